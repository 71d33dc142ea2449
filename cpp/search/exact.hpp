// Exact fits at full rank.
//
// The T columns of Y have a null vector c. The cost is zero when M's eigenvalues are T - 1 distinct
// roots of the sum of c_j lambda^n_j. Even times leave one choice; uneven times leave many.
#pragma once

#include <stdexcept>
#include <string>

#include "search/options.hpp"

namespace genemodes {

constexpr double kExactCost = 1e-12;  // the modes are then met to six digits

// The exact method does not apply, though a search still may.
struct NoExactFit : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Why the problem's shape rules an exact fit out; empty if it does not.
std::string exact_refusal(const Problem& problem, const SpectrumBounds& bounds);

// Its restarts look for the smoothest fit, and their costs are sums of squared changes.
struct ExactSearch {
  Search search;
  double fits;  // how many there are to choose from
};

// Throws NoExactFit.
ExactSearch exact_search(const Problem& problem, const Options& options);

}  // namespace genemodes
