// Products of matrices of any size, with a different matrix in every lane.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

struct LaneMatrix {
  Vec* data;
  Index row_stride;
  Index column_stride;

  GENEMODES_INLINE Vec& operator()(Index row, Index column) const {
    return data[row * row_stride + column * column_stride];
  }
  [[nodiscard]] GENEMODES_INLINE LaneMatrix from(Index row, Index column) const {
    return {
        .data = &(*this)(row, column), .row_stride = row_stride, .column_stride = column_stride};
  }
  [[nodiscard]] GENEMODES_INLINE LaneMatrix transposed() const {
    return {.data = data, .row_stride = column_stride, .column_stride = row_stride};
  }
};

GENEMODES_INLINE LaneMatrix column_major(Vec* data, Index rows) {
  return {.data = data, .row_stride = 1, .column_stride = rows};
}

struct Extents {
  Index rows;
  Index depth;
  Index columns;
};

enum class Update : std::uint8_t { kAssign, kAdd, kSubtract };

constexpr Index kLaneTileRows = 4;
constexpr Index kLaneTileColumns = kRegisters == 32 ? 4 : 2;

// The largest tile that fits in `rows` x `columns`, held in registers.
template <Index Rows = kLaneTileRows, Index Columns = kLaneTileColumns>
GENEMODES_INLINE void update_tile(LaneMatrix result, Update update, LaneMatrix left,
                                  LaneMatrix right, Extents size) {
  if constexpr (Rows > 1) {
    if (size.rows < Rows) {
      update_tile<Rows - 1, Columns>(result, update, left, right, size);
      return;
    }
  }
  if constexpr (Columns > 1) {
    if (size.columns < Columns) {
      update_tile<Rows, Columns - 1>(result, update, left, right, size);
      return;
    }
  }
  Vec sums[Rows * Columns] = {};
  for (Index inner = 0; inner < size.depth; ++inner) {
    GENEMODES_UNROLL
    for (Index i = 0; i < Rows * Columns; ++i) {
      sums[i] += left(i % Rows, inner) * right(inner, i / Rows);
    }
  }
  const double sign = update == Update::kSubtract ? -1.0 : 1.0;
  GENEMODES_UNROLL
  for (Index i = 0; i < Rows * Columns; ++i) {
    Vec& entry = result(i % Rows, i / Rows);
    entry = update == Update::kAssign ? sums[i] : entry + sign * sums[i];
  }
}

// result =, += or -= left * right
__attribute__((noinline)) inline void update_product(const LaneMatrix& result, Update update,
                                                     const LaneMatrix& left,
                                                     const LaneMatrix& right, const Extents& size) {
  for (Index j = 0; j < size.columns; j += kLaneTileColumns) {
    for (Index i = 0; i < size.rows; i += kLaneTileRows) {
      update_tile(result.from(i, j), update, left.from(i, 0), right.from(0, j),
                  {.rows = size.rows - i, .depth = size.depth, .columns = size.columns - j});
    }
  }
}

}  // namespace genemodes::GENEMODES_ISA
