// The derivatives of every sample's state by the matrix's entries and the starts.
#pragma once

#include "kernels/lane_matrix.hpp"

namespace genemodes::GENEMODES_ISA {

// A longer gap is crossed in several leaps, which bounds the powers that are kept.
constexpr Index kLongestLeap = 32;

// Row j * rank + i is mode i at sample j. Columns are in the order of `movable`.
class Jacobian {
 public:
  Jacobian(const RefineProblem& problem, Arena& arena)
      : problem_(problem),
        rank_(problem.rank),
        size_(problem.program.dimension),
        leap_(problem.longest_gap < kLongestLeap ? problem.longest_gap : kLongestLeap),
        entries_(column_major(arena.take(rows() * problem.unknowns), rows())),
        spare_(column_major(arena.take(rank_ * problem.unknowns), rank_)),
        powers_(column_major(arena.take((leap_ + 1) * size_ * size_), (leap_ + 1) * size_)),
        path_(arena.take((leap_ + 1) * size_)),
        state_(arena.take(size_)) {}

  [[nodiscard]] Index rows() const { return rank_ * problem_.samples; }
  [[nodiscard]] const LaneMatrix& entries() const { return entries_; }

  void build(Vec* parameters, const StopSignal& stop) {
    fill_powers(column_major(parameters, size_));
    Index series = 0;
    for (Index j = 0; j < problem_.samples; ++j) {
      const LaneMatrix own = entries_.from(j * rank_, 0);
      const Index gap = problem_.gaps[j];
      if (gap == 0) {
        open_series(own, parameters, series++);
        continue;
      }
      LaneMatrix from = entries_.from((j - 1) * rank_, 0);
      for (Index leaps = (gap + leap_ - 1) / leap_; leaps > 0 && !is_raised(stop); --leaps) {
        const LaneMatrix to = leaps % 2 == 1 ? own : spare_;
        advance(from, to, leaps == 1 ? (gap - 1) % leap_ + 1 : leap_);
        from = to;
      }
    }
  }

 private:
  // M^0 to M^leap, one below another.
  void fill_powers(const LaneMatrix& matrix) {
    for (Index j = 0; j < size_; ++j) {
      for (Index i = 0; i < size_; ++i) {
        powers_(i, j) = splat(i == j ? 1.0 : 0.0);
      }
    }
    for (Index n = 0; n < leap_; ++n) {
      update_product(power(n + 1), Update::kAssign, power(n), matrix,
                     {.rows = size_, .depth = size_, .columns = size_});
    }
  }

  [[nodiscard]] LaneMatrix power(Index exponent) const { return powers_.from(exponent * size_, 0); }

  void open_series(const LaneMatrix& own, const Vec* parameters, Index series) {
    for (Index i = 0; i < size_; ++i) {
      state_[i] = parameters[(size_ + series) * size_ + i];
    }
    for (Index p = 0; p < problem_.unknowns; ++p) {
      for (Index i = 0; i < rank_; ++i) {
        own(i, p) = splat(p == (size_ + series) * rank_ + i ? 1.0 : 0.0);
      }
    }
  }

  // d(M^n z) = M^n dz + the sum over m < n of M^(n-1-m) dM M^m z.
  void advance(const LaneMatrix& from, const LaneMatrix& to, Index steps) {
    update_product(to, Update::kAssign, power(steps), from,
                   {.rows = rank_, .depth = rank_, .columns = problem_.unknowns});
    update_product(column_major(path_, 0), Update::kAssign, powers_, column_major(state_, 0),
                   {.rows = (steps + 1) * size_, .depth = size_, .columns = 1});
    for (Index row = 0; row < rank_; ++row) {
      const LaneMatrix falling{
          .data = &power(steps - 1)(0, row), .row_stride = 1, .column_stride = -size_};
      const LaneMatrix by_row{
          .data = &to(0, row), .row_stride = 1, .column_stride = rank_ * to.column_stride};
      update_product(by_row, Update::kAdd, falling, column_major(path_, size_).transposed(),
                     {.rows = rank_, .depth = steps, .columns = size_});
    }
    for (Index i = 0; i < size_; ++i) {
      state_[i] = path_[steps * size_ + i];
    }
  }

  const RefineProblem& problem_;
  Index rank_;
  Index size_;
  Index leap_;
  LaneMatrix entries_;
  LaneMatrix spare_;
  LaneMatrix powers_;
  Vec* path_;
  Vec* state_;
};

}  // namespace genemodes::GENEMODES_ISA
