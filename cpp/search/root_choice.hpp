// Which roots give the smoothest exact fit.
#pragma once

#include "search/options.hpp"
#include "search/roots.hpp"

namespace genemodes {

// Each restart is a local search among `roots`. Its cost is the fit's roughness: the sum of its
// squared changes over every step. `states` are the problem's targets.
Search root_search(const Problem& problem, const Matrix& states, const Roots& roots,
                   std::uint64_t seed);

}  // namespace genemodes
