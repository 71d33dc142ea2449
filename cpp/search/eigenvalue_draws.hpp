// Random eigenvalues that cover what a sampling can show, and its aliases.
#pragma once

#include "run/random.hpp"
#include "search/options.hpp"

namespace genemodes {

// Two eigenvalues, conjugate or both real.
struct EigenvaluePair {
  double sum;
  double product;
};

class EigenvalueDraws {
 public:
  EigenvalueDraws(const Problem& problem, const SpectrumBounds& bounds);

  [[nodiscard]] double max_modulus() const { return max_modulus_; }
  [[nodiscard]] double max_angle() const { return max_angle_; }

  [[nodiscard]] double modulus(Random& random) const;
  [[nodiscard]] double real(Random& random) const;
  [[nodiscard]] EigenvaluePair pair(Random& random) const;
  // A lasting rotation that looks slow across this gap, as it makes nearly whole turns in it.
  [[nodiscard]] EigenvaluePair slow_alias(Index gap, Random& random) const;

 private:
  [[nodiscard]] double angle(Random& random) const;

  double span_;
  double shortest_gap_;
  double mean_gap_;
  double max_modulus_;
  double max_angle_;
  bool negatives_;
};

}  // namespace genemodes
