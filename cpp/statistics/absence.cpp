#include "statistics/absence.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "statistics/distributions.hpp"
#include "statistics/replicates.hpp"

namespace genemodes {
namespace {

// A gene's visits: 1 where it is missed, 0 where it is detected, and NaN where they are ignored.
Vector missed_visits(const Eigen::Ref<const Vector>& values, const Visits& visits) {
  Vector missed = Vector::Ones(std::ssize(visits.cell_of));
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
  const Eigen::ArrayXd mean = binned_trend(levels, misses.cwiseQuotient(counts), levels)
                                  .array()
                                  .max(0.01 / counts.maxCoeff())
                                  .min(0.99);
  const Eigen::ArrayXd both =
      binned_trend(levels, misses.array() * (misses.array() - 1.0) / pairs, levels);
  // However alike the neighbours' rates are, the gene's own may differ as after 10 visits.
  const Eigen::ArrayXd correlation =
      ((both - mean.square()) / (mean * (1.0 - mean))).max(0.09).min(0.9);
  Matrix priors(2, levels.size());
  priors.row(0) = mean * (1.0 / correlation - 1.0);
  priors.row(1) = (1.0 - mean) * (1.0 / correlation - 1.0);
  return priors;
}

enum class Cell : std::uint8_t { kUsual, kEmpty, kIgnored };

// A cell is empty if a gene is never detected there, though it is in what the cell is compared
// with. If it is in neither, the cell says nothing.
std::vector<Cell> cell_states(const Vector& missed, const Visits& visits) {
  const Index cells = std::ssize(visits.series);
  Vector misses = Vector::Zero(cells);
  Vector hits = Vector::Zero(cells);
  Vector series_hits = Vector::Zero(group_count(visits.series));
  for (Index visit = 0; visit < missed.size(); ++visit) {
    const Index cell = visits.cell_of[visit];
    misses[cell] += missed[visit] == 1.0 ? 1.0 : 0.0;
    hits[cell] += missed[visit] == 0.0 ? 1.0 : 0.0;
    series_hits[visits.series[cell]] += missed[visit] == 0.0 ? 1.0 : 0.0;
  }
  std::vector<Cell> states(cells, Cell::kUsual);
  for (Index cell = 0; cell < cells; ++cell) {
    const bool paired = !visits.partners.empty();
    const double seen = paired ? hits[visits.partners[cell]] : series_hits[visits.series[cell]];
    if (hits[cell] == 0.0 && (seen == 0.0 || misses[cell] == 0.0)) {
      states[cell] = Cell::kIgnored;
    } else if (hits[cell] == 0.0 && seen > (paired ? misses[visits.partners[cell]] : 0.0)) {
      states[cell] = Cell::kEmpty;
    }
  }
  return states;
}

}  // namespace

Absences test_absence(const Table& values, const Visits& visits, const Team& team) {
  const Index genes = values.cols();
  Absences found{
      .p_values = Vector::Ones(genes), .first = Indices(genes, -1), .cells = Indices(genes)};
  if (!values.hasNaN()) {
    return found;
  }
  Matrix missed(visits.cell_of.size(), genes);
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
    const std::vector<Cell> states = cell_states(missed.col(gene), visits);
    const Index cells = std::ranges::count(states, Cell::kEmpty);
    if (cells == 0) {
      return;
    }
    Index runs = 0;
    for (Index cell = 0; cell < std::ssize(states); ++cell) {
      runs +=
          states[cell] == Cell::kEmpty && (cell == 0 || states[cell - 1] != Cell::kEmpty) ? 1 : 0;
    }
    double gaps = 0.0;
    double misses = priors(0, gene);
    double hits = priors(1, gene);
    for (Index visit = 0; visit < missed.rows(); ++visit) {
      const Cell state = states[visits.cell_of[visit]];
      if (const double own = missed(visit, gene); own == 0.0) {
        hits += 1.0;
      } else if (own == 1.0 && state != Cell::kIgnored) {
        (state == Cell::kEmpty ? gaps : misses) += worth[visit];
      }
    }
    const double chance = log_gamma(misses + gaps) - log_gamma(misses) + log_gamma(misses + hits) -
                          log_gamma(misses + gaps + hits);
    // The number of runs was not fixed beforehand either: halving for each sums to 1.
    const double ways = log_choices(cells - 1, runs - 1) +
                        log_choices(std::ssize(states) - cells + 1, runs) +
                        static_cast<double>(runs) * std::numbers::ln2;
    found.p_values[gene] = std::exp(std::min(0.0, chance + ways));
    found.first[gene] = std::ranges::find(states, Cell::kEmpty) - states.begin();
    found.cells[gene] = cells;
  });
  return found;
}

}  // namespace genemodes
