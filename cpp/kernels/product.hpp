// A dense matrix product. Eigen's own is built for the oldest CPU, and is several times slower.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

constexpr Index kPanelVectors = 2;
constexpr Index kPanelRows = kPanelVectors * kWidth;
constexpr Index kTileColumns = kRegisters == 32 ? 8 : 5;

// At most a panel's. A copy of known length is a few instructions, and any other is a call.
GENEMODES_INLINE void copy_rows(const void* from, void* to, Index rows) {
  if (rows >= kPanelRows) {
    __builtin_memcpy(to, from, kPanelRows * sizeof(double));
  } else {
    __builtin_memcpy(to, from, rows * sizeof(double));
  }
}

template <Index Columns>
GENEMODES_INLINE void multiply_tile(const Product& product, const Vec* panel, Index first_row,
                                    Index first_column) {
  const double* right = product.right + first_column * product.depth;
  Vec sums[Columns][kPanelVectors] = {};
  for (Index inner = 0; inner < product.depth; ++inner) {
    GENEMODES_UNROLL
    for (Index column = 0; column < Columns; ++column) {
      const Vec factor = splat(right[column * product.depth + inner]);
      GENEMODES_UNROLL
      for (Index part = 0; part < kPanelVectors; ++part) {
        sums[column][part] += factor * panel[inner * kPanelVectors + part];
      }
    }
  }
  const Index rows = product.rows - first_row;
  Vec stored[Columns][kPanelVectors];
  GENEMODES_UNROLL
  for (Index entry = 0; entry < Columns * kPanelVectors; ++entry) {
    stored[entry / kPanelVectors][entry % kPanelVectors] =
        sums[entry / kPanelVectors][entry % kPanelVectors];
  }
  for (Index column = 0; column < Columns; ++column) {
    copy_rows(stored[column], product.result + (first_column + column) * product.rows + first_row,
              rows);
  }
}

template <Index Columns = kTileColumns>
GENEMODES_INLINE void multiply_panel(const Product& product, Index first_row, Index column) {
  for (; column + Columns <= product.columns; column += Columns) {
    multiply_tile<Columns>(product, vectors(product.panel), first_row, column);
  }
  if constexpr (Columns > 1) {
    multiply_panel<Columns - 1>(product, first_row, column);
  }
}

inline void multiply_matrices(const Product& product) {
  for (Index first = 0; first < product.rows; first += kPanelRows) {
    const Index rows = product.rows - first;
    for (Index inner = 0; inner < product.depth; ++inner) {
      // Rows past the end keep whatever they held, as their results are not stored.
      copy_rows(product.left + inner * product.rows + first, product.panel + inner * kPanelRows,
                rows);
    }
    multiply_panel(product, first, 0);
  }
}

}  // namespace genemodes::GENEMODES_ISA
