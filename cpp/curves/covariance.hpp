// The terms whose weighted sum is a gene's covariance over time.
//
// Noise that drives a linear system makes each of its components a Gaussian process: a smooth
// Matern term for a real eigenvalue, and a damped cosine for a complex pair.
#pragma once

#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// Each is a time in a series. A point at which samples were taken is a timepoint.
struct Points {
  Vector times;
  Indices series;
};

// Measures time in spans of the experiment. Uneven sampling shows where the experimenter expected
// change, so smooth terms run on log(t + c), with the c that makes the gaps most even.
class Clock {
 public:
  explicit Clock(const Vector& times);

  [[nodiscard]] Vector elapsed(const Vector& times) const;
  [[nodiscard]] Vector warped(const Vector& times) const;
  [[nodiscard]] double span() const { return span_; }
  [[nodiscard]] double median_gap() const { return median_gap_; }  // in spans
  [[nodiscard]] Index time_count() const { return time_count_; }

 private:
  double start_;
  double span_;
  double median_gap_;
  Index time_count_;
  double log_shift_ = 0.0;  // c, or zero where the gaps are even already
};

struct Term {
  double frequency = 0.0;   // cycles in the span; zero for a smooth term
  double length = 1.0;      // how long it remembers, in spans
  double smoothness = 0.0;  // from -1 for the shortest smooth terms to 1 for the longest
  double lateness = 0.0;    // where a smooth term acts most, from -1 at the start to 1 at the end
  bool shared = false;      // whether all series follow one draw of it
  double prior = 0.0;       // the term's expected part of a gene's variance
};

struct PeriodRange {
  double shortest = 0.0;  // zero where no period is known
  double longest = 0.0;
};

// A cosine and a sine, as columns.
Matrix waves(const Vector& elapsed, double frequency);

std::vector<Term> smooth_terms(const Clock& clock);
std::vector<Term> known_rhythm_terms(const Clock& clock, const PeriodRange& period);
// A term for each frequency that the sampling shows; none for a short series, where they overfit.
std::vector<Term> scanned_rhythm_terms(const Clock& clock);

// Every term has unit variance, or for smooth terms a third of it on average.
Matrix term_covariance(const Term& term, const Clock& clock, const Points& rows,
                       const Points& columns);
Vector term_variance(const Term& term, const Clock& clock, const Points& points);
// For each scanned term, the sum of its covariance times `weights`, entry by entry.
Vector scan_rhythms(const std::vector<Term>& terms, const Clock& clock, const Points& points,
                    const Matrix& weights);

}  // namespace genemodes
