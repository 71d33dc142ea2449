// Patterns of noise that many genes share, as surrogate variables (Leek and Storey 2007).
#pragma once

#include "noise/algebra.hpp"

namespace genemodes {

// Orthonormal columns over the samples, perhaps none. `fixed` and `signal` are orthonormal too, and
// what lies outside both is noise. The patterns are found there, and then followed into `signal`
// by the genes that carry them.
Matrix shared_noise(const Table& values, const Matrix& fixed, const Matrix& signal);

}  // namespace genemodes
