// Where on the best curves a new sample lies.
//
// A sample is the curves at some point plus a departure, whose covariance between the genes is
// S (I + F F') S. S holds each gene's scale, and F the patterns in the course's own departures.
#pragma once

#include "statistics/algebra.hpp"

namespace genemodes {

class Placement {
 public:
  // `departures` is genes x the course's samples, with 0 in its gaps.
  // With `free_level`, a shift of all genes together counts for nothing.
  Placement(const Table& departures, const Vector& scales, bool free_level);

  // Points x samples: Mahalanobis's squared distance, over the genes that each sample has.
  // The curves are weights * basis, which is genes x points, and the basis's first row is all ones.
  // `samples` is genes x samples, with NaN for a missing value.
  [[nodiscard]] Matrix distances(const Table& weights, const Matrix& basis, const Matrix& samples,
                                 const Team& team) const;

 private:
  Vector scales_;
  Matrix patterns_;  // F
};

// Where no subjects are named, each sample is matched with the most similar one at the next time.
struct Matches {
  double correlation;  // the matches' mean correlation; NaN without replicates
  double carried;      // the share of a departure that its match has too, on the input's scale
};
// `departures` is genes x samples, and timepoints run through each series in order of time.
Matches match_replicates(const Matrix& departures, const Vector& scales,
                         const Indices& timepoint_of, const Indices& series);

}  // namespace genemodes
