// Patterns of noise that many genes share, as surrogate variables (Leek and Storey 2007).
#pragma once

#include "statistics/mixed_model.hpp"

namespace genemodes {

constexpr Index kMostSamplesForComponents = 600;  // beyond this, the eigensystem takes seconds

struct SharedNoise {
  Matrix patterns;  // patterns x samples, whitened; it may have no rows
  // Shared noise's part of what the genes have along the tested effects beyond their own noise. In
  // real tables shared noise is tangled with a larger signal, and this is small. For a hidden batch
  // it is large.
  double explained = 0.0;
};

// The noise's `patterns` were found in the residuals. This follows them into the tested effects, by
// the genes that carry them.
SharedNoise shared_noise(const Projection& projection, const Matrix& patterns);

// The principal components of `table`, samples x genes, that stand out from its noise: at most
// `most` of them, the largest last. Its columns have `dof` dimensions, and at most unit length.
struct Components {
  Eigensystem system;
  double bulk = 0.0;  // an eigenvalue of the noise
};
Components standing_out(const Matrix& table, Index dof, Index most);

}  // namespace genemodes
