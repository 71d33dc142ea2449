// A matrix as its invariant planes, in each of which it has two eigenvalues.
#pragma once

#include <span>
#include <vector>

#include "search/options.hpp"

namespace genemodes {

// Two eigenvalues, centre +- s with s^2 = spread, or a line with the one eigenvalue `centre`.
//
// Each eigenvalue carries the vector even +- s odd. That is its eigenvector, or its amplitudes in
// the series after the first, whichever the descent does not project out.
struct Plane {
  double centre = 0.0;
  double spread = 0.0;
  bool pair = true;
  Vector even;
  Vector odd;

  [[nodiscard]] Index size() const { return pair ? 2 : 1; }
};

// A held plane comes first, and a line last. A whole matrix has a line only if its rank is odd.
using Planes = std::vector<Plane>;

struct PlaneForm {
  Planes planes;
  Vector rest;  // where the offset holds the state still, if the planes carry eigenvectors
};

// Makes one plane of two lines, which are real eigenvalues with their eigenvectors.
Plane joined(const Plane& low, const Plane& high);
// One line of a real pair, where `side` is 1 or -1.
Plane line_of(const Plane& plane, double side);

// A matrix's invariant planes, with their eigenvectors. There are none if the matrix has no Schur
// form.
Planes planes_of(std::span<const Eigenpair> pairs, const Sector& sector);
// W, such that the matrix is W C W^-1, where C has a block [centre spread; 1 centre] for each pair.
Matrix basis_of(const Planes& planes);
// The least-squares one, where the matrix has the eigenvalue 1.
Vector rest_point(const Dynamics& dynamics);

Region region_of(const Problem& problem, const SpectrumBounds& bounds);
// The box coordinates of the allowed eigenvalues that are nearest to the planes'; see factor.hpp.
void place_in_box(const Region& region, const Planes& planes, std::span<double> point);

}  // namespace genemodes
