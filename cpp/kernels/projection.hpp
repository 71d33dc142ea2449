// Variable projection: for given eigenvalues, the best linear coefficients, their cost, and
// Kaufman's Gauss-Newton model of that cost.
#pragma once

#include "kernels/factor.hpp"

namespace genemodes::GENEMODES_ISA {

// A basis column counts less once its part outside the earlier columns falls below the square root
// of this. Colliding eigenvalues then stop short of a fit that rests on cancellation.
constexpr double kCollinearity = 1e-14;

// Hands out consecutive pieces of a buffer. With no buffer it only measures.
class Arena {
 public:
  explicit Arena(Vec* start) : start_(start) {}
  Vec* take(Index size) {
    Vec* piece = start_ == nullptr ? nullptr : start_ + used_;
    used_ += size;
    return piece;
  }
  [[nodiscard]] Index used() const { return used_; }

 private:
  Vec* start_;
  Index used_ = 0;
};

class Projection {
 public:
  Projection(const ProjectionProblem& problem, Arena& arena)
      : problem_(problem),
        rank_(problem.rank),
        samples_(problem.samples),
        columns_(rank_ + (problem.offset ? 1 : 0)),
        unknowns_(rank_ * problem.series_count),
        factors_(reinterpret_cast<Factor*>(arena.take((rank_ + 1) / 2 * kVectorsIn<Factor>))),
        powers_(reinterpret_cast<FactorPower*>(
            arena.take((problem.product_count + 1) * kVectorsIn<FactorPower>))),
        table_(arena.take((columns_ + rank_ + unknowns_) * samples_)),
        triangle_(arena.take(columns_ * (columns_ + rank_ + unknowns_))),
        floors_(arena.take(columns_)),
        loadings_(arena.take(rank_ * columns_)),
        responses_(arena.take(2 * unknowns_ * rank_)),
        overlaps_(arena.take(unknowns_ * (unknowns_ + rank_))) {}

  Vec evaluate(const Vec* point, const StopSignal& stop) {
    for (Index first = 0; first < rank_; first += 2) {
      fill_factor(point, first);
    }
    if (problem_.offset) {
      for (Index j = 0; j < samples_; ++j) {
        basis(rank_)[j] = splat(1.0);
      }
    }
    weigh();
    orthogonalise(stop);
    solve_loadings();
    return finite_or_infinity(dot(residual(0), residual(0), rank_ * samples_) *
                              problem_.inverse_norm);
  }

  // Writes J'J (lower triangle, row-major) and J'residual where `wanted`.
  void linearise(Mask wanted, Vec* curvature, Vec* pull, const StopSignal& stop) {
    fill_responses();
    const Index stride = unknowns_ + rank_;
    for (Index p = 0; p < unknowns_ && !is_raised(stop); ++p) {
      for (Index mode = 0; mode < rank_; ++mode) {
        overlaps_[p * stride + unknowns_ + mode] = dot(direction(p), residual(mode), samples_);
      }
      for (Index q = 0; q <= p; ++q) {
        overlaps_[p * stride + q] = dot(direction(p), direction(q), samples_);
        overlaps_[q * stride + p] = overlaps_[p * stride + q];
      }
    }
    for (Index p = 0; p < unknowns_ && !is_raised(stop); ++p) {
      const Group rows = group_of(p);
      Vec sum{};
      for (Index i = 0; i < rows.size; ++i) {
        sum += dot(response(p, i), overlaps_ + (rows.first + i) * stride + unknowns_, rank_);
      }
      pull[p] = wanted ? sum * problem_.inverse_norm : pull[p];
      for (Index q = 0; q <= p; ++q) {
        const Group others = group_of(q);
        sum = Vec{};
        for (Index i = 0; i < rows.size; ++i) {
          for (Index j = 0; j < others.size; ++j) {
            sum += overlaps_[(rows.first + i) * stride + others.first + j] *
                   dot(response(p, i), response(q, j), rank_);
          }
        }
        Vec& entry = curvature[p * unknowns_ + q];
        entry = wanted ? sum * problem_.inverse_norm : entry;
      }
    }
  }

  void keep(Mask wanted, Vec* factors, Vec* loadings) const {
    for (Index i = 0; i < rank_; ++i) {
      const Factor& factor = factors_[i / 2];
      factors[i] = wanted ? (i % 2 == 0 ? factor.centre : factor.spread) : factors[i];
    }
    for (Index i = 0; i < rank_ * columns_; ++i) {
      loadings[i] = wanted ? loadings_[i] : loadings[i];
    }
  }

 private:
  template <typename T>
  static constexpr Index kVectorsIn = sizeof(T) / sizeof(Vec);

  // The unknowns that belong to one factor in one series.
  struct Group {
    Index first;
    Index size;
  };

  [[nodiscard]] Group group_of(Index unknown) const {
    const Index within = unknown < rank_ ? unknown : unknown % rank_;
    return {.first = unknown - within % 2, .size = within - within % 2 + 1 < rank_ ? 2 : 1};
  }

  Vec* basis(Index column) { return table_ + column * samples_; }
  Vec* residual(Index mode) { return basis(columns_ + mode); }
  Vec* direction(Index unknown) { return residual(rank_ + unknown); }
  // An unknown moves the fit by the sum of direction(first + i) x response(unknown, i).
  Vec* response(Index unknown, Index i) { return responses_ + (2 * unknown + i) * rank_; }

  void fill_factor(const Vec* point, Index first) {
    const bool pair = first + 1 < rank_;
    Factor& factor = factors_[first / 2];
    factor = pair ? pair_factor(problem_.region, first, point[first], point[first + 1])
                  : single_factor(problem_.region, point[first]);
    powers_[0] = {
        .even = factor.centre, .odd = splat(1.0), .even_slope = Vec{}, .odd_slope = Vec{}};
    for (Index i = 0; i < problem_.product_count; ++i) {
      const PowerProduct& product = problem_.products[i];
      powers_[i + 1] = multiply(powers_[product.left], powers_[product.right], factor.spread);
    }
    for (Index series = 0; series < problem_.series_count; ++series) {
      fill_series(point, first, series);
    }
  }

  void fill_series(const Vec* point, Index first, Index series) {
    const bool pair = first + 1 < rank_;
    const Index begin = problem_.series_starts[series];
    const Index end = problem_.series_starts[series + 1];
    const Index amplitude = series * rank_ + first;
    FactorPower value{.even = series == 0 ? splat(1.0) : point[amplitude],
                      .odd = series > 0 && pair ? point[amplitude + 1] : Vec{},
                      .even_slope = Vec{},
                      .odd_slope = Vec{}};
    for (Index j = begin; j < end; ++j) {
      if (j > begin) {
        value = multiply(value, powers_[problem_.gap_powers[j]], factors_[first / 2].spread);
      }
      basis(first)[j] = value.even;
      if (pair) {
        basis(first + 1)[j] = value.odd;
        direction(first)[j] = value.even_slope;
        direction(first + 1)[j] = value.odd_slope;
      } else {
        direction(first)[j] = value.odd;  // with no spread, this is the slope by the centre
      }
    }
    for (Index i = 0; series > 0 && i < (pair ? 2 : 1); ++i) {
      for (Index j = 0; j < samples_; ++j) {
        direction(amplitude + i)[j] = begin <= j && j < end ? basis(first + i)[j] : Vec{};
      }
    }
  }

  void weigh() {
    for (Index column = 0; column < columns_; ++column) {
      floors_[column] = kCollinearity * dot(basis(column), basis(column), samples_) + 1e-300;
    }
    for (Index j = 0; j < samples_; ++j) {
      if (problem_.weights[j] == 1.0) {
        continue;
      }
      for (Index column = 0; column < columns_; ++column) {
        basis(column)[j] *= problem_.weights[j];
      }
      for (Index unknown = 0; unknown < unknowns_; ++unknown) {
        direction(unknown)[j] *= problem_.weights[j];
      }
    }
    for (Index i = 0; i < rank_ * samples_; ++i) {
      residual(0)[i] = splat(problem_.targets[i]);
    }
  }

  // Removes `unit` from Count neighbouring columns at once, which shares its loads.
  template <Index Count>
  GENEMODES_INLINE void remove(const Vec* __restrict unit, Vec inverse_square,
                               Vec* __restrict others, Vec* shares) const {
    Vec share[Count] = {};
    for (Index j = 0; j < samples_; ++j) {
      GENEMODES_UNROLL
      for (Index c = 0; c < Count; ++c) {
        share[c] += unit[j] * others[c * samples_ + j];
      }
    }
    GENEMODES_UNROLL
    for (Index c = 0; c < Count; ++c) {
      share[c] *= inverse_square;
      shares[c] = share[c];
    }
    for (Index j = 0; j < samples_; ++j) {
      GENEMODES_UNROLL
      for (Index c = 0; c < Count; ++c) {
        others[c * samples_ + j] -= share[c] * unit[j];
      }
    }
  }

  // Modified Gram-Schmidt over the basis, the data and the directions, which lie side by side.
  void orthogonalise(const StopSignal& stop) {
    constexpr Index kTogether = 4;
    const Index total = columns_ + rank_ + unknowns_;
    for (Index k = 0; k < columns_ && !is_raised(stop); ++k) {
      const Vec inverse_square = 1.0 / (dot(basis(k), basis(k), samples_) + floors_[k]);
      Vec* shares = triangle_ + k * total;
      Index other = k + 1;
      for (; other + kTogether <= total; other += kTogether) {
        remove<kTogether>(basis(k), inverse_square, basis(other), shares + other);
      }
      for (; other < total; ++other) {
        remove<1>(basis(k), inverse_square, basis(other), shares + other);
      }
    }
  }

  void solve_loadings() {
    const Index total = columns_ + rank_ + unknowns_;
    for (Index k = columns_ - 1; k >= 0; --k) {
      Vec* column = loadings_ + k * rank_;
      for (Index mode = 0; mode < rank_; ++mode) {
        column[mode] = triangle_[k * total + columns_ + mode];
      }
      for (Index later = k + 1; later < columns_; ++later) {
        subtract_multiple(column, triangle_[k * total + later], loadings_ + later * rank_, rank_);
      }
    }
  }

  // Outside the basis, (even, odd) moves by (2 spread odd_slope, 2 even_slope) with the centre.
  // An amplitude is multiplied by 1 + a + b s, which moves it by (even, odd) with a and by
  // (spread odd, even) with b.
  void fill_responses() {
    for (Index p = 0; p < unknowns_; ++p) {
      const Index within = p % rank_;
      const Index side = within % 2;
      const Factor& factor = factors_[within / 2];
      const Vec* even = loadings_ + (within - side) * rank_;
      if (group_of(p).size == 1) {
        const Vec slope = p < rank_ ? factor.centre_slope[0] : splat(1.0);
        for (Index mode = 0; mode < rank_; ++mode) {
          response(p, 0)[mode] = slope * even[mode];
        }
        continue;
      }
      const Vec* odd = even + rank_;
      const Vec straight = p < rank_ ? factor.spread_slope[side] : splat(side == 0 ? 1.0 : 0.0);
      const Vec crossed =
          p < rank_ ? 2.0 * factor.centre_slope[side] : splat(side == 0 ? 0.0 : 1.0);
      for (Index mode = 0; mode < rank_; ++mode) {
        response(p, 0)[mode] = straight * even[mode] + crossed * odd[mode];
        response(p, 1)[mode] = straight * odd[mode] + crossed * factor.spread * even[mode];
      }
    }
  }

  const ProjectionProblem& problem_;
  Index rank_;
  Index samples_;
  Index columns_;
  Index unknowns_;
  Factor* factors_;
  FactorPower* powers_;
  Vec* table_;
  Vec* triangle_;
  Vec* floors_;
  Vec* loadings_;
  Vec* responses_;
  Vec* overlaps_;
};

}  // namespace genemodes::GENEMODES_ISA
