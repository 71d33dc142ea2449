// Genes that go undetected at whole times, which a test of the measured values cannot see.
//
// Under the null a gene's gaps fall at random, at a rate of its own. Among genes measured at a like
// level the rate is beta distributed. The p-value is the probability of so many gaps, given the
// gene's other visits, times the number of ways in which its empty times could lie in as many runs.
#pragma once

#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// A visit is the samples of one subject in one timepoint, and detects a gene if any of them does.
struct Visits {
  Indices visit_of;      // each sample's visit
  Indices timepoint_of;  // each visit's timepoint
  Indices series;        // for each timepoint; timepoints run through each series in order of time
  std::vector<Indices> blocks;  // groupings of the visits; a group that lacks a gene is ignored
  // For each timepoint, the one to compare it with. Without these, a timepoint is compared with its
  // series.
  Indices partners;
};

struct Absences {
  Vector p_values;     // 1 for a gene with no empty timepoint that counts
  Indices first;       // the earliest such timepoint, or -1
  Indices timepoints;  // how many there are
};

// In `values`, NaN is undetected.
Absences test_absence(const Table& values, const Visits& visits, const Team& team);

}  // namespace genemodes
