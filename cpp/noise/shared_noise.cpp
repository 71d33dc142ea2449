#include "noise/shared_noise.hpp"

#include <algorithm>
#include <cmath>

#include "noise/distributions.hpp"
#include "noise/linear_model.hpp"

namespace genemodes {
namespace {

constexpr Index kGenesForNoise = 4000;
constexpr Index kSamplesForNoise = 600;
constexpr Index kMostNoisePatterns = 5;
constexpr double kOverBulk = 1.5;
// A pattern that lies more along the signal than noise would with this chance is signal.
constexpr double kChanceOfNoise = 0.001;

}  // namespace

Matrix shared_noise(const Table& values, const Matrix& fixed, const Matrix& signal) {
  const Index freedom = values.rows() - fixed.cols() - signal.cols();
  if (freedom < 3 || values.rows() > kSamplesForNoise || values.cols() < 4 * freedom) {
    return Matrix::Zero(values.rows(), 0);
  }
  // Unit length bounds each gene's influence, and leaves the patterns' directions as they are.
  const Indices genes = spread_over(values.cols(), kGenesForNoise);
  Matrix residuals(values.rows(), genes.size());
  for (Index place = 0; place < residuals.cols(); ++place) {
    residuals.col(place) = residual_of(values.col(genes[place]), fixed).normalized();
  }
  const Matrix inside = product(signal.transpose(), residuals);
  residuals -= product(signal, inside);
  const Eigensystem system = symmetric_eigensystem(product(residuals, residuals.transpose()));
  const double bulk = system.values.tail(freedom)[freedom / 3];
  // Chance alone spreads the eigenvalues up to Marchenko and Pastur's edge.
  const double edge = std::pow(
      1.0 + std::sqrt(static_cast<double>(freedom) / static_cast<double>(genes.size())), 2);
  const Index count = std::min(
      {kMostNoisePatterns, freedom / 2, (system.values.array() > kOverBulk * edge * bulk).count()});
  if (count == 0 || bulk <= 1e-12 * system.values.maxCoeff()) {
    return Matrix::Zero(values.rows(), 0);
  }
  const Matrix outside = system.vectors.rightCols(count);
  const Vector true_variances = system.values.tail(count).array() - bulk;
  const Matrix slopes = product(inside, product(residuals.transpose(), outside)) *
                        true_variances.cwiseInverse().asDiagonal();

  const auto signal_freedom = static_cast<double>(signal.cols());
  const auto tail = [&](double ratio) {
    return f_tail(ratio, signal_freedom, static_cast<double>(freedom));
  };
  const double most =
      solve_falling(tail, kChanceOfNoise, 1.0, 1e6) * signal_freedom / static_cast<double>(freedom);
  const Eigensystem mixtures = symmetric_eigensystem(product(slopes.transpose(), slopes));
  const Matrix kept = mixtures.vectors.leftCols((mixtures.values.array() < most).count());
  const Matrix patterns = product(outside + product(signal, slopes), kept);
  return patterns.colwise().normalized();
}

}  // namespace genemodes
