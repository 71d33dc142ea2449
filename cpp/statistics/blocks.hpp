// Matrices over the samples that are zero between subjects. Their cost is linear in the subjects.
#pragma once

#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// Such a matrix is held as a vector of its entries: each subject's block in turn, row by row.
class Blocks {
 public:
  explicit Blocks(const Indices& subjects);

  // The samples that each entry lies between, and each sample's entry on the diagonal.
  [[nodiscard]] const Indices& rows() const { return rows_; }
  [[nodiscard]] const Indices& columns() const { return columns_; }
  [[nodiscard]] const Indices& diagonal() const { return diagonal_; }
  // About how many multiplications `whitening` takes.
  [[nodiscard]] double effort() const;

  // For covariance = L L', returns L^-1. A sample whose variance is NaN is left out: it gets zeros.
  [[nodiscard]] Vector whitening(const Vector& covariance) const;
  [[nodiscard]] Vector transposed(const Vector& matrix) const { return matrix(mirrors_); }
  // matrix' matrix
  [[nodiscard]] Vector square(const Vector& matrix) const;
  // Applies `matrix` to each row of `patterns`, which is anything x samples.
  [[nodiscard]] Matrix apply(const Vector& matrix, const Matrix& patterns) const;
  // The entries of patterns' patterns.
  [[nodiscard]] Vector products(const Matrix& patterns) const;

 private:
  Indices sizes_;
  Indices rows_;
  Indices columns_;
  Indices diagonal_;
  Indices mirrors_;
};

// Writes L^-1 for matrix = L L'. Both are size x size, row by row. A row that the earlier ones
// explain, or whose diagonal is NaN, gets zeros, and the rest are as if it were not there.
void invert_root(const double* matrix, Index size, double* inverse);

}  // namespace genemodes
