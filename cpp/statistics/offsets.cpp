#include "statistics/offsets.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

struct Entry {
  Index sample;
  Index effect;
  double value;
};

// Takes each group's mean from its values, and leaves gaps as they are.
void centre_within(Vector& values, const std::vector<Indices>& groups) {
  for (const Indices& members : groups) {
    double sum = 0.0;
    double count = 0.0;
    for (const Index member : members) {
      sum += std::isnan(values[member]) ? 0.0 : values[member];
      count += std::isnan(values[member]) ? 0.0 : 1.0;
    }
    for (const Index member : members) {
      values[member] -= sum / std::max(count, 1.0);
    }
  }
}

// Conjugate gradients on the normal equations, which never forms them, so gaps cost nothing more.
Vector solve_offsets(const Vector& values, const std::vector<Indices>& timepoints,
                     const std::vector<Entry>& entries, Index level_count) {
  const auto by_level = [&](Vector by_sample) {
    centre_within(by_sample, timepoints);
    Vector sums = Vector::Zero(level_count);
    for (const auto& [sample, effect, value] : entries) {
      sums[effect] += std::isnan(by_sample[sample]) ? 0.0 : value * by_sample[sample];
    }
    return sums;
  };
  Vector offsets = Vector::Zero(level_count);
  Vector residual = by_level(values);
  Vector direction = residual;
  const double enough = 1e-20 * std::max(residual.squaredNorm(), centred(values).squaredNorm()) +
                        1e-26 * std::pow(measured_mean(values), 2);
  for (Index step = 0; step < 2 * level_count && residual.squaredNorm() > enough; ++step) {
    Vector by_sample = 0.0 * values;  // keeps the gaps
    for (const auto& [sample, effect, value] : entries) {
      by_sample[sample] += value * direction[effect];
    }
    const Vector image = by_level(by_sample);
    const double before = residual.squaredNorm();
    const double curvature = direction.dot(image);
    if (curvature <= 1e-12 * direction.squaredNorm()) {
      break;
    }
    offsets += before / curvature * direction;
    residual -= before / curvature * image;
    direction = residual + residual.squaredNorm() / before * direction;
  }
  return offsets;
}

}  // namespace

Matrix fit_offsets(const Table& values, const Indices& timepoints, const Matrix& effects,
                   const Team& team) {
  const Index level_count = effects.cols();
  std::vector<Entry> entries;
  for (Index effect = 0; effect < effects.cols(); ++effect) {
    for (Index sample = 0; sample < effects.rows(); ++sample) {
      if (const double value = effects(sample, effect); value != 0.0) {
        entries.push_back({.sample = sample, .effect = effect, .value = value});
      }
    }
  }
  const std::vector<Indices> members = group_members(timepoints);
  Matrix offsets(level_count, values.cols());
  team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index size) {
    for (Index gene = first; gene < first + size; ++gene) {
      offsets.col(gene) = solve_offsets(values.col(gene), members, entries, level_count);
    }
  });
  return offsets;
}

}  // namespace genemodes
