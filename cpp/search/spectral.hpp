// A global search over the eigenvalues: basin hopping, with variable projection for the descents.
#pragma once

#include <string>

#include "search/options.hpp"

namespace genemodes {

// Why this search cannot take the problem; empty if it can.
std::string spectral_refusal(const Problem& problem);

Search spectral_search(const Problem& problem, const Options& options, const Kernels& kernels);

}  // namespace genemodes
