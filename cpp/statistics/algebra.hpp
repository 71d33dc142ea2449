// Dense linear algebra and small summaries. Eigen's solvers are slow to compile, so they are
// instantiated once, behind these functions.
#pragma once

#include <vector>

#include "model/dense.hpp"
#include "run/workers.hpp"

namespace genemodes {

using Indices = std::vector<Index>;
// Samples x genes, so that a gene's values lie together. NaN marks a gap.
using Table = Eigen::Ref<const Matrix>;

constexpr Index kGenesAtOnce = 256;  // a thread's task, which fits the cache

struct Eigensystem {
  Vector values;  // rising
  Matrix vectors;
};

// Joins two matrices, one above the other.
Matrix stacked(const Matrix& upper, const Matrix& lower);
// left * middle * left'
Matrix sandwich(const Matrix& left, const Matrix& middle);
Eigensystem symmetric_eigensystem(const Matrix& matrix);
Matrix positive_inverse(const Matrix& matrix);
// Orthonormal columns: those that span `columns`, and those that span the rest.
struct Subspaces {
  Matrix inside;
  Matrix outside;
};
Subspaces split_space(const Matrix& columns);

// Points x knots: takes values at rising knots to the natural cubic spline through them.
Matrix natural_spline(const Vector& knots, const Vector& points);

// A column of ones and zeros for each group.
Matrix indicators(const Indices& groups);
Index group_count(const Indices& groups);
std::vector<Indices> group_members(const Indices& groups);
// The order that sorts `values`.
Indices sorting_order(const Vector& values);

// The means of rounded values often tie, and rounding error must not settle their order.
Indices order_by_level(const Vector& levels);
Indices numbers_below(Index count);
// At most `most` of those, evenly spread, with the first and the last.
Indices spread_over(Index count, Index most);
// Likewise, but spread over the range of `values`, so that their order plays no part.
Indices spread_by(const Vector& values, Index most);
Indices gaps_in(const Eigen::Ref<const Vector>& values);
double measured_mean(const Eigen::Ref<const Vector>& values);
// The values less their mean, with zero in the gaps.
Vector centred(const Eigen::Ref<const Vector>& values);
// Five rows: how many values each gene has, and their least, greatest, mean and standard deviation.
Matrix summarise_genes(const Table& values);
// The median of no values is taken to be zero.
double median(std::vector<double> values);

// From log-likelihoods, classes x genes, to each class's share of the genes, by EM. No share falls
// to zero, so a gene with strong evidence can claim any class.
Vector mixture_shares(const Matrix& log_likelihoods, Index iterations);
// The probability of each class for each gene.
Matrix mixture_posterior(const Matrix& log_likelihoods, const Vector& shares);

}  // namespace genemodes
