// Generalised least squares for y = X b + e, where e has a covariance s^2 V with known blocks.
//
// A pattern over the samples is a row here, so X is effects x samples, and y is 1 x samples.
#pragma once

#include "statistics/blocks.hpp"

namespace genemodes {

// Orthonormal rows for `effects`, in order, without those that the earlier ones explain.
Matrix orthonormal_rows(const Matrix& effects);

// The first two derivatives of the restricted log-likelihood, in the logs of some terms' weights.
// The second is the average information (Gilmour, Thompson and Cullis 1995).
struct Score {
  Vector gradient;     // terms
  Matrix information;  // terms x terms, with s known
  Vector with_scale;   // terms: the information between each and log s^2
};

// All that depends on V and X alone, so that genes with the same V share it.
class LeastSquares {
 public:
  struct Fit {
    Vector coordinates;  // along the whitened effects, each less those before it; 0 where aliased
    Matrix residuals;    // whitened
    double squares = 0.0;
  };

  // A NaN on the diagonal of `covariance` drops that sample. Only these `effects` are packed.
  LeastSquares(const Blocks& blocks, const Vector& covariance, const Matrix& effects);

  // `values` must be finite, in dropped samples too.
  [[nodiscard]] Fit fit(const Matrix& values) const;
  // b, with zero for an effect that the earlier ones explain.
  [[nodiscard]] Vector coefficients(const Fit& fit) const { return root_ * fit.coordinates; }
  [[nodiscard]] double dof() const { return dof_; }
  // Each sample's variance, given those before it; not finite where it is dropped.
  [[nodiscard]] Vector fresh_variances() const;
  // Turns whitened patterns into weights on the samples. A fit's residuals give REML's P y.
  [[nodiscard]] Matrix on_samples(const Matrix& patterns) const;
  // Effects x samples: the whitened directions that the coordinates lie along.
  [[nodiscard]] Matrix axes() const;
  // The rows that take coordinates to these contrasts of b; NaN where one is undetermined.
  [[nodiscard]] Matrix directions(const Matrix& contrasts) const;
  // terms x rows: each term's part in the variance of these mixtures of the coordinates.
  [[nodiscard]] Matrix parts_along(const Matrix& directions, const Matrix& terms) const;
  // The entries of P = V^-1 - V^-1 X' (X V^-1 X')^-1 X V^-1.
  [[nodiscard]] Vector precision() const;
  // `terms` is entries x terms: parts of V, before their `weights`. `precision` is this object's.
  [[nodiscard]] Score score(const Fit& fit, const Matrix& terms, const Vector& weights,
                            const Vector& precision) const;

 private:
  [[nodiscard]] Matrix unwhitened(const Matrix& packed) const;

  const Blocks* blocks_;
  Vector whitening_;
  Matrix effects_;  // whitened and packed
  Matrix normal_;   // X V^-1 X' = L L'
  Matrix root_;     // L^-1, transposed
  double dof_;
};

}  // namespace genemodes
