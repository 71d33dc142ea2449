#include "search/starts.hpp"

#include <Eigen/Jacobi>
#include <cmath>

namespace genemodes {

constexpr Index kMostRedraws = 16;  // a small part of the time of the moves that follow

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
    : problem_(problem),
      kernels_(kernels),
      region_(region_of(problem, {})),
      stock_(problem, region_, seed),
      moves_(problem, region_, 0, stock_) {}

std::vector<double> FittedStarts::draw(Random& random) {
  const Index chosen = random.below(problem_.series_count());
  if (!by_series_.contains(chosen)) {
    by_series_.try_emplace(chosen, problem_.one_series(chosen), region_, kernels_);
  }
  auto& [series, fits] = by_series_.at(chosen);
  const StopSignal never;
  PlaneForm form;
  Vacancies vacancies;
  const auto fill_and_fit = [&] {
    for (; !vacancies.empty(); vacancies.pop_back()) {
      fits.begin_screening(0, form.planes);
      fits.advance(never);
      const Candidates candidates = moves_.candidates(vacancies.back(), true, random);
      moves_.fill(form.planes, vacancies.back(), candidates, fits.best_addition(0, candidates),
                  random);
    }
    fits.begin(0, form, {.iterations = 1});
    fits.advance(never);
    return fits.cost(0);
  };
  moves_.vacate_all(form.planes, vacancies);
  double cost = fill_and_fit();
  std::span<const double> fitted = fits.parameters(0);
  // Planes are chosen again, now that the others are known. Restarts that do so less stay varied.
  for (Index again = problem_.rank() > 2 ? random.below(kMostRedraws + 1) : 0; again > 0; --again) {
    const Planes before = form.planes;
    moves_.vacate_some(form.planes, vacancies, random);
    if (const double tried = fill_and_fit(); tried < cost) {
      cost = tried;
      fitted = fits.parameters(0);
    } else {
      form.planes = before;
    }
  }
  std::vector<double> parameters = problem_.identity_parameters();
  const auto fitted_start = fitted.begin() + series.start_index(0);
  std::copy(fitted.begin(), fitted_start, parameters.begin());
  std::copy(fitted_start, fitted.end(), parameters.begin() + problem_.start_index(chosen));
  return parameters;
}

}  // namespace genemodes
