// Changing one entry of M changes only that row and that column of its square.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

template <Index R, typename V>
class KeptSquare {
 public:
  KeptSquare(const V* matrix, V* square, Index size)
      : matrix_(matrix), square_(square), size_(size) {}

  GENEMODES_INLINE void update(Index entry) {
    row_ = square_ + entry % size();
    column_ = square_ + entry / size() * size();
    V sums[kSize];
    multiply(matrix_, 1, size(), matrix_ + (column_ - square_), 1, sums);
    for (Index i = 0; i < size(); ++i) {
      old_row_[i] = row_[i * size()];
    }
    for (Index i = 0; i < size(); ++i) {
      old_column_[i] = column_[i];
      column_[i] = sums[i];
    }
    multiply(matrix_, size(), 1, matrix_ + (row_ - square_), size(), sums);
    for (Index i = 0; i < size(); ++i) {
      row_[i * size()] = sums[i];
    }
  }

  template <typename Accepted>
  GENEMODES_INLINE void keep_where(Accepted accepted) {
    for (Index i = 0; i < size(); ++i) {
      column_[i] = accepted ? column_[i] : old_column_[i];
      row_[i * size()] = accepted ? row_[i * size()] : old_row_[i];
    }
  }

 private:
  static constexpr Index kSize = R > 0 ? R : kMaxDimension;

  [[nodiscard]] GENEMODES_INLINE Index size() const { return R > 0 ? R : size_; }

  GENEMODES_INLINE void multiply(const V* matrix, Index row_stride, Index column_stride,
                                 const V* factors, Index stride, V* sums) const {
    const Index count = size();
    GENEMODES_UNROLL
    for (Index i = 0; i < count; ++i) {
      sums[i] = matrix[i * row_stride] * factors[0];
    }
#pragma GCC unroll 1
    for (Index k = 1; k < count; ++k) {
      GENEMODES_UNROLL
      for (Index i = 0; i < count; ++i) {
        sums[i] += matrix[i * row_stride + k * column_stride] * factors[k * stride];
      }
    }
  }

  const V* matrix_;
  V* square_;
  Index size_;
  V* row_ = nullptr;
  V* column_ = nullptr;
  V old_row_[kSize] = {};
  V old_column_[kSize] = {};
};

}  // namespace genemodes::GENEMODES_ISA
