#include "statistics/blocks.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {

// Each row is the residual of a regression on the earlier rows, scaled to unit variance.
void invert_root(const double* matrix, Index size, double* inverse) {
  constexpr double kExplained = 1e-9;  // well above the rounding of a sum of squares
  std::fill_n(inverse, size * size, 0.0);
  for (Index row = 0; row < size; ++row) {
    const double* given = matrix + row * size;
    double* own = inverse + row * size;
    double left = given[row];
    own[row] = 1.0;
    for (Index earlier = 0; earlier < row; ++earlier) {
      const Eigen::Map<const Vector> other(inverse + earlier * size, earlier + 1);
      const double weight = other.dot(Eigen::Map<const Vector>(given, earlier + 1));
      Eigen::Map<Vector>(own, earlier + 1) -= weight * other;
      left -= weight * weight;
    }
    Eigen::Map<Vector>(own, row + 1) *=
        left > kExplained * given[row] && left > 0.0 ? 1.0 / std::sqrt(left) : 0.0;
  }
}

Blocks::Blocks(const Indices& subjects) : diagonal_(subjects.size()) {
  for (const Indices& members : group_members(subjects)) {
    const Index size = std::ssize(members);
    const Index first = std::ssize(rows_);
    sizes_.push_back(size);
    for (Index row = 0; row < size; ++row) {
      diagonal_[members[row]] = first + row * size + row;
      for (Index column = 0; column < size; ++column) {
        rows_.push_back(members[row]);
        columns_.push_back(members[column]);
        mirrors_.push_back(first + column * size + row);
      }
    }
  }
}

double Blocks::effort() const {
  double sum = 0.0;
  for (const Index size : sizes_) {
    sum += std::pow(static_cast<double>(size), 3) / 3.0;
  }
  return sum;
}

Vector Blocks::whitening(const Vector& covariance) const {
  Vector inverse(covariance.size());
  Index first = 0;
  for (const Index size : sizes_) {
    if (size == 1) {
      inverse[first] = covariance[first] > 0.0 ? 1.0 / std::sqrt(covariance[first]) : 0.0;
    } else {
      invert_root(&covariance[first], size, &inverse[first]);
    }
    first += size * size;
  }
  return inverse;
}

Vector Blocks::square(const Vector& matrix) const {
  Vector result = Vector::Zero(matrix.size());
  Index first = 0;
  for (const Index size : sizes_) {
    for (Index row = 0; row < size; ++row) {
      const auto own = matrix.segment(first + row * size, size);
      for (Index column = 0; column < size; ++column) {
        if (own[column] != 0.0) {
          result.segment(first + column * size, size) += own[column] * own;
        }
      }
    }
    first += size * size;
  }
  return result;
}

Matrix Blocks::apply(const Vector& matrix, const Matrix& patterns) const {
  Matrix result = Matrix::Zero(patterns.rows(), patterns.cols());
  const Index count = patterns.rows();
  for (Index entry = 0; entry < matrix.size(); ++entry) {
    if (const double weight = matrix[entry]; weight != 0.0) {
      const double* from = patterns.data() + columns_[entry] * count;
      double* to = result.data() + rows_[entry] * count;
      for (Index row = 0; row < count; ++row) {
        to[row] += weight * from[row];
      }
    }
  }
  return result;
}

Vector Blocks::products(const Matrix& patterns) const {
  Vector result(rows_.size());
  for (Index entry = 0; entry < result.size(); ++entry) {
    result[entry] = mirrors_[entry] < entry
                        ? result[mirrors_[entry]]
                        : patterns.col(rows_[entry]).dot(patterns.col(columns_[entry]));
  }
  return result;
}

}  // namespace genemodes
