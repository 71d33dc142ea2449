// A test between two mixtures of shapes, with a p-value for each gene.
//
// A gene is noise plus a signal, whose covariance is a shape times one of a few sizes. Its noise
// variance has a prior and is integrated out. The ratio's null distribution is found by importance
// sampling: half of the draws come from the alternative, which is how the far tail is reached.
#pragma once

#include <cstdint>
#include <vector>

#include "noise/algebra.hpp"

namespace genemodes {

// A covariance of unit trace, as its main axes.
struct SignalShape {
  SignalShape(const Matrix& covariance, double prior);
  // From a root: the covariance is columns * columns'.
  static SignalShape of_columns(const Matrix& columns, double prior);

  Matrix axes;  // as columns; none if the covariance is zero
  Vector variances;
  double weight;
};

// Each gene is in units of its prior standard deviation.
struct ScaledGenes {
  Matrix coordinates;  // where signal can lie: axes x genes
  Vector squares;      // in all directions, those that hold only noise included
  Vector freedom;      // how many directions that is
  double prior_freedom = 1.0;

  [[nodiscard]] ScaledGenes some(const Indices& genes) const;
};

// Rows are "no signal", and then each size of each shape.
Matrix shape_log_likelihoods(const std::vector<SignalShape>& shapes, const ScaledGenes& genes);
// Their weights: the shapes' own, spread evenly over the sizes, and none for "no signal".
Vector class_weights(const std::vector<SignalShape>& shapes);
// From a number for each class, the sum for each shape.
Vector by_shape(const Vector& by_class);

// `null` and `alternative` weigh the classes, and each sums to 1.
Vector ratio_p_values(const std::vector<SignalShape>& shapes, const Vector& null,
                      const Vector& alternative, const ScaledGenes& genes, std::uint64_t seed,
                      const Team& team);

// Benjamini and Hochberg's. A NaN is no test, and stays NaN.
Vector q_values(const Vector& p_values);

}  // namespace genemodes
