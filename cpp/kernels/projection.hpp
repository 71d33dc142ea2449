// Variable projection: for given eigenvalues, the best linear coefficients, their cost, and
// Kaufman's Gauss-Newton model of that cost.
#pragma once

#include "kernels/factor.hpp"
#include "kernels/gram_schmidt.hpp"
#include "kernels/lane_matrix.hpp"

namespace genemodes::GENEMODES_ISA {

// A basis column counts less once its part outside the earlier columns falls below the square root
// of this. Colliding eigenvalues then stop short of a fit that rests on cancellation.
constexpr double kCollinearity = 1e-14;

// A problem's sizes. Fixing the rank, for one series, unrolls the loops over it.
template <Index Rank>
struct FixedShape {
  static constexpr Index rank = Rank;
  static constexpr Index series = 1;
  static constexpr Index unknowns = Rank;
  explicit FixedShape(const ProjectionProblem& /*problem*/) {}
  // A whole iteration is too short to be worth stopping.
  static bool is_stopped(const StopSignal& /*stop*/) { return false; }
};

struct AnyShape {
  Index rank;
  Index series;
  Index unknowns;
  explicit AnyShape(const ProjectionProblem& problem)
      : rank(problem.rank), series(problem.series_count), unknowns(rank * series) {}
  [[nodiscard]] bool is_stopped(const StopSignal& stop) const {
    constexpr Index kWorthStopping = 32;
    return unknowns > kWorthStopping && is_raised(stop);
  }
};

template <typename Shape>
class Projection {
 public:
  Projection(const ProjectionProblem& problem, Arena& arena)
      : problem_(problem),
        shape_(problem),
        samples_(problem.samples),
        columns_(shape_.rank + (problem.offset ? 1 : 0)),
        padded_(columns_ + columns_ % 2),
        factors_(reinterpret_cast<Factor<Vec>*>(
            arena.take((shape_.rank + 1) / 2 * kVectorsIn<Factor<Vec>>))),
        powers_(
            reinterpret_cast<Power*>(arena.take((problem.product_count + 1) * kVectorsIn<Power>))),
        table_(arena.take((padded_ + shape_.rank + shape_.unknowns) * samples_)),
        shares_(arena.take((padded_ + shape_.rank + shape_.unknowns) * padded_)),
        inverse_squares_(arena.take(padded_)),
        loadings_(arena.take(shape_.rank * columns_)),
        loading_overlaps_(arena.take(shape_.rank * shape_.rank)),
        overlaps_(arena.take(shape_.unknowns * (shape_.rank + shape_.unknowns))) {}

  // Only a lane's first `used` eigenvalues take part.
  Vec evaluate(const Vec* point, Vec used, const StopSignal& stop) {
    for (Index first = 0; first < shape_.rank; first += 2) {
      fill_factor(point, first, used);
    }
    for (Index column = shape_.rank; column < padded_; ++column) {
      for (Index j = 0; j < samples_; ++j) {
        basis(column)[j] = splat(column < columns_ ? 1.0 : 0.0);
      }
    }
    for (Index i = 0; i < shape_.rank * samples_; ++i) {
      residual(0)[i] = splat(problem_.targets[i]);
    }
    orthogonalise(stop);
    solve_loadings();
    return finite_or_infinity(dot(residual(0), residual(0), shape_.rank * samples_) *
                              problem_.inverse_norm);
  }

  // Writes J'J (lower triangle, row-major) and J'residual where `wanted`.
  void linearise(Mask wanted, Vec* jtj, Vec* jtr, const StopSignal& stop) {
    const LaneMatrix loadings = column_major(loadings_, shape_.rank);
    multiply_lower(column_major(loading_overlaps_, shape_.rank).transposed(), loadings, loadings,
                   {.rows = shape_.rank, .depth = shape_.rank, .columns = shape_.rank}, 0);
    multiply_lower(
        column_major(overlaps_, shape_.rank + shape_.unknowns).transposed(),
        column_major(direction(0), samples_), column_major(residual(0), samples_),
        {.rows = shape_.unknowns, .depth = samples_, .columns = shape_.rank + shape_.unknowns},
        shape_.rank);
    for (Index series = 0; series < shape_.series && !shape_.is_stopped(stop); ++series) {
      for (Index first = 0; first < shape_.rank; first += 2) {
        const Group rows = group_of(series, first);
        write_gradient(rows, wanted, jtr);
        for (Index earlier = 0; earlier <= series; ++earlier) {
          const Index end = earlier < series ? shape_.rank : first + 1;
          for (Index other = 0; other < end; other += 2) {
            write_block(rows, group_of(earlier, other), wanted, jtj);
          }
        }
      }
    }
  }

  void keep(Mask wanted, Vec* factors, Vec* loadings) const {
    for (Index i = 0; i < shape_.rank; ++i) {
      const Factor<Vec>& factor = factors_[i / 2];
      factors[i] = wanted ? (i % 2 == 0 ? factor.centre : factor.spread) : factors[i];
    }
    for (Index i = 0; i < shape_.rank * columns_; ++i) {
      loadings[i] = wanted ? loadings_[i] : loadings[i];
    }
  }

  // After `evaluate`: the orthogonal basis, and then what it leaves of each mode.
  Vec* basis(Index column) { return table_ + column * samples_; }
  Vec* residual(Index mode) { return basis(padded_ + mode); }
  [[nodiscard]] const Vec* inverse_squares() const { return inverse_squares_; }

 private:
  using Power = FactorPower<Vec>;
  template <typename T>
  static constexpr Index kVectorsIn = sizeof(T) / sizeof(Vec);

  // The unknowns of one factor in one series: its eigenvalues in the first, and its amplitude in
  // any other. With directions d and the factor's loadings w, each moves the fit by a mixture of
  //
  //   straight = d0 w0' + d1 w1'   and   crossed = d0 w1' + spread d1 w0'.
  struct Group {
    Index unknown;
    Index loading;
    Index size;
    Vec spread;
    Vec straight[2];
    Vec crossed[2];
  };

  // Outside the basis, (even, odd) moves by (2 spread odd_slope, 2 even_slope) with the centre.
  // An amplitude is multiplied by 1 + a + b s, which is straight in a, and crossed in b.
  [[nodiscard]] GENEMODES_INLINE Group group_of(Index series, Index first) const {
    const Factor<Vec>& factor = factors_[first / 2];
    Group group{.unknown = series * shape_.rank + first,
                .loading = first,
                .size = first + 1 < shape_.rank ? 2 : 1,
                .spread = factor.spread,
                .straight = {splat(1.0), Vec{}},
                .crossed = {Vec{}, splat(1.0)}};
    if (series == 0 && group.size == 1) {
      group.straight[0] = factor.centre_slope[0];
    } else if (series == 0) {
      for (Index side = 0; side < 2; ++side) {
        group.straight[side] = factor.spread_slope[side];
        group.crossed[side] = 2.0 * factor.centre_slope[side];
      }
    }
    return group;
  }

  Vec* direction(Index unknown) { return residual(shape_.rank + unknown); }
  // An unknown's products with each residual, and then with each direction up to its own.
  [[nodiscard]] const Vec* overlaps_of(Index unknown) const {
    return overlaps_ + unknown * (shape_.rank + shape_.unknowns);
  }

  GENEMODES_INLINE void write_gradient(const Group& group, Mask wanted, Vec* jtr) const {
    const auto along = [&](Index i, Index side) {
      return dot(overlaps_of(group.unknown + i), loadings_ + (group.loading + side) * shape_.rank,
                 shape_.rank);
    };
    const bool pair = group.size == 2;
    const Vec straight = pair ? along(0, 0) + along(1, 1) : along(0, 0);
    const Vec crossed = pair ? along(0, 1) + group.spread * along(1, 0) : Vec{};
    for (Index i = 0; i < group.size; ++i) {
      const Vec sum = group.straight[i] * straight + group.crossed[i] * crossed;
      jtr[group.unknown + i] = wanted ? sum * problem_.inverse_norm : jtr[group.unknown + i];
    }
  }

  GENEMODES_INLINE void write_block(const Group& rows, const Group& columns, Mask wanted,
                                    Vec* jtj) const {
    Vec d[2][2] = {};
    Vec w[2][2] = {};
    GENEMODES_UNROLL
    for (Index entry = 0; entry < 4; ++entry) {
      const Index i = entry / 2;
      const Index j = entry % 2;
      if (i < rows.size && j < columns.size) {
        d[i][j] = symmetric(overlaps_ + shape_.rank, shape_.rank + shape_.unknowns,
                            rows.unknown + i, columns.unknown + j);
        w[i][j] = symmetric(loading_overlaps_, shape_.rank, rows.loading + i, columns.loading + j);
      }
    }
    const Vec straight_straight =
        d[0][0] * w[0][0] + d[0][1] * w[0][1] + d[1][0] * w[1][0] + d[1][1] * w[1][1];
    const Vec straight_crossed = d[0][0] * w[0][1] + d[1][0] * w[1][1] +
                                 columns.spread * (d[0][1] * w[0][0] + d[1][1] * w[1][0]);
    const Vec crossed_straight = d[0][0] * w[1][0] + d[0][1] * w[1][1] +
                                 rows.spread * (d[1][0] * w[0][0] + d[1][1] * w[0][1]);
    const Vec crossed_crossed =
        d[0][0] * w[1][1] + columns.spread * d[0][1] * w[1][0] +
        rows.spread * (d[1][0] * w[0][1] + columns.spread * d[1][1] * w[0][0]);
    GENEMODES_UNROLL
    for (Index entry = 0; entry < 4; ++entry) {
      const Index i = entry / 2;
      const Index j = entry % 2;
      if (i < rows.size && j < columns.size) {
        const Vec sum =
            columns.straight[j] *
                (rows.straight[i] * straight_straight + rows.crossed[i] * crossed_straight) +
            columns.crossed[j] *
                (rows.straight[i] * straight_crossed + rows.crossed[i] * crossed_crossed);
        Vec& stored = jtj[(rows.unknown + i) * shape_.unknowns + columns.unknown + j];
        stored = wanted ? sum * problem_.inverse_norm : stored;
      }
    }
  }

  GENEMODES_INLINE static Vec symmetric(const Vec* lower, Index stride, Index i, Index j) {
    return i > j ? lower[i * stride + j] : lower[j * stride + i];
  }

  void fill_factor(const Vec* point, Index first, Vec used) {
    const Factor<Vec>& factor = factors_[first / 2] =
        factor_at(problem_.region, point, first, shape_.rank);
    powers_[0] = constant_power(factor.centre, splat(1.0));
    for (Index i = 0; i < problem_.product_count; ++i) {
      const PowerProduct& product = problem_.products[i];
      powers_[i + 1] = multiply(powers_[product.left], powers_[product.right], factor.spread);
    }
    for (Index series = 0; series < shape_.series; ++series) {
      fill_series(point, first, series, used);
    }
  }

  void fill_series(const Vec* point, Index first, Index series, Vec used) {
    const bool pair = first + 1 < shape_.rank;
    const Index begin = problem_.series_starts[series];
    const Index end = problem_.series_starts[series + 1];
    const Index amplitude = series * shape_.rank + first;
    const Vec spread = factors_[first / 2].spread;
    const Mask has_even = used > static_cast<double>(first);
    const Mask has_odd = used > static_cast<double>(first + 1);
    Power value = constant_power(series == 0 ? splat(1.0) : point[amplitude],
                                 series > 0 && pair ? point[amplitude + 1] : Vec{});
    for (Index j = begin; j < end; ++j) {
      if (j > begin) {
        value = multiply(value, powers_[problem_.gap_powers[j]], spread);
      }
      basis(first)[j] = has_even ? value.even : Vec{};
      if (pair) {
        basis(first + 1)[j] = has_odd ? value.odd : Vec{};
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

  // A fixed start is a heavy sample. The targets come weighted already.
  void weigh_starts(Vec* columns, Index count) const {
    for (Index series = 0; problem_.start_weight != 1.0 && series < shape_.series; ++series) {
      for (Index column = 0; column < count; ++column) {
        columns[column * samples_ + problem_.series_starts[series]] *= problem_.start_weight;
      }
    }
  }

  // The basis, and then the data and the directions, which lie side by side.
  void orthogonalise(const StopSignal& stop) {
    Basis done{
        .columns = table_, .inverse_squares = inverse_squares_, .count = 0, .rows = samples_};
    for (Index k = 0; k < padded_; done.count = k += 2) {
      Vec* first = basis(k);
      Vec* second = basis(k + 1);
      const Vec first_floor = kCollinearity * dot(first, first, samples_) + 1e-300;
      const Vec second_floor = kCollinearity * dot(second, second, samples_) + 1e-300;
      weigh_starts(first, 2);
      if (k > 0) {
        remove_basis<2>(done, first, shares_ + k * padded_, padded_);
      }
      inverse_squares_[k] = 1.0 / (dot(first, first, samples_) + first_floor);
      const Vec share = shares_[(k + 1) * padded_ + k] =
          dot(first, second, samples_) * inverse_squares_[k];
      subtract_multiple(second, share, first, samples_);
      inverse_squares_[k + 1] = 1.0 / (dot(second, second, samples_) + second_floor);
    }
    weigh_starts(direction(0), shape_.unknowns);
    constexpr Index kBetweenLooks = 32;
    const Index total = shape_.rank + shape_.unknowns;
    for (Index first = 0; first < total && !shape_.is_stopped(stop); first += kBetweenLooks) {
      remove_from_all(done, residual(first), lesser(total - first, kBetweenLooks),
                      shares_ + (padded_ + first) * padded_, padded_);
    }
  }

  void solve_loadings() {
    for (Index k = columns_ - 1; k >= 0; --k) {
      Vec* column = loadings_ + k * shape_.rank;
      for (Index mode = 0; mode < shape_.rank; ++mode) {
        column[mode] = shares_[(padded_ + mode) * padded_ + k];
      }
      for (Index later = k + 1; later < columns_; ++later) {
        subtract_multiple(column, shares_[later * padded_ + k], loadings_ + later * shape_.rank,
                          shape_.rank);
      }
    }
  }

  const ProjectionProblem& problem_;
  Shape shape_;
  Index samples_;
  Index
      columns_;   // of the basis: a function of time for each eigenvalue, and the offset's constant
  Index padded_;  // with one of zeros, if that makes them even
  Factor<Vec>* factors_;
  Power* powers_;
  Vec* table_;
  Vec* shares_;  // for each column of the table, its coefficients on the orthogonal basis
  Vec* inverse_squares_;
  Vec* loadings_;
  Vec* loading_overlaps_;
  Vec* overlaps_;
};

}  // namespace genemodes::GENEMODES_ISA
