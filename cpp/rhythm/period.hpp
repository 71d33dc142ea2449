// A rhythm's period: measured where it repeats, and guessed where there is just one cycle.
#pragma once

#include "curves/covariance.hpp"
#include "rhythm/passage.hpp"

namespace genemodes {

struct Period {
  double best = 0.0;
  double low = 0.0;  // with `high`, a 90% interval
  double high = 0.0;
  double share = 0.0;  // the rhythm's, of the variance that is not one sample's alone
};

// Finds the period by maximum likelihood, with the passage's events fitted beside the wave and its
// harmonic. It is sought near `guess`, and within `range` if one is given.
Period measure_period(const Passage& passage, double guess, const PeriodRange& range,
                      const Team& team);

// The variance along a steady wave of this period.
double wave_variance(const Passage& passage, double period);

// The steady wave, in this range, that is most like the passage's first two modes.
struct Likeness {
  double period = 0.0;
  double overlap = 0.0;  // 1 if they span the same plane, and zero for what chance would give
};
Likeness wave_like_modes(const Passage& passage, const PeriodRange& range);

}  // namespace genemodes
