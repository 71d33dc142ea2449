// Each gene's best curve and its band: Gaussian process regression with a mixture of covariances.
//
// A class of genes has a shape, which is the shared covariance or a variant of it, and a ratio of
// signal to noise. A gene's own scale is integrated out, which makes its posterior Student's t.
#pragma once

#include <tuple>
#include <vector>

#include "curves/gap_fill.hpp"
#include "curves/reml.hpp"

namespace genemodes {

// A target is a mixture of the fixed effects and, if `on_curve`, the process at a point.
struct Targets {
  Points points;
  Matrix fixed;  // targets x effects
  bool on_curve = true;
};

// Targets x genes, but for what each gene has once.
struct Posterior {
  Matrix mean;
  Matrix variance;
  Vector noise;  // the variance of one further measurement
  Vector dof;
};

class CurveModel {
 public:
  // Learns the covariance, and how common each class is.
  CurveModel(Sampling sampling, const Table& values, const Team& team);

  // In each class, mean = K(targets, samples) (K + noise)^-1 y beyond the fixed effects (Rasmussen
  // and Williams 2006, section 2.7), averaged over the classes' posterior. `values` is samples x
  // genes.
  [[nodiscard]] Posterior predict(const Table& values, const Targets& targets,
                                  const Team& team) const;
  // Targets x samples: the linear map from values to estimates, for a gene of the central class.
  [[nodiscard]] Matrix smoother(const Targets& targets) const;
  // For a dense reference: each class's share of the genes, its signal's covariance between these
  // points, and the samples' noise.
  [[nodiscard]] std::tuple<Vector, std::vector<Matrix>, Matrix> to_dense(
      const Points& points) const;
  [[nodiscard]] const Sampling& sampling() const { return sampling_; }

 private:
  // One eigendecomposition serves every ratio of signal to noise.
  struct Shape {
    Vector weights;    // a weight for each term of the covariance
    Matrix signal;     // between the samples
    Matrix rotation;   // from samples to contrasts with white noise and independent signal
    Vector variances;  // the signal's variance in each of those contrasts
  };
  // A class's estimate is weights * values, with this variance in units of the gene's scale.
  struct Regression {
    Matrix weights;
    Vector variance;
  };
  struct Evidence {
    Matrix log_likelihoods;  // classes x genes
    Matrix scales;
    Vector dof;
  };
  // For genes with gaps: each class's inverse covariance.
  using Precisions = std::vector<Matrix>;

  [[nodiscard]] Index class_count() const;
  [[nodiscard]] Precisions precisions_for(const Table& values, const Team& team) const;
  [[nodiscard]] Evidence weigh(GapFill& fill, const Precisions& precisions) const;
  [[nodiscard]] std::vector<Regression> regressions(const Targets& targets, const Team& team) const;
  void average_classes(const Table& values, const Precisions& precisions,
                       const std::vector<Regression>& regressions, Index first_target,
                       Index first_gene, Posterior& posterior) const;

  Sampling sampling_;
  Covariance covariance_;
  std::vector<Shape> shapes_;
  Vector shares_;
};

}  // namespace genemodes
