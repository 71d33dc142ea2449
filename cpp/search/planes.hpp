// A matrix as its invariant planes: each has two eigenvalues, and eigenvectors that least squares
// fits to one series.
#pragma once

#include <array>
#include <vector>

#include "run/lane_buffer.hpp"
#include "search/realise.hpp"

namespace genemodes {

// Two eigenvalues, centre +- sqrt(spread), or a line with the one eigenvalue `centre`.
struct Plane {
  double centre = 0.0;
  double spread = 0.0;
  bool pair = true;
};

// Pairs come before lines. A whole matrix has a line only if its rank is odd.
using Planes = std::vector<Plane>;

class Eigenvectors {
 public:
  Eigenvectors(Problem series, const Kernels& kernels);

  // Fits these planes, which may be only some of a matrix's, and returns the cost.
  double fit(std::span<const Plane> planes) { return run(planes, false); }
  // After `fit`: which of these, all pairs or all lines, explains most of what is left.
  Plane best_addition(std::span<const Plane> candidates);
  // After `fit` of a whole matrix's planes: its parameters, valid until the next call.
  std::span<const double> parameters(std::span<const Plane> planes);

  // As `fit`, and leaves what `normal_equations` needs.
  double linearise(std::span<const Plane> planes) { return run(planes, true); }
  // J'J (rank x rank, its lower triangle) and J'r, by each plane's centre and then its spread.
  void normal_equations(std::span<const Plane> planes, Matrix& normal, Vector& gradient);

  [[nodiscard]] const Problem& series() const { return series_; }

 private:
  // A derivative of the fitted curves is a sum of two such terms.
  struct Term {
    double factor = 0.0;
    Index loading = 0;
    Index slope = 0;  // both are numbers of functions
  };

  double run(std::span<const Plane> planes, bool slopes);
  [[nodiscard]] Index padded(Index count) const;
  [[nodiscard]] double start_weight() const;

  Problem series_;
  const Kernels& kernels_;
  Index planes_ = 0;  // of the last fit, with the offset's constant
  Index pairs_ = 0;
  LaneBuffer<> centres_;
  LaneBuffer<> spreads_;
  LaneBuffer<> targets_;
  LaneBuffer<> loadings_;
  LaneBuffer<> products_;
  LaneBuffer<> scratch_;
  LaneBuffer<> explained_;
  Matrix basis_;
  Vector inverse_squares_;
  Matrix unexplained_;
  Matrix overlaps_;
  std::vector<std::array<Term, 2>> terms_;
  SpectralFit whole_;
  Realiser realise_;
};

}  // namespace genemodes
