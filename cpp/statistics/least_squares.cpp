#include "statistics/least_squares.hpp"

#include <algorithm>
#include <limits>

namespace genemodes {

Matrix orthonormal_rows(const Matrix& effects) {
  Matrix basis(effects.cols(), effects.rows());
  Index count = 0;
  for (Index row = 0; row < effects.rows(); ++row) {
    Vector rest = effects.row(row);
    for (int pass = 0; pass < 2; ++pass) {  // the second removes the first one's rounding
      const Vector weights = basis.leftCols(count).transpose() * rest;
      rest.noalias() -= basis.leftCols(count) * weights;
    }
    if (rest.norm() > 1e-6 * effects.row(row).norm() + 1e-12) {
      basis.col(count++) = rest.normalized();
    }
  }
  return basis.leftCols(count).transpose();
}

LeastSquares::LeastSquares(const Blocks& blocks, const Vector& covariance, const Matrix& effects)
    : blocks_(&blocks),
      whitening_(blocks.whitening(covariance)),
      effects_(whitened(effects)),
      normal_(product(effects_, effects_.transpose())),
      root_(normal_.rows(), normal_.cols()) {
  invert_root(normal_.data(), normal_.rows(), root_.data());
  root_.transposeInPlace();
  const auto measured = std::ranges::count_if(blocks.diagonal(),
                                              [&](Index entry) { return whitening_[entry] > 0.0; });
  freedom_ = static_cast<double>(measured - (root_.diagonal().array() > 0.0).count());
}

Vector LeastSquares::fresh_variances() const {
  return Vector(whitening_(blocks_->diagonal())).cwiseAbs2().cwiseInverse();
}

Matrix LeastSquares::whitened(const Matrix& patterns) const {
  return blocks_->apply(whitening_, patterns);
}

Matrix LeastSquares::on_samples(const Matrix& patterns) const {
  return blocks_->apply(blocks_->transposed(whitening_), patterns);
}

Matrix LeastSquares::axes() const { return product(root_, effects_); }

LeastSquares::Fit LeastSquares::fit(const Matrix& values) const {
  Vector rest = whitened(values).transpose();
  const Vector coordinates = root_ * Vector(effects_ * rest);
  rest.noalias() -= effects_.transpose() * Vector(root_.transpose() * coordinates);
  return {.coordinates = coordinates, .residuals = rest.transpose(), .squares = rest.squaredNorm()};
}

Matrix LeastSquares::directions(const Matrix& contrasts) const {
  Matrix found = product(contrasts, root_.transpose());
  if (root_.diagonal().minCoeff() == 0.0) {
    const Matrix missed = contrasts - product(product(found, root_), normal_);
    for (Index row = 0; row < found.rows(); ++row) {
      if (missed.row(row).norm() > 1e-4 * contrasts.row(row).norm()) {
        found.row(row).setConstant(std::numeric_limits<double>::quiet_NaN());
      }
    }
  }
  return found;
}

Vector LeastSquares::precision() const {
  return blocks_->square(whitening_) - blocks_->products(on_samples(axes()));
}

Score LeastSquares::score(const Fit& fit, const Matrix& terms, const Vector& precision) const {
  const Matrix unit = fit.residuals * std::sqrt(freedom_ / (fit.squares + 1e-300));
  const Matrix weighted = on_samples(unit);
  Matrix moved(terms.cols(), weighted.cols());
  for (Index term = 0; term < terms.cols(); ++term) {
    moved.row(term) = blocks_->apply(terms.col(term), weighted);
  }
  moved = whitened(moved);
  const Matrix across = moved.transpose();
  const Matrix explained = product(root_, product(effects_, across));
  const Vector seen = moved * Vector(unit.transpose());
  return {.gradient = 0.5 * (seen - Vector(terms.transpose() * precision)),
          .information = 0.5 * (product(moved, across) - product(explained.transpose(), explained)),
          .with_scale = 0.5 * seen};
}

}  // namespace genemodes
