#include "rhythm/single_events.hpp"

#include <algorithm>
#include <cmath>

#include "curves/covariance.hpp"
#include "statistics/distributions.hpp"

namespace genemodes {
namespace {

// Each width is this many times the last, and events of one width lie this many widths apart. Any
// pulse or switch is then close to one of them.
constexpr double kWidthRatio = 1.6;
constexpr double kEventSpacing = 0.7;
constexpr Index kMostPlaces = 100;  // bounds the number of events in a long series
// A gap of half a cycle, as one lost sample can leave, is bridged. With two samples to a cycle a
// wave is an alternation, and through fewer than seven in all, some wave fits any table.
constexpr double kLongestGapInCycles = 0.55;
constexpr double kLeastSamplesInCycle = 2.2;
constexpr Index kLeastGaps = 6;
// At any phase, a gene has then turned three times.
constexpr double kCyclesForOneGene = 1.45;
constexpr double kSamplesInCycleForHarmonic = 5.0;
// Choosing an event's place and width takes about one degree of freedom, beside its size.
constexpr Index kEventDof = 2;
// Beside an event, a wave must keep this share of what it explains alone. A strong pulse leaves a
// little misfit, which some wave can follow.
constexpr double kLeastShareBesideEvent = 0.15;

// `clock` runs from zero to the number of gaps.
void add_smooth_events(const Vector& clock, double narrowest, std::vector<Vector>& events) {
  const double end = clock[clock.size() - 1];
  double width = narrowest;
  while (2.0 * width <= end) {
    const auto places = static_cast<Index>(std::ceil(end / (kEventSpacing * width)));
    for (const double middle : Vector(Vector::LinSpaced(places + 1, 0.0, end))) {
      const Eigen::ArrayXd distance = (clock.array() - middle) / width;
      events.emplace_back((-0.5 * distance.square().min(200.0)).exp());
      events.emplace_back(distance.tanh());
    }
    width *= kWidthRatio;
  }
  events.push_back(clock);
}

struct ResidualSquares {
  Vector plain;
  Vector with_event;
};

// Least squares on some effects, and on whichever one event fits a gene best.
class EventFit {
 public:
  EventFit(const Matrix& effects, const Matrix& events) : basis_(orthonormal_columns(effects)) {
    events_ = unit_columns(residuals(events)).transpose();
  }

  [[nodiscard]] Index rank() const { return basis_.cols(); }
  [[nodiscard]] ResidualSquares fit(const Matrix& values) const {
    const Matrix rest = residuals(values);
    const Vector totals = rest.colwise().squaredNorm();
    const Vector best = product(events_, rest).cwiseAbs2().colwise().maxCoeff();
    return {.plain = totals, .with_event = (totals - best).cwiseMax(1e-12 * totals)};
  }

 private:
  [[nodiscard]] Matrix residuals(const Matrix& columns) const {
    return columns - product(basis_, product(basis_.transpose(), columns));
  }

  Matrix basis_;
  Matrix events_;  // as rows
};

}  // namespace

Matrix single_events(const Vector& times) {
  const Index count = times.size();
  const Index stride = 1 + (count - 1) / kMostPlaces;
  const Vector numbers = Vector::LinSpaced(count, 0.0, static_cast<double>(count - 1));
  const Vector elapsed =
      (times.array() - times[0]) * (numbers[count - 1] / (times[count - 1] - times[0]));
  std::vector<Vector> events;
  for (Index time = 0; time < count; time += stride) {
    events.emplace_back(Vector::Unit(count, time));
    events.emplace_back((numbers.array() > numbers[time]).cast<double>());
  }
  add_smooth_events(numbers, static_cast<double>(stride), events);
  if (!elapsed.isApprox(numbers, 1e-6)) {
    add_smooth_events(elapsed, static_cast<double>(stride), events);
  }
  Matrix columns(count, events.size());
  for (Index event = 0; event < columns.cols(); ++event) {
    columns.col(event) = events[event];
  }
  return columns;
}

double cycles_followed(const Vector& times, double period) {
  double most = 0.0;
  Index first = 0;
  for (Index last = 0; last < times.size(); ++last) {
    if (last + 1 == times.size() || times[last + 1] - times[last] > kLongestGapInCycles * period) {
      const double cycles = (times[last] - times[first]) / period;
      const Index gaps = last - first;
      if (gaps >= kLeastGaps && static_cast<double>(gaps) >= kLeastSamplesInCycle * cycles) {
        most = std::max(most, cycles);
      }
      first = last + 1;
    }
  }
  return most;
}

Vector without_gaps(const Eigen::Ref<const Vector>& values, const Vector& times) {
  const Indices gaps = gaps_in(values);
  if (3 * std::ssize(gaps) > values.size()) {
    return Vector::Zero(values.size());
  }
  Vector filled = values;
  for (const Index gap : gaps) {
    Index after = gap;
    while (after < values.size() && std::isnan(values[after])) {
      ++after;
    }
    if (gap == 0 || after == values.size()) {
      filled[gap] = gap == 0 ? values[after] : filled[gap - 1];
    } else {
      const double share = (times[gap] - times[gap - 1]) / (times[after] - times[gap - 1]);
      filled[gap] = std::lerp(filled[gap - 1], values[after], share);
    }
  }
  return filled.array() - filled.mean();
}

Matrix unit_columns(const Matrix& columns) {
  const Vector lengths = columns.colwise().norm();
  Indices kept = numbers_below(columns.cols());
  std::erase_if(kept, [&](Index column) { return lengths[column] < 1e-6; });
  return Matrix(columns(Eigen::all, kept)).colwise().normalized();
}

Matrix orthonormal_columns(const Matrix& columns) {
  const Eigensystem system = symmetric_eigensystem(product(columns.transpose(), columns));
  const Index rank = (system.values.array() > 1e-10 * system.values.maxCoeff()).count();
  return unit_columns(product(columns, system.vectors.rightCols(rank)));
}

Eigen::ArrayX<bool> own_repeats(const Table& means, const Vector& times, const Matrix& fixed,
                                double period, const Team& team) {
  if (cycles_followed(times, period) < kCyclesForOneGene) {
    return Eigen::ArrayX<bool>::Constant(means.cols(), true);
  }
  const Matrix events = single_events(times);
  const Vector elapsed = times.array() - times[0];
  const EventFit null(fixed, events);
  // A wave with sharp peaks needs its harmonic, or one peak and one event would fit it as well.
  const bool dense = static_cast<double>(times.size() - 1) * period >=
                     kSamplesInCycleForHarmonic * elapsed[times.size() - 1];
  std::vector<EventFit> with_waves;
  Matrix effects = fixed;
  for (Index harmonic = 1; harmonic <= (dense ? 2 : 1); ++harmonic) {
    effects.conservativeResize(Eigen::NoChange, effects.cols() + 2);
    effects.rightCols(2) = waves(elapsed, static_cast<double>(harmonic) / period);
    with_waves.emplace_back(effects, events);
  }

  Eigen::ArrayX<bool> repeats = Eigen::ArrayX<bool>::Constant(means.cols(), false);
  team.for_blocks(means.cols(), kGenesAtOnce, [&](Index first, Index size) {
    Matrix values(times.size(), size);
    for (Index gene = 0; gene < size; ++gene) {
      values.col(gene) = without_gaps(means.col(first + gene), times);
    }
    const ResidualSquares before = null.fit(values);
    for (const EventFit& with_wave : with_waves) {
      const ResidualSquares after = with_wave.fit(values);
      const auto tested = static_cast<double>(with_wave.rank() - null.rank());
      const auto left = static_cast<double>(times.size() - with_wave.rank() - kEventDof);
      for (Index gene = 0; gene < size; ++gene) {
        const double gain = before.with_event[gene] - after.with_event[gene];
        const bool adds_clearly =
            tested > 0.0 && left > 0.0 &&
            gain > kLeastShareBesideEvent * (before.plain[gene] - after.plain[gene]) &&
            f_tail(gain / tested / (after.with_event[gene] / left), tested, left) < kSignificant;
        // With its harmonic, a wave has more parameters than an event, so the test would be unfair.
        const bool fits_better = tested <= 2.0 && after.plain[gene] < before.with_event[gene];
        repeats[first + gene] |= adds_clearly || fits_better;
      }
    }
  });
  return repeats;
}

}  // namespace genemodes
