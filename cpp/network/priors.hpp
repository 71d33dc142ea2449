// The priors of a network's equations. Their own parameters are learnt from all the equations.
#pragma once

#include <array>

#include "network/equation.hpp"

namespace genemodes {

class NetworkPriors {
 public:
  explicit NetworkPriors(const NetworkData& data);

  [[nodiscard]] DecayAndNoise typical_rates() const;
  [[nodiscard]] double log_density(const DecayAndNoise& rates) const;
  [[nodiscard]] double log_odds(Index source, Index target) const;
  // The prior precision of a rate that is not zero. Columns are sources, the constant, then shocks.
  [[nodiscard]] double precision(Index column) const;
  void update(const std::vector<Equation>& equations, Random& random);

 private:
  void update_decay_and_noise(const std::vector<Equation>& equations, Random& random);
  void update_shocks(const std::vector<Equation>& equations, Random& random);
  void update_edges(const std::vector<Equation>& equations, Index kind, Random& random);
  // Variables are kind 0, and inputs kind 1.
  [[nodiscard]] Index kind_of(Index source) const { return source < data_.variables() ? 0 : 1; }

  const NetworkData& data_;
  Eigen::Array3d centres_;  // the prior means of the logarithms of a `DecayAndNoise`
  Eigen::Array3d spreads_;
  std::array<double, 2> shares_{};  // of the edges that a typical source has
  std::array<double, 2> precisions_{};
  double shock_precision_;
  Vector source_log_odds_;
  Vector open_edges_;  // how many of each source's are not known
};

}  // namespace genemodes
