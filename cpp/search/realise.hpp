// From eigenvalues and linear coefficients to a matrix.
#pragma once

#include <span>
#include <vector>

#include "model/problem.hpp"

namespace genemodes {

// A point of the eigenvalue search and what the projection made of it; see DescentLanes.
struct SpectralFit {
  std::vector<double> point;
  std::vector<double> factors;
  std::vector<double> loadings;
};

// Adds W (C - I) W^-1 to the identity matrix in `parameters`. `factors` has each plane's centre and
// spread. `loadings` is W, with the rest point and the offset's own row.
void add_planes(const Problem& problem, std::span<const double> factors, const Matrix& loadings,
                std::span<double> parameters);

// Keeps its scratch space between calls, as a search makes very many.
class Realiser {
 public:
  // The parameters of the model that traces the same curves as `fit`, valid until the next call.
  std::span<const double> operator()(const Problem& problem, const SpectralFit& fit);

 private:
  void fill_basis_starts(const Problem& problem, const SpectralFit& fit);
  void meet_fixed_starts(const Problem& problem);

  Matrix loadings_;
  Matrix basis_;  // the basis functions at the start of each series
  Matrix shares_;
  Matrix missed_;
  std::vector<double> parameters_;
};

}  // namespace genemodes
