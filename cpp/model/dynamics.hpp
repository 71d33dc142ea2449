// Follows Z <- M Z + b to any time: between steps, and before or after the data.
#pragma once

#include <optional>

#include "model/dense.hpp"

namespace genemodes {

struct Dynamics {
  Matrix matrix;
  Matrix starts;  // a column for each series
  Vector offset;
  // An eigenvalue near zero is mostly rounding, yet its small powers are far from zero. So that
  // curves do not depend on who rounded it, the caller may give the value that it reports.
  std::optional<double> least_eigenvalue = std::nullopt;
};

// Z as rank x positions, where a position counts steps from the series' start. Overflow gives
// infinities and NaN, for the caller to judge.
//
// A fraction of a step uses the real part of M's principal power. A negative eigenvalue has no real
// one; its part of the curve is then |lambda|^t cos(pi t), which meets every whole step. Where such
// powers would spike, whole steps are joined by straight lines instead.
Matrix states_at(const Dynamics& dynamics, const Vector& positions, Eigen::Index series);

// Whether fractional powers would draw a spike that no sample could have seen. A component that
// dies within one step can cancel a large slower one at the start, and uncover it an instant later.
bool spikes_within_steps(const Dynamics& dynamics);

}  // namespace genemodes
