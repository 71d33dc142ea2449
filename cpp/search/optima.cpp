#include "search/optima.hpp"

#include <algorithm>

namespace genemodes {
namespace {

constexpr Index kMostOptima = 10;  // each is kept whole, in every saved model
// A restart that stopped further above an optimum than this has not found it.
constexpr double kSameDepth = 1.1;
// For a lasting rhythm, this is about 15 degrees of drift over the course.
constexpr double kSameCurve = 0.25;

bool same_curve(Complex first, Complex second, Index span) {
  for (Index steps = 1; steps <= span; steps *= 2) {
    const double size = std::max({1.0, std::norm(first), std::norm(second)});
    if (std::norm(first - second) > kSameCurve * kSameCurve * size) {
      return false;
    }
    first *= first;
    second *= second;
  }
  return true;
}

bool all_matched(std::span<const Complex> values, std::span<const Complex> others, Index span) {
  return std::ranges::all_of(values, [&](Complex value) {
    return std::ranges::any_of(others,
                               [&](Complex other) { return same_curve(value, other, span); });
  });
}

}  // namespace

std::vector<Optimum> distinct_optima(const Problem& problem, std::span<const Find> finds) {
  std::vector<Optimum> optima;
  const Index span = problem.span();
  for (const Find& find : finds) {
    Dynamics dynamics = problem.dynamics_of(find.parameters);
    std::vector<Complex> values = eigenvalues(dynamics.matrix);
    const auto known = std::ranges::find_if(optima, [&](const Optimum& optimum) {
      return all_matched(values, optimum.eigenvalues, span) &&
             all_matched(optimum.eigenvalues, values, span);
    });
    if (known != optima.end()) {
      known->count += find.cost <= kSameDepth * known->cost + 1e-12 ? find.count : 0;
    } else if (std::ssize(optima) < kMostOptima) {
      optima.push_back({.cost = find.cost,
                        .count = find.count,
                        .dynamics = std::move(dynamics),
                        .eigenvalues = std::move(values)});
    }
  }
  if (!optima.empty()) {
    optima.front().count = std::max<Index>(optima.front().count, 1);
  }
  return optima;
}

}  // namespace genemodes
