// Least squares for the eigenvectors of a matrix whose eigenvalues are given:
//
//   minimise |X - F W'|^2 over W,
//
// where X (samples x modes) is one series, and F (samples x functions) holds each plane's even and
// odd function of time. Modified Gram-Schmidt runs along F, its slopes and X at once, with
// neighbouring columns in the lanes.
#pragma once

#include "kernels/screening.hpp"

namespace genemodes::GENEMODES_ISA {

class PlaneFitter {
 public:
  explicit PlaneFitter(const PlaneFit& fit)
      : fit_(fit),
        samples_(fit.samples),
        plane_blocks_((fit.planes + kWidth - 1) / kWidth),
        mode_blocks_((fit.modes + kWidth - 1) / kWidth),
        first_target_((fit.slopes ? 4 : 2) * plane_blocks_),
        blocks_(first_target_ + mode_blocks_),
        table_(vectors(fit.scratch)),
        shares_(table_ + blocks_ * samples_) {}

  // Returns the sum of squares that is left.
  double run() {
    fill_table();
    for (Index k = 0; k < functions(); ++k) {
      remove(k);
    }
    Vec squares{};
    for (Index b = 0; b < mode_blocks_; ++b) {
      const Vec* left = block(first_target_ + b);
      squares += dot(left, left, samples_);
      solve_loadings(b);
    }
    if (fit_.slopes) {
      multiply_slopes();
    }
    for (Index mode = 0; !fit_.slopes && mode < fit_.modes; ++mode) {
      extract(first_target_ * kWidth + mode, fit_.unexplained + mode * samples_);
    }
    return total(squares);
  }

 private:
  [[nodiscard]] Index functions() const { return fit_.planes + fit_.pairs; }
  [[nodiscard]] Vec* block(Index number) const { return table_ + number * samples_; }
  // The even functions come first, and then the odd ones.
  [[nodiscard]] Index column_of(Index k) const {
    return k < fit_.planes ? k : plane_blocks_ * kWidth + k - fit_.planes;
  }

  void fill_table() {
    for (Index b = 0; b < plane_blocks_; ++b) {
      const Vec centre = vectors(fit_.centres)[b];
      const Vec spread = vectors(fit_.spreads)[b];
      Mask pair{};
      for (Index lane = 0; lane < kWidth; ++lane) {
        pair[lane] = b * kWidth + lane < fit_.pairs ? -1 : 0;
      }
      walk(centre, spread, fit_.gaps, samples_, [&](Index j, const FactorPower& value) {
        block(b)[j] = value.even;
        block(plane_blocks_ + b)[j] = value.odd;
        if (fit_.slopes) {
          // The odd function of a lone eigenvalue is the slope of its even one.
          block(2 * plane_blocks_ + b)[j] = pair ? value.even_slope : value.odd;
          block(3 * plane_blocks_ + b)[j] = value.odd_slope;
        }
      });
      block(b)[0] *= fit_.start_weight;
    }
    copy(vectors(fit_.targets), block(first_target_), mode_blocks_ * samples_);
  }

  // shares[b] = column' * block b, for `Count` blocks from `first` on, which then lose that part.
  template <Index Count, bool Remove>
  GENEMODES_INLINE void project(const double* column, double scale, Index first, Vec* shares) {
    Vec sums[Count] = {};
    Vec* rows = block(first);
    const Index samples = samples_;
    for (Index j = 0; j < samples; ++j) {
      GENEMODES_UNROLL
      for (Index b = 0; b < Count; ++b) {
        sums[b] += column[j] * rows[b * samples + j];
      }
    }
    GENEMODES_UNROLL
    for (Index b = 0; b < Count; ++b) {
      shares[b] = sums[b] *= scale;
    }
    for (Index j = 0; Remove && j < samples; ++j) {
      const double entry = column[j];
      GENEMODES_UNROLL
      for (Index b = 0; b < Count; ++b) {
        rows[b * samples + j] -= entry * sums[b];
      }
    }
  }

  // Several blocks at a time, because one sum would wait on the latency of each multiply-add.
  template <bool Remove, Index Count = 7>
  GENEMODES_INLINE void project_from(const double* column, double scale, Index first, Vec* shares) {
    for (; first + Count <= blocks_; first += Count, shares += Count) {
      project<Count, Remove>(column, scale, first, shares);
    }
    if constexpr (Count > 1) {
      project_from<Remove, Count - 1>(column, scale, first, shares);
    }
  }

  void extract(Index column, double* entries) const {
    const double* from = reinterpret_cast<double*>(block(column / kWidth)) + column % kWidth;
    for (Index j = 0; j < samples_; ++j) {
      entries[j] = from[j * kWidth];
    }
  }

  void remove(Index k) {
    double* column = fit_.basis + k * samples_;
    extract(column_of(k), column);
    const Vec* own = block(column_of(k) / kWidth);
    fit_.inverse_squares[k] = 1.0 / dot(own, own, samples_)[column_of(k) % kWidth];
    const Index first = k + 1 < functions() ? column_of(k + 1) / kWidth : 2 * plane_blocks_;
    project_from<true>(column, fit_.inverse_squares[k], first, shares_ + k * blocks_ + first);
  }

  void solve_loadings(Index b) {
    Vec* loadings = vectors(fit_.loadings) + b;
    for (Index k = functions() - 1; k >= 0; --k) {
      const auto* triangle = reinterpret_cast<const double*>(shares_ + k * blocks_);
      Vec loading = shares_[k * blocks_ + first_target_ + b];
      for (Index later = functions() - 1; later > k; --later) {
        loading -= triangle[column_of(later)] * loadings[later * mode_blocks_];
      }
      loadings[k * mode_blocks_] = loading;
    }
  }

  void multiply_slopes() {
    const Index first = 2 * plane_blocks_;
    double* column = fit_.basis + functions() * samples_;
    for (Index k = 0; k < functions(); ++k) {
      extract(first * kWidth + column_of(k), column);
      project_from<false>(column, 1.0, first, vectors(fit_.products) + k * (blocks_ - first));
    }
  }

  const PlaneFit& fit_;
  Index samples_;
  Index plane_blocks_;
  Index mode_blocks_;
  Index first_target_;
  Index blocks_;
  Vec* table_;   // blocks of kWidth columns: even, odd, their slopes by the spread, and X
  Vec* shares_;  // a row of blocks for each function: the triangle, and then X's coefficients
};

}  // namespace genemodes::GENEMODES_ISA
