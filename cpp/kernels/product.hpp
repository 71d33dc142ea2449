// A dense matrix product. Eigen's own is built for the oldest CPU, and is several times slower.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

constexpr Index kPanelVectors = 2;
constexpr Index kPanelRows = kPanelVectors * kWidth;
constexpr Index kTileColumns = kRegisters == 32 ? 8 : 5;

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
  const Index rows = product.rows - first_row < kPanelRows ? product.rows - first_row : kPanelRows;
  Vec stored[Columns][kPanelVectors];
  GENEMODES_UNROLL
  for (Index entry = 0; entry < Columns * kPanelVectors; ++entry) {
    stored[entry / kPanelVectors][entry % kPanelVectors] =
        sums[entry / kPanelVectors][entry % kPanelVectors];
  }
  for (Index column = 0; column < Columns; ++column) {
    __builtin_memcpy(product.result + (first_column + column) * product.rows + first_row,
                     stored[column], rows * sizeof(double));
  }
}

inline void multiply_matrices(const Product& product) {
  for (Index first = 0; first < product.rows; first += kPanelRows) {
    for (Index inner = 0; inner < product.depth; ++inner) {
      for (Index row = 0; row < kPanelRows; ++row) {
        product.panel[inner * kPanelRows + row] =
            first + row < product.rows ? product.left[inner * product.rows + first + row] : 0.0;
      }
    }
    Index column = 0;
    for (; column + kTileColumns <= product.columns; column += kTileColumns) {
      multiply_tile<kTileColumns>(product, vectors(product.panel), first, column);
    }
    for (; column < product.columns; ++column) {
      multiply_tile<1>(product, vectors(product.panel), first, column);
    }
  }
}

}  // namespace genemodes::GENEMODES_ISA
