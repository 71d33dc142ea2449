#include "noise/gene_tests.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/random.hpp"
#include "noise/likelihood_ratio.hpp"
#include "noise/linear_model.hpp"
#include "noise/replicates.hpp"

namespace genemodes {
namespace {

constexpr double kDiscovery = 0.05;
constexpr Index kLeastToLearnShapes = 20;
constexpr Index kMostTeachers = 2000;
constexpr Index kEmIterations = 60;
constexpr double kFixedShapesWorth = 10.0;  // in discovered genes
constexpr double kKeptForFixedShapes = 0.05;
constexpr Index kMostFrequencies = 60;

// The directions among the samples in which cells differ, beyond the fixed effects.
class CellSpace {
 public:
  explicit CellSpace(const Question& question) : question_(question), clock_(question.cells.times) {
    Matrix cells = indicators(question.cell_of);
    cells -= product(question.fixed, product(question.fixed.transpose(), cells));
    const Eigensystem system = symmetric_eigensystem(product(cells.transpose(), cells));
    const Index rank = (system.values.array() > 1e-8).count();
    freedom_ = cells.rows() - question.fixed.cols();
    if (rank < 1 || freedom_ < 2) {
      throw std::invalid_argument("the design leaves nothing to test");
    }
    const Vector sizes = system.values.tail(rank).cwiseSqrt();
    axes_ = product(cells, system.vectors.rightCols(rank) * sizes.cwiseInverse().asDiagonal());
    from_cells_ = sizes.asDiagonal() * system.vectors.rightCols(rank).transpose();
  }

  [[nodiscard]] const Matrix& axes() const { return axes_; }
  [[nodiscard]] Index freedom() const { return freedom_; }
  [[nodiscard]] const Clock& clock() const { return clock_; }

  // Half common to the series and half each one's own, scaled to unit trace.
  [[nodiscard]] Matrix covariance(Term term) const {
    Matrix cells = term_covariance(term, clock_, question_.cells, question_.cells);
    term.shared = true;
    cells += term_covariance(term, clock_, question_.cells, question_.cells);
    return unit(sandwich(from_cells_, cells));
  }
  [[nodiscard]] Matrix smooth(double length) const {
    return unit(covariance({.length = length, .lateness = -1.0}) + covariance({.length = length}) +
                covariance({.length = length, .lateness = 1.0}));
  }
  [[nodiscard]] Matrix unordered() const {
    return unit(product(from_cells_, from_cells_.transpose()));
  }
  // These functions of the cells, in each series apart.
  [[nodiscard]] Matrix columns(const Matrix& functions) const {
    const Matrix series = indicators(question_.cells.series);
    Matrix apart(functions.rows(), functions.cols() * series.cols());
    for (Index one = 0; one < series.cols(); ++one) {
      apart.middleCols(one * functions.cols(), functions.cols()) =
          series.col(one).asDiagonal() * functions;
    }
    return product(from_cells_, apart);
  }
  [[nodiscard]] Matrix wave(double frequency) const {
    return columns(waves(clock_.elapsed(question_.cells.times), frequency));
  }
  [[nodiscard]] Matrix line() const { return columns(clock_.warped(question_.cells.times)); }

  static Matrix unit(const Matrix& covariance) { return covariance / (covariance.trace() + 1e-12); }

 private:
  const Question& question_;
  Clock clock_;
  Index freedom_ = 0;
  Matrix axes_;
  Matrix from_cells_;
};

// Trends, pulses early, midway or late, and change with no order at all. Weights sum to about 1.
std::vector<SignalShape> aperiodic_shapes(const CellSpace& space, const Team& team) {
  const double gap = 1.0 / static_cast<double>(space.clock().time_count() - 1);
  const std::vector<std::function<SignalShape()>> makers{
      [&] { return SignalShape::of_columns(space.line(), 0.15); },
      [&] { return SignalShape(space.smooth(1.0), 0.2); },
      [&] { return SignalShape(space.smooth(std::max(0.3, 2.0 * gap)), 0.2); },
      [&] { return SignalShape(space.smooth(std::max(0.08, gap)), 0.1); },
      [&] {
        return SignalShape(space.covariance({.length = std::max(0.15, gap), .lateness = -2.0}),
                           0.15);
      },
      [&] {
        return SignalShape(space.covariance({.length = std::max(0.15, gap), .lateness = 2.0}),
                           0.05);
      },
      // Without replicates this cannot be told from noise.
      [&] {
        return SignalShape(space.unordered(),
                           space.freedom() > space.axes().cols() + 1 ? 0.1 : 0.0);
      }};
  std::vector<SignalShape> shapes(makers.size(), SignalShape(Matrix::Zero(1, 1), 0.0));
  team.for_each(std::ssize(makers), [&](Index place) { shapes[place] = makers[place](); });
  return shapes;
}

void drop_unused(std::vector<SignalShape>& shapes, double least) {
  std::erase_if(shapes, [&](const SignalShape& shape) {
    return shape.weight <= least || shape.variances.size() == 0;
  });
}

std::vector<SignalShape> fixed_shapes(const CellSpace& space, double period, const Team& team) {
  std::vector<SignalShape> shapes = aperiodic_shapes(space, team);
  if (period > 0.0) {
    shapes.push_back(SignalShape::of_columns(space.wave(space.clock().span() / period), 1.0));
  }
  const double highest = std::min(0.45 / space.clock().median_gap(),
                                  0.5 * static_cast<double>(space.clock().time_count()));
  const Index count = std::min(kMostFrequencies, static_cast<Index>(highest / 0.4));
  for (Index step = 1; step <= count; ++step) {
    const double frequency = highest * static_cast<double>(step) / static_cast<double>(count);
    shapes.push_back(
        SignalShape::of_columns(space.wave(frequency), 0.4 / static_cast<double>(count)));
  }
  drop_unused(shapes, 0.0);
  return shapes;
}

Matrix mean_covariance(const std::vector<SignalShape>& shapes) {
  const Index size = shapes[0].axes.rows();
  Matrix sum = Matrix::Zero(size, size);
  for (const SignalShape& shape : shapes) {
    sum += shape.weight * sandwich(shape.axes, shape.variances.asDiagonal());
  }
  return CellSpace::unit(sum);
}

// Where signal is expected. The rest, which is what replicates give or at least half, measures
// noise.
Matrix signal_axes(const CellSpace& space, const std::vector<SignalShape>& shapes) {
  const Index all = space.axes().cols();
  const Index count = 3 * all <= 2 * space.freedom() ? all : space.freedom() / 2;
  return symmetric_eigensystem(mean_covariance(shapes)).vectors.rightCols(count);
}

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

Vector against_no_signal(const std::vector<SignalShape>& shapes, const ScaledGenes& genes,
                         std::uint64_t seed, const Team& team) {
  const Vector alternative = class_weights(shapes);
  return ratio_p_values(shapes, Vector::Unit(alternative.size(), 0), alternative, genes, seed,
                        team);
}

void reweigh(std::vector<SignalShape>& shapes, const ScaledGenes& teachers) {
  const auto count = static_cast<double>(teachers.squares.size());
  const Vector before = by_shape(class_weights(shapes));
  const Vector learnt =
      by_shape(mixture_shares(shape_log_likelihoods(shapes, teachers), kEmIterations));
  const double kept =
      std::max(kKeptForFixedShapes, kFixedShapesWorth / (kFixedShapesWorth + count));
  for (Index place = 0; place < before.size(); ++place) {
    shapes[place].weight = kept * before[place] + (1.0 - kept) * learnt[place] / learnt.sum();
  }
}

// The teachers' main patterns, once each is smoothed as `shapes` would smooth it.
void add_learnt_shapes(std::vector<SignalShape>& shapes, const ScaledGenes& teachers) {
  constexpr double kTypicalSize = 30.0;
  const Eigensystem system = symmetric_eigensystem(mean_covariance(shapes));
  const Vector gains = 1.0 - 1.0 / (1.0 + kTypicalSize * system.values.array());
  Matrix curves = product(sandwich(system.vectors, gains.asDiagonal()), teachers.coordinates);
  curves.colwise().normalize();
  const SignalShape all(product(curves, curves.transpose()), 0.0);
  for (Index rank = 1; rank <= std::min<Index>(4, all.variances.size()); ++rank) {
    if (all.variances.tail(rank)[0] > 0.1 * all.variances.maxCoeff()) {
      const Vector spreads = all.variances.tail(rank).cwiseSqrt();
      shapes.push_back(
          SignalShape::of_columns(all.axes.rightCols(rank) * spreads.asDiagonal(), 0.0));
    }
  }
}

std::vector<SignalShape> rhythm_shapes(const CellSpace& space, double period) {
  const double frequency = space.clock().span() / period;
  const auto spanned = [](const Matrix& columns) {
    return CellSpace::unit(product(columns, columns.transpose()));
  };
  const Matrix wave = spanned(space.wave(frequency));
  std::vector<SignalShape> shapes{
      SignalShape(wave, 0.5),
      SignalShape(wave + 0.15 * spanned(space.wave(2.0 * frequency)) + 0.05 * space.unordered(),
                  0.25)};
  // Only a rhythm that repeats can be told from a trend beneath it, or be seen to fade.
  if (frequency >= 1.4) {
    shapes.emplace_back(wave + space.smooth(1.0), 0.1);
    shapes.emplace_back(space.covariance({.frequency = frequency, .length = 3.0 / frequency}),
                        0.15);
  }
  return shapes;
}

}  // namespace

Vector test_change(const Table& values, const Question& question, const Team& team) {
  const CellSpace space(question);
  const Residuals residuals(values, question, space, team);
  std::vector<SignalShape> shapes = fixed_shapes(space, question.period, team);
  const ScaledGenes genes = residuals.scaled(signal_axes(space, shapes));
  Vector p_values = against_no_signal(shapes, genes, question.seed, team);

  const Vector q = q_values(p_values);
  Indices found = sorting_order(p_values);
  std::erase_if(found, [&](Index gene) { return !(q[gene] < kDiscovery); });
  if (found.empty()) {
    return p_values;
  }
  Indices chosen = spread_over(std::ssize(found), kMostTeachers);
  std::ranges::transform(chosen, chosen.begin(), [&](Index place) { return found[place]; });
  const ScaledGenes teachers = genes.some(chosen);
  if (std::ssize(found) >= kLeastToLearnShapes) {
    std::vector<SignalShape> smoothers = shapes;
    reweigh(smoothers, teachers);
    add_learnt_shapes(smoothers, teachers);
    shapes.insert(shapes.end(), smoothers.begin() + std::ssize(shapes), smoothers.end());
  }
  reweigh(shapes, teachers);
  drop_unused(shapes, 5e-4);
  return against_no_signal(shapes, residuals.scaled(signal_axes(space, shapes)), question.seed,
                           team);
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
