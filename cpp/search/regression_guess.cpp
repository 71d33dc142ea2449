#include "search/regression_guess.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

double median_gap(const Problem& problem) {
  std::vector<Index> gaps(problem.gaps().begin(), problem.gaps().end());
  std::erase(gaps, 0);
  std::ranges::sort(gaps);
  return 0.5 * static_cast<double>(gaps[(gaps.size() - 1) / 2] + gaps[gaps.size() / 2]);
}

}  // namespace

std::vector<Complex> regression_guess(const Problem& problem) {
  const Index size = problem.dimension();
  const double gap = median_gap(problem);
  const auto sample = [&](Index j) { return Eigen::Map<const Vector>(problem.target(j), size); };
  Matrix gram = Matrix::Zero(size, size);
  Matrix cross = Matrix::Zero(size, size);
  Vector before;
  Index point = 0;  // of an even grid with the median gap
  for (Index j = 0; j < problem.samples(); ++j) {
    if (problem.gap(j) == 0) {
      before = sample(j);
      point = 1;
    }
    for (const auto end = static_cast<double>(problem.steps()[j]); point * gap <= end; ++point) {
      const double back = (end - point * gap) / static_cast<double>(problem.gap(j));
      const Vector after = (1.0 - back) * sample(j) + back * sample(j - 1);
      gram += before.lazyProduct(before.transpose());
      cross += before.lazyProduct(after.transpose());
      before = after;
    }
  }
  gram.diagonal().array() += 1e-14 * gram.trace() + 1e-300;
  std::vector<Complex> values =
      eigenvalues(solve_square(gram, cross).topLeftCorner(problem.rank(), problem.rank()));
  for (Complex& value : values) {
    value = value.imag() == 0.0 ? std::copysign(std::pow(std::abs(value), 1.0 / gap), value.real())
                                : std::pow(value, 1.0 / gap);
  }
  return values;
}

}  // namespace genemodes
