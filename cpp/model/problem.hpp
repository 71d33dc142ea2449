// The data to fit, and the layout of a model's parameters.
#pragma once

#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "model/dynamics.hpp"

namespace genemodes {

// An offset b rides along as one more dimension, whose state is always 1: the matrix is then
// [M b; 0 1]. Parameters are that matrix, column-major, and then each series' starting state.
//
// Targets and parameters are divided by a power of two, so that searches see numbers near 1 and no
// cost changes by a bit. Dynamics are on the modes' own scale.
class Problem {
 public:
  // `modes` is rank x samples. Each 0 in `steps` opens a new series.
  // Throws std::invalid_argument where the shapes or steps are not usable.
  Problem(const Matrix& modes, std::vector<Index> steps, bool free_start, bool offset);

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] Index dimension() const { return rank_ + (offset_ ? 1 : 0); }
  [[nodiscard]] Index samples() const { return std::ssize(steps_); }
  [[nodiscard]] Index series_count() const { return std::ssize(series_starts_) - 1; }
  [[nodiscard]] Index full_rank() const { return samples() - series_count() - (offset_ ? 1 : 0); }
  [[nodiscard]] bool free_start() const { return free_start_; }
  [[nodiscard]] bool offset() const { return offset_; }
  [[nodiscard]] double inverse_norm() const { return inverse_norm_; }

  [[nodiscard]] std::span<const Index> steps() const { return steps_; }
  // The first sample of each series, and then the number of samples.
  [[nodiscard]] const std::vector<Index>& series_starts() const { return series_starts_; }
  // The steps from the sample before; 0 at the start of a series.
  [[nodiscard]] Index gap(Index sample) const { return gaps_[sample]; }
  [[nodiscard]] std::span<const Index> gaps() const { return gaps_; }
  [[nodiscard]] Index span() const;
  [[nodiscard]] Index shortest_gap() const;
  [[nodiscard]] Index longest_gap() const;
  // The highest common factor of the gaps.
  [[nodiscard]] Index common_gap() const;
  [[nodiscard]] double mean_gap() const;
  [[nodiscard]] const double* target(Index sample) const { return &targets_[sample * dimension()]; }

  // The problem of one series alone, on this problem's scale.
  [[nodiscard]] Problem one_series(Index series) const;

  [[nodiscard]] Index start_index(Index series) const {
    return dimension() * (dimension() + series);
  }
  [[nodiscard]] Index parameter_count() const { return start_index(series_count()); }
  // The identity matrix, started from each series' first sample.
  [[nodiscard]] const std::vector<double>& identity_parameters() const { return identity_; }
  // Those parameters, with the modes' rows taken from a dimension x dimension matrix.
  [[nodiscard]] std::vector<double> parameters_with(const Matrix& matrix) const;
  [[nodiscard]] std::vector<double> parameters_of(const Dynamics& dynamics) const;
  [[nodiscard]] Dynamics dynamics_of(std::span<const double> parameters) const;
  // The same dynamics, with their states on the scale of the targets.
  [[nodiscard]] Dynamics scaled(const Dynamics& dynamics) const;
  // The parameters that a fit may change.
  [[nodiscard]] std::vector<Index> movable() const;

 private:
  void fill_identity();

  std::vector<Index> steps_;
  std::vector<Index> gaps_;
  Index rank_;
  bool free_start_;
  bool offset_;
  std::vector<Index> series_starts_;
  std::vector<double> targets_;
  std::vector<double> identity_;
  double scale_ = 1.0;
  double inverse_norm_ = 0.0;
};

}  // namespace genemodes
