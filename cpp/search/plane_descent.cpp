#include "search/plane_descent.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

// A plane that was just drawn is far from its minimum, so the first steps are short.
constexpr double kDampingAfterMove = 2.0;
// A descent gives up when its cost is over its rival's by this many expected gains. At 3, hard
// problems had a third fewer successes a second.
constexpr double kGainsToRival = 15.0;
// Under this share of its diagonal entry, a pivot is rounding error.
constexpr double kLeastPivot = 1e-14;

}  // namespace

PlaneDescent::PlaneDescent(Eigenvectors& eigenvectors, double max_modulus)
    : eigenvectors_(eigenvectors),
      max_modulus_(max_modulus),
      normal_(eigenvectors.series().rank(), eigenvectors.series().rank()),
      upper_(normal_.rows(), normal_.rows()),
      gradient_(normal_.rows()),
      inverse_pivots_(normal_.rows()),
      step_(normal_.rows()) {}

double PlaneDescent::run(Planes& planes, const Limits& limits, const StopSignal& stop) {
  double cost = kInfinity;
  double damping = kDampingAfterMove;
  trial_ = planes;
  for (Index step = 0; step < limits.steps && !stop.raised(); ++step) {
    ++evaluations_;
    if (const double tried = eigenvectors_.linearise(trial_); tried < cost) {
      cost = tried;
      planes = trial_;
      eigenvectors_.normal_equations(planes, normal_, gradient_);
      damping = std::max(damping / 5.0, 1e-12);
    } else if (step == 0) {
      break;
    } else {
      damping = std::max(8.0 * damping, 1e-6);
    }
    const double gain = solve_step(damping);
    if (!(gain > limits.tolerance * cost) || cost - kGainsToRival * gain > limits.rival ||
        cost < 1e-28) {
      break;
    }
    advance(planes);
  }
  return cost;
}

// U' D U, where each plane's own 2 x 2 block is raised by the damping. That makes the step the same
// in whatever coordinates a plane is given.
double PlaneDescent::solve_step(double damping) {
  const Index size = normal_.rows();
  double gain = 0.0;
  for (Index p = 0; p < size; ++p) {
    double* own = &upper_(0, p);
    double pivot = normal_(p, p) * (1.0 + damping);
    double right = gradient_[p];
    for (Index q = 0; q < p; ++q) {
      double entry = normal_(p, q) * (p / 2 == q / 2 ? 1.0 + damping : 1.0);
      for (Index k = 0; k < q; ++k) {
        entry -= own[k] * upper_(k, q);
      }
      own[q] = entry;
    }
    for (Index q = 0; q < p; ++q) {
      const double scaled = own[q] * inverse_pivots_[q];
      pivot -= own[q] * scaled;
      right -= scaled * step_[q];
      own[q] = scaled;
    }
    inverse_pivots_[p] = pivot > kLeastPivot * normal_(p, p) && pivot > 1e-280 ? 1.0 / pivot : 0.0;
    step_[p] = right;
    gain += right * right * inverse_pivots_[p];
  }
  step_.array() *= inverse_pivots_.array();
  for (Index p = size - 1; p > 0; --p) {
    for (Index q = 0; q < p; ++q) {
      step_[q] -= step_[p] * upper_(q, p);
    }
  }
  return gain * eigenvectors_.series().inverse_norm();
}

// The step is straight in each pair's sum and product, so that one real eigenvalue can go far and
// leave its partner where it was.
void PlaneDescent::advance(const Planes& from) {
  for (Index i = 0; i < std::ssize(from); ++i) {
    Plane plane = from[i];
    plane.centre += step_[2 * i];
    plane.spread += plane.pair ? step_[2 * i + 1] + step_[2 * i] * step_[2 * i] : 0.0;
    trial_[i] = bounded(plane);
  }
}

Plane PlaneDescent::bounded(Plane plane) const {
  if (plane.spread < 0.0) {
    const double share = max_modulus_ * max_modulus_ / (plane.centre * plane.centre - plane.spread);
    return share < 1.0
               ? Plane{.centre = plane.centre * std::sqrt(share), .spread = plane.spread * share}
               : plane;
  }
  const double half_gap = std::sqrt(plane.spread);
  if (std::abs(plane.centre) + half_gap <= max_modulus_) {
    return plane;
  }
  const double low = std::clamp(plane.centre - half_gap, -max_modulus_, max_modulus_);
  const double high = std::clamp(plane.centre + half_gap, -max_modulus_, max_modulus_);
  return {.centre = 0.5 * (low + high),
          .spread = 0.25 * (high - low) * (high - low),
          .pair = plane.pair};
}

}  // namespace genemodes
