// What replicates say about each gene's noise, and so about its signal.
#pragma once

#include "statistics/algebra.hpp"

namespace genemodes {

// Groups x genes: each group's mean, without gaps; NaN where nothing was measured.
Matrix group_means(const Table& values, const Indices& groups);

// A scaled inverse chi-squared prior for the genes' variances, whose scale follows expression
// (Smyth 2004, with limma's trend).
struct VariancePrior {
  Vector variances;  // one for each gene
  double dof = 0.0;
};

// The log of squares / dof has a known mean and variance, which are matched to the genes'.
// Each argument has an entry for each gene. `squares` are residual sums of squares with `dof`
// degrees each, and `levels` mean expression.
VariancePrior fit_variance_prior(const Vector& squares, const Vector& dof, const Vector& levels);

// A weight for each gene, from 0 if it is all noise to 1 if all signal. Its F statistic, in
// `ratios`, is taken as (1 + r) F, where the mixture over the ratio r of signal is fitted by EM.
Vector signal_weights(const Vector& ratios, double between_dof, const Vector& noise_dof);

}  // namespace genemodes
