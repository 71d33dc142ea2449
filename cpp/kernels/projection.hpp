// Variable projection: for given eigenvalues, the best linear coefficients, their cost, and
// Kaufman's Gauss-Newton model of that cost.
#pragma once

#include "kernels/factor.hpp"

namespace genemodes::GENEMODES_ISA {

// A basis column counts less once its part outside the earlier columns falls below the square root
// of this. Colliding eigenvalues then stop short of a fit that rests on cancellation.
constexpr double kCollinearity = 1e-14;

// A problem's sizes. Fixing them, for one series, unrolls the loops over them.
template <Index FixedRank, bool FixedOffset>
struct FixedShape {
  static constexpr Index rank = FixedRank;
  static constexpr Index columns = FixedRank + (FixedOffset ? 1 : 0);
  static constexpr Index series = 1;
  static constexpr Index unknowns = FixedRank;
  explicit FixedShape(const ProjectionProblem& /*problem*/) {}
  // A whole iteration is too short to be worth stopping.
  static bool is_stopped(const StopSignal& /*stop*/) { return false; }
};

struct AnyShape {
  Index rank;
  Index columns;
  Index series;
  Index unknowns;
  explicit AnyShape(const ProjectionProblem& problem)
      : rank(problem.rank),
        columns(rank + (problem.offset ? 1 : 0)),
        series(problem.series_count),
        unknowns(rank * series) {}
  static bool is_stopped(const StopSignal& stop) { return is_raised(stop); }
};

template <typename Shape>
class Projection {
 public:
  Projection(const ProjectionProblem& problem, Arena& arena)
      : problem_(problem),
        shape_(problem),
        samples_(problem.samples),
        factors_(reinterpret_cast<Factor*>(arena.take((shape_.rank + 1) / 2 * kVectorsIn<Factor>))),
        powers_(reinterpret_cast<FactorPower*>(
            arena.take((problem.product_count + 1) * kVectorsIn<FactorPower>))),
        table_(arena.take((shape_.columns + shape_.rank + shape_.unknowns) * samples_)),
        triangle_(arena.take(shape_.columns * (shape_.columns + shape_.rank + shape_.unknowns))),
        floors_(arena.take(shape_.columns)),
        loadings_(arena.take(shape_.rank * shape_.columns)),
        responses_(arena.take(2 * shape_.unknowns * shape_.rank)),
        overlaps_(arena.take(shape_.unknowns * (shape_.unknowns + shape_.rank))) {}

  Vec evaluate(const Vec* point, const StopSignal& stop) {
    for (Index first = 0; first < shape_.rank; first += 2) {
      fill_factor(point, first);
    }
    if (shape_.columns > shape_.rank) {
      for (Index j = 0; j < samples_; ++j) {
        basis(shape_.rank)[j] = splat(1.0);
      }
    }
    weigh();
    orthogonalise(stop);
    solve_loadings();
    return finite_or_infinity(dot(residual(0), residual(0), shape_.rank * samples_) *
                              problem_.inverse_norm);
  }

  // Writes J'J (lower triangle, row-major) and J'residual where `wanted`.
  void linearise(Mask wanted, Vec* jtj, Vec* jtr, const StopSignal& stop) {
    fill_responses();
    const Index stride = shape_.unknowns + shape_.rank;
    for (Index p = 0; p < shape_.unknowns && !Shape::is_stopped(stop); ++p) {
      for (Index mode = 0; mode < shape_.rank; ++mode) {
        overlaps_[p * stride + shape_.unknowns + mode] =
            dot(direction(p), residual(mode), samples_);
      }
      for (Index q = 0; q <= p; ++q) {
        overlaps_[p * stride + q] = dot(direction(p), direction(q), samples_);
        overlaps_[q * stride + p] = overlaps_[p * stride + q];
      }
    }
    for (Index p = 0; p < shape_.unknowns && !Shape::is_stopped(stop); ++p) {
      const Group rows = group_of(p);
      Vec sum{};
      for (Index i = 0; i < rows.size; ++i) {
        sum += dot(response(p, i), overlaps_ + (rows.first + i) * stride + shape_.unknowns,
                   shape_.rank);
      }
      jtr[p] = wanted ? sum * problem_.inverse_norm : jtr[p];
      for (Index q = 0; q <= p; ++q) {
        const Group others = group_of(q);
        sum = Vec{};
        for (Index i = 0; i < rows.size; ++i) {
          for (Index j = 0; j < others.size; ++j) {
            sum += overlaps_[(rows.first + i) * stride + others.first + j] *
                   dot(response(p, i), response(q, j), shape_.rank);
          }
        }
        Vec& entry = jtj[p * shape_.unknowns + q];
        entry = wanted ? sum * problem_.inverse_norm : entry;
      }
    }
  }

  void keep(Mask wanted, Vec* factors, Vec* loadings) const {
    for (Index i = 0; i < shape_.rank; ++i) {
      const Factor& factor = factors_[i / 2];
      factors[i] = wanted ? (i % 2 == 0 ? factor.centre : factor.spread) : factors[i];
    }
    for (Index i = 0; i < shape_.rank * shape_.columns; ++i) {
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
    const Index within = unknown < shape_.rank ? unknown : unknown % shape_.rank;
    return {.first = unknown - within % 2, .size = within - within % 2 + 1 < shape_.rank ? 2 : 1};
  }

  Vec* basis(Index column) { return table_ + column * samples_; }
  Vec* residual(Index mode) { return basis(shape_.columns + mode); }
  Vec* direction(Index unknown) { return residual(shape_.rank + unknown); }
  // An unknown moves the fit by the sum of direction(first + i) x response(unknown, i).
  Vec* response(Index unknown, Index i) { return responses_ + (2 * unknown + i) * shape_.rank; }

  void fill_factor(const Vec* point, Index first) {
    const bool pair = first + 1 < shape_.rank;
    Factor& factor = factors_[first / 2];
    factor = pair ? pair_factor(problem_.region, first, point[first], point[first + 1])
                  : single_factor(problem_.region, point[first]);
    powers_[0] = first_power(factor.centre);
    for (Index i = 0; i < problem_.product_count; ++i) {
      const PowerProduct& product = problem_.products[i];
      powers_[i + 1] = multiply(powers_[product.left], powers_[product.right], factor.spread);
    }
    for (Index series = 0; series < shape_.series; ++series) {
      fill_series(point, first, series);
    }
  }

  void fill_series(const Vec* point, Index first, Index series) {
    const bool pair = first + 1 < shape_.rank;
    const Index begin = problem_.series_starts[series];
    const Index end = problem_.series_starts[series + 1];
    const Index amplitude = series * shape_.rank + first;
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
    for (Index column = 0; column < shape_.columns; ++column) {
      floors_[column] = kCollinearity * dot(basis(column), basis(column), samples_) + 1e-300;
    }
    for (Index j = 0; j < samples_; ++j) {
      if (problem_.weights[j] == 1.0) {
        continue;
      }
      for (Index column = 0; column < shape_.columns; ++column) {
        basis(column)[j] *= problem_.weights[j];
      }
      for (Index unknown = 0; unknown < shape_.unknowns; ++unknown) {
        direction(unknown)[j] *= problem_.weights[j];
      }
    }
    for (Index i = 0; i < shape_.rank * samples_; ++i) {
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
    const Index total = shape_.columns + shape_.rank + shape_.unknowns;
    for (Index k = 0; k < shape_.columns && !Shape::is_stopped(stop); ++k) {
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
    const Index total = shape_.columns + shape_.rank + shape_.unknowns;
    for (Index k = shape_.columns - 1; k >= 0; --k) {
      Vec* column = loadings_ + k * shape_.rank;
      for (Index mode = 0; mode < shape_.rank; ++mode) {
        column[mode] = triangle_[k * total + shape_.columns + mode];
      }
      for (Index later = k + 1; later < shape_.columns; ++later) {
        subtract_multiple(column, triangle_[k * total + later], loadings_ + later * shape_.rank,
                          shape_.rank);
      }
    }
  }

  // Outside the basis, (even, odd) moves by (2 spread odd_slope, 2 even_slope) with the centre.
  // An amplitude is multiplied by 1 + a + b s, which moves it by (even, odd) with a and by
  // (spread odd, even) with b.
  void fill_responses() {
    for (Index p = 0; p < shape_.unknowns; ++p) {
      const Index within = p % shape_.rank;
      const Index side = within % 2;
      const Factor& factor = factors_[within / 2];
      const Vec* even = loadings_ + (within - side) * shape_.rank;
      if (group_of(p).size == 1) {
        const Vec slope = p < shape_.rank ? factor.centre_slope[0] : splat(1.0);
        for (Index mode = 0; mode < shape_.rank; ++mode) {
          response(p, 0)[mode] = slope * even[mode];
        }
        continue;
      }
      const Vec* odd = even + shape_.rank;
      const Vec straight =
          p < shape_.rank ? factor.spread_slope[side] : splat(side == 0 ? 1.0 : 0.0);
      const Vec crossed =
          p < shape_.rank ? 2.0 * factor.centre_slope[side] : splat(side == 0 ? 0.0 : 1.0);
      for (Index mode = 0; mode < shape_.rank; ++mode) {
        response(p, 0)[mode] = straight * even[mode] + crossed * odd[mode];
        response(p, 1)[mode] = straight * odd[mode] + crossed * factor.spread * even[mode];
      }
    }
  }

  const ProjectionProblem& problem_;
  Shape shape_;
  Index samples_;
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
