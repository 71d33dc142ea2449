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
      effects_(blocks.apply(whitening_, BlockForm::kLower, effects)),
      normal_(blocks.overlaps(effects_, effects_)),
      root_(normal_.rows(), normal_.cols()) {
  semidefinite_inverse_cholesky(normal_.data(), normal_.rows(), root_.data());
  const auto measured = std::ranges::count_if(blocks.diagonal(),
                                              [&](Index entry) { return whitening_[entry] > 0.0; });
  dof_ = static_cast<double>(measured - (root_.diagonal().array() > 0.0).count());
}

Vector LeastSquares::fresh_variances() const {
  return Vector(whitening_(blocks_->diagonal())).cwiseAbs2().cwiseInverse();
}

Matrix LeastSquares::unwhitened(const Matrix& packed) const {
  return blocks_->apply(whitening_, BlockForm::kLowerTransposed, packed);
}

Matrix LeastSquares::on_samples(const Matrix& patterns) const {
  return blocks_->unpacked(unwhitened(blocks_->packed(patterns)));
}

Matrix LeastSquares::axes() const { return blocks_->unpacked(blocks_->mixed(effects_, root_)); }

LeastSquares::Fit LeastSquares::fit(const Matrix& values) const {
  Matrix rest = blocks_->apply(whitening_, BlockForm::kLower, blocks_->packed(values));
  const Vector coordinates = root_.transpose().lazyProduct(blocks_->overlaps(effects_, rest));
  rest -= blocks_->mixed(effects_, root_.lazyProduct(coordinates));
  return {.coordinates = coordinates,
          .residuals = blocks_->unpacked(rest),
          .squares = rest.squaredNorm()};
}

Matrix LeastSquares::directions(const Matrix& contrasts) const {
  Matrix found = product(contrasts, root_);
  if (root_.diagonal().minCoeff() == 0.0) {
    const Matrix missed = contrasts - product(product(found, root_.transpose()), normal_);
    for (Index row = 0; row < found.rows(); ++row) {
      if (missed.row(row).norm() > 1e-4 * contrasts.row(row).norm()) {
        found.row(row).setConstant(std::numeric_limits<double>::quiet_NaN());
      }
    }
  }
  return found;
}

Matrix LeastSquares::parts_along(const Matrix& directions, const Matrix& terms) const {
  const Matrix weights =
      unwhitened(blocks_->mixed(effects_, root_.lazyProduct(directions.transpose())));
  Matrix parts(terms.cols(), directions.rows());
  for (Index term = 0; term < terms.cols(); ++term) {
    const Matrix moved = blocks_->apply(terms.col(term), BlockForm::kFull, weights);
    parts.row(term) = moved.cwiseProduct(weights).colwise().sum();
  }
  return parts;
}

Vector LeastSquares::precision() const {
  return blocks_->downdated(whitening_, unwhitened(blocks_->mixed(effects_, root_)));
}

Score LeastSquares::score(const Fit& fit, const Matrix& terms, const Vector& weights,
                          const Vector& precision) const {
  const Matrix unit = blocks_->packed(fit.residuals) * std::sqrt(dof_ / (fit.squares + 1e-300));
  const Matrix weighted = unwhitened(unit);
  Matrix moved(weighted.rows(), terms.cols());
  Vector expected(terms.cols());
  for (Index term = 0; term < terms.cols(); ++term) {
    moved.col(term) = weights[term] * blocks_->apply(terms.col(term), BlockForm::kFull, weighted);
    expected[term] = weights[term] * terms.col(term).dot(precision);
  }
  moved = blocks_->apply(whitening_, BlockForm::kLower, moved);
  const Matrix explained = root_.transpose().lazyProduct(blocks_->overlaps(effects_, moved));
  const Vector seen = blocks_->overlaps(moved, unit);
  return {.gradient = 0.5 * (seen - expected),
          .information = 0.5 * (blocks_->overlaps(moved, moved) -
                                explained.transpose().lazyProduct(explained)),
          .with_scale = 0.5 * seen};
}

}  // namespace genemodes
