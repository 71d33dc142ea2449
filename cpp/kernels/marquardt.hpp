// One Levenberg-Marquardt step on the matrix's entries, with a different matrix in every lane.
//
// Powers of M make the cost's valleys narrow and curved, and a straight step soon leaves them. So
// the step is corrected a few times with the same factorisation, toward the residuals that the
// linear model promised. The first correction is close to geodesic acceleration.
#pragma once

#include "kernels/jacobian.hpp"
#include "kernels/power_cost.hpp"

namespace genemodes::GENEMODES_ISA {

class Marquardt {
 public:
  Marquardt(const RefineProblem& problem, Arena& arena)
      : problem_(problem),
        unknowns_(problem.unknowns),
        jacobian_(problem, arena),
        work_(arena.take(problem.work_size)),
        residuals_(arena.take(jacobian_.rows())),
        factors_(column_major(arena.take(unknowns_ * unknowns_), unknowns_).transposed()),
        inverse_pivots_(arena.take(unknowns_)),
        jtr_(arena.take(unknowns_)),
        velocity_(arena.take(unknowns_)),
        correction_(arena.take(unknowns_)) {}

  // Leaves `lanes` as they were if it is stopped.
  void step(const RefineLanes& lanes, const StopSignal& stop) {
    Vec* point = vectors(lanes.point);
    copy(point, work_, problem_.parameter_count);
    Vec best = evaluate();
    *vectors(lanes.before) = *vectors(lanes.after) = best;
    jacobian_.build(point, stop);
    const Vec ridge = factorise(*vectors(lanes.damping), stop);
    if (is_raised(stop)) {
      return;
    }
    project_residuals(jtr_);
    copy(jtr_, velocity_, unknowns_);
    solve(velocity_);
    *vectors(lanes.predicted) =
        problem_.program.inverse_norm *
        (dot(velocity_, jtr_, unknowns_) + ridge * dot(velocity_, velocity_, unknowns_));

    const Vec* move = velocity_;
    for (Index corrections = 0; corrections <= kCorrections; ++corrections) {
      if (corrections > 0) {
        project_residuals(correction_);
        subtract_multiple(correction_, ridge, velocity_, unknowns_);
        solve(correction_);
        move = correction_;
      }
      for (Index p = 0; p < unknowns_; ++p) {
        work_[problem_.movable[p]] += move[p];
      }
      const Vec cost = evaluate();
      const Mask better = cost < best;
      best = better ? cost : best;
      for (Index i = 0; i < problem_.parameter_count; ++i) {
        point[i] = better ? work_[i] : point[i];
      }
    }
    *vectors(lanes.after) = best;
  }

 private:
  Vec evaluate() {
    Vec cost;
    evaluate_cost(problem_.program, work_, &cost);
    return cost;
  }

  // J' times the residuals of the last evaluation.
  void project_residuals(Vec* result) {
    const Index size = problem_.program.dimension;
    for (Index j = 0; j < problem_.samples; ++j) {
      for (Index i = 0; i < problem_.rank; ++i) {
        residuals_[j * problem_.rank + i] =
            problem_.program.targets[j * size + i] - work_[problem_.states + j * size + i];
      }
    }
    update_product(column_major(result, 0), Update::kAssign, jacobian_.entries().transposed(),
                   column_major(residuals_, 0),
                   {.rows = unknowns_, .depth = jacobian_.rows(), .columns = 1});
  }

  // J'J + ridge I = L D L', a few columns at a time. Below the diagonal is L D, and above it L'.
  // Returns the ridge.
  Vec factorise(Vec damping, const StopSignal& stop) {
    const Index skipped = problem_.free_start ? 0 : problem_.rank;  // these rows are zero
    const LaneMatrix jacobian = jacobian_.entries().from(skipped, 0);
    const Index rows = jacobian_.rows() - skipped;
    const Vec* all = jacobian_.entries().data;
    const Vec ridge =
        damping * dot(all, all, jacobian_.rows() * unknowns_) / static_cast<double>(unknowns_);
    for (Index first = 0; first < unknowns_ && !is_raised(stop); first += kLaneTileRows) {
      const Index height = unknowns_ - first;
      const Index width = height < kLaneTileRows ? height : kLaneTileRows;
      // Transposed, so that the panel's few columns of J stay in the nearest cache.
      const LaneMatrix panel = factors_.from(first, first).transposed();
      const LaneMatrix rest = jacobian.from(0, first);
      update_product(panel, Update::kAssign, rest.transposed(), rest,
                     {.rows = width, .depth = rows, .columns = height});
      update_product(panel, Update::kSubtract, factors_.from(0, first).transposed(),
                     factors_.from(first, 0).transposed(),
                     {.rows = width, .depth = first, .columns = height});
      for (Index j = first; j < first + width; ++j) {
        eliminate(first, j, ridge);
      }
    }
    return ridge;
  }

  void eliminate(Index first, Index column, Vec ridge) {
    Vec inverse{};
    for (Index i = column; i < unknowns_; ++i) {
      Vec entry = factors_(i, column);
      for (Index k = first; k < column; ++k) {
        entry -= factors_(i, k) * factors_(k, column);
      }
      if (i == column) {
        inverse = entry + ridge > 0.0 ? 1.0 / (entry + ridge) : splat(__builtin_nan(""));
      } else {
        factors_(i, column) = entry;
        factors_(column, i) = entry * inverse;
      }
    }
    inverse_pivots_[column] = inverse;
  }

  void solve(Vec* values) const {
    for (Index i = 0; i < unknowns_; ++i) {
      values[i] = (values[i] - dot(&factors_(i, 0), values, i)) * inverse_pivots_[i];
    }
    for (Index i = unknowns_ - 2; i >= 0; --i) {
      values[i] -= dot(&factors_(i, i + 1), values + i + 1, unknowns_ - i - 1);
    }
  }

  const RefineProblem& problem_;
  Index unknowns_;
  Jacobian jacobian_;
  Vec* work_;
  Vec* residuals_;
  LaneMatrix factors_;
  Vec* inverse_pivots_;
  Vec* jtr_;
  Vec* velocity_;
  Vec* correction_;
};

}  // namespace genemodes::GENEMODES_ISA
