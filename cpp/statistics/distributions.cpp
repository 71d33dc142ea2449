#include "statistics/distributions.hpp"

#include <algorithm>
#include <unsupported/Eigen/SpecialFunctions>

namespace genemodes {

double log_gamma(double value) { return Eigen::numext::lgamma(value); }

double digamma(double value) { return Eigen::numext::digamma(value); }

double trigamma(double value) { return Eigen::numext::zeta(2.0, value); }

double f_tail(double value, double numerator_dof, double denominator_dof) {
  const double share = denominator_dof / (denominator_dof + numerator_dof * value);
  return share < 1.0 ? Eigen::numext::betainc(0.5 * denominator_dof, 0.5 * numerator_dof, share)
                     : 1.0;
}

double t_bound(double level, double dof) {
  const auto tail = [&](double bound) { return f_tail(bound * bound, 1.0, dof); };
  return solve_falling(tail, 1.0 - level, 1e-8, 1e16);
}

Vector q_values(const Vector& p_values) {
  const Vector known = p_values.unaryExpr([](double p) { return std::isnan(p) ? 2.0 : p; });
  const Indices order = sorting_order(known);
  const Index tests = (known.array() <= 1.0).count();
  Vector q = p_values;
  double least = 1.0;
  for (Index rank = tests; rank > 0; --rank) {
    const Index gene = order[rank - 1];
    least = std::min(least, known[gene] * static_cast<double>(tests) / static_cast<double>(rank));
    q[gene] = least;
  }
  return q;
}

}  // namespace genemodes
