#include "search/pooled_series.hpp"

#include <map>

namespace genemodes {

std::vector<PooledSeries> pool_series(const Problem& problem) {
  std::map<std::vector<Index>, std::vector<Index>> by_steps;
  for (Index series = 0; series < problem.series_count(); ++series) {
    const auto steps = problem.steps().begin();
    by_steps[{steps + problem.series_starts()[series], steps + problem.series_starts()[series + 1]}]
        .push_back(series);
  }
  std::vector<PooledSeries> pools;
  for (const auto& [steps, members] : by_steps) {
    pools.push_back({.steps = steps, .members = members, .mixtures = {}});
    pools.back().mixtures = fewer_columns(members_of(problem, pools.back()));
  }
  return pools;
}

Matrix members_of(const Problem& problem, const PooledSeries& pool) {
  const Index rank = problem.rank();
  Matrix table = Matrix::Ones(rank * std::ssize(pool.steps) + 1, std::ssize(pool.members));
  for (Index member = 0; member < table.cols(); ++member) {
    const Index first = problem.series_starts()[pool.members[member]];
    for (Index j = 0; j < std::ssize(pool.steps); ++j) {
      table.col(member).segment(j * rank, rank) =
          Eigen::Map<const Vector>(problem.target(first + j), rank);
    }
  }
  return table;
}

Matrix fewer_columns(const Matrix& columns) {
  if (columns.cols() <= columns.rows()) {
    return columns;
  }
  // Just over the rounding of its sums, which could otherwise leave it not positive definite.
  constexpr double kRidge = 1e-13;
  Matrix gram = product(columns, columns.transpose());
  gram.diagonal().array() += kRidge * gram.diagonal().array() + 1e-300;
  return cholesky(gram);
}

}  // namespace genemodes
