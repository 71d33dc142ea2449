#include "statistics/shared_noise.hpp"

#include <algorithm>
#include <cmath>

#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

// Unequal weights and gaps spread the noise's eigenvalues a little further than chance does.
constexpr double kOverBulk = 1.5;
// What a pattern has along the tested effects, beyond this upper tail of the noise, is signal.
constexpr double kNoiseTailProbability = 0.001;

constexpr double kFreeAlong = 0.98;  // under 1, so that no one gene draws a pattern
constexpr Index kSlopeRounds = 4;    // a fifth moves no slope by a percent

// The regression of the genes' tested coordinates on their scores along the patterns. `rest` is
// each gene's sum of squares in the `dof` other dimensions of its residuals.
Matrix pattern_slopes(const Matrix& inside, const Matrix& scores, const Vector& rest, Index dof) {
  const Matrix both = stacked(scores, inside);
  Matrix slopes = Matrix::Zero(inside.rows(), scores.rows());
  for (Index round = 0; round < kSlopeRounds; ++round) {
    // A gene counts less the further it lies off the patterns, which bounds a true signal's pull.
    const Matrix axes = orthonormal_rows(
        stacked(Matrix::Identity(scores.rows(), scores.rows()), slopes).transpose());
    const Vector along = product(axes, both).colwise().squaredNorm();
    const Vector weights = (rest + both.colwise().squaredNorm().transpose() - kFreeAlong * along)
                               .cwiseMax(1e-300)
                               .cwiseInverse();
    const Matrix weighted = weights.asDiagonal() * scores.transpose();
    // The genes' own noise in their scores would flatten the slopes.
    const double bulk = rest.dot(weights) / static_cast<double>(dof);
    const Eigensystem seen = symmetric_eigensystem(product(scores, weighted));
    const Vector true_variances =
        (seen.values.array() - bulk).max(0.25 * seen.values.array() + 1e-300);
    slopes = product(product(inside, weighted),
                     sandwich(seen.vectors, true_variances.cwiseInverse().asDiagonal()));
  }
  return slopes;
}

}  // namespace

Components standing_out(const Matrix& table, Index dof, Index most) {
  if (dof < 3 || table.rows() > kMostSamplesForComponents) {
    return {.system = {.values = {}, .vectors = Matrix(table.rows(), 0)}};
  }
  const Eigensystem system = symmetric_eigensystem(product(table, table.transpose()));
  const Index rank = std::min(dof, table.cols());
  const double bulk = system.values.tail(rank)[rank / 3];
  // Chance alone spreads the eigenvalues up to Marchenko and Pastur's edge.
  const double edge =
      std::pow(1.0 + std::sqrt(static_cast<double>(dof) / static_cast<double>(table.cols())), 2);
  const double least = std::max(kOverBulk * edge * bulk, 1e-9);
  const Index count = std::min({most, dof / 2, (system.values.array() > least).count()});
  return {
      .system = {.values = system.values.tail(count), .vectors = system.vectors.rightCols(count)},
      .bulk = bulk};
}

SharedNoise shared_noise(const Projection& projection, const Matrix& patterns) {
  const Matrix& signal = projection.tested_axes;
  const Index dof = signal.cols() - signal.rows() - projection.null_axes.rows();
  const Matrix fitted = stacked(projection.null_axes, signal);
  const Matrix axes = orthonormal_rows(stacked(fitted, patterns));
  const Matrix outside = axes.bottomRows(axes.rows() - fitted.rows());
  if (outside.rows() == 0 || outside.rows() >= dof) {
    return {.patterns = Matrix(0, signal.cols())};
  }
  const Matrix inside = projection.coordinates(Eigen::all, projection.sampled);
  const Matrix scores = product(outside, projection.residuals);
  const Vector rest =
      (projection.residuals.colwise().squaredNorm() - scores.colwise().squaredNorm()).cwiseMax(0.0);
  const Matrix slopes = pattern_slopes(inside, scores, rest, dof - outside.rows());

  const auto signal_dof = static_cast<double>(signal.rows());
  const auto tail = [&](double ratio) {
    return f_tail(ratio, signal_dof, static_cast<double>(dof));
  };
  const double most =
      solve_falling(tail, kNoiseTailProbability, 1.0, 1e6) * signal_dof / static_cast<double>(dof);
  const Eigensystem mixtures = symmetric_eigensystem(product(slopes.transpose(), slopes));
  const Vector kept = (most / mixtures.values.array().max(most)).sqrt();
  const Matrix plausible = product(slopes, sandwich(mixtures.vectors, kept.asDiagonal()));

  // Each gene has unit length here, and `noise` is what one dimension holds of their own noise.
  const Vector weights =
      (inside.colwise().squaredNorm() + projection.residuals.colwise().squaredNorm())
          .cwiseMax(1e-300)
          .cwiseInverse();
  const double noise = rest.dot(weights) / static_cast<double>(dof - outside.rows());
  const double all = inside.colwise().squaredNorm().dot(weights) - noise * signal_dof;
  const double carried = product(plausible, scores).colwise().squaredNorm().dot(weights) -
                         noise * plausible.squaredNorm();
  return {.patterns = outside + product(plausible.transpose(), signal),
          .explained = std::clamp(carried / std::max(all, 1e-300), 0.0, 1.0)};
}

}  // namespace genemodes
