// A regression whose terms can be added and dropped, with their Gaussian coefficients integrated
// out. Each change is one use of the sweep operator (Goodnight 1979).
#pragma once

#include "network/path_likelihood.hpp"

namespace genemodes {

class Selection {
 public:
  // It begins with the first `included` terms. `precisions` are those of the coefficients' priors.
  Selection(const Quadratic& likelihood, Vector precisions, Index included);

  [[nodiscard]] bool has(Index term) const { return included_[term]; }
  // The evidence with the term over that without it, whichever is so now.
  [[nodiscard]] double log_bayes_factor(Index term) const;
  [[nodiscard]] double log_evidence() const { return log_evidence_; }
  void toggle(Index term);
  // A draw from the coefficients' posterior, with zero for the terms that are left out.
  [[nodiscard]] Vector draw_coefficients(Random& random) const;

 private:
  Matrix swept_;  // the moment is its last row and column
  Vector precisions_;
  std::vector<bool> included_;
  double log_evidence_;
};

}  // namespace genemodes
