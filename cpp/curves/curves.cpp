#include "curves/curves.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace genemodes {
namespace {

// Ratios of signal to noise, over that of the shared covariance.
constexpr std::array kRatios{1e-4, 0.02, 0.1, 0.3, 1.0, 3.0, 10.0, 50.0};
constexpr Index kRatioCount = kRatios.size();
constexpr Index kCentralClass = 4;  // the class whose ratio of signal to noise is 1
// These bound the work, and the memory of one pass. The shares are only a prior, so they may be
// rough.
constexpr Index kGenesForShares = 1500;
constexpr Index kShareIterations = 20;
constexpr Index kTargetsAtOnce = 256;
constexpr double kNegligible = 0.002;  // a class less likely than this is left out of a curve

// The shared weights, then variants: smoother, rougher, later, earlier, and less or more rhythmic.
std::vector<Vector> shape_weights(const Covariance& covariance) {
  const auto by_term = [&](double Term::* field) {
    Eigen::ArrayXd values(covariance.terms.size());
    std::ranges::transform(covariance.terms, values.begin(), field);
    return values;
  };
  const Eigen::ArrayXd weights = covariance.weights;
  std::vector<Vector> shapes{weights};
  for (const double sign : {1.0, -1.0}) {
    shapes.emplace_back(weights * (sign * by_term(&Term::smoothness)).exp());
    shapes.emplace_back(weights * (1.5 * sign * by_term(&Term::lateness)).exp());
  }
  const Eigen::ArrayXd rhythmic = by_term(&Term::frequency).sign() * weights;
  if (rhythmic.sum() > 0.0) {
    shapes.emplace_back(weights - 0.95 * rhythmic);
    shapes.emplace_back(0.1 * (weights - rhythmic) +
                        rhythmic.cube() / rhythmic.square().maxCoeff());
  }
  for (Vector& shape : shapes) {
    shape = shape.cwiseProduct(covariance.scales) * (weights.sum() / shape.sum());
  }
  return shapes;
}

}  // namespace

CurveModel::CurveModel(Sampling sampling, const Table& values, const Team& team)
    : sampling_(std::move(sampling)), covariance_(fit_covariance(sampling_, values, team)) {
  const Matrix contrasts = covariance_.contrasts.transpose();
  const Matrix whitening =
      product(inverse_cholesky(sandwich(contrasts, covariance_.noise)), contrasts);
  const std::vector<Vector> weights = shape_weights(covariance_);
  shapes_.resize(weights.size());
  team.for_each(std::ssize(weights), [&](Index place) {
    Matrix timepoints =
        Matrix::Zero(sampling_.timepoints.times.size(), sampling_.timepoints.times.size());
    for (Index term = 0; term < weights[place].size(); ++term) {
      timepoints += weights[place][term] * covariance_.matrices[term];
    }
    Shape& shape = shapes_[place];
    shape.weights = weights[place];
    shape.signal = timepoints(sampling_.timepoint_of, sampling_.timepoint_of);
    const Eigensystem system = symmetric_eigensystem(sandwich(whitening, shape.signal));
    shape.rotation = product(system.vectors.transpose(), whitening);
    shape.variances = system.values.cwiseMax(0.0);
  });
  covariance_.matrices.clear();

  const Matrix some = values(Eigen::all, spread_over(values.cols(), kGenesForShares));
  const Precisions precisions = precisions_for(some, team);
  Matrix logs(class_count(), some.cols());
  team.for_blocks(some.cols(), kGenesAtOnce, [&](Index first, Index size) {
    GapFill fill(some.middleCols(first, size));
    logs.middleCols(first, size) = weigh(fill, precisions).log_likelihoods;
  });
  shares_ = mixture_shares(logs, kShareIterations);
}

Index CurveModel::class_count() const { return std::ssize(shapes_) * kRatioCount; }

CurveModel::Precisions CurveModel::precisions_for(const Table& values, const Team& team) const {
  Precisions precisions(values.hasNaN() ? class_count() : 0);
  team.for_each(std::ssize(precisions), [&](Index kind) {
    const Shape& shape = shapes_[kind / kRatioCount];
    const Vector inverse = 1.0 / (1.0 + kRatios[kind % kRatioCount] * shape.variances.array());
    const Matrix scaled = inverse.asDiagonal() * shape.rotation;
    precisions[kind] = product(shape.rotation.transpose(), scaled);
  });
  return precisions;
}

CurveModel::Evidence CurveModel::weigh(GapFill& fill, const Precisions& precisions) const {
  const Matrix& table = fill.table();
  const Index contrasts = shapes_[0].variances.size();
  Matrix squares(class_count(), table.cols());
  Matrix log_determinants(class_count(), table.cols());
  for (Index place = 0; place < std::ssize(shapes_); ++place) {
    const Shape& shape = shapes_[place];
    Matrix inverse(kRatioCount, contrasts);
    for (Index ratio = 0; ratio < kRatioCount; ++ratio) {
      const Vector totals = 1.0 + kRatios[ratio] * shape.variances.array();
      inverse.row(ratio) = totals.cwiseInverse();
      log_determinants.row(place * kRatioCount + ratio).setConstant(totals.array().log().sum());
    }
    squares.middleRows(place * kRatioCount, kRatioCount) =
        product(inverse, product(shape.rotation, table).cwiseAbs2());
  }
  for (Index kind = 0; kind < std::ssize(precisions); ++kind) {
    fill.for_each(precisions[kind], fill.order(), [&](Index place) {
      const Index gene = fill.order()[place];
      squares(kind, gene) = std::max(squares(kind, gene) - fill.whitened().squaredNorm(),
                                     1e-12 * squares(kind, gene));
      log_determinants(kind, gene) += fill.log_determinant();
    });
  }
  Evidence evidence{.log_likelihoods = squares, .scales = squares, .dof = Vector(table.cols())};
  for (Index gene = 0; gene < table.cols(); ++gene) {
    const auto dof =
        static_cast<double>(std::max<Index>(1, contrasts - std::ssize(fill.gaps(gene))));
    evidence.dof[gene] = dof;
    evidence.scales.col(gene) = squares.col(gene) / dof;
    evidence.log_likelihoods.col(gene) = -0.5 * (log_determinants.col(gene).array() +
                                                 dof * (squares.col(gene).array() + 1e-300).log());
  }
  return evidence;
}

std::vector<CurveModel::Regression> CurveModel::regressions(const Targets& targets,
                                                            const Team& team) const {
  const Index count = targets.fixed.rows();
  const Index samples = std::ssize(sampling_.timepoint_of);
  // Generalised least squares gives the fixed part, and the process explains what that misses.
  const Matrix weighted = product(positive_inverse(covariance_.noise), sampling_.fixed);
  const Matrix effects =
      product(targets.fixed, positive_inverse(product(sampling_.fixed.transpose(), weighted)));
  const Matrix level = product(effects, weighted.transpose());
  const Vector level_variance = effects.cwiseProduct(targets.fixed).rowwise().sum();

  std::vector<Matrix> cross(shapes_.size(), Matrix::Zero(count, samples));
  std::vector<Vector> prior(shapes_.size(), Vector::Zero(count));
  for (Index place = 0; targets.on_curve && place < std::ssize(covariance_.terms); ++place) {
    const Term& term = covariance_.terms[place];
    const Matrix timepoints =
        term_covariance(term, covariance_.clock, targets.points, sampling_.timepoints);
    const Matrix between = timepoints(Eigen::all, sampling_.timepoint_of);
    const Vector variance = term_variance(term, covariance_.clock, targets.points);
    for (Index shape = 0; shape < std::ssize(shapes_); ++shape) {
      cross[shape] += shapes_[shape].weights[place] * between;
      prior[shape] += shapes_[shape].weights[place] * variance;
    }
  }
  std::vector<Regression> found(class_count());
  team.for_each(std::ssize(shapes_), [&](Index place) {
    const Shape& shape = shapes_[place];
    const Matrix missed = cross[place] - product(level, shape.signal);
    const Vector unexplained =
        prior[place] - level.cwiseProduct(cross[place] + missed).rowwise().sum();
    const Matrix rotated = product(missed, shape.rotation.transpose());
    for (Index ratio = 0; ratio < kRatioCount; ++ratio) {
      const Vector gains = kRatios[ratio] / (1.0 + kRatios[ratio] * shape.variances.array());
      const Matrix scaled = rotated * gains.asDiagonal();
      const Vector left = unexplained - scaled.cwiseProduct(rotated).rowwise().sum();
      found[place * kRatioCount + ratio] = {
          .weights = level + product(scaled, shape.rotation),
          .variance = level_variance + kRatios[ratio] * left.cwiseMax(0.0)};
    }
  });
  return found;
}

Matrix CurveModel::smoother(const Targets& targets) const {
  const StopSignal never;
  return regressions(targets, Team(1, never))[kCentralClass].weights;
}

std::tuple<Vector, std::vector<Matrix>, Matrix> CurveModel::to_dense(const Points& points) const {
  std::vector<Matrix> signals(class_count(),
                              Matrix::Zero(points.times.size(), points.times.size()));
  for (Index term = 0; term < std::ssize(covariance_.terms); ++term) {
    const Matrix matrix =
        term_covariance(covariance_.terms[term], covariance_.clock, points, points);
    for (Index kind = 0; kind < class_count(); ++kind) {
      signals[kind] +=
          kRatios[kind % kRatioCount] * shapes_[kind / kRatioCount].weights[term] * matrix;
    }
  }
  return {shares_, signals, covariance_.noise};
}

void CurveModel::average_classes(const Table& values, const Precisions& precisions,
                                 const std::vector<Regression>& regressions, Index first_target,
                                 Index first_gene, Posterior& posterior) const {
  GapFill fill(values);
  const Evidence evidence = weigh(fill, precisions);
  Matrix memberships = mixture_posterior(evidence.log_likelihoods, shares_);
  memberships = (memberships.array() < kNegligible).select(0.0, memberships);
  const Matrix shares = memberships.array().rowwise() / memberships.colwise().sum().array();
  const Index count = regressions[0].variance.size();
  Matrix means = Matrix::Zero(count, values.cols());
  Matrix squares = Matrix::Zero(count, values.cols());
  for (Index kind = 0; kind < class_count(); ++kind) {
    const Regression& regression = regressions[kind];
    Indices genes = fill.order();
    std::erase_if(genes, [&](Index gene) { return memberships(kind, gene) == 0.0; });
    Matrix estimates = product(regression.weights, fill.table()(Eigen::all, genes));
    Matrix variances = regression.variance.replicate(1, std::ssize(genes));
    if (!precisions.empty()) {
      fill.for_each(precisions[kind], genes, [&](Index place) {
        const Matrix from_gaps = product(regression.weights(Eigen::all, fill.gaps(genes[place])),
                                         fill.root().transpose());
        estimates.col(place) -= from_gaps.lazyProduct(fill.whitened());
        variances.col(place) += from_gaps.rowwise().squaredNorm();
      });
    }
    for (Index place = 0; place < std::ssize(genes); ++place) {
      const Index gene = genes[place];
      means.col(gene) += shares(kind, gene) * estimates.col(place);
      squares.col(gene) +=
          shares(kind, gene) *
          (estimates.col(place).cwiseAbs2() + evidence.scales(kind, gene) * variances.col(place));
    }
  }
  const Vector level = regressions[0].weights.rowwise().sum();
  for (Index gene = 0; gene < values.cols(); ++gene) {
    const Index column = first_gene + gene;
    posterior.mean.col(column).segment(first_target, count) =
        means.col(gene) + level * measured_mean(values.col(gene));
    posterior.variance.col(column).segment(first_target, count) =
        (squares.col(gene) - means.col(gene).cwiseAbs2()).cwiseMax(0.0);
    posterior.noise[column] =
        covariance_.new_noise * evidence.scales.col(gene).dot(shares.col(gene));
    posterior.dof[column] = evidence.dof[gene];
  }
}

Posterior CurveModel::predict(const Table& values, const Targets& targets, const Team& team) const {
  const Index count = targets.fixed.rows();
  Posterior posterior{.mean = Matrix(count, values.cols()),
                      .variance = Matrix(count, values.cols()),
                      .noise = Vector::Zero(values.cols()),
                      .dof = Vector::Ones(values.cols())};
  const Precisions precisions = precisions_for(values, team);
  for (Index start = 0; start < count; start += kTargetsAtOnce) {
    const Index size = std::min(kTargetsAtOnce, count - start);
    Targets part{
        .points = {}, .fixed = targets.fixed.middleRows(start, size), .on_curve = targets.on_curve};
    if (targets.on_curve) {
      const auto series = targets.points.series.begin() + start;
      part.points = {.times = targets.points.times.segment(start, size),
                     .series = {series, series + size}};
    }
    const std::vector<Regression> found = regressions(part, team);
    team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index genes) {
      average_classes(values.middleCols(first, genes), precisions, found, start, first, posterior);
    });
  }
  return posterior;
}

}  // namespace genemodes
