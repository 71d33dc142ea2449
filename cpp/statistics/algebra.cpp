#include "statistics/algebra.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace genemodes {

Matrix stacked(const Matrix& upper, const Matrix& lower) {
  Matrix both(upper.rows() + lower.rows(), upper.cols());
  both.topRows(upper.rows()) = upper;
  both.bottomRows(lower.rows()) = lower;
  return both;
}

Matrix sandwich(const Matrix& left, const Matrix& middle) {
  return product(product(left, middle), left.transpose());
}

Eigensystem symmetric_eigensystem(const Matrix& matrix) {
  if (matrix.size() == 0) {
    return {};
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {.values = solver.eigenvalues(), .vectors = solver.eigenvectors()};
}

Matrix positive_inverse(const Matrix& matrix) {
  const Matrix root = inverse_cholesky(matrix);
  return product(root.transpose(), root);
}

Subspaces split_space(const Matrix& columns) {
  const Eigensystem system = symmetric_eigensystem(product(columns, columns.transpose()));
  const Index rank = (system.values.array() > 1e-10 * system.values.maxCoeff()).count();
  return {.inside = system.vectors.rightCols(rank),
          .outside = system.vectors.leftCols(columns.rows() - rank)};
}

Matrix natural_spline(const Vector& knots, const Vector& points) {
  const Index count = knots.size();
  const Vector gaps = knots.tail(count - 1) - knots.head(count - 1);
  Matrix continuity = Matrix::Identity(count, count);
  Matrix bends = Matrix::Zero(count, count);
  for (Index knot = 1; knot + 1 < count; ++knot) {
    const double before = gaps[knot - 1];
    const double after = gaps[knot];
    continuity.row(knot).segment(knot - 1, 3) << before, 2.0 * (before + after), after;
    bends.row(knot).segment(knot - 1, 3) << 1.0 / before, -1.0 / before - 1.0 / after, 1.0 / after;
  }
  const Matrix curvatures = solve_square(continuity, bends);  // a sixth of each second derivative
  Matrix weights = Matrix::Constant(points.size(), count, count == 1 ? 1.0 : 0.0);
  for (Index point = 0; point < points.size() && count > 1; ++point) {
    const Index gap =
        std::upper_bound(knots.begin() + 1, knots.end() - 1, points[point]) - knots.begin() - 1;
    const double share = (points[point] - knots[gap]) / gaps[gap];
    for (const auto& [knot, nearness] : {std::pair(gap, 1.0 - share), std::pair(gap + 1, share)}) {
      // Beyond an end the spline is straight, so the other knot's cubic term is left out.
      const double cubic = std::pow(std::max(nearness, 0.0), 3) - nearness;
      weights(point, knot) += nearness;
      weights.row(point) += gaps[gap] * gaps[gap] * cubic * curvatures.row(knot);
    }
  }
  return weights;
}

Index group_count(const Indices& groups) {
  return groups.empty() ? 0 : std::ranges::max(groups) + 1;
}

Matrix indicators(const Indices& groups) {
  Matrix columns = Matrix::Zero(std::ssize(groups), group_count(groups));
  for (Index row = 0; row < columns.rows(); ++row) {
    columns(row, groups[row]) = 1.0;
  }
  return columns;
}

std::vector<Indices> group_members(const Indices& groups) {
  std::vector<Indices> members(group_count(groups));
  for (Index item = 0; item < std::ssize(groups); ++item) {
    members[groups[item]].push_back(item);
  }
  return members;
}

Indices sorting_order(const Vector& values) {
  Indices order = numbers_below(values.size());
  std::ranges::sort(order, {}, [&](Index item) { return std::pair(values[item], item); });
  return order;
}

Indices order_by_level(const Vector& levels) {
  return sorting_order((levels * 1e9).array().round());
}

Indices numbers_below(Index count) {
  Indices numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

Indices spread_over(Index count, Index most) {
  Indices chosen = numbers_below(std::min(count, most));
  const double stride = static_cast<double>(count - 1) /
                        static_cast<double>(std::max<Index>(std::ssize(chosen) - 1, 1));
  for (Index& item : chosen) {
    item = static_cast<Index>(std::nearbyint(static_cast<double>(item) * stride));
  }
  return chosen;
}

Indices spread_by(const Vector& values, Index most) {
  const Indices order = sorting_order(values);
  Indices chosen = spread_over(values.size(), most);
  std::ranges::transform(chosen, chosen.begin(), [&](Index place) { return order[place]; });
  return chosen;
}

Indices gaps_in(const Eigen::Ref<const Vector>& values) {
  Indices gaps;
  for (Index item = 0; item < values.size(); ++item) {
    if (std::isnan(values[item])) {
      gaps.push_back(item);
    }
  }
  return gaps;
}

double measured_mean(const Eigen::Ref<const Vector>& values) {
  if (const double whole = values.sum(); !std::isnan(whole)) {  // the usual case, vectorised
    return whole / std::max(static_cast<double>(values.size()), 1.0);
  }
  double sum = 0.0;
  double count = 0.0;
  for (const double value : values) {
    sum += std::isnan(value) ? 0.0 : value;
    count += std::isnan(value) ? 0.0 : 1.0;
  }
  return sum / std::max(count, 1.0);
}

Vector centred(const Eigen::Ref<const Vector>& values) {
  const double mean = measured_mean(values);
  return values.unaryExpr([&](double value) { return std::isnan(value) ? 0.0 : value - mean; });
}

Matrix summarise_genes(const Table& values) {
  Matrix summaries(5, values.cols());
  for (Index gene = 0; gene < values.cols(); ++gene) {
    const double mean = measured_mean(values.col(gene));
    Index count = 0;
    double least = kInfinity;
    double greatest = -kInfinity;
    double squares = 0.0;
    for (const double value : values.col(gene)) {
      if (!std::isnan(value)) {
        least = std::min(least, value);
        greatest = std::max(greatest, value);
        ++count;
        squares += (value - mean) * (value - mean);
      }
    }
    const auto measured = static_cast<double>(count);
    summaries.col(gene) << measured, count > 0 ? least : mean, count > 0 ? greatest : mean, mean,
        std::sqrt(squares / std::max(measured, 1.0));
  }
  return summaries;
}

double median(std::vector<double> values) {
  if (values.empty()) {
    return 0.0;
  }
  std::ranges::sort(values);
  return 0.5 * (values[(values.size() - 1) / 2] + values[values.size() / 2]);
}

Matrix mixture_posterior(const Matrix& log_likelihoods, const Vector& shares) {
  Matrix posterior(log_likelihoods.rows(), log_likelihoods.cols());
  for (Index gene = 0; gene < posterior.cols(); ++gene) {
    const auto logs = log_likelihoods.col(gene).array();
    posterior.col(gene) = shares.array() * (logs - logs.maxCoeff()).max(-200.0).exp();
    posterior.col(gene) /= posterior.col(gene).sum();
  }
  return posterior;
}

Vector mixture_shares(const Matrix& log_likelihoods, Index iterations) {
  constexpr double kLeastGenes = 0.01;
  Vector shares = Vector::Ones(log_likelihoods.rows());
  const Matrix likelihoods = mixture_posterior(log_likelihoods, shares);
  for (Index iteration = 0; iteration < iterations; ++iteration) {
    const Vector inverse_totals = (likelihoods.transpose() * shares).cwiseInverse();
    const Vector claims = likelihoods * inverse_totals;
    shares = shares.array() * claims.array() + kLeastGenes;
    shares /= shares.sum();
  }
  return shares;
}

}  // namespace genemodes
