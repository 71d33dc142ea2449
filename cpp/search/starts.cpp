#include "search/starts.hpp"

#include <Eigen/Jacobi>
#include <cmath>

namespace genemodes {

std::vector<double> random_rotation(const Problem& problem, Random& random) {
  const Index rank = problem.rank();
  const auto span = static_cast<double>(problem.span());
  const double speed = random.log_uniform(1.0 / span, 3.0 / problem.mean_gap());
  const double largest_angle = speed / std::sqrt(static_cast<double>(rank));
  Matrix matrix = Matrix::Identity(problem.dimension(), problem.dimension());
  for (Index i = 0; i < rank; ++i) {
    matrix(i, i) = std::exp(-random.uniform(0.0, 3.0) / span);
    for (Index j = 0; j < i; ++j) {
      const double angle = largest_angle * random.uniform(-1.5, 1.5);
      matrix.applyOnTheRight(i, j, Eigen::JacobiRotation<double>(std::cos(angle), std::sin(angle)));
    }
  }
  return problem.parameters_with(matrix);
}

FittedStarts::FittedStarts(const Problem& problem, std::uint64_t seed, const Kernels& kernels)
    : problem_(problem), moves_(problem, seed) {
  for (Index series = 0; series < problem.series_count(); ++series) {
    by_series_.emplace_back(problem.one_series(series), kernels);
  }
}

std::vector<double> FittedStarts::draw(Random& random) {
  const Index chosen = random.below(problem_.series_count());
  Eigenvectors& eigenvectors = by_series_[chosen];
  Planes planes = moves_.start(eigenvectors, random);
  // Restarts that choose again less often stay more varied.
  for (Index again = problem_.rank() > 2 ? random.below(9) : 0; again > 0; --again) {
    moves_.choose_again(planes, eigenvectors, random);
  }
  eigenvectors.fit(planes);
  const std::span<const double> own = eigenvectors.parameters(planes);
  std::vector<double> parameters = problem_.identity_parameters();
  const auto own_start = own.begin() + eigenvectors.series().start_index(0);
  std::copy(own.begin(), own_start, parameters.begin());
  std::copy(own_start, own.end(), parameters.begin() + problem_.start_index(chosen));
  return parameters;
}

}  // namespace genemodes
