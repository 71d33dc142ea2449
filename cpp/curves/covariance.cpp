#include "curves/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace genemodes {
namespace {

constexpr double kTurn = 2.0 * std::numbers::pi;
// Smooth terms' memories run from just over a gap, below which a term is only noise, to beyond the
// span, where it is a trend. Mixtures of a few reach any memory between.
constexpr Index kLengths = 4;
constexpr double kShortestInGaps = 1.2;
constexpr double kLongest = 1.5;
// A rhythm's memory: in spans for a found one, and in cycles for a given one. Both let it fade or
// slip, as cultures lose their synchrony.
constexpr double kFoundRhythmLength = 0.7;
constexpr double kKnownRhythmCycles = 4.0;
constexpr double kFrequencyStep = 0.25;  // in cycles over the span, so no wave is far from a term
constexpr Index kLeastTimesToScan = 8;   // with fewer, some frequency fits any gene
// Parts of a gene's variance, before the data are seen.
constexpr double kSmoothPrior = 0.5;
constexpr double kKnownRhythmPrior = 0.5;
constexpr double kHarmonicPrior = 0.05;
constexpr double kScannedPrior = 0.05;

// Three overlapping windows, whose squares sum to 1, let the variance differ along the course.
Vector window(const Term& term, const Vector& warped) {
  return warped.unaryExpr([&](double time) {
    const double place = 2.0 * std::clamp(time, 0.0, 1.0) - 1.0;
    const auto bump = [&](double centre) { return std::exp(-(place - centre) * (place - centre)); };
    return std::sqrt(bump(term.lateness) / (bump(-1.0) + bump(0.0) + bump(1.0)));
  });
}

// Matern 3/2, the covariance of a critically damped pair of eigenvalues.
Matrix matern(const Vector& rows, const Vector& columns, double length) {
  Matrix covariance(rows.size(), columns.size());
  for (Index column = 0; column < columns.size(); ++column) {
    const auto lag = (rows.array() - columns[column]).abs() * (std::numbers::sqrt3 / length);
    covariance.col(column) = (1.0 + lag.min(700.0)) * (-lag.min(700.0)).exp();
  }
  return covariance;
}

void part_series(Matrix& covariance, const Points& rows, const Points& columns) {
  for (Index column = 0; column < covariance.cols(); ++column) {
    for (Index row = 0; row < covariance.rows(); ++row) {
      covariance(row, column) *= rows.series[row] == columns.series[column] ? 1.0 : 0.0;
    }
  }
}

}  // namespace

Matrix waves(const Vector& elapsed, double frequency) {
  Matrix pair(elapsed.size(), 2);
  for (Index row = 0; row < elapsed.size(); ++row) {
    pair(row, 0) = std::cos(kTurn * frequency * elapsed[row]);
    pair(row, 1) = std::sin(kTurn * frequency * elapsed[row]);
  }
  return pair;
}

Clock::Clock(const Vector& times)
    : start_(times.minCoeff()), span_(times.maxCoeff() - times.minCoeff()) {
  std::vector<double> distinct(times.begin(), times.end());
  std::ranges::sort(distinct);
  distinct.erase(std::ranges::unique(distinct).begin(), distinct.end());
  time_count_ = std::ssize(distinct);
  const Vector places = elapsed(Eigen::Map<Vector>(distinct.data(), time_count_));
  const Vector gaps = places.tail(time_count_ - 1) - places.head(time_count_ - 1);
  median_gap_ = median({gaps.begin(), gaps.end()});

  double least_spread = std::numeric_limits<double>::infinity();
  for (int tenths = 20; tenths >= -40; --tenths) {
    const double shift = std::pow(10.0, 0.1 * tenths);
    const Vector logs =
        (gaps.array() / (places.head(time_count_ - 1).array() + shift)).log1p().log();
    if (const double spread = centred(logs).squaredNorm(); spread < least_spread) {
      least_spread = spread;
      log_shift_ = shift < 3.0 ? shift : 0.0;
    }
  }
}

Vector Clock::elapsed(const Vector& times) const { return (times.array() - start_) / span_; }

Vector Clock::warped(const Vector& times) const {
  if (log_shift_ == 0.0) {
    return elapsed(times);
  }
  // Before the start there is no logarithm, so the clock goes on at its first rate.
  return elapsed(times).unaryExpr([&](double time) {
    const double ratio = time / log_shift_;
    return (time < 0.0 ? ratio : std::log1p(ratio)) / std::log1p(1.0 / log_shift_);
  });
}

std::vector<Term> smooth_terms(const Clock& clock) {
  const double shortest = kShortestInGaps / static_cast<double>(clock.time_count() - 1);
  std::vector<Term> terms;
  for (Index step = 0; step < kLengths; ++step) {
    const double place = static_cast<double>(step) / (kLengths - 1);
    for (const double lateness : {-1.0, 0.0, 1.0}) {
      terms.push_back({.length = shortest * std::pow(kLongest / shortest, place),
                       .smoothness = 2.0 * place - 1.0,
                       .lateness = lateness,
                       .prior = kSmoothPrior / (3 * kLengths)});
    }
  }
  return terms;
}

std::vector<Term> known_rhythm_terms(const Clock& clock, const PeriodRange& period) {
  if (period.longest == 0.0) {
    return {};
  }
  const double lowest = clock.span() / period.longest;
  const double range = clock.span() / period.shortest - lowest;
  const auto count = static_cast<Index>(std::min(8.0, 1.0 + std::ceil(range / kFrequencyStep)));
  std::vector<Term> terms;
  for (Index step = 0; step < count; ++step) {
    const double share = 1.0 / static_cast<double>(count);
    const double frequency = lowest + range * (static_cast<double>(step) + 0.5) * share;
    const double length = kKnownRhythmCycles / frequency;
    terms.push_back({.frequency = frequency, .length = length, .prior = kKnownRhythmPrior * share});
    // Real rhythms are not quite sinusoids.
    if (2.0 * frequency * clock.median_gap() < 0.5) {
      terms.push_back(
          {.frequency = 2.0 * frequency, .length = length, .prior = kHarmonicPrior * share});
    }
  }
  return terms;
}

std::vector<Term> scanned_rhythm_terms(const Clock& clock) {
  if (clock.time_count() < kLeastTimesToScan) {
    return {};
  }
  const double highest =
      std::min(0.45 / clock.median_gap(), static_cast<double>(clock.time_count()));
  const auto count = static_cast<Index>(std::ceil((highest - 1.0) / kFrequencyStep));
  std::vector<Term> terms;
  terms.reserve(std::max<Index>(count, 0));
  for (Index step = 0; step < count; ++step) {
    terms.push_back({.frequency = 1.0 + kFrequencyStep * static_cast<double>(step),
                     .length = kFoundRhythmLength,
                     .prior = kScannedPrior / static_cast<double>(count)});
  }
  return terms;
}

Matrix term_covariance(const Term& term, const Clock& clock, const Points& rows,
                       const Points& columns) {
  const bool smooth = term.frequency == 0.0;
  const auto place = [&](const Points& points) {
    return smooth ? clock.warped(points.times) : clock.elapsed(points.times);
  };
  const auto shape = [&](const Vector& times) {
    return smooth ? Matrix(window(term, times)) : waves(times, term.frequency);
  };
  const Vector left = place(rows);
  const Vector right = place(columns);
  Matrix covariance = product(shape(left), shape(right).transpose());
  covariance.array() *= matern(left, right, term.length).array();
  if (!term.shared) {
    part_series(covariance, rows, columns);
  }
  return covariance;
}

Vector term_variance(const Term& term, const Clock& clock, const Points& points) {
  if (term.frequency > 0.0) {
    return Vector::Ones(points.times.size());
  }
  return window(term, clock.warped(points.times)).cwiseAbs2();
}

Vector scan_rhythms(const std::vector<Term>& terms, const Clock& clock, const Points& points,
                    const Matrix& weights) {
  const Vector elapsed = clock.elapsed(points.times);
  Matrix damped = weights.cwiseProduct(matern(elapsed, elapsed, kFoundRhythmLength));
  part_series(damped, points, points);
  Matrix all_waves(elapsed.size(), 2 * terms.size());
  for (Index term = 0; term < std::ssize(terms); ++term) {
    all_waves.middleCols(2 * term, 2) = waves(elapsed, terms[term].frequency);
  }
  const Matrix products = product(damped, all_waves);
  const Matrix sums = products.cwiseProduct(all_waves).colwise().sum();
  return sums.reshaped(2, terms.size()).colwise().sum().transpose();
}

}  // namespace genemodes
