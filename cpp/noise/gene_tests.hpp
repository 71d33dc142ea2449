// Whether each gene changes, cycles, or differs between series.
//
// Shapes that are learnt from all genes also learn the noise that those genes share, and then find
// it significant. So a first test uses fixed shapes, and only what it discovers may teach the
// second.
#pragma once

#include <cstdint>

#include "noise/covariance.hpp"

namespace genemodes {

struct Question {
  Points cells;
  Indices cell_of;
  Matrix fixed;         // orthonormal columns over the samples: all that the null leaves free
  double period = 0.0;  // zero where none is known
  std::uint64_t seed = 0;
};

// Against no signal beyond the fixed effects.
Vector test_change(const Table& values, const Question& question, const Team& team);
// For the period, against no signal or the trends and pulses that the table holds.
Vector test_rhythm(const Table& values, const Question& question, const Team& team);
// The same question as `test_change`, for the whole table. Random rotations of the residuals keep
// the genes' correlations (Langsrud 2005), and need no samples that could change places.
double test_table(const Table& values, const Question& question, Index rotations, const Team& team);

}  // namespace genemodes
