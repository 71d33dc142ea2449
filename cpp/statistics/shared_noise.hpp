// Patterns of noise that many genes share, as surrogate variables (Leek and Storey 2007).
#pragma once

#include "statistics/mixed_model.hpp"

namespace genemodes {

// Patterns x samples, whitened, and perhaps with no rows. The patterns are found in the residuals,
// and then followed into the tested effects by the genes that carry them.
Matrix shared_noise(const Projection& projection);

// The principal components of `table`, samples x genes, that stand out from its noise: at most
// `most` of them, the largest last. Its columns have `freedom` dimensions, and at most unit length.
struct Components {
  Eigensystem system;
  double bulk = 0.0;  // an eigenvalue of the noise
};
Components standing_out(const Matrix& table, Index freedom, Index most);

}  // namespace genemodes
