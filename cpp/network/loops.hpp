// The part of a network's likelihood that comes from its feedback loops.
//
// A step's end stands on both sides of its equations, so the likelihood has the factor
// det(I - W A) for each step, where W holds the weights of that end. Without it, a source would
// seem to be driven by its own targets.
#pragma once

#include "network/equation.hpp"

namespace genemodes {

class Loops {
 public:
  explicit Loops(Index variables) : inverse_(Matrix::Identity(variables, variables)) {}

  // Call `begin` before a variable's equation is drawn again, and `end` after.
  void begin(Index variable, const Equation& equation);
  void end(const Equation& equation);
  // Adds the log determinant, to second order about the present loop gain.
  void add_to(Quadratic& likelihood, std::span<const Index> columns, const Steps& steps) const;

 private:
  Matrix inverse_;  // of I - W A, without A's diagonal
  Index variable_ = 0;
  Vector returns_;     // how much of the variable comes back through each source
  double room_ = 1.0;  // 1 minus the variable's loop gain
  Vector row_;         // the variable's row of W A
};

}  // namespace genemodes
