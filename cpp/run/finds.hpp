// The best models that restarts have ended at, in bounded memory.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "model/problem.hpp"

namespace genemodes {

struct Find {
  double cost = kInfinity;
  Index restart = -1;
  Index count = 0;  // how many restarts it stands for
  std::vector<double> parameters;
};

// Models are binned by their cost and trace, and the cheapest bins are kept. A bin's place in that
// order never changes, so what is kept does not depend on the order in which models arrive.
class Finds {
 public:
  explicit Finds(const Problem& problem);

  void add(double cost, Index restart, Index count, std::span<const double> parameters);
  // The cheapest first; empty until a cost is finite. Adding these to another merges the two.
  [[nodiscard]] std::vector<Find> sorted() const;

 private:
  Index rank_;
  Index dimension_;
  size_t most_bins_;
  double trace_bin_;
  Find best_;  // its bin may have lost its place to others of the same cost
  std::map<std::pair<double, double>, Find> bins_;
};

// How many restarts ended with cost <= best * (1 + 1e-4) + 1e-12.
Index times_found(std::span<const double> costs);

}  // namespace genemodes
