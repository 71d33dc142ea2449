// Variable projection of the starts: for given planes with their eigenvectors, each series' best
// start, the cost, and Kaufman's Gauss-Newton model of that cost.
//
// With the basis W, series s follows rest + W C^t x_s. The unknowns are the eigenvalues' box
// coordinates, and then the entries of E in a change W <- W (I + E), rest <- rest + W e. Every
// unknown moves the curves along columns of W, by functions of time that are linear in x_s, so J'J
// is made of small Gram matrices and J itself is never formed.
#pragma once

#include "kernels/factor.hpp"
#include "run/workers.hpp"
#include "search/pooled_series.hpp"

namespace genemodes {

struct SharedModel {
  Vector point;  // the eigenvalues' box coordinates
  Matrix basis;
  Vector rest;
};

class StartProjection {
 public:
  StartProjection(const Problem& problem, const Region& region);

  [[nodiscard]] Index unknowns() const { return std::ssize(unknowns_); }
  double evaluate(const SharedModel& model);
  // These are for the model that was last evaluated.
  void linearise(Matrix& jtj, Vector& jtr, const StopSignal& stop) const;
  // Each series' best start, as a column.
  [[nodiscard]] Matrix starts() const;

  [[nodiscard]] SharedModel moved(const SharedModel& model, const Vector& step) const;

 private:
  // The curves move along one column of W, by one function of time. The functions are the rank
  // coordinates of C^t x, the rest point's constant, and then two slopes for each box coordinate.
  struct Term {
    Index column;
    Index function;
  };
  struct Unknown {
    Term terms[2];
    Index count;
  };
  // One pool's fit. Times and modes run down a column as they do in its mixtures.
  struct PoolFit {
    std::vector<FactorPower<double>> powers;  // by time, and then by factor
    Matrix curves;                            // W C^t for each time, one below another
    Matrix whitening;                         // L^-1, where L L' = curves' curves
    Matrix states;                            // each mixture's x, and below it its weight
    Matrix residuals;
  };

  [[nodiscard]] Index function_count() const { return 3 * rank_ + 1; }
  void fill_curves(const PooledSeries& pool, PoolFit& fit) const;
  [[nodiscard]] Matrix without_rest(const Matrix& mixtures) const;
  [[nodiscard]] Matrix states_of(const Matrix& centred, const PoolFit& fit) const;
  // Functions x (times, for each column of `states` in turn).
  [[nodiscard]] Matrix functions_of(const PoolFit& fit, const Matrix& states) const;
  // Takes the part that a change of the starts can undo out of J'J.
  void project_starts(const PoolFit& fit, const Matrix& functions, Matrix& jtj) const;

  const Problem& problem_;
  Region region_;
  Index rank_;
  std::vector<PooledSeries> pools_;
  std::vector<PoolFit> fits_;
  std::vector<Unknown> unknowns_;
  std::vector<Factor<double>> factors_;
  SharedModel model_;
};

}  // namespace genemodes
