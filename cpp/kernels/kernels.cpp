// Compiled once for each instruction set, with GENEMODES_ISA naming it.
#include "kernels/kernels.hpp"

#include "kernels/descent.hpp"
#include "kernels/metropolis.hpp"
#include "kernels/product.hpp"

#define GENEMODES_QUOTE(word) #word
#define GENEMODES_NAME(word) GENEMODES_QUOTE(word)

namespace genemodes::GENEMODES_ISA {
namespace {

template <Index R = kMaxFixedDimension>
void cost(const CostProgram& program, double* work, double* out) {
  if constexpr (R > 0) {
    if (program.dimension != R) {
      cost<R - 1>(program, work, out);
      return;
    }
  }
  power_cost<R>(program, vectors(work), vectors(out));
}

template <Index R = kMaxFixedDimension>
void anneal(const CostProgram& program, const AnnealLanes& lanes, Index first_move, Index moves) {
  if constexpr (R > 0) {
    if (program.dimension != R) {
      anneal<R - 1>(program, lanes, first_move, moves);
      return;
    }
  }
  metropolis<R>(program, lanes, first_move, moves);
}

Index cost_lanes(Index dimension) { return kWidth * packs_for(dimension); }

Index descent_scratch(const ProjectionProblem& problem) {
  Arena arena(nullptr);
  const Descent measured(problem, arena);
  return arena.used();
}

Index descend(const ProjectionProblem& problem, const DescentLanes& lanes, const StopSignal& stop) {
  Arena arena(vectors(lanes.scratch));
  Descent descent(problem, arena);
  Index iterations = 1;
  while (!descent.iterate(lanes, stop)) {
    ++iterations;
  }
  return iterations;
}

}  // namespace

const Kernels& kernels() {
  static constexpr Kernels kTable{.name = GENEMODES_NAME(GENEMODES_ISA),
                                  .width = kWidth,
                                  .cost_lanes = cost_lanes,
                                  .cost = cost<>,
                                  .anneal = anneal<>,
                                  .descent_scratch = descent_scratch,
                                  .descend = descend,
                                  .multiply = multiply_matrices};
  return kTable;
}

}  // namespace genemodes::GENEMODES_ISA
