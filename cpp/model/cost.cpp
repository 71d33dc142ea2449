#include "model/cost.hpp"

#include <cmath>

#include "run/random.hpp"

namespace genemodes {
namespace {

Index stride(Index level) { return static_cast<Index>(size_t{1} << static_cast<size_t>(level)); }

// How often M^(2^level) is applied to cross `gap`, when `top` is the highest level kept.
Index repeats(Index gap, Index level, Index top) {
  const Index whole = gap / stride(level);
  return level == top ? whole : whole % 2;
}

// The work, counted in matrix-vector products. A squaring costs `dimension`, and a kept square 2.
Index products(const Problem& problem, Index top, bool kept) {
  Index total = top * problem.dimension() - (kept && top > 0 ? problem.dimension() - 2 : 0);
  for (Index j = 0; j < problem.samples(); ++j) {
    for (Index level = 0; level <= top; ++level) {
      total += repeats(problem.gap(j), level, top);
    }
  }
  return total;
}

Index cheapest_top(const Problem& problem, bool kept) {
  Index best = 0;
  for (Index top = 1; stride(top) <= problem.span(); ++top) {
    best = products(problem, top, kept) < products(problem, best, kept) ? top : best;
  }
  return best;
}

// A program whose sources and operands are still levels rather than places in memory.
std::vector<PowerOp> program_by_level(const Problem& problem, Index top) {
  std::vector<PowerOp> ops;
  const auto add = [&ops](PowerOp::Kind kind, Index source, Index operand) {
    ops.push_back({.kind = kind, .source = source, .operand = operand});
  };
  Index squared = 0;
  Index series = 0;
  for (Index j = 0; j < problem.samples(); ++j) {
    if (problem.gap(j) == 0) {
      add(PowerOp::Kind::kStart, problem.start_index(series++), 0);
    }
    for (Index level = 0; level <= top; ++level) {
      if (const Index count = repeats(problem.gap(j), level, top); count > 0) {
        for (; squared < level; ++squared) {
          add(PowerOp::Kind::kSquare, squared, squared + 1);
        }
        add(PowerOp::Kind::kApply, level, count);
      }
    }
    if (problem.gap(j) > 0 || problem.free_start()) {
      add(PowerOp::Kind::kCompare, 0, j);
    }
  }
  return ops;
}

bool reads_a_power(const PowerOp& op) {
  return op.kind == PowerOp::Kind::kApply || op.kind == PowerOp::Kind::kSquare;
}

}  // namespace

PowerPlan::PowerPlan(const Problem& problem, Use use)
    : dimension_(problem.dimension()),
      inverse_norm_(problem.inverse_norm()),
      work_size_(problem.parameter_count()) {
  const bool kept = use == Use::kAnnealing && dimension_ >= kLeastLargeDimension;
  const Index top = cheapest_top(problem, kept);
  const Index matrix_size = problem.dimension() * problem.dimension();
  ops_ = program_by_level(problem, top);
  multiply_adds_ = products(problem, top, kept) * matrix_size;

  // A spent power gives its place to the next, which keeps more of them in the nearest cache.
  std::vector<Index> place(top + 1);
  std::vector<Index> vacant;
  if (kept && top > 0) {
    std::erase_if(ops_, [](const PowerOp& op) {
      return op.kind == PowerOp::Kind::kSquare && op.source == 0;
    });
    kept_square_ = place[1] = work_size_;
    work_size_ += matrix_size;
  }
  std::vector<const PowerOp*> last_reader(top + 1);
  for (const PowerOp& op : ops_) {
    if (reads_a_power(op)) {
      last_reader[op.source] = &op;
    }
  }
  for (PowerOp& op : ops_) {
    if (op.kind == PowerOp::Kind::kSquare) {
      if (vacant.empty()) {
        vacant.push_back(work_size_);
        work_size_ += matrix_size;
      }
      place[op.operand] = vacant.back();
      op.operand = vacant.back();
      vacant.pop_back();
    }
    if (reads_a_power(op)) {
      if (op.source > (kept ? 1 : 0) && last_reader[op.source] == &op) {
        vacant.push_back(place[op.source]);
      }
      op.source = place[op.source];
    }
  }
}

CostFunction::CostFunction(const Problem& problem, const Kernels& kernels)
    : problem_(problem),
      kernels_(kernels),
      plan_(problem),
      work_(plan_.work_size(), kernels.width),
      costs_(1, kernels.width) {}

std::span<const double> CostFunction::evaluate() {
  kernels_.cost(plan_.program(problem_.target(0)), work_.data(), costs_.data());
  return {costs_.data(), static_cast<size_t>(kernels_.width)};
}

void CostFunction::of_matrices(const double* matrices, std::span<const double> parameters,
                               std::span<double> costs) {
  const Index rank = problem_.rank();
  for (Index lane = 0; lane < kernels_.width; ++lane) {
    work_.set_lane(lane, parameters);
  }
  for (Index done = 0; done < std::ssize(costs); done += kernels_.width) {
    const Index filled = std::min(kernels_.width, std::ssize(costs) - done);
    for (Index lane = 0; lane < filled; ++lane) {
      for (Index row = 0; row < rank; ++row) {
        for (Index column = 0; column < rank; ++column) {
          work_(row + column * problem_.dimension(), lane) = *matrices++;
        }
      }
    }
    std::ranges::copy(evaluate().first(filled), &costs[done]);
  }
}

double CostFunction::operator()(std::span<const double> parameters) {
  work_.set_lane(0, parameters);
  return evaluate()[0];
}

double CostFunction::steady(std::span<const double> parameters) {
  work_.set_lane(0, parameters);
  work_.set_lane(1, parameters);
  Random jitter(0, 0);
  for (Index entry = 0; entry < problem_.start_index(0); ++entry) {
    work_(entry, 1) *= 1.0 + jitter.uniform(-1e-15, 1e-15);
  }
  const std::span<const double> costs = evaluate();
  return std::abs(costs[1] - costs[0]) <= 1e-7 * costs[0] + 1e-16 ? costs[0] : kInfinity;
}

}  // namespace genemodes
