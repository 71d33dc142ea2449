// Each gene's offsets for batches, subjects and covariates, from samples that share a time.
#pragma once

#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// Effects x genes, by least squares with a free mean for each cell. `effects` is samples x effects,
// and mostly zeros. What the cells' means leave open is settled by the least norm.
Matrix fit_offsets(const Table& values, const Indices& cells, const Matrix& effects,
                   const Team& team);

}  // namespace genemodes
