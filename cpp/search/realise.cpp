#include "search/realise.hpp"

namespace genemodes {

// The equations are solved for M - I, because with fine steps that is the small part.
void add_planes(const Problem& problem, std::span<const double> factors, const Matrix& loadings,
                std::span<double> parameters) {
  const Index rank = problem.rank();
  const Index size = problem.dimension();
  const auto basis = loadings.topRows(rank);
  Matrix change = Matrix::Zero(rank, size);
  for (Index i = 0; i < rank; ++i) {
    change.col(i) = (factors[i - i % 2] - 1.0) * basis.col(i);
    if (i % 2 == 1) {
      change.col(i) += factors[i] * basis.col(i - 1);
      change.col(i - 1) += basis.col(i);
    }
  }
  Eigen::Map<Matrix>(parameters.data(), size, size).topRows(rank) +=
      divide_on_right(change, loadings);
}

void Realiser::fill_basis_starts(const Problem& problem, const SpectralFit& fit) {
  basis_.setOnes(problem.dimension(), problem.series_count());
  for (Index i = 0; i < problem.rank(); ++i) {
    basis_(i, 0) = i % 2 == 0 ? 1.0 : 0.0;
    for (Index series = 1; series < problem.series_count(); ++series) {
      basis_(i, series) = fit.point[series * problem.rank() + i];
    }
  }
}

// The projection only weighs the starts heavily. The little that they miss goes to the columns that
// are largest there, since a growing mode would magnify it.
void Realiser::meet_fixed_starts(const Problem& problem) {
  auto loadings = loadings_.topRows(problem.rank());
  shares_ = basis_.transpose();
  for (Index k = 0; k < problem.dimension(); ++k) {
    shares_.col(k) *= loadings.col(k).squaredNorm();
  }
  if (problem.series_count() == 1) {
    shares_ /= shares_.row(0).dot(basis_.col(0));
  } else {
    shares_ = solve_consistent(shares_.lazyProduct(basis_), shares_);
  }
  missed_ = -loadings.lazyProduct(basis_);
  for (Index series = 0; series < problem.series_count(); ++series) {
    missed_.col(series) +=
        Eigen::Map<const Vector>(problem.target(problem.series_starts()[series]), problem.rank());
  }
  loadings += missed_.lazyProduct(shares_);
}

std::span<const double> Realiser::operator()(const Problem& problem, const SpectralFit& fit) {
  const Index rank = problem.rank();
  const Index size = problem.dimension();
  parameters_ = problem.identity_parameters();
  Eigen::Map<Matrix> columns(parameters_.data(), size, size + problem.series_count());
  loadings_.setIdentity(size, size);
  auto loadings = loadings_.topRows(rank);
  loadings = Eigen::Map<const Matrix>(fit.loadings.data(), rank, size);
  fill_basis_starts(problem, fit);
  if (problem.free_start()) {
    columns.topRightCorner(rank, problem.series_count()) = loadings.lazyProduct(basis_);
  } else if (problem.series_count() > 1 || columns.col(size).any()) {  // no matrix moves a zero
    meet_fixed_starts(problem);
  }
  add_planes(problem, fit.factors, loadings_, parameters_);
  return parameters_;
}

}  // namespace genemodes
