// The shapes of signal that the gene tests look for.
#pragma once

#include <vector>

#include "noise/cell_space.hpp"
#include "noise/likelihood_ratio.hpp"

namespace genemodes {

constexpr Index kEmIterations = 60;

// Trends, pulses early or late, and change with no order at all.
std::vector<SignalShape> aperiodic_shapes(const CellSpace& space, const Team& team);
// Those, and waves of every frequency that the sampling shows. A `period` of zero favours none.
std::vector<SignalShape> fixed_shapes(const CellSpace& space, double period, const Team& team);
std::vector<SignalShape> rhythm_shapes(const CellSpace& space, double period);

// Adds the teachers' main patterns, and weighs every shape by how many teachers have it.
void learn_shapes(std::vector<SignalShape>& shapes, const ScaledGenes& teachers);
// Removes the shapes that weigh no more than `least`, and those that the design cannot show.
void drop_unused(std::vector<SignalShape>& shapes, double least);

// Where signal is expected. The rest measures noise: it is what replicates give, or at least half.
Matrix signal_axes(const CellSpace& space, const std::vector<SignalShape>& shapes);

}  // namespace genemodes
