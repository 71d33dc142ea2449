// Whether a condition runs the reference's course later, faster or more weakly:
//
//   condition(t) = level + size * reference(tempo * (t - delay)).
//
// The modes of both are noisy views of one Gaussian process, so the uncertainty of the course
// between its samples counts too. The posterior is drawn by differential evolution (ter Braak
// 2006).
#pragma once

#include <cstdint>

#include "statistics/algebra.hpp"

namespace genemodes {

struct Course {
  Vector times;   // rising
  Matrix modes;   // times x modes: the means of the replicates
  Vector counts;  // how many replicates each mean has
};

struct Courses {
  Course reference;
  Course condition;
  Vector scatter;       // for each mode, the sum of squares among replicates
  double dof = 0.0;     // the degrees of freedom of `scatter`
  double period = 0.0;  // of a rhythm, or zero for a response, which is level before time zero
};

// 3 x draws: the delay, the tempo and the size.
Matrix draw_timing(const Courses& courses, std::uint64_t seed, const Team& team);

}  // namespace genemodes
