// A gene's noise, and the fit of its own part of it. Over the samples, its covariance is
//
//   s^2 V,   V = D + r1 L + r2 C + N / dispersion.
//
// D is diagonal, with each sample's variance. L is for a subject's level and C for its own course;
// both are zero between subjects. All genes share those, but s and the ratios r are the gene's own.
// N is diagonal too: for counts, the variance that counting gives each value. A gene that is
// noisier in some group of samples, such as a time or an arm, gets a further variance there.
#pragma once

#include <optional>

#include "curves/covariance.hpp"
#include "statistics/least_squares.hpp"

namespace genemodes {

// Every field has an entry for each sample.
struct Samples {
  Points points;
  Indices subjects;                // a sample that has none is its own
  std::vector<Indices> groupings;  // ways to group them, in each of which a gene's noise may vary
  Vector depths;  // size factors, for values that are log2(count / depth + 1); otherwise empty
};

// With all of these off, and with no subjects or counts, the model is limma-trend.
struct Refinements {
  bool sample_variances = true;
  bool gene_ratios = true;
  bool noisy_groups = true;
  bool shared_patterns = true;
  bool wild_values = true;
  bool shapes = true;
};

using Ratios = Eigen::Vector2d;

// The parts of the noise that all genes share.
struct Noise {
  Noise(const Samples& samples, const Refinements& chosen);

  // V's entries. `added_variances` is what a gene adds to each sample's variance, with NaN for a
  // gap, or empty.
  [[nodiscard]] Vector covariance(const Ratios& ratios, const Vector& added_variances) const;
  [[nodiscard]] Vector typical() const;
  // Whitens rows by a typical gene's V, and undoes that.
  [[nodiscard]] Matrix whitened(const Matrix& rows) const;
  [[nodiscard]] Matrix coloured(const Matrix& rows) const;
  [[nodiscard]] bool has_subjects() const { return parts.size() > 0; }
  [[nodiscard]] bool has_counts() const { return depths.size() > 0; }

  Blocks blocks;
  Clock clock;
  Refinements refinements;
  std::vector<Indices> groupings;
  Vector depths;
  Vector variances;  // D
  Vector weights;    // a weight for each term of subjects.hpp
  Matrix parts;      // entries x 2: L and C; empty without subjects
  double dispersion = 0.1;
  Ratios spreads = Ratios::Zero();  // the variances of log r over genes; zero holds r at 1
  double tails = 0.0;    // zero for a normal prior on log r, or 1 / dof for a Student's t
  Vector group_spreads;  // for each grouping, the variance over genes of a group's share of s^2
  // Patterns x samples: noise that many genes share, whitened. A row's squared length is the
  // variance that it adds to a typical gene, over s^2.
  Matrix patterns;
};

// How well a gene's residuals settle its log ratios, by Laplace's approximation.
struct RatioPosterior {
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();  // with s known
  Ratios slopes = Ratios::Zero();                        // how they fall as log s^2 rises
  double lost_dof = 0.0;  // residual degrees of freedom spent on the ratios
};

// One gene as the linear model sees it.
struct Gene {
  Matrix values;           // 1 x samples, in log2, less `level`; for counts, the working values
  Vector added_variances;  // see Noise::covariance
  double level = 0.0;
  double empty_dof = 0.0;  // residual degrees of freedom lost where it has no reads, or weighs less
  Ratios ratios = Ratios::Ones();
  RatioPosterior posterior;

  [[nodiscard]] bool is_typical() const;
};

// For each group, a gene's mean squared residual there over its s^2, and its degrees of freedom.
struct GroupRatios {
  Eigen::ArrayXd ratios;
  Eigen::ArrayXd dof;
};

// Counts are linearised by penalised quasi-likelihood (Breslow and Clayton 1993), in turn with
// Newton steps to the posterior mode of the log ratios. `effects` has orthonormal rows.
class GeneFitter {
 public:
  GeneFitter(const Noise& noise, const Matrix& effects);

  [[nodiscard]] Gene operator()(const Eigen::Ref<const Vector>& values) const;
  // The typical gene's solver where that serves, or else a new one, which is kept in `room`.
  [[nodiscard]] const LeastSquares& solver(const Gene& gene,
                                           std::optional<LeastSquares>& room) const;
  [[nodiscard]] Vector precision(const LeastSquares& solver) const;
  [[nodiscard]] GroupRatios by_group(const Indices& groups, const Gene& gene,
                                     const LeastSquares& solver,
                                     const LeastSquares::Fit& fit) const;
  [[nodiscard]] const LeastSquares& typical() const { return typical_; }

 private:
  // Returns the step's length, in standard errors.
  double step_ratios(const LeastSquares& solver, const LeastSquares::Fit& fit, Gene& gene) const;

  void weigh_groups(const Indices& groups, double spread, Gene& gene) const;

  const Noise* noise_;
  Matrix effects_;  // packed
  Vector leverages_;
  LeastSquares typical_;
  Vector typical_precision_;
};

// Generalised least squares under a typical gene's V, which is quick enough for any table.
struct TypicalFits {
  Matrix offsets;  // samples x genes; empty unless some were asked for
  Vector squares;
  Vector dof;
};

// The offsets are the part of the last `removed` effects, and with `levels` each subject's level.
TypicalFits fit_typically(const Table& values, const Noise& noise, const Matrix& effects,
                          Index removed, bool levels, const Team& team);

}  // namespace genemodes
