// Simulated annealing on the matrix's entries.
#pragma once

#include "search/options.hpp"

namespace genemodes {

Search anneal_search(const Problem& problem, const Options& options, const Kernels& kernels);

}  // namespace genemodes
