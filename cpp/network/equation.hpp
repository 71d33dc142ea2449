// One variable's equation, as a chain has it at present.
#pragma once

#include "network/path_likelihood.hpp"

namespace genemodes {

// A shock is white noise that drives every variable, each at a rate of its own. Without shocks, a
// cause that nobody measured made a tenth of the absent edges look likely.
constexpr Index kShocks = 3;

struct Equation {
  DecayAndNoise decay_and_noise;
  // Its columns of the drivers, each with a rate. The constant and the shocks come first.
  std::vector<Index> columns;
  std::vector<double> rates;
  Steps steps;
  Eigen::ArrayXd innovations;  // what each step of its path has, beyond the equation
};

}  // namespace genemodes
