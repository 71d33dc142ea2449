// The data to fit, and the layout of a model's parameters.
#pragma once

#include <span>
#include <vector>

#include "kernels/kernels.hpp"

namespace genemodes {

// An offset b rides along as one more dimension, whose state is always 1: the matrix is then
// [M b; 0 1]. Parameters are that matrix, column-major, and then each series' starting state.
class Problem {
 public:
  // `modes` is rank x samples, column-major. Each 0 in `steps` opens a new series.
  // Throws std::invalid_argument where the shapes or steps are not usable.
  Problem(std::span<const double> modes, std::vector<Index> steps, bool free_start, bool offset);

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] Index dimension() const { return rank_ + (offset_ ? 1 : 0); }
  [[nodiscard]] Index samples() const { return std::ssize(steps_); }
  [[nodiscard]] Index series_count() const { return std::ssize(series_starts_) - 1; }
  [[nodiscard]] bool free_start() const { return free_start_; }
  [[nodiscard]] bool offset() const { return offset_; }
  [[nodiscard]] double inverse_norm() const { return inverse_norm_; }

  // The first sample of each series, and then the number of samples.
  [[nodiscard]] const std::vector<Index>& series_starts() const { return series_starts_; }
  // The steps from the sample before; 0 at the start of a series.
  [[nodiscard]] Index gap(Index sample) const {
    return steps_[sample] == 0 ? 0 : steps_[sample] - steps_[sample - 1];
  }
  [[nodiscard]] Index span() const;
  [[nodiscard]] Index shortest_gap() const;
  [[nodiscard]] double mean_gap() const;
  [[nodiscard]] const double* target(Index sample) const { return &targets_[sample * dimension()]; }

  [[nodiscard]] Index start_index(Index series) const {
    return dimension() * (dimension() + series);
  }
  [[nodiscard]] Index parameter_count() const { return start_index(series_count()); }
  // The identity matrix, started from each series' first sample.
  [[nodiscard]] std::vector<double> identity_parameters() const;
  // The parameters that a fit may change.
  [[nodiscard]] std::vector<Index> movable() const;

 private:
  std::vector<Index> steps_;
  Index rank_;
  bool free_start_;
  bool offset_;
  std::vector<Index> series_starts_;
  std::vector<double> targets_;
  double inverse_norm_ = 0.0;
};

}  // namespace genemodes
