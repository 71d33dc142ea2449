#include "curves/reml.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace genemodes {
namespace {

// These bound the work, which rises with the cube of the samples.
constexpr Index kRounds = 6;
constexpr Index kUpdatesInRound = 5;
constexpr Index kMostScannedRhythms = 16;
constexpr double kFirstNoise = 0.4;   // a share of the variance, and only a start
constexpr double kLeastNoise = 1e-8;  // keeps the covariance invertible
// The update's own power is a half, which is sure to climb but slow. At 1 it can overshoot.
constexpr double kStepPower = 0.7;
// Genes are correlated, so the whole table counts as one gene's evidence against the prior.
constexpr double kTermPriorStrength = 0.65;

class Reml {
 public:
  Reml(const Sampling& sampling, const Table& values, const Team& team)
      : sampling_(sampling),
        values_(values),
        team_(team),
        fit_{.clock = Clock(sampling.planned_times),
             .terms = {},
             .matrices = {},
             .scales = {},
             .weights = {},
             .contrasts = {},
             .noise = {}} {
    Subspaces spaces = split_space(sampling.fixed);
    fixed_ = std::move(spaces.inside);
    fit_.contrasts = std::move(spaces.outside);
  }

  Covariance run() {
    add_terms(smooth_terms(fit_.clock));
    add_terms(known_rhythm_terms(fit_.clock, sampling_.period));
    const std::vector<Term> scanned = scanned_rhythm_terms(fit_.clock);
    const bool few = std::ssize(scanned) <= kMostScannedRhythms;
    if (few) {
      add_terms(scanned);
    }
    const bool gaps = values_.hasNaN();
    for (Index round = 0; round < kRounds; ++round) {
      if (round == 0 || gaps) {
        gather_gram(gaps ? precision() : Matrix());
      }
      if (round == 0 && !few) {
        add_terms(most_promising(scanned));
      }
      for (Index step = 0; step < kUpdatesInRound; ++step) {
        team_.check();
        update();
      }
    }
    fit_.noise = noise_ * sampling_.noise;
    fit_.new_noise = noise_;
    return fit_;
  }

 private:
  // With several series, each term comes twice: as their common course, and as each one's own.
  void add_terms(const std::vector<Term>& terms) {
    const Index copies = group_count(sampling_.timepoints.series) > 1 ? 2 : 1;
    for (Term term : terms) {
      term.prior /= static_cast<double>(copies);
      for (Index copy = 0; copy < copies; ++copy) {
        term.shared = copy == 0;
        const Matrix matrix =
            term_covariance(term, fit_.clock, sampling_.timepoints, sampling_.timepoints);
        const auto size = static_cast<double>(matrix.rows());
        const Index place = fit_.weights.size();
        fit_.weights.conservativeResize(place + 1);
        fit_.scales.conservativeResize(place + 1);
        fit_.weights[place] = term.prior;
        fit_.scales[place] = (size - 1.0) / (matrix.trace() - matrix.sum() / size);
        fit_.terms.push_back(term);
        fit_.matrices.push_back(matrix);
      }
    }
  }

  // The frequencies at which the data most exceed what the covariance expects.
  [[nodiscard]] std::vector<Term> most_promising(const std::vector<Term>& scanned) const {
    const Matrix expected = precision();
    const Matrix seen = sandwich(expected, gram_);
    const auto scan = [&](const Matrix& weights) {
      return scan_rhythms(scanned, fit_.clock, sampling_.timepoints, by_timepoint(weights));
    };
    const Indices order = sorting_order(scan(expected).cwiseQuotient(scan(seen)));
    std::vector<Term> chosen(kMostScannedRhythms);
    std::ranges::transform(order.begin(), order.begin() + kMostScannedRhythms, chosen.begin(),
                           [&](Index place) { return scanned[place]; });
    return chosen;
  }

  [[nodiscard]] Matrix by_timepoint(const Matrix& by_sample) const {
    const Index timepoints = sampling_.timepoints.times.size();
    Matrix sums = Matrix::Zero(timepoints, timepoints);
    for (Index column = 0; column < by_sample.cols(); ++column) {
      for (Index row = 0; row < by_sample.rows(); ++row) {
        sums(sampling_.timepoint_of[row], sampling_.timepoint_of[column]) += by_sample(row, column);
      }
    }
    return sums;
  }

  // The inverse covariance of the samples, with the fixed effects projected out.
  [[nodiscard]] Matrix precision() const {
    Matrix signal = Matrix::Zero(fit_.matrices[0].rows(), fit_.matrices[0].cols());
    for (Index term = 0; term < fit_.weights.size(); ++term) {
      signal += fit_.weights[term] * fit_.scales[term] * fit_.matrices[term];
    }
    const Matrix inverse = positive_inverse(noise_ * sampling_.noise +
                                            signal(sampling_.timepoint_of, sampling_.timepoint_of));
    const Matrix weighted = product(inverse, fixed_);
    return inverse - sandwich(weighted, positive_inverse(product(fixed_.transpose(), weighted)));
  }

  // Gaps get their expected values under `precision`, and add their uncertainty: a step of EM.
  // A gene counts by its spread, not its variance, so that a few large ones cannot decide alone.
  void gather_gram(const Matrix& precision) {
    const Index samples = values_.rows();
    const auto dof = static_cast<double>(fit_.contrasts.cols());
    Matrix scaled(samples, values_.cols());
    Matrix uncertainty = Matrix::Zero(samples, samples);
    for (Index gene = 0; gene < values_.cols(); ++gene) {
      team_.check();
      Vector residuals = centred(values_.col(gene));
      const Indices gaps = gaps_in(values_.col(gene));
      Matrix unknown;
      if (!gaps.empty()) {
        Matrix block = precision(gaps, gaps);
        block.diagonal().array() += 1e-9 * precision.diagonal().maxCoeff();
        unknown = positive_inverse(block);
        const Vector slopes = precision * residuals;
        const Vector at_gaps = slopes(gaps);
        const Vector fill = unknown * at_gaps;
        unknown *= (residuals.dot(slopes) - fill.dot(at_gaps)) /
                   std::max(1.0, dof - static_cast<double>(gaps.size()));
        residuals(gaps) = -fill;
      }
      const Vector effects = fixed_.transpose() * residuals;
      residuals.noalias() -= fixed_ * effects;
      const double weight = 1.0 / (residuals.norm() + 1e-150);
      scaled.col(gene) = std::sqrt(weight) * residuals;
      uncertainty(gaps, gaps) += weight * unknown;
    }
    const Matrix outside = product(fit_.contrasts, fit_.contrasts.transpose());
    gram_ = product(scaled, scaled.transpose()) + sandwich(outside, uncertainty);
    gram_ = gram_.trace() > 0.0 ? Matrix(gram_ * (dof / gram_.trace())) : outside;
  }

  // Each weight moves by the ratio of the variance seen along its matrix to that expected.
  void update() {
    const Matrix expected = precision();
    const Matrix seen = sandwich(expected, gram_);
    const Matrix expected_timepoints = by_timepoint(expected);
    const Matrix seen_timepoints = by_timepoint(seen);
    for (Index term = 0; term < fit_.weights.size(); ++term) {
      double& weight = fit_.weights[term];
      const auto along = [&](const Matrix& timepoints) {
        const double sum = timepoints.cwiseProduct(fit_.matrices[term]).sum();
        return std::max(0.0, weight * fit_.scales[term] * sum);
      };
      weight *= std::pow((along(seen_timepoints) + kTermPriorStrength * fit_.terms[term].prior) /
                             (along(expected_timepoints) + kTermPriorStrength * weight),
                         kStepPower);
    }
    const auto along_noise = [&](const Matrix& samples) {
      return std::max(0.0, samples.cwiseProduct(sampling_.noise).sum()) + 1e-300;
    };
    noise_ = std::max(noise_ * std::pow(along_noise(seen) / along_noise(expected), kStepPower),
                      kLeastNoise);
  }

  const Sampling& sampling_;
  const Table& values_;
  const Team& team_;
  Covariance fit_;
  Matrix fixed_;
  Matrix gram_;
  double noise_ = kFirstNoise;
};

}  // namespace

Covariance fit_covariance(const Sampling& sampling, const Table& values, const Team& team) {
  return Reml(sampling, values, team).run();
}

}  // namespace genemodes
