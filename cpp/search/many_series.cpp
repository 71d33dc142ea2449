#include "search/many_series.hpp"

#include <algorithm>

#include "search/realise.hpp"

namespace genemodes {
namespace {

// Many series leave a cost that is nearly quadratic, so even the first steps can be long.
constexpr double kFirstManySeriesDamping = 0.01;
// Beyond these a step is Gauss and Newton's or nothing, and a cost is rounding.
constexpr double kLeastDamping = 1e-12;
constexpr double kMostDamping = 1e7;
constexpr double kZeroCost = 1e-28;
// A descent gives up when its cost is over its rival's by this many expected gains.
constexpr double kGainsToRival = 15.0;

}  // namespace

PlaneForm ManySeries::form_of(const Dynamics& dynamics) const {
  return {.planes = planes_of(eigenpairs(dynamics.matrix), region_.sector),
          .rest = rest_point(dynamics)};
}

void ManySeries::begin(Index /*lane*/, const PlaneForm& form, const Effort& effort) {
  model_ = {.point = Vector(problem_.rank()), .basis = basis_of(form.planes), .rest = form.rest};
  place_in_box(region_, form.planes, {model_.point.data(), static_cast<size_t>(problem_.rank())});
  effort_ = effort;
}

// A coordinate that is pressed against its bound is left out.
Vector ManySeries::step(double damping, const StopSignal& stop) const {
  Matrix damped = jtj_;
  Vector pull = jtr_;
  // An unknown that moves nothing can have a diagonal entry just under zero.
  damped.diagonal() = damped.diagonal().cwiseAbs() * (1.0 + damping);
  damped.diagonal().array() += 1e-300;
  for (Index p = 0; p < problem_.rank(); ++p) {
    if (pull[p] > 0.0 ? model_.point[p] >= 1.0 : model_.point[p] <= lower_bound(region_, p)) {
      damped.row(p).setZero();
      damped.col(p).setZero();
      damped(p, p) = 1.0;
      pull[p] = 0.0;
    }
  }
  return solve_positive(std::move(damped), std::move(pull), stop);
}

Index ManySeries::advance(const StopSignal& stop) {
  double damping = kFirstManySeriesDamping;
  SharedModel trial = model_;
  cost_ = kInfinity;
  for (Index iterations = 1;; ++iterations) {
    if (const double tried = projection_.evaluate(trial); tried < cost_) {
      cost_ = tried;
      model_ = std::move(trial);
      projection_.linearise(jtj_, jtr_, stop);
      damping = std::max(0.2 * damping, kLeastDamping);
    } else {
      damping = std::max(8.0 * damping, 1e-6);
    }
    if (!(kZeroCost < cost_ && cost_ < kInfinity) || damping > kMostDamping || stop.raised() ||
        static_cast<double>(iterations) >= effort_.iterations) {
      return iterations;
    }
    const Vector change = step(damping, stop);
    // Where rounding has spoilt the solve, the gain is NaN or negative, and the trial fails.
    if (const double gain = change.dot(jtr_);
        gain >= 0.0 &&
        (gain <= effort_.tolerance * cost_ || cost_ - kGainsToRival * gain > effort_.rival)) {
      return iterations;
    }
    trial = projection_.moved(model_, change);
  }
}

void ManySeries::read(Index /*lane*/, PlaneForm& form) {
  const Index rank = problem_.rank();
  form = {.planes = {}, .rest = model_.rest};
  for (Index first = 0; first < rank; first += 2) {
    const Factor<double> factor = factor_at(region_, model_.point.data(), first, rank);
    const bool pair = first + 1 < rank;
    form.planes.push_back({.centre = factor.centre,
                           .spread = factor.spread,
                           .pair = pair,
                           .even = model_.basis.col(pair ? first + 1 : first),
                           .odd = model_.basis.col(first)});
  }
}

std::span<const double> ManySeries::parameters(Index /*lane*/) {
  const Index rank = problem_.rank();
  std::vector<double> factors(rank + 1);
  for (Index first = 0; first < rank; first += 2) {
    const Factor<double> factor = factor_at(region_, model_.point.data(), first, rank);
    factors[first] = factor.centre;
    factors[first + 1] = factor.spread;
  }
  Matrix loadings = Matrix::Identity(problem_.dimension(), problem_.dimension());
  loadings.topLeftCorner(rank, rank) = model_.basis;
  if (problem_.offset()) {
    loadings.col(rank).head(rank) = model_.rest;
  }
  parameters_ = problem_.identity_parameters();
  add_planes(problem_, factors, loadings, parameters_);
  if (problem_.free_start()) {
    projection_.evaluate(model_);
    Eigen::Map<Matrix>(&parameters_[problem_.start_index(0)], problem_.dimension(),
                       problem_.series_count())
        .topRows(rank) = projection_.starts();
  }
  return parameters_;
}

}  // namespace genemodes
