// Finds samples that do not belong where they are, from the distances between samples.
#pragma once

#include <cstdint>
#include <vector>

#include "curves/covariance.hpp"

namespace genemodes {

struct SampleCheck {
  enum class Flag : std::uint8_t { kNone, kOutlier, kSwap, kStep };

  Flag flag = Flag::kNone;
  Index partner = -1;  // the other sample of a swap
  // How far the sample lies from its replicates, or else from its neighbours in time; 1 is usual.
  double distance = 1.0;
};

// `profiles` is genes x samples, with no gaps. Timepoints run through each series in order of time.
std::vector<SampleCheck> check_samples(Matrix profiles, const Indices& timepoint_of,
                                       const Points& timepoints, const Team& team);

}  // namespace genemodes
