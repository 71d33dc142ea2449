// Which of the models that restarts ended at are different dynamics.
#pragma once

#include <span>

#include "run/finds.hpp"

namespace genemodes {

struct Optimum {
  double cost;
  Index count;  // how many restarts ended there
  Dynamics dynamics;
  std::vector<Complex> eigenvalues;
};

// `finds` come cheapest first. Each joins the first optimum whose eigenvalues trace nearly the same
// curves over the course, or else begins another.
std::vector<Optimum> distinct_optima(const Problem& problem, std::span<const Find> finds);

}  // namespace genemodes
