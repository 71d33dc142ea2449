// Random matrices, and random changes to a plane or two of one.
//
// No small change of a matrix's entries leads from a rhythm to one of its aliases, or from one use
// of a plane to another. These moves do. A new plane is the best of some draws at explaining what
// the others leave, as in a greedy randomised construction (GRASP; Feo and Resende 1995).
#pragma once

#include "search/eigenvalue_draws.hpp"
#include "search/planes.hpp"

namespace genemodes {

class PlaneMoves {
 public:
  PlaneMoves(const Problem& problem, std::uint64_t seed);

  Planes start(Eigenvectors& eigenvectors, Random& random);
  // For a start that no descent follows: a pair is chosen again, now that the others are known.
  void choose_again(Planes& planes, Eigenvectors& eigenvectors, Random& random);
  // Replaces a complex pair, or one or two real eigenvalues, and now and then a second such.
  void change(Planes& planes, Eigenvectors& eigenvectors, Random& random);
  [[nodiscard]] double max_modulus() const { return draws_.max_modulus(); }

 private:
  struct Vacancy {
    bool pair;
    Plane model;  // if complex, an alias of it may fill the vacancy
  };

  Plane draw_pair(Random& random) const;
  Index random_gap(Random& random) const;
  // Splits `planes` into the complex pairs, which stay there, and `reals_`.
  void split(Planes& planes);
  // Adds `reals_` to `planes` again, each with a neighbour.
  void join(Planes& planes, Random& random);
  // Takes eigenvalues out of planes that have been split.
  Vacancy vacate(Planes& planes, Random& random);
  void fill(const Vacancy& vacancy, Planes& planes, Eigenvectors& eigenvectors, Random& random);
  // Adds a pair or a line, the best of a random number of draws.
  void add(Planes& planes, bool pair, Eigenvectors& eigenvectors, Random& random);
  void add_alias(Planes& planes, const Plane& model, Eigenvectors& eigenvectors, Random& random);

  const Problem& problem_;
  EigenvalueDraws draws_;
  // Drawn once, as a draw takes longer than its screening.
  Planes stock_of_pairs_;
  Planes stock_of_lines_;
  Planes candidates_;
  std::vector<double> reals_;
};

}  // namespace genemodes
