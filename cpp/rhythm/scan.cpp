#include "rhythm/scan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rhythm/few_genes.hpp"
#include "rhythm/single_events.hpp"
#include "run/random.hpp"

namespace genemodes {
namespace {

// Periods lie an eighth of a cycle apart over the passage or, if it has many cycles, this share of
// them apart. Both are well inside a peak's width.
constexpr double kStepInCycles = 0.125;
constexpr double kRelativeStep = 0.025;
// The eigenvalues of the whitened covariance are 1 under the null. Low ones show only that the null
// cannot give a direction less, and high ones are compressed, so that one strong pattern of noise
// does not hide a faint wave.
constexpr double kLeastEigenvalue = 0.7;
constexpr double kCompression = 2.0;
// However many genes there are, chance is taken to leave as much as it would among this many. The
// events only approximate real shapes, and thousands of genes would make that error significant.
constexpr double kMostIndependentGenes = 200.0;
// A rotation is slow to draw, so each serves under many signed permutations.
constexpr Index kRotations = 27;
constexpr Index kPermutations = 37;
constexpr Index kDraws = kRotations * kPermutations;  // 999
constexpr double kWorthASecondLook = 0.5;  // the best wave does better than it would by chance

struct Candidate {
  double period;
  WaveKind kind;
};

std::vector<Candidate> candidates_for(const Passage& passage, const PeriodRange& range) {
  const bool given = range.longest > 0.0;
  const double most =
      given ? passage.span() / range.shortest : 2.0 * static_cast<double>(passage.times.size());
  std::vector<Candidate> candidates;
  for (const WaveKind kind : kWaveKinds) {
    const Vector times = times_of_wave(passage, kind);
    const double least = times.size() < passage.times.size() ? kLeastCyclesInPart : kLeastCycles;
    double cycles = given ? passage.span() / range.longest : kLeastCycles;
    while (cycles <= most) {
      if (cycles_followed(times, passage.span() / cycles) >= least - 1e-9) {
        candidates.push_back({.period = passage.span() / cycles, .kind = kind});
      }
      cycles += std::max(kStepInCycles, kRelativeStep * cycles);
    }
  }
  return candidates;
}

// The lower triangle, such that dot products are those of the whole symmetric matrices.
template <typename Entry>
Vector packed(Index size, const Entry& entry) {
  Vector triangle(size * (size + 1) / 2);
  for (Index column = 0, place = 0; column < size; ++column) {
    triangle[place++] = entry(column, column);
    for (Index row = column + 1; row < size; ++row) {
      triangle[place++] = std::numbers::sqrt2 * entry(row, column);
    }
  }
  return triangle;
}

Matrix normal_matrix(Index size, Random& random) {
  Matrix matrix(size, size);
  std::ranges::generate(matrix.reshaped(), [&] { return random.normal(); });
  return matrix;
}

// Entries x permutations: the excess, turned at random, with the noise of a few genes added.
Matrix null_excesses(const Vector& eigenvalues, Random& random) {
  const Index size = eigenvalues.size();
  const Matrix mixture = normal_matrix(size, random);
  const Matrix rotation = symmetric_eigensystem(mixture + mixture.transpose()).vectors;
  const Matrix noise = normal_matrix(size, random) / std::sqrt(2.0 * kMostIndependentGenes);
  Indices order = numbers_below(size);
  random.shuffle(order);
  const Vector shuffled = eigenvalues(order);
  const Matrix turned =
      product(rotation * shuffled.asDiagonal(), rotation.transpose()) + noise + noise.transpose();
  Matrix draws(size * (size + 1) / 2, kPermutations);
  Vector signs(size);
  for (auto draw : draws.colwise()) {
    random.shuffle(order);
    std::ranges::generate(signs, [&] { return random.bernoulli(0.5) ? 1.0 : -1.0; });
    draw = packed(size, [&](Index row, Index column) {
      return signs[row] * signs[column] * turned(order[row], order[column]);
    });
  }
  return draws;
}

// Adds the passage's peaks, and raises each draw's best score by chance to the passage's. Returns
// the whitening of its null.
Matrix scan_passage(const Passage& passage, Index number, const std::vector<Candidate>& candidates,
                    const Team& team, std::vector<Peak>& peaks, Vector& null_scores) {
  const Index size = passage.size();
  Matrix whitening =
      inverse_cholesky(covariance_of_events(passage, fit_variances(passage, {}, team).events));
  const Eigensystem whitened = symmetric_eigensystem(sandwich(whitening, passage.covariance));
  const Eigen::ArrayXd relative = whitened.values / whitened.values.mean();
  const Vector eigenvalues =
      centred(Vector((1.0 + kCompression) * (relative.max(kLeastEigenvalue) + kCompression).log()));
  const Matrix excess =
      product(whitened.vectors * eigenvalues.asDiagonal(), whitened.vectors.transpose());

  const Index entries = size * (size + 1) / 2;
  const double deviation = std::sqrt(eigenvalues.squaredNorm() / static_cast<double>(entries - 1) +
                                     2.0 / kMostIndependentGenes);
  const Matrix from_times = product(whitening, passage.contrasts);
  Matrix waves(candidates.size(), entries);
  team.for_each(waves.rows(), [&](Index place) {
    const auto [period, kind] = candidates[place];
    Matrix wave = sandwich(from_times, wave_covariance(passage, period, kind));
    wave.diagonal().array() -= wave.trace() / static_cast<double>(size);
    waves.row(place) = packed(size, wave) / (deviation * wave.norm() + 1e-300);
  });

  const Vector scores = product(waves, packed(size, excess));
  const auto is_over = [&](Index place, Index other) {
    return other < 0 || other == scores.size() || scores[place] >= scores[other] ||
           candidates[other].kind != candidates[place].kind;
  };
  for (Index place = 0; place < scores.size(); ++place) {
    if (is_over(place, place - 1) && is_over(place, place + 1)) {
      peaks.push_back(
          {.passage = number, .period = candidates[place].period, .score = scores[place]});
    }
  }
  team.for_each(kRotations, [&](Index rotation) {
    Random random(number, rotation);  // not the user's seed, on which the answer must not depend
    const Vector best = product(waves, null_excesses(eigenvalues, random)).colwise().maxCoeff();
    auto draws = null_scores.segment(rotation * kPermutations, kPermutations);
    draws = draws.cwiseMax(best);
  });
  return whitening;
}

}  // namespace

std::vector<Peak> scan_periods(const std::vector<Passage>& passages, const PeriodRange& range,
                               const Team& team) {
  constexpr Index kLeastContrasts = 4;  // two for the wave, and two to set it against
  std::vector<Peak> peaks;
  std::vector<Matrix> whitenings(passages.size());
  Vector null_scores = Vector::Constant(kDraws, -kInfinity);
  for (Index number = 0; number < std::ssize(passages); ++number) {
    const std::vector<Candidate> candidates = candidates_for(passages[number], range);
    if (!candidates.empty() && passages[number].size() >= kLeastContrasts) {
      whitenings[number] =
          scan_passage(passages[number], number, candidates, team, peaks, null_scores);
    }
  }
  for (Peak& peak : peaks) {
    peak.p_value =
        static_cast<double>(1 + (null_scores.array() >= peak.score).count()) / (1 + kDraws);
  }
  const auto best = std::ranges::max_element(peaks, {}, &Peak::score);
  if (best != peaks.end() && best->p_value < kWorthASecondLook) {
    const double by_genes =
        test_few_genes(passages[best->passage], whitenings[best->passage], best->period, team);
    best->p_value = std::min(best->p_value, by_genes);
  }
  return peaks;
}

}  // namespace genemodes
