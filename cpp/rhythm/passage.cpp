#include "rhythm/passage.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "curves/covariance.hpp"
#include "rhythm/single_events.hpp"

namespace genemodes {
namespace {

// This share of the mean variance is added as noise. In a table with little of its own, the
// slightest misfit of an event would look like a wave, and that of a wave would hide it.
constexpr double kNoiseFloor = 0.1;
constexpr Index kVaryingGenes = 3000;  // more would be slower, and mostly noise
constexpr double kFading = 1.2;        // e-folds over the passage, as a culture loses its synchrony
constexpr double kMemoryInCycles = 2.5;  // real cycles differ in length by a tenth or so
// An early or a late wave leaves out this share of the passage, and opens over the second share.
constexpr double kOutsideWindow = 1.0 / 3.0;
constexpr double kWindowEdge = 0.2;
// The multiplicative update is sure to climb at a power of a half, and can overshoot at 1. With a
// quarter of these iterations, what was still unfitted passed for a rhythm six times as often.
constexpr double kUpdatePower = 0.8;
constexpr Index kIterations = 60;

// Each gene counts by its variance over its noise. Second differences measure that noise, and the
// median is added so that no quiet gene decides alone.
Matrix over_noise(const Table& means, const Vector& times) {
  const Index count = times.size();
  Matrix values(count, means.cols());
  std::vector<double> noise(means.cols());
  for (Index gene = 0; gene < means.cols(); ++gene) {
    const auto filled = values.col(gene) = without_gaps(means.col(gene), times);
    const Index inner = count - 2;
    noise[gene] =
        (filled.head(inner) - 2.0 * filled.segment(1, inner) + filled.tail(inner)).squaredNorm() +
        1e-12 * filled.squaredNorm();
  }
  std::vector<double> varying = noise;
  std::erase(varying, 0.0);
  const double usual = median(std::move(varying)) + 1e-300;
  for (Index gene = 0; gene < means.cols(); ++gene) {
    values.col(gene) /= std::sqrt(noise[gene] + usual);
  }
  return values;
}

// Each time's place in the passage, rising from 0 to 1 toward the end at which the wave acts.
Eigen::ArrayXd places_in(const Passage& passage, WaveKind kind) {
  Eigen::ArrayXd places = passage.times / passage.span();
  if (kind == WaveKind::kLate) {
    return places;
  }
  return kind == WaveKind::kEarly ? Eigen::ArrayXd(1.0 - places)
                                  : Eigen::ArrayXd(Eigen::ArrayXd::Ones(places.size()));
}

Vector envelope(const Passage& passage, WaveKind kind) {
  if (kind == WaveKind::kFading) {
    return (-kFading / passage.span() * passage.times.array()).exp();
  }
  return ((places_in(passage, kind) - kOutsideWindow) / kWindowEdge + 0.5).max(0.0).min(1.0);
}

}  // namespace

Passage::Passage(const Table& means, const Vector& sampled, const Matrix& fixed)
    : times(sampled.array() - sampled[0]), contrasts(split_space(fixed).outside.transpose()) {
  const Matrix genes = product(contrasts, over_noise(means, times));
  const Indices order = sorting_order(genes.colwise().squaredNorm());
  varying_genes =
      genes(Eigen::all, Indices(order.end() - std::min(genes.cols(), kVaryingGenes), order.end()));
  covariance = product(genes, genes.transpose());
  covariance *= static_cast<double>(size()) / (covariance.trace() + 1e-300);
  covariance.diagonal().array() += kNoiseFloor;

  // Odd and even samples are often handled apart, and that alternation is no rhythm either.
  const Vector gaps = times.tail(times.size() - 1) - times.head(times.size() - 1);
  Matrix shapes = single_events(times);
  shapes.conservativeResize(Eigen::NoChange, shapes.cols() + 1);
  shapes.rightCols(1) = waves(times, 0.5 / median({gaps.begin(), gaps.end()})).col(0);
  events = unit_columns(product(contrasts, shapes));
}

Vector times_of_wave(const Passage& passage, WaveKind kind) {
  const Index count = (places_in(passage, kind) >= kOutsideWindow).count();
  return kind == WaveKind::kLate ? Vector(passage.times.tail(count))
                                 : Vector(passage.times.head(count));
}

Matrix wave_pair(const Passage& passage, double period, WaveKind kind) {
  return envelope(passage, kind).asDiagonal() * waves(passage.times, 1.0 / period);
}

Matrix wave_covariance(const Passage& passage, double period, WaveKind kind) {
  const Matrix pair = wave_pair(passage, period, kind);
  Matrix covariance = product(pair, pair.transpose());
  if (kind == WaveKind::kSteady || kind == WaveKind::kFading) {
    return covariance;
  }
  for (Index column = 0; column < covariance.cols(); ++column) {
    const auto lag = (passage.times.array() - passage.times[column]) / (kMemoryInCycles * period);
    covariance.col(column).array() *= (-0.5 * lag.square().min(200.0)).exp();
  }
  return covariance;
}

Matrix covariance_of_events(const Passage& passage, const Vector& variances) {
  Matrix covariance = product(passage.events * variances.asDiagonal(), passage.events.transpose());
  covariance.diagonal().array() += kNoiseFloor;
  return covariance;
}

// Each variance moves by the ratio of what is seen along its shape to what is expected there.
Variances fit_variances(const Passage& passage, const std::vector<Matrix>& terms,
                        const Team& team) {
  const auto even_shares = [&](Index count) {
    return Vector::Constant(count, static_cast<double>(passage.size()) /
                                       static_cast<double>(std::max<Index>(count, 1)));
  };
  Variances variances{.events = even_shares(passage.events.cols()),
                      .terms = even_shares(std::ssize(terms))};
  for (Index iteration = 0; iteration < kIterations; ++iteration) {
    team.check();
    Matrix model = covariance_of_events(passage, variances.events);
    for (Index term = 0; term < variances.terms.size(); ++term) {
      model += variances.terms[term] * terms[term];
    }
    const Matrix expected = positive_inverse(model);
    const Matrix seen = sandwich(expected, passage.covariance);
    const auto along_events = [&](const Matrix& matrix) -> Eigen::ArrayXd {
      return product(matrix, passage.events).cwiseProduct(passage.events).colwise().sum();
    };
    variances.events.array() *= (along_events(seen) / along_events(expected)).pow(kUpdatePower);
    for (Index term = 0; term < variances.terms.size(); ++term) {
      const double ratio = seen.cwiseProduct(terms[term]).sum() /
                           (expected.cwiseProduct(terms[term]).sum() + 1e-300);
      variances.terms[term] *= std::pow(std::max(ratio, 0.0), kUpdatePower);
    }
  }
  return variances;
}

}  // namespace genemodes
