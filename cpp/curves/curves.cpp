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
constexpr Index kCentralClass = 4;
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

Matrix centred_genes(const Table& values) {
  Matrix table(values.rows(), values.cols());
  for (Index gene = 0; gene < values.cols(); ++gene) {
    table.col(gene) = centred(values.col(gene));
  }
  return table;
}

// What a gene's measured values say about its gaps, under one class.
struct GapFill {
  GapFill(const Matrix& precision, const Vector& values, const Indices& gaps) {
    Matrix block = precision(gaps, gaps);
    // A gene that lacks a whole batch or series has nothing else to hold that level.
    block.diagonal().array() += 1e-9 * precision.diagonal().maxCoeff();
    root = inverse_root(block);
    Vector slopes(gaps.size());
    std::ranges::transform(gaps, slopes.begin(),
                           [&](Index gap) { return precision.col(gap).dot(values); });
    whitened = root * slopes;
  }
  [[nodiscard]] Vector expected() const { return -(root.transpose() * whitened); }

  Matrix root;  // root' root is the gaps' covariance
  Vector whitened;
};

}  // namespace

CurveModel::CurveModel(Sampling sampling, const Table& values, const Team& team)
    : sampling_(std::move(sampling)), covariance_(fit_covariance(sampling_, values, team)) {
  const Matrix contrasts = covariance_.contrasts.transpose();
  const Matrix whitening = product(inverse_root(sandwich(contrasts, covariance_.noise)), contrasts);
  const std::vector<Vector> weights = shape_weights(covariance_);
  shapes_.resize(weights.size());
  team.for_each(std::ssize(weights), [&](Index place) {
    Matrix cells = Matrix::Zero(sampling_.cells.times.size(), sampling_.cells.times.size());
    for (Index term = 0; term < weights[place].size(); ++term) {
      cells += weights[place][term] * covariance_.matrices[term];
    }
    Shape& shape = shapes_[place];
    shape.weights = weights[place];
    shape.signal = cells(sampling_.cell_of, sampling_.cell_of);
    const Eigensystem system = symmetric_eigensystem(sandwich(whitening, shape.signal));
    shape.rotation = product(system.vectors.transpose(), whitening);
    shape.variances = system.values.cwiseMax(0.0);
  });
  covariance_.matrices.clear();

  const Matrix some = values(Eigen::all, spread_over(values.cols(), kGenesForShares));
  const Precisions precisions = precisions_for(some, team);
  Matrix logs(class_count(), some.cols());
  team.for_blocks(some.cols(), kGenesAtOnce, [&](Index first, Index size) {
    logs.middleCols(first, size) = weigh(some.middleCols(first, size), precisions).log_likelihoods;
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

CurveModel::Evidence CurveModel::weigh(const Table& values, const Precisions& precisions) const {
  const Matrix table = centred_genes(values);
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
  Evidence evidence{.log_likelihoods = squares, .scales = squares, .freedom = Vector(table.cols())};
  for (Index gene = 0; gene < table.cols(); ++gene) {
    const Indices gaps = gaps_in(values.col(gene));
    for (Index kind = 0; !gaps.empty() && kind < class_count(); ++kind) {
      const GapFill fill(precisions[kind], table.col(gene), gaps);
      squares(kind, gene) =
          std::max(squares(kind, gene) - fill.whitened.squaredNorm(), 1e-12 * squares(kind, gene));
      log_determinants(kind, gene) -= 2.0 * fill.root.diagonal().array().log().sum();
    }
    const auto freedom = static_cast<double>(std::max<Index>(1, contrasts - std::ssize(gaps)));
    evidence.freedom[gene] = freedom;
    evidence.scales.col(gene) = squares.col(gene) / freedom;
    evidence.log_likelihoods.col(gene) =
        -0.5 *
        (log_determinants.col(gene).array() + freedom * (squares.col(gene).array() + 1e-300).log());
  }
  return evidence;
}

std::vector<CurveModel::Regression> CurveModel::regressions(const Targets& targets,
                                                            const Team& team) const {
  const Index count = targets.fixed.rows();
  const Index samples = std::ssize(sampling_.cell_of);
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
    const Matrix cells = term_covariance(term, covariance_.clock, targets.points, sampling_.cells);
    const Matrix between = cells(Eigen::all, sampling_.cell_of);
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

void CurveModel::average_classes(const Table& values, const Precisions& precisions,
                                 const std::vector<Regression>& regressions, Index first_target,
                                 Index first_gene, Posterior& posterior) const {
  const Evidence evidence = weigh(values, precisions);
  Matrix chances = mixture_posterior(evidence.log_likelihoods, shares_);
  chances = (chances.array() < kNegligible).select(0.0, chances);
  const Matrix table = centred_genes(values);
  const Index count = regressions[0].variance.size();
  Matrix means = Matrix::Zero(count, values.cols());
  Matrix squares = Matrix::Zero(count, values.cols());
  for (Index kind = 0; kind < class_count(); ++kind) {
    const Regression& regression = regressions[kind];
    Indices genes;
    for (Index gene = 0; gene < values.cols(); ++gene) {
      if (chances(kind, gene) > 0.0) {
        genes.push_back(gene);
      }
    }
    Matrix estimates = product(regression.weights, table(Eigen::all, genes));
    for (Index place = 0; place < std::ssize(genes); ++place) {
      const Index gene = genes[place];
      const double scale = evidence.scales(kind, gene);
      const double chance = chances(kind, gene) / chances.col(gene).sum();
      if (const Indices gaps = precisions.empty() ? Indices() : gaps_in(values.col(gene));
          !gaps.empty()) {
        const GapFill fill(precisions[kind], table.col(gene), gaps);
        const Matrix reliance = regression.weights(Eigen::all, gaps);
        estimates.col(place) += Vector(reliance * fill.expected());
        const Matrix doubt = product(reliance, fill.root.transpose());
        squares.col(gene) += chance * scale * doubt.rowwise().squaredNorm();
      }
      means.col(gene) += chance * estimates.col(place);
      squares.col(gene) +=
          chance * (estimates.col(place).cwiseAbs2() + scale * regression.variance);
    }
  }
  const Vector level = regressions[0].weights.rowwise().sum();
  for (Index gene = 0; gene < values.cols(); ++gene) {
    const Index column = first_gene + gene;
    posterior.mean.col(column).segment(first_target, count) =
        means.col(gene) + level * measured_mean(values.col(gene));
    posterior.variance.col(column).segment(first_target, count) =
        (squares.col(gene) - means.col(gene).cwiseAbs2()).cwiseMax(0.0);
    posterior.noise[column] = covariance_.new_noise *
                              evidence.scales.col(gene).dot(chances.col(gene)) /
                              chances.col(gene).sum();
    posterior.freedom[column] = evidence.freedom[gene];
  }
}

Posterior CurveModel::predict(const Table& values, const Targets& targets, const Team& team) const {
  const Index count = targets.fixed.rows();
  Posterior posterior{.mean = Matrix(count, values.cols()),
                      .variance = Matrix(count, values.cols()),
                      .noise = Vector::Zero(values.cols()),
                      .freedom = Vector::Ones(values.cols())};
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
