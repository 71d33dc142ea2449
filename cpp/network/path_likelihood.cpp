#include "network/path_likelihood.hpp"

#include <algorithm>
#include <cmath>

#include "run/dispatch.hpp"

namespace genemodes {

constexpr Index kDrivesInPack = 8;  // as kernels/path_gram.hpp lays them out

PathLikelihood::PathLikelihood(const NetworkData& data)
    : data_(&data),
      nodes_(data.steps.size()),
      lengths_(data.steps.begin(), data.steps.end()),
      scratch_(0, kDrivesInPack) {
  std::ranges::sort(lengths_);
  lengths_.erase(std::ranges::unique(lengths_).begin(), lengths_.end());
  for (const double step : data.steps) {
    length_of_.push_back(std::ranges::lower_bound(lengths_, step) - lengths_.begin());
  }
  for (Eigen::ArrayXd* array : {&steps_.kept, &steps_.early, &steps_.late, &steps_.precision,
                                &multipliers_, &inverse_pivots_, &undriven_}) {
    array->resize(nodes_);
  }
}

// Returns the sum of the steps' log precisions.
double PathLikelihood::set_steps() {
  struct Step {
    double kept = 0.0, early = 0.0, late = 0.0, precision = 0.0, log_precision = 0.0;
  };
  std::vector<Step> kinds(lengths_.size());
  for (size_t kind = 1; kind < lengths_.size(); ++kind) {  // the first is a series' end
    const double decay = rates_.decay;
    const double lost = -std::expm1(-decay * lengths_[kind]);
    const double late = (1.0 - lost / (decay * lengths_[kind])) / decay;
    const double precision = 2.0 * decay / (rates_.process_variance * lost * (2.0 - lost));
    kinds[kind] = {.kept = 1.0 - lost,
                   .early = lost / decay - late,
                   .late = late,
                   .precision = precision,
                   .log_precision = std::log(precision)};
  }
  double log_precisions = 0.0;
  for (Index node = 0; node < nodes_; ++node) {
    const Step& step = kinds[length_of_[node]];
    steps_.kept[node] = step.kept;
    steps_.early[node] = step.early;
    steps_.late[node] = step.late;
    steps_.precision[node] = step.precision;
    log_precisions += step.log_precision;
  }
  return log_precisions;
}

void PathLikelihood::set(const DecayAndNoise& rates, const PathEvidence& evidence) {
  constexpr Index kPivotsInLog = 16;  // their product cannot overflow
  rates_ = rates;
  double log_determinants = set_steps();
  const double weight = 1.0 / rates.measurement_variance;
  linear_ = evidence.linear + weight * evidence.sums;
  double inherited = 0.0;
  double carried = 0.0;
  double pivots = 1.0;
  for (Index node = 0; node < nodes_; ++node) {
    const double forward = steps_.precision[node] * steps_.kept[node];
    const double beside = evidence.beside[node] - forward;
    const double pivot = inherited + evidence.diagonal[node] + weight * evidence.counts[node] +
                         forward * steps_.kept[node];
    inverse_pivots_[node] = 1.0 / pivot;
    multipliers_[node] = beside * inverse_pivots_[node];
    inherited = steps_.precision[node] - beside * multipliers_[node];
    undriven_[node] = linear_[node] - carried;
    carried = multipliers_[node] * undriven_[node];
    pivots *= pivot;
    if (node % kPivotsInLog == 0) {
      log_determinants -= std::log(std::exchange(pivots, 1.0));
    }
  }
  double next = 0.0;
  for (Index node = nodes_ - 1; node >= 0; --node) {
    next = undriven_[node] = undriven_[node] * inverse_pivots_[node] - multipliers_[node] * next;
  }
  constant_ = 0.5 * (log_determinants - std::log(pivots) + (linear_ * undriven_).sum() -
                     weight * evidence.squares + evidence.counts.sum() * std::log(weight));
}

Quadratic PathLikelihood::quadratic(const Matrix& drivers, std::span<const Index> columns) {
  const Index count = std::ssize(columns);
  if (const Index packs = 2 + count / kDrivesInPack; packs > scratch_packs_) {
    scratch_ = LaneBuffer<>(packs * nodes_, kDrivesInPack);
    scratch_packs_ = packs;
  }
  Quadratic result{.constant = constant_, .gram = Matrix(count, count), .moment = Vector(count)};
  chosen_kernels().path_gram({.nodes = nodes_,
                              .variables = data_->variables(),
                              .drivers = drivers.data(),
                              .count = count,
                              .columns = columns.data(),
                              .kept = steps_.kept.data(),
                              .early = steps_.early.data(),
                              .late = steps_.late.data(),
                              .precision = steps_.precision.data(),
                              .multipliers = multipliers_.data(),
                              .inverse_pivots = inverse_pivots_.data(),
                              .undriven = undriven_.data(),
                              .scratch = scratch_.data(),
                              .gram = result.gram.data(),
                              .moment = result.moment.data()});
  return result;
}

void PathLikelihood::draw_path(const Eigen::ArrayXd& drive, Random& random,
                               Eigen::Ref<Vector> path) const {
  double carried = 0.0;
  for (Index node = 0; node < nodes_; ++node) {
    const double pushed = steps_.precision[node] * drive[node];
    path[node] = linear_[node] + carried - steps_.kept[node] * pushed;
    carried = pushed - multipliers_[node] * path[node];
  }
  double next = 0.0;
  for (Index node = nodes_ - 1; node >= 0; --node) {
    const double variance = inverse_pivots_[node];
    next = path[node] =
        path[node] * variance + std::sqrt(variance) * random.normal() - multipliers_[node] * next;
  }
}

}  // namespace genemodes
