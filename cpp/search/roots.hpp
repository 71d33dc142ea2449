// Roots of a sparse polynomial: the sum of c_j lambda^n_j.
#pragma once

#include <span>

#include "kernels/index.hpp"
#include "model/dense.hpp"

namespace genemodes {

// Zero is left out, and repeated roots come once.
struct Roots {
  std::vector<Complex> upper;  // those above the real axis
  std::vector<Complex> real;
};

// `exponents` rise from 0. At a high degree only the slowly turning complex roots are found: a
// smooth fit needs no others.
Roots sparse_roots(const Vector& coefficients, std::span<const Index> exponents);

}  // namespace genemodes
