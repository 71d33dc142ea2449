// Each gene's offset for every batch and subject, from samples that share a time.
#pragma once

#include <vector>

#include "noise/algebra.hpp"

namespace genemodes {

// Levels x genes, by least squares with a free mean for each cell. `levels` has a list for each
// factor, which gives every sample's level, and no two factors share a level's number. What the
// cells' means leave open is settled by the least norm.
Matrix fit_offsets(const Table& values, const Indices& cells, const std::vector<Indices>& levels,
                   const Team& team);

// Takes each group's mean from its values, and leaves gaps as they are.
void centre_within(Vector& values, const std::vector<Indices>& groups);

}  // namespace genemodes
