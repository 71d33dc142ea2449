#include "rhythm/period.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "rhythm/single_events.hpp"
#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

constexpr double kLevel = 0.9;
// A peak is no wider than the first, in cycles over the passage, or the second, as a share of them.
constexpr double kReachInCycles = 0.5;
constexpr double kRelativeReach = 0.1;
constexpr Index kPeriodRounds =
    2;  // of fitting the variances and then the period; a third moves nothing

// Two orthonormal columns that span a wave of this period, at any phase.
Matrix wave_plane(const Matrix& from_times, const Vector& times, double period) {
  return orthonormal_columns(product(from_times, waves(times, 1.0 / period)));
}

// Golden-section search.
template <typename Function>
double highest_between(const Function& function, double low, double high) {
  constexpr double kInner = std::numbers::phi - 1.0;
  double near = std::lerp(high, low, kInner);
  double at_near = function(near);
  for (int step = 0; step < 24; ++step) {
    const double far = std::lerp(low, high, kInner);
    if (const double at_far = function(far); at_far > at_near) {
      low = std::exchange(near, far);
      at_near = at_far;
    } else {
      high = std::exchange(low, far);
    }
  }
  return near;
}

class WaveModel {
 public:
  WaveModel(const Passage& passage, double period, const Team& team)
      : passage_(passage), in_parts_(passage.span() >= kLeastCyclesInPart * period) {
    variances_ = fit_variances(passage, terms(period), team);
    events_ = covariance_of_events(passage, variances_.events);
  }

  [[nodiscard]] Matrix whitening(double period) const {
    Matrix model = events_;
    const std::vector<Matrix> each = terms(period);
    for (Index term = 0; term < std::ssize(each); ++term) {
      model += variances_.terms[term] * each[term];
    }
    return inverse_cholesky(model);
  }

  // Twice the log-likelihood of one gene.
  [[nodiscard]] double fit(double period) const {
    const Matrix root = whitening(period);
    return 2.0 * root.diagonal().array().log().sum() -
           product(root, passage_.covariance).cwiseProduct(root).sum();
  }

  // The quasi-likelihood's dispersion: how far the covariances between the wave and the rest are
  // from the model's. It is one over the number of independent genes that would leave as much.
  [[nodiscard]] double dispersion(double period, double degrees_of_freedom) const {
    const Matrix root = whitening(period);
    Matrix misfit = sandwich(root, passage_.covariance);
    misfit.diagonal().array() -= 1.0;
    const Matrix plane = wave_plane(product(root, passage_.contrasts), passage_.times, period);
    return product(misfit, plane).squaredNorm() / degrees_of_freedom;
  }

  [[nodiscard]] double share() const {
    const Matrix by_time = sandwich(passage_.contrasts.transpose(), events_);
    // What neighbouring times have in common is not noise.
    const double lasting = std::max(by_time.diagonal(1).sum(), 0.0);
    return variances_.terms.sum() / (variances_.terms.sum() + lasting + 1e-300);
  }

 private:
  [[nodiscard]] std::vector<Matrix> terms(double period) const {
    std::vector<Matrix> each{wave_covariance(passage_, period / 2.0, WaveKind::kSlipping)};
    for (const WaveKind kind : kWaveKinds) {
      if (in_parts_ || times_of_wave(passage_, kind).size() == passage_.times.size()) {
        each.push_back(wave_covariance(passage_, period, kind));
      }
    }
    for (Matrix& term : each) {
      term = sandwich(passage_.contrasts, term) / static_cast<double>(passage_.times.size());
    }
    return each;
  }

  const Passage& passage_;
  bool in_parts_;
  Variances variances_;
  Matrix events_;
};

}  // namespace

Period measure_period(const Passage& passage, double guess, const PeriodRange& range,
                      const Team& team) {
  const double cycles = passage.span() / guess;
  const double reach = std::max(kReachInCycles, kRelativeReach * cycles);
  double shortest = passage.span() / (cycles + reach);
  double longest = passage.span() / (cycles - reach);
  if (range.longest > 0.0) {
    shortest = std::clamp(shortest, range.shortest, range.longest);
    longest = std::clamp(longest, range.shortest, range.longest);
  }
  for (Index round = 1;; ++round) {
    const WaveModel model(passage, guess, team);
    guess = highest_between([&](double period) { return model.fit(period); }, shortest, longest);
    if (round < kPeriodRounds) {
      continue;
    }
    // The wave's two rows of the covariance, less its own block and the variances that it fits.
    const double degrees_of_freedom =
        std::max(2.0 * static_cast<double>(passage.size()) - 7.0, 1.0);
    const double bound = t_bound(kLevel, degrees_of_freedom);
    const double least =
        model.fit(guess) - bound * bound * model.dispersion(guess, degrees_of_freedom);
    const auto end_toward = [&](double outside) {
      double inside = guess;
      for (int step = 0; step < 16; ++step) {
        const double middle = std::midpoint(inside, outside);
        (model.fit(middle) > least ? inside : outside) = middle;
      }
      return outside;
    };
    return {.best = guess,
            .low = end_toward(shortest),
            .high = end_toward(longest),
            .share = model.share()};
  }
}

double wave_variance(const Passage& passage, double period) {
  const Matrix plane = wave_plane(passage.contrasts, passage.times, period);
  return sandwich(plane.transpose(), passage.covariance).trace() / passage.covariance.trace();
}

Likeness wave_like_modes(const Passage& passage, const PeriodRange& range) {
  constexpr Index kPeriods = 41;  // a few percent apart, so the best lies between two neighbours
  if (passage.size() < 3) {
    return {.period = std::midpoint(range.shortest, range.longest)};
  }
  const Matrix modes = symmetric_eigensystem(passage.covariance).vectors.rightCols(2).transpose();
  const double null_overlap = 2.0 / static_cast<double>(passage.size());
  const auto overlap = [&](double period) {
    const Matrix plane = wave_plane(passage.contrasts, passage.times, period);
    return (product(modes, plane).squaredNorm() / 2.0 - null_overlap) / (1.0 - null_overlap);
  };
  const Vector periods = Vector::LinSpaced(kPeriods, range.shortest, range.longest);
  Index best = 0;
  Vector(periods.unaryExpr(overlap)).maxCoeff(&best);
  const double period = highest_between(overlap, periods[std::max<Index>(best - 1, 0)],
                                        periods[std::min(best + 1, kPeriods - 1)]);
  return {.period = period, .overlap = overlap(period)};
}

}  // namespace genemodes
