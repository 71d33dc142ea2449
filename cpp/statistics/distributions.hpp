// The tails and quantiles that bands and tests need.
#pragma once

#include <cmath>

#include "statistics/algebra.hpp"

namespace genemodes {

// The field's usual limit, for a p-value and for a false discovery rate.
constexpr double kSignificant = 0.05;

double log_gamma(double value);
double digamma(double value);
double trigamma(double value);
// The probability that an F variable exceeds `value`.
double f_tail(double value, double numerator_dof, double denominator_dof);
// The bound that holds |t| with probability `level`.
double t_bound(double level, double dof);

// Benjamini and Hochberg's. A NaN is no test, and stays NaN.
Vector q_values(const Vector& p_values);

// The point in [low, high] where a falling `function` crosses `target`, by bisection on a log
// scale.
template <typename Function>
double solve_falling(const Function& function, double target, double low, double high) {
  for (int step = 0; step < 50; ++step) {
    const double middle = std::sqrt(low * high);
    (function(middle) > target ? low : high) = middle;
  }
  return high;
}

}  // namespace genemodes
