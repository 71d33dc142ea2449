#include "statistics/mixed_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "statistics/distributions.hpp"
#include "statistics/replicates.hpp"
#include "statistics/subjects.hpp"

namespace genemodes {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
// Enough to show any pattern that a few percent of the genes share.
constexpr Index kMostSampledGenes = 4000;
constexpr Index kSlowGenesAtOnce = 32;  // few enough for Ctrl-C to be felt at once

// The share of values that are wild, and how many times the usual variance they have. Together
// these have about the tails of Student's t with 3 or 4 degrees of freedom, as real tables do.
struct Wildness {
  double share;
  double variance;
};
constexpr std::array kWildness{Wildness{.share = 0.05, .variance = 10.0},
                               Wildness{.share = 0.005, .variance = 100.0}};

// The F statistic of the test that one group of a gene's contrasts is zero.
double f_statistic(const Eigen::Ref<const Vector>& values,
                   const Eigen::Ref<const Matrix>& covariance) {
  if (values.size() == 1) {
    return values[0] * values[0] / covariance(0, 0);
  }
  Matrix root(covariance.rows(), covariance.cols());
  semidefinite_inverse_cholesky(covariance.data(), covariance.rows(), root.data());
  return Vector(root.transpose() * values).squaredNorm() / static_cast<double>(values.size());
}

}  // namespace

// Moderation moves s^2. The ratios then move against it, as the posterior ties them together.
Scale::Along Scale::along(const Ratios& shares) const {
  const double reliance = std::clamp(1.0 - shares.dot(posterior.slopes), 0.0, 1.0);
  const double spread = shares.dot(posterior.covariance * shares) + 2.0 * reliance * reliance / dof;
  return {.variance = unmoderated > 0.0 ? unmoderated * std::pow(moderated / unmoderated, reliance)
                                        : moderated,
          .dof = 2.0 / spread};
}

MixedModel::MixedModel(const Table& values, Noise noise, const Matrix& effects, const Team& team)
    : noise_(std::move(noise)), genes_(values.cols()) {
  const GeneFitter fitter(noise_, orthonormal_rows(effects));
  team.for_each(values.cols(), [&](Index place) {
    Gene& gene = genes_[place] = fitter(values.col(place));
    if ((gene.added_variances.array() == 0.0).all()) {
      gene.added_variances.resize(0);  // which halves what a complete table of logs keeps
    }
  });
}

Vector MixedModel::levels() const {
  Vector found(genes_.size());
  std::ranges::transform(genes_, found.begin(), &Gene::level);
  return found;
}

Matrix MixedModel::carried(double from, double to) const {
  const auto points = [](double first, double second, double third) {
    return Points{.times = Eigen::Vector3d(first, second, third), .series = {0, 0, 0}};
  };
  const Matrix terms = subject_terms(noise_.clock, points(from, from, to), points(from, to, to)) *
                       noise_.weights.asDiagonal();
  const Eigen::Vector3d course = terms.rowwise().sum() - terms.col(0);
  Matrix found(2, genes_.size());
  for (Index place = 0; place < found.cols(); ++place) {
    const Gene& gene = genes_[place];
    const double white = noise_.variances.mean() + measured_mean(gene.added_variances);
    const double level = gene.ratios[0] * terms(0, 0);
    const Eigen::Vector3d both = level + gene.ratios[1] * course.array();
    const double share = std::clamp(both[1] / (both[0] + white), 0.0, 1.0);
    const double left = both[2] + white - 2.0 * share * both[1] + share * share * (both[0] + white);
    found.col(place) << share, left / (both[2] + white - level);
  }
  return found;
}

// The factor is a ratio of Bayes factors for one wild value against none: that under the null, over
// that beside the tested effects. s^2 is integrated out of each, against its prior.
Vector MixedModel::wild_value_factors(const Matrix& null, const Matrix& tested,
                                      const Projection& projection, const Indices& genes,
                                      const Team& team) const {
  const GeneFitter without(noise_, orthonormal_rows(null));
  const GeneFitter with(noise_, orthonormal_rows(stacked(null, tested)));
  Vector factors(genes.size());
  team.for_each(factors.size(), [&](Index place) {
    const Gene& gene = genes_[genes[place]];
    const Scale& scale = projection.scales[genes[place]];
    const auto bayes_factor = [&](const GeneFitter& fitter) {
      std::optional<LeastSquares> room;
      const LeastSquares& solver = fitter.solver(gene, room);
      const LeastSquares::Fit fit = solver.fit(gene.values);
      const Eigen::ArrayXd precisions =
          fitter.precision(solver)(noise_.blocks.diagonal()).array().max(0.0);
      const Eigen::ArrayXd squares = solver.on_samples(fit.residuals).transpose().array().square();
      const double total = fit.squares + scale.prior_squares + 1e-300;
      const double power = -0.5 * (solver.dof() + scale.prior_dof);
      double sum = 1.0;
      for (const auto& [share, variance] : kWildness) {
        const Eigen::ArrayXd added = variance * noise_.variances.array();
        const Eigen::ArrayXd widening = 1.0 + added * precisions;
        const Eigen::ArrayXd left = (1.0 - added * squares / (widening * total)).max(1e-12);
        sum += share * ((power * left.log()).min(600.0).exp() / widening.sqrt()).sum();
      }
      return sum;
    };
    factors[place] = std::max(1.0, bayes_factor(without) / bayes_factor(with));
  });
  return factors;
}

std::vector<Scale> MixedModel::regress(const GeneFitter& fitter, const Visit& visit,
                                       const Team& team) const {
  const Index count = std::ssize(genes_);
  std::vector<Scale> scales(count);
  Vector dof(count);
  Vector squares(count);
  Vector totals(count);
  team.for_blocks(count, kSlowGenesAtOnce, [&](Index first, Index size) {
    std::optional<LeastSquares> room;
    for (Index place = first; place < first + size; ++place) {
      const Gene& gene = genes_[place];
      const LeastSquares& solver = fitter.solver(gene, room);
      const LeastSquares::Fit fit = solver.fit(gene.values);
      visit(place, solver, fit);
      const double counted = solver.dof() - gene.empty_dof;
      dof[place] = std::max(0.0, counted - gene.posterior.lost_dof);
      scales[place].unmoderated = counted > 0.1 ? fit.squares / counted : 0.0;
      scales[place].posterior = gene.posterior;
      squares[place] = scales[place].unmoderated * dof[place];
      totals[place] = fit.coordinates.squaredNorm();
    }
  });
  const VariancePrior prior = fit_variance_prior(squares, dof, levels());
  for (Index place = 0; place < count; ++place) {
    Scale& scale = scales[place];
    const double rounding = 1e-16 * totals[place] + 1e-300;  // all that a noiseless table has
    scale.prior_dof = prior.dof;
    scale.prior_squares = prior.dof * prior.variances[place];
    scale.dof = dof[place] + prior.dof;
    scale.moderated = std::max(rounding, (squares[place] + scale.prior_squares) / scale.dof);
  }
  return scales;
}

Matrix MixedModel::parts_along(const Matrix& directions, const LeastSquares& solver,
                               Index gene) const {
  return genes_[gene].ratios.asDiagonal() * solver.parts_along(directions, noise_.parts);
}

Projection MixedModel::project(const Matrix& null, const Matrix& tested, const Team& team) const {
  const Matrix effects = orthonormal_rows(stacked(null, tested));
  const Index count = effects.rows() - orthonormal_rows(null).rows();
  const Index genes = std::ssize(genes_);
  if (count < 1 || effects.rows() >= effects.cols()) {
    throw std::invalid_argument("the design leaves nothing to test");
  }
  const GeneFitter fitter(noise_, effects);
  const Matrix axes = fitter.typical().axes();
  Projection found{.coordinates = Matrix(count, genes),
                   .shares = Matrix(noise_.has_subjects() ? 2 * count : 0, genes),
                   .scales = {},
                   .null_axes = axes.topRows(axes.rows() - count),
                   .tested_axes = axes.bottomRows(count),
                   .sampled = spread_by(levels(), kMostSampledGenes),
                   .residuals = {}};
  Indices slots(genes, -1);
  for (Index slot = 0; slot < std::ssize(found.sampled); ++slot) {
    slots[found.sampled[slot]] = slot;
  }
  found.residuals.resize(effects.cols(), std::ssize(found.sampled));
  const Matrix last = Matrix::Identity(effects.rows(), effects.rows()).bottomRows(count);
  const auto visit = [&](Index gene, const LeastSquares& solver, const LeastSquares::Fit& fit) {
    found.coordinates.col(gene) = fit.coordinates.tail(count);
    if (noise_.has_subjects()) {
      found.shares.col(gene) = parts_along(last, solver, gene).reshaped();
    }
    if (slots[gene] >= 0) {
      Vector rest = fit.residuals.transpose();
      rest.noalias() -= axes.transpose() * Vector(axes * rest);
      const double counted = std::max(1.0, solver.dof() - genes_[gene].empty_dof);
      found.residuals.col(slots[gene]) =
          std::sqrt(fit.squares * fitter.typical().dof() / counted) * rest.normalized();
    }
  };
  found.scales = regress(fitter, visit, team);
  return found;
}

Estimates MixedModel::estimate(const Matrix& effects, const Matrix& contrasts, Index group,
                               const Team& team) const {
  // The contrasts are carried over to orthonormal effects, whose normal equations are well posed.
  const Matrix basis = orthonormal_rows(effects);
  const Matrix mixing = product(effects, basis.transpose());
  const Matrix carried =
      product(product(contrasts, mixing), positive_inverse(product(mixing.transpose(), mixing)));
  const Matrix missed = contrasts - product(carried, mixing.transpose());
  const Vector known =
      (missed.rowwise().norm().array() <= 1e-4 * contrasts.rowwise().norm().array())
          .select(Vector::Ones(contrasts.rows()), kUnknown);
  const Vector on_level = carried * Vector(basis.rowwise().sum());

  const Index groups = contrasts.rows() / group;
  const Index genes = std::ssize(genes_);
  Estimates found{.values = Matrix(contrasts.rows(), genes),
                  .covariances = Matrix(contrasts.rows() * group, genes),
                  .dof = Matrix(groups, genes),
                  .statistics = Matrix(groups, genes),
                  .p_values = Matrix(groups, genes)};
  Matrix parts = Matrix::Zero(2 * contrasts.rows(), genes);
  const GeneFitter fitter(noise_, basis);
  const Matrix typical = fitter.typical().directions(carried);
  const auto visit = [&](Index gene, const LeastSquares& solver, const LeastSquares::Fit& fit) {
    const Matrix directions = &solver == &fitter.typical() ? typical : solver.directions(carried);
    found.values.col(gene) =
        (directions * fit.coordinates + genes_[gene].level * on_level).cwiseProduct(known);
    for (Index test = 0; test < groups; ++test) {
      const auto group_directions = directions.middleRows(test * group, group);
      found.covariances.col(gene).segment(test * group * group, group * group) =
          group_directions.lazyProduct(group_directions.transpose()).reshaped();
    }
    if (noise_.has_subjects()) {
      parts.col(gene) = parts_along(directions, solver, gene).reshaped();
    }
  };
  const std::vector<Scale> scales = regress(fitter, visit, team);
  team.for_each(genes, [&](Index gene) {
    for (Index test = 0; test < groups; ++test) {
      auto values = found.values.col(gene).segment(test * group, group);
      Eigen::Map<Matrix> covariance(&found.covariances(test * group * group, gene), group, group);
      const Eigen::Map<const Eigen::Matrix2Xd> group_parts(&parts(2 * test * group, gene), 2,
                                                           group);
      Scale::Along scale = scales[gene].along(group_parts.rowwise().sum() / covariance.trace());
      if (values.hasNaN() || basis.rows() == basis.cols()) {
        values.setConstant(kUnknown);
        scale = {.variance = kUnknown, .dof = 1.0};
      }
      covariance *= scale.variance;
      found.dof(test, gene) = scale.dof;
      const double statistic = values.hasNaN() ? kUnknown : f_statistic(values, covariance);
      found.statistics(test, gene) = statistic;
      found.p_values(test, gene) =
          values.hasNaN() ? kUnknown : f_tail(statistic, static_cast<double>(group), scale.dof);
    }
  });
  return found;
}

}  // namespace genemodes
