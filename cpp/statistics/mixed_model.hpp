// One linear mixed model for every gene: any effects, and the noise of noise.hpp.
//
// A gene's s^2 is moderated toward genes of like expression (Smyth 2004). The degrees of freedom of
// a test allow for the uncertainty of its ratios too (Satterthwaite 1946). With independent samples
// of equal variance, this is limma-trend.
#pragma once

#include <vector>

#include "statistics/noise.hpp"

namespace genemodes {

// A gene's s^2, before and after moderation.
struct Scale {
  struct Along {
    double variance;
    double dof;
  };
  // The variance and degrees of freedom of an estimate that has unit variance under V, of which L
  // and C make up these shares.
  [[nodiscard]] Along along(const Ratios& shares) const;

  double unmoderated = 0.0;
  double moderated = 0.0;
  double dof = 0.0;  // the residuals' degrees of freedom and the prior's
  double prior_squares = 0.0;
  double prior_dof = 0.0;
  RatioPosterior posterior;
};

// Genes along the tested effects, once the null ones are taken out. Under the null, a gene's
// coordinates are independent, with variance s^2.
struct Projection {
  Matrix coordinates;  // tested x genes; zero where a gene's gaps leave nothing to see
  Matrix shares;       // 2 tested x genes: L's and C's for each coordinate; empty without subjects
  std::vector<Scale> scales;

  // The rest is for a typical gene, whitened. Each has orthonormal rows over the samples.
  Matrix null_axes;
  Matrix tested_axes;
  // These are for a sample of the genes, with what gaps took from a gene's variance made up.
  Indices sampled;
  Matrix residuals;  // samples x those genes, and orthogonal to both sets of axes
};

// Contrasts of the effects, in groups of one size. A group is NaN where it is undetermined.
struct Estimates {
  Matrix values;       // contrasts x genes
  Matrix covariances;  // groups size^2 x genes
  Matrix dof;          // groups x genes
  Matrix statistics;   // groups x genes: F, for the test that the whole group is zero
  Matrix p_values;
};

// Effects are rows over the samples. They need not be independent, but must span a constant.
class MixedModel {
 public:
  // Fits each gene's own noise about `effects`, which must be able to follow any gene's mean.
  MixedModel(const Table& values, Noise noise, const Matrix& effects, const Team& team);

  [[nodiscard]] Projection project(const Matrix& null, const Matrix& tested,
                                   const Team& team) const;
  // `contrasts` is contrasts x effects.
  [[nodiscard]] Estimates estimate(const Matrix& effects, const Matrix& contrasts, Index group,
                                   const Team& team) const;
  // 2 x genes: the regression of a subject's departure at `to` on that at `from`, and the variance
  // that it leaves, over that of a departure from the subject's own level.
  [[nodiscard]] Matrix carried(double from, double to) const;
  // How many times likelier each of these genes' signal is to be chance, given that now and then
  // one value is wild. It is near 1 unless the signal rests on one sample.
  [[nodiscard]] Vector wild_value_factors(const Matrix& null, const Matrix& tested,
                                          const Projection& projection, const Indices& genes,
                                          const Team& team) const;

  [[nodiscard]] const Noise& noise() const { return noise_; }
  [[nodiscard]] Vector levels() const;

 private:
  using Visit = std::function<void(Index, const LeastSquares&, const LeastSquares::Fit&)>;
  // Fits every gene, and returns their scales.
  [[nodiscard]] std::vector<Scale> regress(const GeneFitter& fitter, const Visit& visit,
                                           const Team& team) const;
  // 2 x rows. The variance that L and C give to these mixtures of the gene's coordinates.
  [[nodiscard]] Matrix parts_along(const Matrix& directions, const LeastSquares& solver,
                                   Index gene) const;

  Noise noise_;
  std::vector<Gene> genes_;
};

}  // namespace genemodes
