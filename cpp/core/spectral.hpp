// A global search over the eigenvalues: basin hopping, with variable projection for the descents.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "core/ledger.hpp"
#include "core/problem.hpp"
#include "core/spectrum_space.hpp"

namespace genemodes {

struct SpectralOptions {
  std::uint64_t seed = 0;
  Index sweeps = 1;  // a restart ends after sweeps x factors hops in a row that gain nothing
  SpectrumBounds bounds;
  std::vector<std::complex<double>> guess;  // where restart 0 begins, if not empty
};

// Runs restarts from the ledger until none is left. Any number of threads may share the ledger.
void search_spectrum(const Problem& problem, const SpectralOptions& options, const Kernels& kernels,
                     Ledger& ledger);

}  // namespace genemodes
