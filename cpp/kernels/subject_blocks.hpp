// Matrices over the samples that are zero between subjects, with a different subject in each lane.
// The layout is that of `Packing`. These buffers are Eigen's, so they may not be aligned.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

GENEMODES_INLINE Vec load(const double* from, Index place) {
  Vec value;
  __builtin_memcpy(&value, from + place * kWidth, sizeof(Vec));
  return value;
}

GENEMODES_INLINE void store(double* to, Index place, Vec value) {
  __builtin_memcpy(to + place * kWidth, &value, sizeof(Vec));
}

// Loops unroll for a size that is known when compiling, and most subjects have only a few samples.
template <Index Size = 6, typename Visit>
GENEMODES_INLINE void with_size(Index size, const Visit& visit) {
  if constexpr (Size == 0) {
    visit(size);
  } else if (size == Size) {
    visit(Size);
  } else {
    with_size<Size - 1>(size, visit);
  }
}

// Calls visit(size, its first entry, its first row) for each pack.
template <typename Visit>
GENEMODES_INLINE void for_packs(const Packing& packing, const Visit& visit) {
  Index entry = 0;
  Index row = 0;
  for (Index pack = 0; pack < packing.packs; ++pack) {
    const Index size = packing.sizes[pack];
    with_size(size, [&](Index known) { visit(known, entry * kWidth, row * kWidth); });
    entry += size * size;
    row += size;
  }
}

// Row i is the residual of a regression on the earlier rows, scaled to unit variance.
GENEMODES_INLINE void whiten_row(const double* given, Index size, Index i, double* inverse) {
  for (Index j = 0; j < size; ++j) {
    store(inverse, i * size + j, splat(i == j ? 1.0 : 0.0));
  }
  const Vec variance = load(given, i * size + i);
  Vec left = variance;
  for (Index earlier = 0; earlier < i; ++earlier) {
    Vec weight{};
    for (Index j = 0; j <= earlier; ++j) {
      weight += load(inverse, earlier * size + j) * load(given, i * size + j);
    }
    for (Index j = 0; j <= earlier; ++j) {
      store(inverse, i * size + j,
            load(inverse, i * size + j) - weight * load(inverse, earlier * size + j));
    }
    left -= weight * weight;
  }
  const Mask fresh = (left > kExplainedShare * variance) & (left > 0.0);
  Vec root = fresh ? left : splat(1.0);
  GENEMODES_UNROLL
  for (Index lane = 0; lane < kWidth; ++lane) {
    root[lane] = __builtin_sqrt(root[lane]);
  }
  const Vec scale = fresh ? 1.0 / root : Vec{};
  for (Index j = 0; j <= i; ++j) {
    store(inverse, i * size + j, scale * load(inverse, i * size + j));
  }
}

__attribute__((flatten)) inline void whiten_blocks(const Packing& packing, const double* covariance,
                                                   double* whitening) {
  for_packs(packing, [&](Index size, Index entry, Index /*row*/) {
    for (Index i = 0; i < size; ++i) {
      whiten_row(covariance + entry, size, i, whitening + entry);
    }
  });
}

template <BlockForm Form>
__attribute__((flatten)) void apply_as(const Packing& packing, const double* matrix,
                                       const Patterns& patterns, double* result) {
  const Index height = packing.rows * kWidth;
  for_packs(packing, [&](Index size, Index entry, Index row) {
    const double* block = matrix + entry;
    for (Index pattern = 0; pattern < patterns.count; ++pattern) {
      const double* from = patterns.data + pattern * height + row;
      for (Index i = 0; i < size; ++i) {
        Vec sum{};
        for (Index j = Form == BlockForm::kLowerTransposed ? i : 0;
             j < (Form == BlockForm::kLower ? i + 1 : size); ++j) {
          sum += load(block, Form == BlockForm::kLowerTransposed ? j * size + i : i * size + j) *
                 load(from, j);
        }
        store(result + pattern * height + row, i, sum);
      }
    }
  });
}

inline void apply_blocks(const Packing& packing, const double* matrix, BlockForm form,
                         const Patterns& patterns, double* result) {
  if (form == BlockForm::kLower) {
    apply_as<BlockForm::kLower>(packing, matrix, patterns, result);
  } else if (form == BlockForm::kFull) {
    apply_as<BlockForm::kFull>(packing, matrix, patterns, result);
  } else {
    apply_as<BlockForm::kLowerTransposed>(packing, matrix, patterns, result);
  }
}

__attribute__((flatten)) inline void downdate_blocks(const Packing& packing,
                                                     const double* whitening,
                                                     const Patterns& patterns, double* result) {
  const Index height = packing.rows * kWidth;
  for_packs(packing, [&](Index size, Index entry, Index row) {
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) {
        Vec square{};
        for (Index k = i; k < size; ++k) {
          square += load(whitening + entry, k * size + i) * load(whitening + entry, k * size + j);
        }
        for (Index pattern = 0; pattern < patterns.count; ++pattern) {
          const double* entries = patterns.data + pattern * height + row;
          square -= load(entries, i) * load(entries, j);
        }
        store(result + entry, i * size + j, square);
        store(result + entry, j * size + i, square);
      }
    }
  });
}

// A tile of left' right, held in registers. Past an edge it repeats the last column.
template <Index Rows, Index Columns>
GENEMODES_INLINE void overlap_tile(Index rows, const Patterns& left, Index first_left,
                                   const Patterns& right, Index first_right, double* result) {
  const auto column = [&](const Patterns& of, Index wanted) {
    return of.data + (wanted < of.count ? wanted : of.count - 1) * rows * kWidth;
  };
  Vec sums[Rows * Columns] = {};
  for (Index row = 0; row < rows; ++row) {
    GENEMODES_UNROLL
    for (Index k = 0; k < Rows * Columns; ++k) {
      sums[k] += load(column(left, first_left + k % Rows), row) *
                 load(column(right, first_right + k / Rows), row);
    }
  }
  GENEMODES_UNROLL
  for (Index k = 0; k < Rows * Columns; ++k) {
    const Index i = first_left + k % Rows;
    const Index j = first_right + k / Rows;
    if (i < left.count && j < right.count) {
      result[i + j * left.count] = total(sums[k]);
    }
  }
}

inline void overlap_patterns(Index rows, const Patterns& left, const Patterns& right,
                             double* result) {
  const bool same = left.data == right.data && left.count == right.count;
  for (Index j = 0; j < right.count; j += 3) {
    for (Index i = same ? j : 0; i < left.count; i += right.count == 1 ? 5 : 3) {
      if (right.count == 1) {
        overlap_tile<5, 1>(rows, left, i, right, j, result);
      } else {
        overlap_tile<3, 3>(rows, left, i, right, j, result);
      }
    }
  }
  for (Index j = 0; same && j < right.count; ++j) {
    for (Index i = 0; i < j; ++i) {
      result[i + j * left.count] = result[j + i * left.count];
    }
  }
}

// `Rows` vectors of one mixture, held in registers. Trailing weights of zero are passed over, which
// halves the work for a triangle.
template <Index Rows>
GENEMODES_INLINE void mix_rows(const double* from, Index height, const double* weights, Index count,
                               double* to) {
  Vec sums[Rows] = {};
  for (Index k = 0; k < count; ++k) {
    GENEMODES_UNROLL
    for (Index row = 0; row < Rows; ++row) {
      sums[row] += weights[k] * load(from + k * height, row);
    }
  }
  GENEMODES_UNROLL
  for (Index row = 0; row < Rows; ++row) {
    store(to, row, sums[row]);
  }
}

template <Index Rows = 8>
GENEMODES_INLINE void mix_from(Index row, Index rows, const Patterns& patterns,
                               const Patterns& weights, double* result) {
  const Index height = rows * kWidth;
  for (; row + Rows <= rows; row += Rows) {
    for (Index mixture = 0; mixture < weights.count; ++mixture) {
      const double* mixture_weights = weights.data + mixture * patterns.count;
      Index count = patterns.count;
      while (count > 0 && mixture_weights[count - 1] == 0.0) {
        --count;
      }
      mix_rows<Rows>(patterns.data + row * kWidth, height, mixture_weights, count,
                     result + mixture * height + row * kWidth);
    }
  }
  if constexpr (Rows > 1) {
    mix_from<Rows / 2>(row, rows, patterns, weights, result);
  }
}

inline void mix_patterns(Index rows, const Patterns& patterns, const Patterns& weights,
                         double* result) {
  mix_from(0, rows, patterns, weights, result);
}

}  // namespace genemodes::GENEMODES_ISA
