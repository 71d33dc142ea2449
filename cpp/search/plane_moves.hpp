// Random changes to a plane or two of a matrix.
//
// No small change of a matrix's entries leads from a rhythm to one of its aliases, or from one use
// of a plane to another. These moves do. They vacate planes, and each new one is the best of some
// draws at explaining what the others leave (GRASP; Feo and Resende 1995).
#pragma once

#include "search/descents.hpp"
#include "search/eigenvalue_draws.hpp"

namespace genemodes {

struct Vacancy {
  enum class Kind : std::uint8_t { kLine, kPair, kHeld };
  Kind kind = Kind::kPair;
  Complex model;  // if it is complex, an alias of it may fill the vacancy
  // What the lost eigenvalues carried: a complex one's two parts, or each real one's vector.
  Vector first;
  Vector second;
};

// Vacancies are filled from the last to the first.
using Vacancies = std::vector<Vacancy>;

// Planes side by side, as screening reads them.
struct PlaneList {
  std::vector<double> centres;
  std::vector<double> spreads;

  [[nodiscard]] Index size() const { return std::ssize(centres) - kCandidatePadding; }
  void resize(Index count);
  void set(Index place, const EigenvaluePair& pair);
};

// Drawn once for a whole search, as a draw takes longer than its screening.
struct PlaneStock {
  PlaneStock(const Problem& problem, const Region& region, std::uint64_t seed);

  EigenvalueDraws draws;
  std::vector<Index> aliasing_gaps;
  PlaneList pairs;
  PlaneList reals;
};

class PlaneMoves {
 public:
  // `amplitudes` is as the descents give it.
  PlaneMoves(const Problem& problem, const Region& region, std::optional<Index> amplitudes,
             const PlaneStock& stock)
      : problem_(problem), region_(region), amplitudes_(amplitudes), stock_(stock) {}

  // Makes room for a whole matrix, where planes carry amplitudes.
  void vacate_all(Planes& planes, Vacancies& vacancies) const;
  // Takes out a complex pair, or one or two real eigenvalues, and now and then a second such.
  void vacate_some(Planes& planes, Vacancies& vacancies, Random& random);
  // The candidates are valid until the next call. Without `screened`, there is just one.
  Candidates candidates(const Vacancy& vacancy, bool screened, Random& random);
  void fill(Planes& planes, const Vacancy& vacancy, const Candidates& candidates, Index chosen,
            Random& random);

 private:
  void draw_aliases(Complex model, Index count, Random& random);
  // Moves the real eigenvalues from `planes` to `lines_`.
  void split(Planes& planes);
  // Adds `lines_` to `planes` again, each with a neighbour.
  void join(Planes& planes, Random& random);
  // Takes out a plane or some lines. The real pairs must first have been split into lines.
  Vacancy vacate(Planes& planes, Random& random);

  const Problem& problem_;
  Region region_;
  std::optional<Index> amplitudes_;
  const PlaneStock& stock_;
  PlaneList fresh_;
  Planes lines_;
};

}  // namespace genemodes
