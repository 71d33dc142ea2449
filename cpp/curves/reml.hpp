// The covariance over time that all genes share, given their noise, by restricted maximum
// likelihood (REML).
//
// It is a sum of known matrices with unknown weights, so the likelihood needs only the samples'
// Gram matrix, and a multiplicative update climbs it (Zhou et al. 2019, "MM algorithms for
// variance components models").
#pragma once

#include <vector>

#include "curves/covariance.hpp"

namespace genemodes {

// How the table's rows were observed.
struct Sampling {
  Points timepoints;     // each distinct series and time
  Indices timepoint_of;  // each sample's timepoint
  Matrix fixed;          // samples x effects that each gene has freely: series' levels, and offsets
  // Between the samples, over the variance of one measurement. Only that variance is learnt here.
  Matrix noise;
  Vector planned_times;  // the times from which the `Clock` is made
  PeriodRange period;
};

struct Covariance {
  Clock clock;
  std::vector<Term> terms;
  std::vector<Matrix> matrices;  // each term's covariance between the timepoints
  Vector scales;                 // what brings each of those to unit variance about its mean
  Vector weights;                // each term's part of the variance
  Matrix contrasts;              // orthonormal columns, on which the fixed effects have none
  Matrix noise;                  // between the samples
  double new_noise = 0.0;        // the variance of one further measurement
};

// Maximises -log|C' K C| - tr((C' K C)^-1 C' G C), for K = noise + sum of weight * term, the
// contrasts C, and the genes' mean Gram matrix G. `values` is samples x genes.
Covariance fit_covariance(const Sampling& sampling, const Table& values, const Team& team);

}  // namespace genemodes
