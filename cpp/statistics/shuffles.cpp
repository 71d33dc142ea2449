#include "statistics/shuffles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "run/random.hpp"
#include "statistics/replicates.hpp"
#include "statistics/shared_noise.hpp"

namespace genemodes {
namespace {

constexpr double kPriorDof = 4.0;             // a usual figure for limma's; any gives a valid test
constexpr Index kMostPeriodogramLines = 400;  // bounds the work of each shuffle
constexpr std::array kDecays{0.0, 2.0, 6.0};  // of a wave, in e-folds over the experiment
// With few times some shuffle fits a wave almost exactly, which must not count without limit.
constexpr double kLeastMisfit = 0.03;
constexpr Index kMostPatterns = 8;  // as many as the modes that a fit may choose
// Over thousands of independent genes, any error in the fitted covariance would count as signal.
// So each rotation's variance is scaled by a log-normal factor, with this standard deviation.
constexpr double kCovarianceError = 0.1;

// `found` is statistics x arrangements. Each arrangement counts by its most unusual statistic.
double share_as_extreme(Matrix found) {
  for (Index row = 0; row < found.rows(); ++row) {
    const Vector deviations = centred(found.row(row).transpose());
    const double spread = deviations.norm() / std::sqrt(static_cast<double>(found.cols()));
    found.row(row) = deviations / (spread + 1e-6);
  }
  const Vector statistics = found.colwise().maxCoeff();
  const double tie = 1e-9 * (1.0 + std::abs(statistics[0]));
  return static_cast<double>((statistics.array() >= statistics[0] - tie).count()) /
         static_cast<double>(statistics.size());
}

// Orthonormal columns, uniformly at random among those that the rows of `null` do not see.
Matrix random_axes(const Matrix& null, Index count, Random& random) {
  Matrix axes(count, null.cols());
  std::generate_n(axes.data(), axes.size(), [&] { return random.normal(); });
  axes -= product(product(null, axes.transpose()).transpose(), null);
  return product(inverse_cholesky(product(axes, axes.transpose())), axes).transpose();
}

// For each frequency and decay, a cosine and a sine over one series, centred and made orthonormal.
// Times are in spans of the experiment.
Matrix wave_basis(const Vector& times, const Vector& frequencies) {
  Matrix basis(times.size(), 2 * frequencies.size() * std::ssize(kDecays));
  for (Index column = 0; column < basis.cols(); ++column) {
    const double pace = 2.0 * std::numbers::pi * frequencies[column / 2 % frequencies.size()];
    const double decay = kDecays[column / 2 / frequencies.size()];
    Vector wave = centred(times.unaryExpr([&](double time) {
      return std::exp(-decay * time) *
             (column % 2 == 0 ? std::cos(pace * time) : std::sin(pace * time));
    }));
    if (column % 2 == 1) {
      wave -= wave.dot(basis.col(column - 1)) * basis.col(column - 1);
    }
    basis.col(column) = wave.norm() > 1e-6 ? wave.normalized() : 0.0 * wave;
  }
  return basis;
}

class OrderStatistics {
 public:
  explicit OrderStatistics(const Points& timepoints) : members_(group_members(timepoints.series)) {
    double span = 0.0;
    std::vector<double> gaps;
    for (const Indices& members : members_) {
      span = std::max(span, timepoints.times[members.back()] - timepoints.times[members.front()]);
      for (Index place = 1; place < std::ssize(members); ++place) {
        gaps.push_back(timepoints.times[members[place]] - timepoints.times[members[place - 1]]);
      }
    }
    const double highest = 0.5 * span / median(gaps);
    const auto count =
        static_cast<Index>(std::min<double>(kMostPeriodogramLines, 6.0 * highest + 2.0));
    const Vector frequencies = Vector::LinSpaced(count, 0.25, highest);
    for (const Indices& members : members_) {
      const Vector times = timepoints.times(members);
      waves_.push_back(wave_basis((times.array() - times[0]) / span, frequencies));
    }
  }

  // How smooth and how periodic the first 1, 2, ... modes are. A wave needs two of them.
  [[nodiscard]] Vector of(const Matrix& modes) const {
    const Index count = modes.cols();
    Vector roughness = Vector::Zero(count);
    Matrix power = Matrix::Zero(waves_[0].cols(), count);
    for (Index series = 0; series < std::ssize(members_); ++series) {
      const Matrix series_modes = modes(members_[series], Eigen::all);
      const Index gaps = series_modes.rows() - 1;
      roughness += (series_modes.bottomRows(gaps) - series_modes.topRows(gaps))
                       .colwise()
                       .squaredNorm()
                       .transpose();
      power += product(series_modes.transpose(), waves_[series]).transpose().cwiseAbs2();
    }
    Vector statistics(2 * count);
    Vector summed = Vector::Zero(power.rows());
    for (Index mode = 0; mode < count; ++mode) {
      summed += power.col(mode);
      const double total = modes.leftCols(mode + 1).squaredNorm();
      const double periodic = summed.reshaped(2, summed.size() / 2).colwise().sum().maxCoeff();
      statistics[2 * mode] = -std::log(roughness.head(mode + 1).sum() / total + 1e-12);
      statistics[2 * mode + 1] =
          mode > 0 || count == 1 ? -std::log(1.0 - periodic / total + kLeastMisfit) : 0.0;
    }
    return statistics;
  }

 private:
  std::vector<Indices> members_;
  std::vector<Matrix> waves_;
};

}  // namespace

Indices Shuffling::arrangement(Index number) const {
  Indices items = numbers_below(std::ssize(strata));
  Random random(seed, number);
  for (const Indices& places : number == 0 ? std::vector<Indices>() : group_members(strata)) {
    Indices moved = places;
    random.shuffle(moved);
    for (Index member = 0; member < std::ssize(places); ++member) {
      items[places[member]] = moved[member];
    }
  }
  return items;
}

double rotate_samples(const Projection& projection, const Vector& levels, Index count,
                      std::uint64_t seed, const Team& team) {
  const Matrix& null = projection.null_axes;
  const Matrix axes = projection.tested_axes.transpose();
  const Index dof = null.cols() - null.rows();
  Matrix table =
      product(axes, projection.coordinates(Eigen::all, projection.sampled)) + projection.residuals;
  // Nothing here looks along the tested effects until the rotations do.
  const Vector totals = table.colwise().squaredNorm();
  const VariancePrior prior =
      fit_variance_prior(totals, Vector::Constant(totals.size(), static_cast<double>(dof)),
                         levels(projection.sampled));
  const Vector pooled = (totals + kPriorDof * prior.variances).array() + 1e-300;
  table = table * pooled.cwiseSqrt().cwiseInverse().asDiagonal();
  // Where one is an undeclared batch, which hides the change from each gene's F, another shows it.
  const Matrix patterns = standing_out(table, dof, kMostPatterns).system.vectors.transpose();
  table.transposeInPlace();
  const double to_f =
      (static_cast<double>(dof) + kPriorDof) / static_cast<double>(axes.cols()) - 1.0;

  Matrix found = Matrix::Zero(patterns.rows() > 0 ? 2 : 1, count + 1);
  const Index size = axes.cols();
  // Several rotations share each pass over the table, which is what takes the time.
  team.for_blocks(found.cols(), std::max<Index>(1, 64 / size), [&](Index first, Index block) {
    Matrix turned(axes.rows(), block * size);
    Vector errors = Vector::Ones(block);
    for (Index place = 0; place < block; ++place) {
      Random random(seed, first + place);
      const bool unturned = first + place == 0;
      errors[place] = unturned ? 1.0 : std::exp(kCovarianceError * random.normal());
      turned.middleCols(place * size, size) = unturned ? axes : random_axes(null, size, random);
    }
    const Matrix by_gene = product(table, turned);
    const Matrix by_pattern = product(patterns, turned);
    for (Index place = 0; place < block; ++place) {
      const Eigen::ArrayXd between = by_gene.middleCols(place * size, size).rowwise().squaredNorm();
      // Single precision is several times as fast, and ample for a sum of logarithms.
      const Eigen::ArrayXf ratios =
          (errors[place] * to_f * between / (1.0 - between).max(1e-12)).cast<float>();
      found(0, first + place) = (1.0F + ratios).log().eval().cast<double>().sum();
      if (patterns.rows() > 0) {
        found(1, first + place) =
            by_pattern.middleCols(place * size, size).rowwise().squaredNorm().maxCoeff();
      }
    }
  });
  return share_as_extreme(found);
}

double shuffle_times(const Table& modes, const Points& timepoints, const Shuffling& shuffling,
                     const Team& team) {
  const OrderStatistics statistics(timepoints);
  Matrix found(2 * modes.cols(), shuffling.count + 1);
  team.for_each(found.cols(), [&](Index number) {
    found.col(number) = statistics.of(modes(shuffling.arrangement(number), Eigen::all));
  });
  return share_as_extreme(found);
}

}  // namespace genemodes
