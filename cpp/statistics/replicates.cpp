#include "statistics/replicates.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

constexpr Index kGenesInBin = 100;           // enough to steady a mean of log variances
constexpr Index kMostBins = 20;              // the trend with expression is smooth
constexpr double kMostPriorFreedom = 100.0;  // beyond this, t is as good as normal
constexpr std::array kSignalRatios{0.0, 2.0, 6.0, 20.0, 100.0, 1e3, 1e5};
// Noise that genes share can double or treble the F of thousands at once, so it takes much more
// than that to count in full.
constexpr double kRatioForHalfWeight = 10.0;

}  // namespace

Matrix group_means(const Table& values, const Indices& groups) {
  const std::vector<Indices> members = group_members(groups);
  Matrix means(members.size(), values.cols());
  for (Index gene = 0; gene < values.cols(); ++gene) {
    for (Index group = 0; group < means.rows(); ++group) {
      double sum = 0.0;
      Index count = 0;
      for (const Index sample : members[group]) {
        if (const double value = values(sample, gene); !std::isnan(value)) {
          sum += value;
          ++count;
        }
      }
      means(group, gene) = sum / static_cast<double>(count);
    }
  }
  return means;
}

Matrix scatter_about(const Table& values, const Indices& groups, const Table& means) {
  Matrix found(2, values.cols());
  for (Index gene = 0; gene < values.cols(); ++gene) {
    double squares = 0.0;
    Index count = 0;
    for (Index sample = 0; sample < values.rows(); ++sample) {
      if (const double miss = values(sample, gene) - means(groups[sample], gene);
          !std::isnan(miss)) {
        squares += miss * miss;
        ++count;
      }
    }
    found.col(gene) << squares, static_cast<double>(count);
  }
  return found;
}

Vector binned_trend(const Vector& levels, const Vector& values, const Vector& wanted) {
  const Indices order = order_by_level(levels);
  const Index count = levels.size();
  const Index bins = std::clamp<Index>(count / kGenesInBin, 1, kMostBins);
  std::vector<double> places;
  std::vector<double> means;
  for (Index bin = 0; bin < bins; ++bin) {
    const Indices members(order.begin() + bin * count / bins,
                          order.begin() + (bin + 1) * count / bins);
    places.push_back(Vector(levels(members)).mean());
    means.push_back(Vector(values(members)).mean());
  }
  return wanted.unaryExpr([&](double level) {
    const Index after = std::ranges::upper_bound(places, level) - places.begin();
    if (after == 0 || after == bins) {
      return means[std::min(after, bins - 1)];
    }
    const double share = (level - places[after - 1]) / (places[after] - places[after - 1]);
    return std::lerp(means[after - 1], means[after], share);
  });
}

VariancePrior fit_variance_prior(const Vector& squares, const Vector& freedom,
                                 const Vector& levels) {
  Indices known;
  for (Index gene = 0; gene < squares.size(); ++gene) {
    if (freedom[gene] >= 1.0 && squares[gene] > 0.0) {
      known.push_back(gene);
    }
  }
  if (known.empty()) {
    return {.variances = Vector::Zero(squares.size()), .freedom = 1.0};
  }
  const Vector halves = 0.5 * freedom(known);
  const Vector variances = 0.5 * Vector(squares(known)).cwiseQuotient(halves);
  // Counts that happen to tie would otherwise pull the trend down without limit.
  const double least = 1e-4 * median({variances.begin(), variances.end()});
  const Vector logs = (variances.cwiseMax(least).array() * halves.array()).log().matrix() -
                      halves.unaryExpr(&digamma);
  const Vector trend = binned_trend(levels(known), logs, levels);
  const double spread = (logs - Vector(trend(known))).squaredNorm() /
                        std::max(1.0, static_cast<double>(known.size()) - 1.0);
  const double excess = known.size() < 10 ? 1.0 : spread - halves.unaryExpr(&trigamma).mean();
  const double half = solve_falling(trigamma, excess, 0.1, 0.5 * kMostPriorFreedom);
  return {.variances = (trend.array() + digamma(half)).exp() / half, .freedom = 2.0 * half};
}

Vector signal_weights(const Vector& ratios, double between_freedom, const Vector& noise_freedom) {
  constexpr Index kIterations = 50;
  constexpr Index kGenesForPrior = 4000;
  Matrix logs(kSignalRatios.size(), ratios.size());
  Vector weights(logs.rows());
  for (Index kind = 0; kind < logs.rows(); ++kind) {
    const double total = 1.0 + kSignalRatios[kind];
    const auto freedom = noise_freedom.array();
    logs.row(kind) = -0.5 * (between_freedom * std::log(total) +
                             (between_freedom + freedom) *
                                 (1.0 + between_freedom / total * ratios.array() / freedom).log());
    weights[kind] = kSignalRatios[kind] / (kSignalRatios[kind] + kRatioForHalfWeight);
  }
  const Indices some = spread_by(ratios, kGenesForPrior);
  return mixture_posterior(logs, mixture_shares(logs(Eigen::all, some), kIterations)).transpose() *
         weights;
}

}  // namespace genemodes
