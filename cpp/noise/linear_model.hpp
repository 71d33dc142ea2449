// Least squares for every gene at once, with each gene's own gaps left out.
#pragma once

#include "noise/algebra.hpp"

namespace genemodes {

// What orthonormal columns `basis` leave of a gene's values. It is zero in the gaps.
Vector residual_of(const Eigen::Ref<const Vector>& values, const Matrix& basis);

struct LinearFits {
  Matrix estimates;    // contrasts x genes; NaN where a gene's gaps leave one undetermined
  Matrix covariances;  // contrasts^2 x genes, with the moderated variance
  Vector freedom;      // of that variance
};

// `design` is samples x effects, of full rank, and `contrasts` has a row for each estimate wanted.
LinearFits fit_linear(const Table& values, const Matrix& design, const Matrix& contrasts,
                      const Team& team);

}  // namespace genemodes
