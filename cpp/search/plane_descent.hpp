// Levenberg-Marquardt on all of a matrix's planes at once.
#pragma once

#include "run/workers.hpp"
#include "search/planes.hpp"

namespace genemodes {

class PlaneDescent {
 public:
  struct Limits {
    Index steps;
    double tolerance;          // it ends when the expected gain <= tolerance * cost
    double rival = kInfinity;  // or when this cost is out of reach
  };

  // No eigenvalue grows beyond `max_modulus`.
  PlaneDescent(Eigenvectors& eigenvectors, double max_modulus);

  // Moves `planes` downhill, and returns their cost.
  double run(Planes& planes, const Limits& limits, const StopSignal& stop);
  [[nodiscard]] Index evaluations() const { return evaluations_; }

 private:
  // Returns the fall in cost that the step should bring.
  double solve_step(double damping);
  void advance(const Planes& from);
  [[nodiscard]] Plane bounded(Plane plane) const;

  Eigenvectors& eigenvectors_;
  double max_modulus_;
  Index evaluations_ = 0;
  Planes trial_;
  Matrix normal_;
  Matrix upper_;
  Vector gradient_;
  Vector inverse_pivots_;
  Vector step_;
};

}  // namespace genemodes
