#include "noise/distributions.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace genemodes {

double digamma(double value) { return Eigen::numext::digamma(value); }

double trigamma(double value) { return Eigen::numext::zeta(2.0, value); }

double f_tail(double value, double numerator_freedom, double denominator_freedom) {
  const double share = denominator_freedom / (denominator_freedom + numerator_freedom * value);
  return share < 1.0
             ? Eigen::numext::betainc(0.5 * denominator_freedom, 0.5 * numerator_freedom, share)
             : 1.0;
}

double t_bound(double level, double freedom) {
  const auto tail = [&](double bound) { return f_tail(bound * bound, 1.0, freedom); };
  return solve_falling(tail, 1.0 - level, 1e-8, 1e16);
}

}  // namespace genemodes
