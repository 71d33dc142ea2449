#include "noise/gene_tests.hpp"

#include <algorithm>
#include <cmath>

#include "noise/likelihood_ratio.hpp"
#include "noise/linear_model.hpp"
#include "noise/replicates.hpp"
#include "noise/shapes.hpp"
#include "noise/shared_noise.hpp"
#include "run/random.hpp"

namespace genemodes {
namespace {

constexpr double kDiscovery = 0.05;
constexpr Index kMostTeachers = 2000;
// In real tables shared noise is tangled with signal, so it may raise p only to this power of
// itself.
constexpr double kLeastEvidence = 0.8;
constexpr double kSpikeAllowance = 2.0;  // for the samples left out, and for genes with two
constexpr Index kMostSpikes = 60;        // among more samples, one has little leverage

struct Residuals {
  Residuals(const Table& values, const Question& question, const CellSpace& space, const Team& team)
      : genes{.coordinates = Matrix(space.axes().cols(), values.cols()),
              .squares = Vector(values.cols()),
              .freedom = Vector(values.cols())},
        levels(values.cols()) {
    const Matrix onto_axes = space.axes().transpose();
    team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index size) {
      Matrix block(values.rows(), size);
      for (Index gene = first; gene < first + size; ++gene) {
        block.col(gene - first) = residual_of(values.col(gene), question.fixed);
        levels[gene] = measured_mean(values.col(gene));
        const Index gaps = std::ssize(gaps_in(values.col(gene)));
        genes.freedom[gene] = static_cast<double>(std::max<Index>(0, space.freedom() - gaps));
      }
      genes.coordinates.middleCols(first, size) = product(onto_axes, block);
      genes.squares.segment(first, size) = block.colwise().squaredNorm();
    });
  }

  // In units of the noise that lies outside `axes`.
  [[nodiscard]] ScaledGenes scaled(const Matrix& axes) const {
    const Vector signal = product(axes.transpose(), genes.coordinates).colwise().squaredNorm();
    // Gaps were filled by the null, so they take their share from the signal and the noise alike.
    const double outside =
        1.0 - static_cast<double>(axes.cols()) / std::max(genes.freedom.maxCoeff(), 1.0);
    const VariancePrior prior =
        fit_variance_prior(genes.squares - signal, outside * genes.freedom, levels);
    const Vector variances = prior.variances.cwiseMax(1e-14 * genes.squares.mean() + 1e-300);
    return {.coordinates = genes.coordinates * variances.cwiseSqrt().cwiseInverse().asDiagonal(),
            .squares = genes.squares.cwiseQuotient(variances),
            .freedom = genes.freedom,
            .prior_freedom = prior.freedom};
  }

  ScaledGenes genes;
  Vector levels;
};

// No signal, or one wild value. Without replicates such a value looks like a brief pulse, but it
// strikes every sample equally often, and a pulse does not.
struct Null {
  Null(const CellSpace& space, std::vector<SignalShape> shapes, const ScaledGenes& genes) {
    const Matrix lone = space.lone_samples();
    if (lone.cols() < 3 || lone.cols() > kMostSpikes) {
      return;
    }
    for (Index sample = 0; sample < lone.cols(); ++sample) {
      spikes.push_back(SignalShape::of_columns(lone.col(sample), 1.0));
    }
    drop_unused(spikes, 0.0);
    const Index classes = class_weights(spikes).size() - 1;
    shapes.insert(shapes.end(), spikes.begin(), spikes.end());
    const ScaledGenes some = genes.some(spread_over(genes.squares.size(), kMostTeachers));
    const Vector shares = mixture_shares(shape_log_likelihoods(shapes, some), kEmIterations);
    Matrix by_size = shares.tail(classes).reshaped(classes / std::ssize(spikes), spikes.size());
    // The mean, without the third of the samples that have most, where true pulses would be.
    Indices calm = sorting_order(by_size.colwise().sum());
    calm.resize((2 * calm.size() + 2) / 3);
    const Vector usual = kSpikeAllowance * Matrix(by_size(Eigen::all, calm)).rowwise().mean();
    by_size.colwise() = usual / shares[0];
    weights = by_size.reshaped();
  }

  [[nodiscard]] Vector p_values(std::vector<SignalShape> shapes, const ScaledGenes& genes,
                                std::uint64_t seed, const Team& team) const {
    const Vector own = class_weights(shapes);
    Vector alternative = Vector::Zero(own.size() + weights.size());
    Vector null = Vector::Unit(alternative.size(), 0);
    alternative.head(own.size()) = own;
    null.tail(weights.size()) = weights;
    shapes.insert(shapes.end(), spikes.begin(), spikes.end());
    return ratio_p_values(shapes, null / null.sum(), alternative, genes, seed, team);
  }

  std::vector<SignalShape> spikes;
  Vector weights;  // of their classes, over that of no signal
};

// With fixed shapes, once the noise that genes share is taken out. All zero if they share none.
Vector test_without_shared_noise(const Table& values, const Question& question,
                                 const Matrix& signal, const Team& team) {
  const Matrix patterns = shared_noise(values, question.fixed, signal);
  if (patterns.cols() == 0) {
    return Vector::Zero(values.cols());
  }
  Question adjusted = question;
  adjusted.fixed.conservativeResize(Eigen::NoChange, question.fixed.cols() + patterns.cols());
  adjusted.fixed.rightCols(patterns.cols()) = patterns;
  const CellSpace space(adjusted);
  const std::vector<SignalShape> shapes = fixed_shapes(space, question.period, team);
  const ScaledGenes genes =
      Residuals(values, adjusted, space, team).scaled(signal_axes(space, shapes));
  return Null(space, shapes, genes).p_values(shapes, genes, question.seed, team);
}

Indices some_discoveries(const Vector& p_values) {
  const Vector q = q_values(p_values);
  Indices found = sorting_order(p_values);
  std::erase_if(found, [&](Index gene) { return !(q[gene] < kDiscovery); });
  Indices chosen = spread_over(std::ssize(found), kMostTeachers);
  std::ranges::transform(chosen, chosen.begin(), [&](Index place) { return found[place]; });
  return chosen;
}

}  // namespace

Vector test_change(const Table& values, const Question& question, const Team& team) {
  const CellSpace space(question);
  const Residuals residuals(values, question, space, team);
  std::vector<SignalShape> shapes = fixed_shapes(space, question.period, team);
  const Matrix signal = signal_axes(space, shapes);
  const ScaledGenes genes = residuals.scaled(signal);
  const Null null(space, shapes, genes);
  Vector p_values = null.p_values(shapes, genes, question.seed, team);
  const Vector adjusted =
      test_without_shared_noise(values, question, product(space.axes(), signal), team);
  const auto weakened = [&](const Vector& plain) -> Vector {
    return plain.cwiseMax(adjusted.cwiseMin(plain.array().pow(kLeastEvidence).matrix()));
  };
  if (const Indices teachers = some_discoveries(weakened(p_values)); !teachers.empty()) {
    learn_shapes(shapes, genes.some(teachers));
    p_values = null.p_values(shapes, genes, question.seed, team);
  }
  return weakened(p_values);
}

Vector test_rhythm(const Table& values, const Question& question, const Team& team) {
  const CellSpace space(question);
  std::vector<SignalShape> shapes = rhythm_shapes(space, question.period);
  drop_unused(shapes, 0.0);
  if (shapes.empty()) {
    return Vector::Ones(values.cols());
  }
  const Vector rhythmic = class_weights(shapes);
  for (const SignalShape& shape : aperiodic_shapes(space, team)) {
    shapes.push_back(shape);
  }
  drop_unused(shapes, 0.0);
  const ScaledGenes genes =
      Residuals(values, question, space, team).scaled(signal_axes(space, shapes));
  const Indices some = spread_over(values.cols(), 2 * kMostTeachers);
  Vector null = mixture_shares(shape_log_likelihoods(shapes, genes.some(some)), 3 * kEmIterations);
  Vector alternative = Vector::Zero(null.size());
  const Index count = rhythmic.size() - 1;
  alternative.segment(1, count) = null.segment(1, count) / null.segment(1, count).sum();
  alternative.head(rhythmic.size()) += 0.25 * rhythmic;
  null.segment(1, count).setZero();
  return ratio_p_values(shapes, null / null.sum(), alternative / alternative.sum(), genes,
                        question.seed, team);
}

double test_table(const Table& values, const Question& question, Index rotations,
                  const Team& team) {
  constexpr double kPriorFreedom = 4.0;
  const CellSpace space(question);
  const Matrix axes =
      product(space.axes(), signal_axes(space, fixed_shapes(space, question.period, team)));
  const Indices genes = spread_over(values.cols(), 2 * kMostTeachers);
  Matrix residuals(genes.size(), values.rows());
  Vector levels(genes.size());
  for (Index place = 0; place < std::ssize(genes); ++place) {
    residuals.row(place) = residual_of(values.col(genes[place]), question.fixed);
    levels[place] = measured_mean(values.col(genes[place]));
  }
  const auto freedom = static_cast<double>(space.freedom());
  const Vector totals = residuals.rowwise().squaredNorm();
  const Vector prior =
      fit_variance_prior(totals, Vector::Constant(totals.size(), freedom), levels).variances;
  const Eigen::ArrayXd pooled = (totals + kPriorFreedom * prior).array() + 1e-300;
  const double scale = (freedom + kPriorFreedom) / static_cast<double>(axes.cols()) - 1.0;

  Vector statistics(rotations + 1);
  team.for_each(statistics.size(), [&](Index number) {
    Matrix turned = axes;
    if (number > 0) {
      Random random(question.seed, number);
      std::generate_n(turned.data(), turned.size(), [&] { return random.normal(); });
      turned -= product(question.fixed, product(question.fixed.transpose(), turned));
      turned = product(turned, inverse_root(product(turned.transpose(), turned)).transpose());
    }
    const Eigen::ArrayXd between = product(residuals, turned).rowwise().squaredNorm();
    statistics[number] = (1.0 + scale * between / (pooled - between)).log().sum();
  });
  const double tie = 1e-9 * (1.0 + std::abs(statistics[0]));
  return static_cast<double>((statistics.array() >= statistics[0] - tie).count()) /
         static_cast<double>(statistics.size());
}

}  // namespace genemodes
