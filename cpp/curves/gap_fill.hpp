// What genes' measured values say about their gaps. If Q is the precision over all samples, and y
// has zeros in its gaps g, then those have precision Q[g, g] = L L' and mean -Q[g, g]^-1 (Q y)[g].
#pragma once

#include <functional>
#include <span>

#include "kernels/kernels.hpp"
#include "statistics/algebra.hpp"

namespace genemodes {

// Genes with about as many gaps are factorised side by side, in the kernels' lanes.
class GapFill {
 public:
  explicit GapFill(const Table& values);

  // The genes' values less their means, with zeros in the gaps.
  [[nodiscard]] const Matrix& table() const { return table_; }
  [[nodiscard]] const Indices& gaps(Index gene) const { return gaps_[gene]; }
  // All the genes, with the most gaps first.
  [[nodiscard]] const Indices& order() const { return order_; }

  // Calls visit(place) for each of `genes` that has gaps. They must be in that order.
  void for_each(const Matrix& precision, std::span<const Index> genes,
                const std::function<void(Index)>& visit);

  // These are for the gene that is being visited.
  [[nodiscard]] Vector whitened() const;         // L^-1 (Q y)[g]
  [[nodiscard]] Matrix root() const;             // L^-1
  [[nodiscard]] double log_determinant() const;  // log det Q[g, g]

 private:
  void factorise(const Matrix& precision, std::span<const Index> genes);

  const Kernels& kernels_;
  Matrix table_;
  std::vector<Indices> gaps_;
  Indices order_;
  Index size_ = 0;  // the most gaps in the lanes
  Index lane_ = 0;
  Index count_ = 0;  // that lane's gaps
  // These have a row for each lane.
  Matrix block_;
  Matrix roots_;
  Matrix slopes_;
  Matrix whitened_;
};

}  // namespace genemodes
