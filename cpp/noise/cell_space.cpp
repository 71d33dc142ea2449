#include "noise/cell_space.hpp"

#include <stdexcept>

namespace genemodes {

Matrix unit_trace(const Matrix& covariance) { return covariance / (covariance.trace() + 1e-12); }

CellSpace::CellSpace(const Question& question)
    : question_(question),
      clock_(question.cells.times),
      freedom_(question.fixed.rows() - question.fixed.cols()) {
  Matrix cells = indicators(question.cell_of);
  cells -= product(question.fixed, product(question.fixed.transpose(), cells));
  const Eigensystem system = symmetric_eigensystem(product(cells.transpose(), cells));
  const Index rank = (system.values.array() > 1e-8).count();
  if (rank < 1 || freedom_ < 2) {
    throw std::invalid_argument("the design leaves nothing to test");
  }
  const Vector sizes = system.values.tail(rank).cwiseSqrt();
  axes_ = product(cells, system.vectors.rightCols(rank) * sizes.cwiseInverse().asDiagonal());
  from_cells_ = sizes.asDiagonal() * system.vectors.rightCols(rank).transpose();
}

Matrix CellSpace::covariance(Term term) const {
  Matrix cells = term_covariance(term, clock_, question_.cells, question_.cells);
  term.shared = true;
  cells += term_covariance(term, clock_, question_.cells, question_.cells);
  return unit_trace(sandwich(from_cells_, cells));
}

Matrix CellSpace::smooth(double length) const {
  return unit_trace(covariance({.length = length, .lateness = -1.0}) +
                    covariance({.length = length}) +
                    covariance({.length = length, .lateness = 1.0}));
}

Matrix CellSpace::unordered() const {
  return unit_trace(product(from_cells_, from_cells_.transpose()));
}

Matrix CellSpace::wave(double frequency) const {
  return in_each_series(waves(clock_.elapsed(question_.cells.times), frequency));
}

Matrix CellSpace::line() const { return in_each_series(clock_.warped(question_.cells.times)); }

Matrix CellSpace::lone_samples() const {
  const std::vector<Indices> members = group_members(question_.cell_of);
  Indices cells = spread_over(std::ssize(members), std::ssize(members));
  std::erase_if(cells, [&](Index cell) {
    return members[cell].size() > 1 || from_cells_.col(cell).norm() < 1e-3;
  });
  return from_cells_(Eigen::all, cells);
}

Matrix CellSpace::in_each_series(const Matrix& functions) const {
  const Matrix series = indicators(question_.cells.series);
  Matrix apart(functions.rows(), functions.cols() * series.cols());
  for (Index one = 0; one < series.cols(); ++one) {
    apart.middleCols(one * functions.cols(), functions.cols()) =
        series.col(one).asDiagonal() * functions;
  }
  return product(from_cells_, apart);
}

}  // namespace genemodes
