// Matrices over the samples that are zero between subjects. Their cost is linear in the subjects.
#pragma once

#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "statistics/algebra.hpp"

namespace genemodes {

// Subjects lie side by side in the kernels' lanes; see `Packing`. A matrix is held as a vector of
// its entries in that order. A packed pattern is a column, and an unpacked one a row over the
// samples. Whatever fills up a pack is zero in both.
class Blocks {
 public:
  explicit Blocks(const Indices& subjects);

  // The samples that each entry lies between, and each sample's entry on the diagonal.
  [[nodiscard]] const Indices& rows() const { return rows_; }
  [[nodiscard]] const Indices& columns() const { return columns_; }
  [[nodiscard]] const Indices& diagonal() const { return diagonal_; }
  // The entries that only fill up a pack. They claim to lie at sample 0.
  [[nodiscard]] const Indices& padding() const { return padding_; }
  // About how many multiplications `whitening` takes.
  [[nodiscard]] double effort() const { return effort_; }

  [[nodiscard]] Matrix packed(const Matrix& patterns) const;
  [[nodiscard]] Matrix unpacked(const Matrix& patterns) const;

  // For covariance = L L', returns L^-1. A sample whose variance is NaN is left out: it gets zeros.
  [[nodiscard]] Vector whitening(const Vector& covariance) const;

  // The rest take packed patterns.

  // matrix * patterns
  [[nodiscard]] Matrix apply(const Eigen::Ref<const Vector>& matrix, BlockForm form,
                             const Matrix& patterns) const;
  // The entries of whitening' whitening - patterns patterns'.
  [[nodiscard]] Vector downdated(const Vector& whitening, const Matrix& patterns) const;
  // left' right
  [[nodiscard]] Matrix overlaps(const Matrix& left, const Matrix& right) const;
  // patterns * weights
  [[nodiscard]] Matrix mixed(const Matrix& patterns, const Matrix& weights) const;

 private:
  void add_pack(std::span<const Indices> subjects);
  [[nodiscard]] Packing packing() const;

  const Kernels* kernels_;
  Indices sizes_;
  Index height_ = 0;  // the length of a packed pattern
  Indices places_;    // each sample's place in a packed pattern
  Indices rows_;
  Indices columns_;
  Indices diagonal_;
  Indices padding_;
  double effort_ = 0.0;
};

// Writes L^-1 for matrix = L L'. Both are size x size, row by row. A row that the earlier ones
// explain, or whose diagonal is NaN, gets zeros, and the rest are as if it were not there.
void semidefinite_inverse_cholesky(const double* matrix, Index size, double* inverse);

}  // namespace genemodes
