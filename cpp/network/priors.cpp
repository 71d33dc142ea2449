#include "network/priors.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace genemodes {
namespace {

// The logarithms of a decay and of the two variances. Series are sampled about as often as they
// change, and most of a variable's variance is signal.
constexpr std::array kUsualLogRates{-0.7, -3.0, -2.5};
constexpr std::array kUsualSpreads{0.6, 1.2, 1.2};
constexpr std::array kCentreDeviations{1.0, 2.0, 2.0};
// Beyond these, rounding error would spoil the likelihood.
constexpr double kLeastLogRate = -14.0;
constexpr double kMostLogRate = 7.0;
constexpr double kUsualSources = 1.5;  // how many variables drive a typical one
constexpr double kUsualInputShare = 0.2;
constexpr double kLogOddsSd = 0.7;
// Of the sources' shares of the edges. Planted networks with hubs were found a little better at
// this than at 1 or 3.
constexpr double kShape = 0.5;
constexpr double kUsualRateVariance = 0.15;
constexpr double kUsualShockVariance = 1e-3;  // small, until many variables show one
constexpr double kConstantVariance = 4.0;
constexpr double kPriorDegrees = 4.0;  // what the usual values count for, in observations

Eigen::Array3d logarithms(const DecayAndNoise& rates) {
  return {std::log(rates.decay), std::log(rates.process_variance),
          std::log(rates.measurement_variance)};
}

double usual_share(const NetworkData& data, Index kind) {
  const auto variables = static_cast<double>(data.variables());
  return kind == 0 ? kUsualSources / (variables + 2.0) : kUsualInputShare;
}

// std::lgamma writes a global sign, so threads may not share it.
double log_rising(double base, double count) {
  double sum = 0.0;
  for (Index i = 0; static_cast<double>(i) < count; ++i) {
    sum += std::log(base + static_cast<double>(i));
  }
  return sum;
}

}  // namespace

NetworkPriors::NetworkPriors(const NetworkData& data)
    : data_(data),
      centres_(kUsualLogRates.data()),
      spreads_(kUsualSpreads.data()),
      shares_{usual_share(data, 0), usual_share(data, 1)},
      precisions_{1.0 / kUsualRateVariance, 1.0 / kUsualRateVariance},
      shock_precision_(0.1 / kUsualShockVariance),
      source_log_odds_(data.sources()),
      open_edges_(data.known.array().isNaN().cast<double>().rowwise().sum()) {
  for (Index source = 0; source < data.sources(); ++source) {
    const double share = shares_[kind_of(source)];
    source_log_odds_[source] = std::log(share / (1.0 - share));
  }
}

DecayAndNoise NetworkPriors::typical_rates() const {
  return {.decay = std::exp(centres_[0]),
          .process_variance = std::exp(centres_[1]),
          .measurement_variance = std::exp(centres_[2])};
}

double NetworkPriors::log_density(const DecayAndNoise& rates) const {
  const Eigen::Array3d logs = logarithms(rates);
  if (logs.minCoeff() < kLeastLogRate || logs.maxCoeff() > kMostLogRate) {
    return -kInfinity;
  }
  return -0.5 * ((logs - centres_) / spreads_).square().sum();
}

double NetworkPriors::log_odds(Index source, Index target) const {
  const double known = data_.known(source, target);
  return std::isnan(known) ? source_log_odds_[source] : std::log(known) - std::log1p(-known);
}

double NetworkPriors::precision(Index column) const {
  if (column > data_.sources()) {
    return shock_precision_;
  }
  return column == data_.sources() ? 1.0 / kConstantVariance : precisions_[kind_of(column)];
}

void NetworkPriors::update(const std::vector<Equation>& equations, Random& random) {
  update_decay_and_noise(equations, random);
  update_shocks(equations, random);
  update_edges(equations, 0, random);
  update_edges(equations, 1, random);
}

void NetworkPriors::update_shocks(const std::vector<Equation>& equations, Random& random) {
  double squares = kUsualShockVariance;
  for (const Equation& equation : equations) {
    squares += Eigen::Map<const Vector>(&equation.rates[1], kShocks).squaredNorm();
  }
  const auto count = static_cast<double>(1 + kShocks * std::ssize(equations));
  shock_precision_ = random.chi_squared(count) / squares;
}

void NetworkPriors::update_decay_and_noise(const std::vector<Equation>& equations, Random& random) {
  const auto count = static_cast<double>(equations.size());
  Eigen::Array3d sums = Eigen::Array3d::Zero();
  Eigen::Array3d squares = kPriorDegrees * Eigen::Array3d(kUsualSpreads.data()).square();
  for (const Equation& equation : equations) {
    const Eigen::Array3d logs = logarithms(equation.decay_and_noise);
    sums += logs;
    squares += (logs - centres_).square();
  }
  for (Index i = 0; i < 3; ++i) {
    const double variance = squares[i] / random.chi_squared(kPriorDegrees + count);
    const double prior_precision = std::pow(kCentreDeviations[i], -2);
    const double precision = count / variance + prior_precision;
    spreads_[i] = std::sqrt(variance);
    centres_[i] = (sums[i] / variance + prior_precision * kUsualLogRates[i]) / precision +
                  random.normal() / std::sqrt(precision);
  }
}

// Each source has odds of its own, about those of its kind, since a few drive many targets.
void NetworkPriors::update_edges(const std::vector<Equation>& equations, Index kind,
                                 Random& random) {
  const Index first = kind == 0 ? 0 : data_.variables();
  const Index end = kind == 0 ? data_.variables() : data_.sources();
  Vector targets = Vector::Zero(data_.sources());
  double count = kPriorDegrees;
  double squares = kPriorDegrees * kUsualRateVariance;
  for (Index target = 0; target < std::ssize(equations); ++target) {
    const Equation& equation = equations[target];
    for (size_t i = 1; i < equation.columns.size(); ++i) {
      if (const Index source = equation.columns[i]; first <= source && source < end) {
        targets[source] += std::isnan(data_.known(source, target)) ? 1.0 : 0.0;
        count += 1.0;
        squares += equation.rates[i] * equation.rates[i];
      }
    }
  }
  precisions_[kind] = random.chi_squared(count) / squares;

  // A source's share of the edges is Beta(shape, shape / odds).
  const double usual = usual_share(data_, kind);
  const auto log_posterior = [&](double odds) {
    double sum = -0.5 * std::pow(std::log(odds * (1.0 - usual) / usual) / kLogOddsSd, 2);
    for (Index source = first; source < end; ++source) {
      const double absent = open_edges_[source] - targets[source];
      sum += log_rising(kShape / odds, absent) -
             log_rising(kShape + kShape / odds, open_edges_[source]);
    }
    return sum;
  };
  double odds = shares_[kind] / (1.0 - shares_[kind]);
  const double proposed = odds * std::exp(0.25 * random.normal());
  if (std::log(random.uniform()) < log_posterior(proposed) - log_posterior(odds)) {
    odds = proposed;
  }
  shares_[kind] = odds / (1.0 + odds);
  for (Index source = first; source < end; ++source) {
    const double absent = open_edges_[source] - targets[source];
    source_log_odds_[source] = std::log(random.chi_squared(2.0 * (kShape + targets[source])) /
                                        random.chi_squared(2.0 * (kShape / odds + absent)));
  }
}

}  // namespace genemodes
