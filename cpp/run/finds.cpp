#include "run/finds.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

// Restarts that stop short spread over many bins around each optimum, so bins are wide and many.
constexpr double kCostBin = 2e-3;
constexpr Index kMostBins = 4096;
constexpr Index kMostNumbers = 1'000'000;
// Costs are the same within this share, or this much.
constexpr double kSameShare = 1e-4;
constexpr double kSameCost = 1e-12;

// Ties go to the earlier restart, whichever thread finished first.
std::pair<double, Index> standing(const Find& find) { return {find.cost, find.restart}; }

void improve(Find& find, double cost, Index restart, std::span<const double> parameters) {
  if (std::pair(cost, restart) < standing(find)) {
    find.cost = cost;
    find.restart = restart;
    find.parameters.assign(parameters.begin(), parameters.end());
  }
}

}  // namespace

// Where every gap is a multiple of n steps, aliases cost the same, and their traces can differ by
// as little as (2 pi / n)^2.
Finds::Finds(const Problem& problem)
    : rank_(problem.rank()),
      dimension_(problem.dimension()),
      most_bins_(std::clamp<Index>(kMostNumbers / problem.parameter_count(), 1, kMostBins)),
      trace_bin_(
          std::min({0.02, 0.2 / problem.mean_gap(), 2.0 / std::pow(problem.common_gap(), 2)})) {}

void Finds::add(double cost, Index restart, Index count, std::span<const double> parameters) {
  if (!std::isfinite(cost)) {
    return;
  }
  improve(best_, cost, restart, parameters);
  double trace = 0.0;
  for (Index i = 0; i < rank_; ++i) {
    trace += parameters[i * (dimension_ + 1)];
  }
  const std::pair bin(std::floor(std::log(cost + kSameCost) / kCostBin),
                      std::round(trace / trace_bin_));
  if (count == 0 || (bins_.size() == most_bins_ && bins_.rbegin()->first < bin)) {
    return;
  }
  Find& find = bins_[bin];
  find.count += count;
  improve(find, cost, restart, parameters);
  if (bins_.size() > most_bins_) {
    bins_.erase(std::prev(bins_.end()));
  }
}

std::vector<Find> Finds::sorted() const {
  std::vector<Find> finds;
  finds.reserve(bins_.size() + 1);
  for (const auto& [bin, find] : bins_) {
    finds.push_back(find);
  }
  std::ranges::sort(finds, {}, standing);
  if (!finds.empty() && finds.front().restart != best_.restart) {
    finds.insert(finds.begin(), best_);
  }
  return finds;
}

Index times_found(std::span<const double> costs) {
  if (costs.empty()) {
    return 0;
  }
  const double level = std::ranges::min(costs) * (1.0 + kSameShare) + kSameCost;
  return std::ranges::count_if(
      costs, [level](double cost) { return std::isfinite(cost) && cost <= level; });
}

}  // namespace genemodes
