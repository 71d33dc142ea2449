// Whether each gene changes, cycles, or differs between series.
//
// Shapes that are learnt from all genes also learn the noise that those genes share, and then find
// it significant. So a first test uses fixed shapes, and only what it discovers may teach the
// second.
#pragma once

#include "noise/cell_space.hpp"

namespace genemodes {

// Against no signal beyond the fixed effects.
Vector test_change(const Table& values, const Question& question, const Team& team);
// For the period, against no signal or the trends and pulses that the table holds.
Vector test_rhythm(const Table& values, const Question& question, const Team& team);
// The same question as `test_change`, for the whole table. Random rotations of the residuals keep
// the genes' correlations (Langsrud 2005), and need no samples that could change places.
double test_table(const Table& values, const Question& question, Index rotations, const Team& team);

}  // namespace genemodes
