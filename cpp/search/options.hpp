// What every search is given.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "run/restarts.hpp"

namespace genemodes {

enum class Method : std::uint8_t { kAuto, kExact, kSpectral, kAnneal };

// The bounds are in steps. An infinite `max_growth`, or a `min_period` of at most 2, sets no bound.
struct SpectrumBounds {
  double max_growth = kInfinity;  // |lambda| <= max_growth
  double min_period = 0.0;        // |arg lambda| <= 2 pi / min_period
  // One pair of eigenvalues keeps a period in this range, unless it is zero.
  double held_shortest = 0.0;
  double held_longest = 0.0;
  double held_min_growth = 0.0;  // so that it cannot dodge its period by dying at once

  [[nodiscard]] bool held() const { return held_longest > 0.0; }
  [[nodiscard]] bool binding() const {
    return std::isfinite(max_growth) || min_period > 2.0 || held();
  }
};

// Restarts grow from `least` until enough of them agree on the best cost, or they reach `most`.
struct RestartRange {
  Index least = 1;
  Index most = 1;
};

// What is left unset is chosen to suit the problem.
struct Options {
  Method method = Method::kAuto;
  std::uint64_t seed = 0;
  SpectrumBounds bounds;
  std::optional<RestartRange> restarts;
  // Annealing moves each plane, or in the plain loop each entry, this often. A spectral restart
  // ends after this many fruitless moves for each plane. With none, a restart is one descent.
  std::optional<Index> sweeps;
  bool refine = true;             // false makes annealing the paper's plain loop
  bool rough = false;             // a restart is polished only as far as a refit needs
  std::optional<Dynamics> guess;  // where the first restart begins
};

// One method, made ready for one problem, which must outlive it.
struct Search {
  Method method = Method::kAuto;
  RestartRange restarts;               // used where the caller names no number
  Index lanes = 1;                     // the restarts that one thread runs at once
  Index quick_restarts = 0;            // so many take too little time to be worth a thread
  std::function<void(Restarts&)> run;  // until none is left, on any number of threads
};

}  // namespace genemodes
