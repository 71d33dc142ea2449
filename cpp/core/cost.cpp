#include "core/cost.hpp"

namespace genemodes {
namespace {

Index stride(Index level) { return static_cast<Index>(size_t{1} << static_cast<size_t>(level)); }

// How often M^(2^level) is applied to cross `gap`, when `top` is the highest level kept.
Index repeats(Index gap, Index level, Index top) {
  const Index whole = gap / stride(level);
  return level == top ? whole : whole % 2;
}

// In matrix-vector products, of which a squaring costs `dimension`.
Index products(const Problem& problem, Index top) {
  Index total = top * problem.dimension();
  for (Index j = 0; j < problem.samples(); ++j) {
    for (Index level = 0; level <= top; ++level) {
      total += repeats(problem.gap(j), level, top);
    }
  }
  return total;
}

Index cheapest_top(const Problem& problem) {
  Index best = 0;
  for (Index top = 1; stride(top) <= problem.span(); ++top) {
    best = products(problem, top) < products(problem, best) ? top : best;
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

PowerPlan::PowerPlan(const Problem& problem) : work_size_(problem.parameter_count()) {
  const Index top = cheapest_top(problem);
  const Index matrix_size = problem.dimension() * problem.dimension();
  ops_ = program_by_level(problem, top);
  multiply_adds_ = products(problem, top) * matrix_size;

  // A spent power gives its place to the next, which keeps rank 12 inside a 32 kB cache.
  std::vector<const PowerOp*> last_reader(top + 1);
  for (const PowerOp& op : ops_) {
    if (reads_a_power(op)) {
      last_reader[op.source] = &op;
    }
  }
  std::vector<Index> place(top + 1);
  std::vector<Index> vacant;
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
      if (op.source > 0 && last_reader[op.source] == &op) {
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
      lanes_(kernels.cost_lanes(problem.dimension())),
      work_(plan_.work_size(), lanes_),
      costs_(1, lanes_) {}

CostProgram CostFunction::program() const {
  return {.dimension = problem_.dimension(),
          .ops = plan_.ops().data(),
          .op_count = std::ssize(plan_.ops()),
          .targets = problem_.target(0),
          .inverse_norm = problem_.inverse_norm()};
}

std::span<const double> CostFunction::evaluate() {
  kernels_.cost(program(), work_.data(), costs_.data());
  return {costs_.data(), static_cast<size_t>(lanes_)};
}

double CostFunction::operator()(std::span<const double> parameters) {
  work_.set_lane(0, parameters);
  return evaluate()[0];
}

}  // namespace genemodes
