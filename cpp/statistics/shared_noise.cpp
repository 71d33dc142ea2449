#include "statistics/shared_noise.hpp"

#include <algorithm>
#include <cmath>

#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

constexpr Index kSamplesForComponents = 600;  // beyond this, the eigensystem takes seconds
constexpr Index kMostNoisePatterns = 5;       // each takes a degree of freedom from every gene
// Unequal weights and gaps spread the noise's eigenvalues a little further than chance does.
constexpr double kOverBulk = 1.5;
// A pattern that lies more along the signal than noise would with this chance is signal.
constexpr double kChanceOfNoise = 0.001;

}  // namespace

Components standing_out(const Matrix& table, Index freedom, Index most) {
  if (freedom < 3 || table.rows() > kSamplesForComponents) {
    return {.system = {.values = {}, .vectors = Matrix(table.rows(), 0)}};
  }
  const Eigensystem system = symmetric_eigensystem(product(table, table.transpose()));
  const Index rank = std::min(freedom, table.cols());
  const double bulk = system.values.tail(rank)[rank / 3];
  // Chance alone spreads the eigenvalues up to Marchenko and Pastur's edge.
  const double edge = std::pow(
      1.0 + std::sqrt(static_cast<double>(freedom) / static_cast<double>(table.cols())), 2);
  const double least = std::max(kOverBulk * edge * bulk, 1e-9);
  const Index count = std::min({most, freedom / 2, (system.values.array() > least).count()});
  return {
      .system = {.values = system.values.tail(count), .vectors = system.vectors.rightCols(count)},
      .bulk = bulk};
}

Matrix shared_noise(const Projection& projection) {
  const Matrix& signal = projection.tested_axes;
  const Index freedom = signal.cols() - signal.rows() - projection.null_axes.rows();
  Matrix inside = projection.coordinates(Eigen::all, projection.sampled);
  // Unit length bounds each gene's influence, and leaves the patterns' directions as they are.
  const Vector scales =
      (inside.colwise().squaredNorm() + projection.residuals.colwise().squaredNorm())
          .cwiseMax(1e-300)
          .cwiseSqrt()
          .cwiseInverse();
  inside = inside * scales.asDiagonal();
  const Matrix residuals = projection.residuals * scales.asDiagonal();
  const auto [outside, bulk] =
      standing_out(residuals, freedom, residuals.cols() < 4 * freedom ? 0 : kMostNoisePatterns);
  if (outside.values.size() == 0) {
    return Matrix::Zero(0, signal.cols());
  }
  const Vector true_variances = outside.values.array() - bulk;
  const Matrix slopes = product(inside, product(residuals.transpose(), outside.vectors)) *
                        true_variances.cwiseInverse().asDiagonal();

  const auto signal_freedom = static_cast<double>(signal.rows());
  const auto tail = [&](double ratio) {
    return f_tail(ratio, signal_freedom, static_cast<double>(freedom));
  };
  const double most =
      solve_falling(tail, kChanceOfNoise, 1.0, 1e6) * signal_freedom / static_cast<double>(freedom);
  const Eigensystem mixtures = symmetric_eigensystem(product(slopes.transpose(), slopes));
  const Matrix kept = mixtures.vectors.leftCols((mixtures.values.array() < most).count());
  return product(outside.vectors + product(signal.transpose(), slopes), kept).transpose();
}

}  // namespace genemodes
