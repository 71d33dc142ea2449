#include "statistics/absence.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

constexpr Index kGenesInBin = 100;  // enough to steady a mean rate
constexpr Index kMostBins = 20;     // the trend with expression is smooth

// The means of `values` in bins of similar `levels`, joined by straight lines.
Vector binned_trend(const Vector& levels, const Vector& values) {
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
  return levels.unaryExpr([&](double level) {
    const Index after = std::ranges::upper_bound(places, level) - places.begin();
    if (after == 0 || after == bins) {
      return means[std::min(after, bins - 1)];
    }
    const double share = (level - places[after - 1]) / (places[after] - places[after - 1]);
    return std::lerp(means[after - 1], means[after], share);
  });
}

// A gene's visits: 1 where it is missed, 0 where it is detected, and NaN where they are ignored.
Vector missed_visits(const Eigen::Ref<const Vector>& values, const Visits& visits) {
  Vector missed = Vector::Ones(std::ssize(visits.timepoint_of));
  for (Index sample = 0; sample < values.size(); ++sample) {
    missed[visits.visit_of[sample]] *= std::isnan(values[sample]) ? 1.0 : 0.0;
  }
  for (const Indices& groups : visits.blocks) {
    std::vector<bool> detected(group_count(groups));
    for (Index visit = 0; visit < missed.size(); ++visit) {
      detected[groups[visit]] = detected[groups[visit]] || missed[visit] == 0.0;
    }
    for (Index visit = 0; visit < missed.size(); ++visit) {
      missed[visit] =
          detected[groups[visit]] ? missed[visit] : std::numeric_limits<double>::quiet_NaN();
    }
  }
  return missed;
}

double log_choices(Index count, Index chosen) {
  const auto log_factorial = [](Index value) {
    return log_gamma(static_cast<double>(value) + 1.0);
  };
  return log_factorial(count) - log_factorial(chosen) - log_factorial(count - chosen);
}

// Each gene's beta distribution, by the moments of its neighbours' rates: 2 x genes.
Matrix rate_priors(const Vector& misses, const Vector& counts, const Vector& levels) {
  const Eigen::ArrayXd pairs = (counts.array() * (counts.array() - 1.0)).max(1.0);
  // The least rate is that of one gap in a hundred genes, which is as few as a trend's bin shows.
  const Eigen::ArrayXd mean = binned_trend(levels, misses.cwiseQuotient(counts))
                                  .array()
                                  .max(0.01 / counts.maxCoeff())
                                  .min(0.99);
  const Eigen::ArrayXd both = binned_trend(levels, misses.array() * (misses.array() - 1.0) / pairs);
  // However alike the neighbours' rates are, the gene's own may differ as after 10 visits.
  const Eigen::ArrayXd correlation =
      ((both - mean.square()) / (mean * (1.0 - mean))).max(0.09).min(0.9);
  Matrix priors(2, levels.size());
  priors.row(0) = mean * (1.0 / correlation - 1.0);
  priors.row(1) = (1.0 - mean) * (1.0 / correlation - 1.0);
  return priors;
}

enum class Timepoint : std::uint8_t { kUsual, kEmpty, kIgnored };

// A timepoint is empty if a gene is never detected there, though it is in what the timepoint is
// compared with. If it is in neither, the timepoint says nothing.
std::vector<Timepoint> timepoint_states(const Vector& missed, const Visits& visits) {
  const Index timepoints = std::ssize(visits.series);
  Vector misses = Vector::Zero(timepoints);
  Vector hits = Vector::Zero(timepoints);
  Vector series_hits = Vector::Zero(group_count(visits.series));
  for (Index visit = 0; visit < missed.size(); ++visit) {
    const Index timepoint = visits.timepoint_of[visit];
    misses[timepoint] += missed[visit] == 1.0 ? 1.0 : 0.0;
    hits[timepoint] += missed[visit] == 0.0 ? 1.0 : 0.0;
    series_hits[visits.series[timepoint]] += missed[visit] == 0.0 ? 1.0 : 0.0;
  }
  std::vector<Timepoint> states(timepoints, Timepoint::kUsual);
  for (Index timepoint = 0; timepoint < timepoints; ++timepoint) {
    const bool paired = !visits.partners.empty();
    const double seen =
        paired ? hits[visits.partners[timepoint]] : series_hits[visits.series[timepoint]];
    if (hits[timepoint] == 0.0 && (seen == 0.0 || misses[timepoint] == 0.0)) {
      states[timepoint] = Timepoint::kIgnored;
    } else if (hits[timepoint] == 0.0 &&
               seen > (paired ? misses[visits.partners[timepoint]] : 0.0)) {
      states[timepoint] = Timepoint::kEmpty;
    }
  }
  return states;
}

}  // namespace

Absences test_absence(const Table& values, const Visits& visits, const Team& team) {
  const Index genes = values.cols();
  Absences found{
      .p_values = Vector::Ones(genes), .first = Indices(genes, -1), .timepoints = Indices(genes)};
  if (!values.hasNaN()) {
    return found;
  }
  Matrix missed(visits.timepoint_of.size(), genes);
  team.for_each(genes,
                [&](Index gene) { missed.col(gene) = missed_visits(values.col(gene), visits); });
  const Matrix by_gene = summarise_genes(missed);
  const Vector counts = by_gene.row(0).cwiseMax(1.0);
  const Matrix priors = rate_priors(counts.cwiseProduct(by_gene.row(3).transpose()), counts,
                                    summarise_genes(values).row(3));
  // A gap in a visit that misses many genes is less of a surprise, and counts as less than one.
  const Eigen::ArrayXd rates = summarise_genes(missed.transpose()).row(3).array().max(1e-9);
  const Eigen::ArrayXd worth = (rates.log() / std::log(std::min(0.99, rates.mean()))).min(1.0);

  team.for_each(genes, [&](Index gene) {
    const std::vector<Timepoint> states = timepoint_states(missed.col(gene), visits);
    const Index timepoints = std::ranges::count(states, Timepoint::kEmpty);
    if (timepoints == 0) {
      return;
    }
    Index runs = 0;
    for (Index timepoint = 0; timepoint < std::ssize(states); ++timepoint) {
      runs += states[timepoint] == Timepoint::kEmpty &&
                      (timepoint == 0 || states[timepoint - 1] != Timepoint::kEmpty)
                  ? 1
                  : 0;
    }
    double gaps = 0.0;
    double misses = priors(0, gene);
    double hits = priors(1, gene);
    for (Index visit = 0; visit < missed.rows(); ++visit) {
      const Timepoint state = states[visits.timepoint_of[visit]];
      if (const double missing = missed(visit, gene); missing == 0.0) {
        hits += 1.0;
      } else if (missing == 1.0 && state != Timepoint::kIgnored) {
        (state == Timepoint::kEmpty ? gaps : misses) += worth[visit];
      }
    }
    const double log_probability = log_gamma(misses + gaps) - log_gamma(misses) +
                                   log_gamma(misses + hits) - log_gamma(misses + gaps + hits);
    // The number of runs was not fixed beforehand either: halving for each sums to 1.
    const double ways = log_choices(timepoints - 1, runs - 1) +
                        log_choices(std::ssize(states) - timepoints + 1, runs) +
                        static_cast<double>(runs) * std::numbers::ln2;
    found.p_values[gene] = std::exp(std::min(0.0, log_probability + ways));
    found.first[gene] = std::ranges::find(states, Timepoint::kEmpty) - states.begin();
    found.timepoints[gene] = timepoints;
  });
  return found;
}

}  // namespace genemodes
