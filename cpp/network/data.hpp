// What the sampler of a network is given: dx/dt = A x + b + B u, with noise in x and in its
// samples.
//
// Each variable has a hidden path, which is kept at nodes: the measured times of each series in
// turn, and more between those that lie far apart. Time is counted in typical gaps between samples,
// and each variable has mean 0 and variance 1.
#pragma once

#include <vector>

#include "kernels/index.hpp"
#include "model/dense.hpp"

namespace genemodes {

struct NetworkData {
  Matrix values;             // samples x variables, with NaN for gaps
  std::vector<Index> nodes;  // the node at which each sample was taken
  Vector steps;              // the time from each node to the next, or 0 at the end of a series
  Matrix inputs;             // nodes x inputs, held until the next node
  // Sources x targets: each edge's prior probability, or NaN where that is to be learnt.
  // The sources are the variables, and then the inputs.
  Matrix known;

  [[nodiscard]] Index variables() const { return values.cols(); }
  [[nodiscard]] Index sources() const { return known.rows(); }
};

}  // namespace genemodes
