#include "search/exact.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "search/root_choice.hpp"
#include "search/roots.hpp"

namespace genemodes {
namespace {

bool allowed(const SpectrumBounds& bounds, Complex eigenvalue) {
  return std::abs(eigenvalue) <= bounds.max_growth &&
         std::abs(std::arg(eigenvalue)) * bounds.min_period <= 2.0 * std::numbers::pi;
}

ExactSearch from_transitions(const Problem& problem, const Matrix& states,
                             const SpectrumBounds& bounds) {
  Matrix before(problem.dimension(), problem.dimension());
  Matrix after(problem.dimension(), problem.dimension());
  for (Index j = 0, row = 0; j < problem.samples(); ++j) {
    if (problem.gap(j) > 0) {
      before.row(row) = states.col(j - 1);
      after.row(row++) = states.col(j);
    }
  }
  const Matrix matrix = solve_square(before, after).transpose();
  if (!matrix.allFinite()) {
    throw NoExactFit("the earlier samples are linearly dependent");
  }
  if (!std::ranges::all_of(eigenvalues(matrix.topLeftCorner(problem.rank(), problem.rank())),
                           [&](Complex value) { return allowed(bounds, value); })) {
    throw NoExactFit("the only one lies outside the bounds");
  }
  const auto run = [parameters = problem.parameters_with(matrix)](Restarts& restarts) {
    for (Index restart = 0; restarts.claim({&restart, 1}) > 0;) {
      restarts.record(
          {.restart = restart, .evaluations = 1, .cost = 0.0, .parameters = parameters});
    }
  };
  return {.search = {.method = Method::kExact, .restarts = {}, .lanes = 1, .run = run},
          .fits = 1.0};
}

double binomial(Index count, Index chosen) {
  double ways = chosen > count ? 0.0 : 1.0;
  for (Index i = 1; i <= chosen && ways > 0.0; ++i) {
    ways = std::round(ways * static_cast<double>(count - chosen + i) / static_cast<double>(i));
  }
  return ways;
}

double count_choices(Index pairs, Index reals, Index rank) {
  double choices = 0.0;
  for (Index taken = 0; 2 * taken <= rank; ++taken) {
    choices += binomial(pairs, taken) * binomial(reals, rank - 2 * taken);
  }
  return choices;
}

ExactSearch from_roots(const Problem& problem, const Matrix& states, const Vector& null_vector,
                       const Options& options) {
  const auto span = static_cast<double>(problem.span());
  Roots roots = sparse_roots(null_vector, problem.steps());
  if (problem.offset()) {  // the constant is the root at 1
    std::erase_if(roots.real, [span](Complex root) { return std::abs(root - 1.0) * span <= 1e-6; });
  }
  const Index reals = std::ssize(roots.real);
  const Index pairs = (problem.span() - (problem.offset() ? 1 : 0) - reals) / 2;
  // A matrix of doubles cannot follow the powers of a root that grows too much.
  const auto unusable = [&](Complex root) {
    return !allowed(options.bounds, root) || span * std::log10(std::abs(root)) >= 10.0;
  };
  std::erase_if(roots.upper, unusable);
  std::erase_if(roots.real, unusable);
  const double fits =
      options.bounds.binding()
          ? count_choices(std::ssize(roots.upper), std::ssize(roots.real), problem.rank())
          : count_choices(pairs, reals, problem.rank());
  return {.search = root_search(problem, states, roots, options.seed), .fits = fits};
}

}  // namespace

std::string exact_refusal(const Problem& problem, const SpectrumBounds& bounds) {
  if (problem.rank() != problem.full_rank()) {
    return "the rank is " + std::to_string(problem.rank()) + ", not the full " +
           std::to_string(problem.full_rank());
  }
  if (bounds.held()) {
    return "a period was given";
  }
  return problem.series_count() > 1 && problem.longest_gap() > 1
             ? "several series need evenly spaced times"
             : "";
}

ExactSearch exact_search(const Problem& problem, const Options& options) {
  const Matrix states =
      Eigen::Map<const Matrix>(problem.target(0), problem.dimension(), problem.samples());
  const Matrix null_vectors = null_space(states);
  if (null_vectors.cols() > problem.series_count()) {
    throw NoExactFit("the modes are linearly dependent");
  }
  return problem.longest_gap() == 1 ? from_transitions(problem, states, options.bounds)
                                    : from_roots(problem, states, null_vectors.col(0), options);
}

}  // namespace genemodes
