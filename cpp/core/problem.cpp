#include "core/problem.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace genemodes {

Problem::Problem(std::span<const double> modes, std::vector<Index> steps, bool free_start,
                 bool offset)
    : steps_(std::move(steps)),
      rank_(steps_.empty() ? 0 : std::ssize(modes) / samples()),
      free_start_(free_start),
      offset_(offset) {
  if (rank_ < 1 || rank_ >= kMaxDimension || rank_ * samples() != std::ssize(modes) ||
      steps_[0] != 0 || span() == 0) {
    throw std::invalid_argument("the modes and steps do not describe a time course");
  }
  double norm = 0.0;
  for (Index j = 0; j < samples(); ++j) {
    if (steps_[j] == 0) {
      series_starts_.push_back(j);
    } else if (gap(j) <= 0) {
      throw std::invalid_argument("steps must rise within each series");
    }
    const auto sample = modes.subspan(j * rank_, rank_);
    targets_.insert(targets_.end(), sample.begin(), sample.end());
    norm += std::inner_product(sample.begin(), sample.end(), sample.begin(), 0.0);
    if (offset_) {
      targets_.push_back(1.0);
    }
  }
  series_starts_.push_back(samples());
  inverse_norm_ = 1.0 / norm;
}

Index Problem::span() const { return std::ranges::max(steps_); }

Index Problem::shortest_gap() const {
  Index shortest = span();
  for (Index j = 0; j < samples(); ++j) {
    shortest = gap(j) > 0 ? std::min(shortest, gap(j)) : shortest;
  }
  return shortest;
}

double Problem::mean_gap() const {
  Index total = 0;
  for (Index j = 0; j < samples(); ++j) {
    total += gap(j);
  }
  return static_cast<double>(total) / static_cast<double>(samples() - series_count());
}

std::vector<double> Problem::identity_parameters() const {
  std::vector<double> parameters(parameter_count());
  for (Index i = 0; i < dimension(); ++i) {
    parameters[i * (dimension() + 1)] = 1.0;
  }
  for (Index series = 0; series < series_count(); ++series) {
    std::copy_n(target(series_starts_[series]), dimension(), &parameters[start_index(series)]);
  }
  return parameters;
}

std::vector<Index> Problem::movable() const {
  std::vector<Index> indices;
  const Index end = free_start_ ? parameter_count() : start_index(0);
  for (Index index = 0; index < end; ++index) {
    if (index % dimension() < rank_) {
      indices.push_back(index);
    }
  }
  return indices;
}

}  // namespace genemodes
