// Eigenvalues from one-step regression, on the data interpolated to their median gap.
#pragma once

#include "model/problem.hpp"

namespace genemodes {

std::vector<Complex> regression_guess(const Problem& problem);

}  // namespace genemodes
