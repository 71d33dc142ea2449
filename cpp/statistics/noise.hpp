// A gene's noise, and the fit of its own part of it. Over the samples, its covariance is
//
//   s^2 V,   V = D + r1 L + r2 C + N / dispersion.
//
// D is diagonal, with each sample's variance. L is for a subject's level and C for its own course;
// both are zero between subjects. All genes share those, but s and the ratios r are the gene's own.
// N is diagonal too: for counts, the variance that counting gives each value. A gene that is
// noisier at some stage of the course than at the others gets a further variance there.
#pragma once

#include <optional>

#include "curves/covariance.hpp"
#include "statistics/least_squares.hpp"

namespace genemodes {

// Each has an entry for each sample.
struct Samples {
  Points points;
  Indices subjects;  // a sample that has none is its own
  Indices stages;    // groups of samples at about one time
  Vector depths;     // size factors, for values that are log2(count / depth + 1); otherwise empty
};

using Ratios = Eigen::Vector2d;

// What all genes share.
struct Noise {
  explicit Noise(const Samples& samples);

  // V's entries. `own` is what a gene adds to each sample's variance, with NaN for a gap, or empty.
  [[nodiscard]] Vector covariance(const Ratios& ratios, const Vector& own) const;
  [[nodiscard]] Vector typical() const;
  [[nodiscard]] bool has_subjects() const { return parts.size() > 0; }
  [[nodiscard]] bool has_counts() const { return depths.size() > 0; }

  Blocks blocks;
  Clock clock;
  std::vector<Indices> stages;
  Vector depths;
  Vector variances;  // D
  Vector weights;    // of the terms in subjects.hpp
  Matrix parts;      // entries x 2: L and C; empty without subjects
  double dispersion = 0.1;
  Ratios spreads = Ratios::Zero();  // the variances of log r over genes; zero holds r at 1
  double tails = 0.0;  // zero for a normal prior on log r, or one over the freedom of a Student's t
  double stage_spread = 0.0;  // the variance, over genes and stages, of a stage's share of s^2
};

// How well a gene's residuals settle its log ratios, by Laplace's approximation.
struct Doubt {
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();  // with s known
  Ratios slopes = Ratios::Zero();                        // how they fall as log s^2 rises
  double lost_freedom = 0.0;                             // to them
};

// One gene as the linear model sees it.
struct Gene {
  Matrix values;  // 1 x samples, in log2, less `level`; for counts, the working values
  Vector own;     // see Noise::covariance
  double level = 0.0;
  double empty_freedom = 0.0;  // of the residuals, where a gene has no reads or weighs less
  Ratios ratios = Ratios::Ones();
  Doubt doubt;

  [[nodiscard]] bool is_typical() const;
};

// For each stage, a gene's mean squared residual there over its s^2, and its degrees of freedom.
struct StageRatios {
  Eigen::ArrayXd ratios;
  Eigen::ArrayXd freedom;
};

// Counts are linearised by penalised quasi-likelihood (Breslow and Clayton 1993), in turn with
// Newton steps to the posterior mode of the log ratios. `effects` has orthonormal rows.
class GeneFitter {
 public:
  GeneFitter(const Noise& noise, const Matrix& effects);

  [[nodiscard]] Gene operator()(const Eigen::Ref<const Vector>& values) const;
  // The shared one where that serves, or else one made in `room`.
  [[nodiscard]] const LeastSquares& solver(const Gene& gene,
                                           std::optional<LeastSquares>& room) const;
  [[nodiscard]] Vector precision(const LeastSquares& solver) const;
  [[nodiscard]] StageRatios by_stage(const Gene& gene, const LeastSquares& solver,
                                     const LeastSquares::Fit& fit) const;
  [[nodiscard]] const LeastSquares& typical() const { return typical_; }

 private:
  // Returns the step's length, in standard errors.
  double step_ratios(const LeastSquares& solver, const LeastSquares::Fit& fit, Gene& gene) const;

  void weigh_stages(Gene& gene) const;

  const Noise* noise_;
  Matrix effects_;  // packed
  Vector leverages_;
  LeastSquares typical_;
  Vector typical_precision_;
};

}  // namespace genemodes
