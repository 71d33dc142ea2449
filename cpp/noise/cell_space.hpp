// What a test of genes asks, and the directions among the samples in which it looks for signal.
#pragma once

#include <cstdint>

#include "noise/covariance.hpp"

namespace genemodes {

struct Question {
  Points cells;
  Indices cell_of;
  Matrix fixed;         // orthonormal columns over the samples: all that the null leaves free
  double period = 0.0;  // zero where none is known
  std::uint64_t seed = 0;
};

// The directions in which cells differ, beyond the fixed effects. Every covariance here is along
// those axes, and has unit trace.
class CellSpace {
 public:
  // Throws std::invalid_argument if the fixed effects leave nothing to test.
  explicit CellSpace(const Question& question);

  [[nodiscard]] const Matrix& axes() const { return axes_; }
  [[nodiscard]] Index freedom() const { return freedom_; }
  [[nodiscard]] const Clock& clock() const { return clock_; }

  // Half common to the series, and half each one's own.
  [[nodiscard]] Matrix covariance(Term term) const;
  [[nodiscard]] Matrix smooth(double length) const;
  [[nodiscard]] Matrix unordered() const;

  // These give patterns as columns, for each series apart.
  [[nodiscard]] Matrix wave(double frequency) const;
  [[nodiscard]] Matrix line() const;
  [[nodiscard]] Matrix lone_samples() const;

 private:
  [[nodiscard]] Matrix in_each_series(const Matrix& functions) const;

  const Question& question_;
  Clock clock_;
  Index freedom_;
  Matrix axes_;
  Matrix from_cells_;
};

Matrix unit_trace(const Matrix& covariance);

}  // namespace genemodes
