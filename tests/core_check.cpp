// Checks the core without Python, for platforms that are reached only through an emulator.
#include <cmath>
#include <cstdio>

#include "run/dispatch.hpp"
#include "search/solver.hpp"
#include "statistics/algebra.hpp"

namespace genemodes {
namespace {

bool passes(const std::string& what, double error, double most) {
  const bool passed = error <= most;
  std::printf("%s %s: %.1e\n", passed ? "ok    " : "FAILED", what.c_str(), error);
  return passed;
}

Matrix planted_matrix(Index rank) {
  Matrix matrix = Matrix::Zero(rank, rank);
  for (Index i = 0; i < rank; i += 2) {
    const Complex value = std::polar(0.99, 0.1 * static_cast<double>(2 + i));
    matrix.block<2, 2>(i, i) << value.real(), -value.imag(), value.imag(), value.real();
  }
  return matrix;
}

// One multiplication at a time, unlike the core.
Matrix walk(const Matrix& matrix, const std::vector<Index>& steps) {
  Matrix states(matrix.rows(), std::ssize(steps));
  Vector state = Vector::Ones(matrix.rows());
  for (Index step = 0, j = 0; j < states.cols(); ++step, state = matrix.lazyProduct(state).eval()) {
    if (steps[j] == step) {
      states.col(j++) = state;
    }
  }
  return states;
}

Summary on_two_threads(const Problem& problem, const Options& options, const Kernels& kernels) {
  Solver solver(problem, options, kernels);
  StopSignal stop;
  while (solver.next_round()) {
    solver.open(stop);
    run_workers(2, [&] { solver.work(); }, [] { return true; }, stop);
  }
  return solver.summarise(false);
}

bool check_search(const std::string& kernel, const char* name, Method method, Index rank) {
  std::vector<Index> steps{0, 1, 2, 4, 5, 8, 11, 13, 17, 20, 24, 29, 33};
  steps.resize(method == Method::kExact ? rank + 1 : steps.size());
  const Matrix modes = walk(planted_matrix(rank), steps);
  Options options;
  options.method = method;
  options.restarts = {.least = 64, .most = 64};
  const Summary summary =
      on_two_threads({modes, steps, false, false}, options, kernels_named(kernel));
  const double error = summary.optima.empty()
                           ? kInfinity
                           : (walk(summary.optima.front().dynamics.matrix, steps) - modes).norm();
  return passes(kernel + " " + name + " at rank " + std::to_string(rank), error, 1e-6);
}

bool check_many_series(const std::string& kernel) {
  constexpr Index kSeries = 12;
  const std::vector<Index> series_steps{0, 1, 3, 7};
  const Matrix matrix = planted_matrix(2);
  Matrix modes = Matrix::Random(2, kSeries * std::ssize(series_steps));
  std::vector<Index> steps;
  for (Index j = 0; j < modes.cols(); ++j) {
    steps.push_back(series_steps[j % series_steps.size()]);
    for (Index step = 0; step < steps.back(); ++step) {
      modes.col(j) =
          Vector(matrix.lazyProduct(modes.col(step == 0 ? j - j % std::ssize(series_steps) : j)));
    }
  }
  choose_kernels(kernels_named(kernel));
  const Summary summary = on_two_threads({modes, steps, true, false}, {}, kernels_named(kernel));
  const double error =
      summary.optima.empty() ? kInfinity : (summary.optima.front().dynamics.matrix - matrix).norm();
  return passes(kernel + " with many series", error, 1e-6);
}

bool check_algebra() {
  const Dynamics dynamics{
      .matrix = planted_matrix(2), .starts = Eigen::Vector2d(1.0, 0.0), .offset = Vector::Zero(2)};
  const Matrix state = states_at(dynamics, Vector::Constant(1, 2.3), 0);
  const Complex expected = std::polar(std::pow(0.99, 2.3), 0.2 * 2.3);
  const Matrix wide = Matrix::Random(37, 50);
  const Matrix gram = wide.lazyProduct(wide.transpose());
  const bool power =
      passes("a fractional power", std::abs(Complex(state(0), state(1)) - expected), 1e-12);
  return passes("a product", (product(wide, wide.transpose()) - gram).norm(), 1e-11) && power;
}

bool check_all() {
  bool passed = check_algebra();
  for (const std::string& kernel : usable_kernels()) {
    passed = check_many_series(kernel) && passed;
    for (const Index rank : {2, 6}) {
      passed = check_search(kernel, "anneal", Method::kAnneal, rank) && passed;
      passed = check_search(kernel, "spectral", Method::kSpectral, rank) && passed;
      passed = check_search(kernel, "exact", Method::kExact, rank) && passed;
    }
  }
  return passed;
}

}  // namespace
}  // namespace genemodes

int main() {
  try {
    return genemodes::check_all() ? 0 : 1;
  } catch (...) {
    std::puts("FAILED with an exception");
    return 1;
  }
}
