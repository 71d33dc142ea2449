// Each gene's offsets for batches, subjects and covariates, from samples that share a time.
#pragma once

#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// Minimises |y - mean(timepoint) - effects b|^2 over each gene's measured values y.
//
// `values` is samples x genes, and `timepoints` has one for each sample.
// Effects x genes, by least squares with a free mean for each timepoint. `effects` is samples x
// effects, and mostly zeros. What the timepoints' means leave open is settled by the least norm.
Matrix fit_offsets(const Table& values, const Indices& timepoints, const Matrix& effects,
                   const Team& team);

}  // namespace genemodes
