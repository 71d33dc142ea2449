#include "statistics/replicates.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

constexpr Index kLeastGenesForTrend = 30;  // as in limma
constexpr double kLeastDof = 0.5;          // counting takes a little of a gene's only degree
constexpr double kMostPriorDof = 100.0;    // beyond this, t is as good as normal
constexpr std::array kSignalRatios{0.0, 2.0, 6.0, 20.0, 100.0, 1e3, 1e5};
// Noise that genes share can double or treble the F of thousands at once, so it takes much more
// than that to count in full.
constexpr double kRatioForHalfWeight = 10.0;

// The least, the greatest and two between, with a third of the levels in each gap.
Vector trend_knots(std::vector<double> levels) {
  std::ranges::sort(levels);
  std::vector<double> knots{levels.front()};
  for (size_t third = 1; third <= 3 && std::ssize(levels) >= kLeastGenesForTrend; ++third) {
    const size_t place = third * (levels.size() - 1);
    const double knot =
        std::lerp(levels[place / 3], levels[(place + 2) / 3], static_cast<double>(place % 3) / 3.0);
    if (knot > knots.back() + 1e-6) {
      knots.push_back(knot);
    }
  }
  return Eigen::Map<Vector>(knots.data(), std::ssize(knots));
}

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

VariancePrior fit_variance_prior(const Vector& squares, const Vector& dof, const Vector& levels) {
  Indices known;
  for (Index gene = 0; gene < squares.size(); ++gene) {
    if (dof[gene] >= kLeastDof && squares[gene] > 0.0) {
      known.push_back(gene);
    }
  }
  if (known.empty()) {
    return {.variances = Vector::Zero(squares.size()), .dof = 1e-6};  // worth nothing
  }
  const Vector halves = 0.5 * dof(known);
  const Vector variances = 0.5 * Vector(squares(known)).cwiseQuotient(halves);
  // Counts that happen to tie would otherwise pull the trend down without limit.
  const double least = 1e-5 * median({variances.begin(), variances.end()});
  const Vector logs = (variances.cwiseMax(least).array() * halves.array()).log().matrix() -
                      halves.unaryExpr(&digamma);
  const Vector measured = levels(known);
  const Matrix spline =
      natural_spline(trend_knots({measured.begin(), measured.end()}),
                     levels.cwiseMax(measured.minCoeff()).cwiseMin(measured.maxCoeff()));
  const Matrix terms = spline(known, Eigen::all).transpose();
  const Vector trend =
      spline * Vector(solve_consistent(product(terms, terms.transpose()), terms * logs));
  const double spread = (logs - Vector(trend(known))).squaredNorm() /
                        std::max(1.0, static_cast<double>(terms.cols() - terms.rows()));
  const double excess = known.size() < 10 ? 1.0 : spread - halves.unaryExpr(&trigamma).mean();
  const double half = solve_falling(trigamma, excess, 0.1, 0.5 * kMostPriorDof);
  return {.variances = (trend.array() + digamma(half)).exp() / half, .dof = 2.0 * half};
}

Vector signal_weights(const Vector& ratios, double between_dof, const Vector& noise_dof) {
  constexpr Index kMixtureIterations = 50;
  constexpr Index kGenesForPrior = 4000;
  Matrix logs(kSignalRatios.size(), ratios.size());
  Vector weights(logs.rows());
  for (Index kind = 0; kind < logs.rows(); ++kind) {
    const double total = 1.0 + kSignalRatios[kind];
    const auto dof = noise_dof.array();
    logs.row(kind) =
        -0.5 * (between_dof * std::log(total) +
                (between_dof + dof) * (1.0 + between_dof / total * ratios.array() / dof).log());
    weights[kind] = kSignalRatios[kind] / (kSignalRatios[kind] + kRatioForHalfWeight);
  }
  const Indices some = spread_by(ratios, kGenesForPrior);
  return mixture_posterior(logs, mixture_shares(logs(Eigen::all, some), kMixtureIterations))
             .transpose() *
         weights;
}

}  // namespace genemodes
