#include "network/loops.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

constexpr double kLeastRoom = 0.05;  // the likelihood is zero with none

// Uneven steps act as a smaller number of even ones, which agree with them to second order.
struct EvenSteps {
  double count;
  double weight;
};

EvenSteps as_even(const Steps& steps) {
  const double squares = steps.late.square().sum();
  const double fourths = steps.late.square().square().sum();
  return {.count = squares * squares / fourths, .weight = std::sqrt(fourths / squares)};
}

Vector row_of(const Equation& equation, Index variables) {
  Vector row = Vector::Zero(variables);
  for (size_t i = 0; i < equation.columns.size(); ++i) {
    if (equation.columns[i] < variables) {
      row[equation.columns[i]] = equation.rates[i];
    }
  }
  return as_even(equation.steps).weight * row;
}

}  // namespace

void Loops::begin(Index variable, const Equation& equation) {
  variable_ = variable;
  returns_ = inverse_.col(variable) / inverse_(variable, variable);
  row_ = row_of(equation, inverse_.rows());
  room_ = std::max(1.0 - row_.dot(returns_), kLeastRoom);
}

// One row has changed, so the inverse is updated by Sherman and Morrison's formula.
void Loops::end(const Equation& equation) {
  const Vector change = row_of(equation, inverse_.rows()) - row_;
  Eigen::RowVectorXd moved = Eigen::RowVectorXd::Zero(change.size());
  for (Index source = 0; source < change.size(); ++source) {
    if (change[source] != 0.0) {
      moved += change[source] * inverse_.row(source);
    }
  }
  const Vector column = inverse_.col(variable_) / (1.0 - moved[variable_]);
  for (Index source = 0; source < change.size(); ++source) {
    if (moved[source] != 0.0) {
      inverse_.col(source) += moved[source] * column;
    }
  }
}

void Loops::add_to(Quadratic& likelihood, std::span<const Index> columns,
                   const Steps& steps) const {
  const auto [count, weight] = as_even(steps);
  Vector gains(columns.size());
  for (Index term = 0; term < gains.size(); ++term) {
    gains[term] = columns[term] < returns_.size() ? weight * returns_[columns[term]] / room_ : 0.0;
  }
  const double present = (1.0 - room_) / room_;
  likelihood.moment += count * (present - 1.0) * gains;
  likelihood.gram += (count * gains).lazyProduct(gains.transpose());
  likelihood.constant += count * (std::log(room_) + present - 0.5 * present * present);
}

}  // namespace genemodes
