#include "statistics/sample_checks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace genemodes {
namespace {

// All distances here are squared, and so are these ratios of them.
constexpr double kOutlierRatio = 4.0;
constexpr double kOverShortcut = 1.5;  // over the distance between its two neighbours
// A swap and a step must each pass two tests, so their bars are lower than an outlier's.
constexpr double kSwapRatio = 2.0;
constexpr double kStepRatio = 1.75;
constexpr double kStepOverNeighbours = 6.0;
// Where noise has few dimensions, distances vary widely by chance, and the bar rises with them.
constexpr double kDeviations = 12.0;
constexpr Index kMostSuspects = 24;  // every pair of them is tried as a swap
// A response can come and go within the first times of a series, and looks just like a fault.
constexpr Index kEarlyTimes = 2;

struct Usual {
  explicit Usual(std::vector<double> distances, double floor)
      : middle(std::max(median(distances), floor)) {
    for (double& distance : distances) {
      distance = std::abs(distance - middle);
    }
    deviation = median(std::move(distances));
  }
  [[nodiscard]] double bar(double ratio) const {
    return std::max(ratio * middle, middle + kDeviations * deviation);
  }

  double middle;
  double deviation = 0.0;
};

// Each fault that is found is mended in a copy of the data, so that it hides and feigns no other.
class Inspector {
 public:
  Inspector(Matrix profiles, const Indices& timepoint_of, const Points& timepoints,
            const Team& team)
      : profiles_(std::move(profiles)),
        timepoint_of_(timepoint_of),
        timepoints_(timepoints),
        team_(team),
        members_(group_members(timepoint_of)),
        means_(Matrix::Zero(profiles_.rows(), timepoints.times.size())),
        floor_(1e-4 * profiles_.squaredNorm() / static_cast<double>(timepoint_of.size()) + 1e-300),
        checks_(timepoint_of.size()) {
    for (Index sample = 0; sample < profiles_.cols(); ++sample) {
      means_.col(timepoint_of[sample]) += profiles_.col(sample) / size_of(timepoint_of[sample]);
    }
    std::vector<double> gaps;
    for (Index timepoint = 0; timepoint < means_.cols(); ++timepoint) {
      if (has(timepoint, 1)) {
        gaps.push_back(timepoints.times[timepoint + 1] - timepoints.times[timepoint]);
      }
    }
    median_gap_ = median(gaps);
  }

  std::vector<SampleCheck> run() {
    const Usual replicates = usual_replicate_miss();
    const Usual neighbours = usual_of([&](Index timepoint) { return timepoint_miss(timepoint); });
    const auto usual_for = [&](Index sample) {
      return replicated(sample) ? replicates : neighbours;
    };
    Vector usual(profiles_.cols());
    for (Index sample = 0; sample < usual.size(); ++sample) {
      usual[sample] = usual_for(sample).middle;
      checks_[sample].distance = std::sqrt(miss(sample) / usual[sample]);
    }
    while (mend_a_swap(usual, usual_for)) {
    }
    mend_stray_replicates(replicates);
    mend_stray_times();
    find_steps();
    return checks_;
  }

 private:
  [[nodiscard]] double size_of(Index timepoint) const {
    return static_cast<double>(members_[timepoint].size());
  }
  [[nodiscard]] bool replicated(Index sample) const { return size_of(timepoint_of_[sample]) > 1.0; }
  // Whether the series goes on for `shift` more timepoints.
  [[nodiscard]] bool has(Index timepoint, Index shift) const {
    const Index other = timepoint + shift;
    return other >= 0 && other < means_.cols() &&
           timepoints_.series[other] == timepoints_.series[timepoint];
  }
  [[nodiscard]] bool may_flag(Index sample) const {
    return checks_[sample].flag == SampleCheck::Flag::kNone &&
           (replicated(sample) || has(timepoint_of_[sample], -kEarlyTimes));
  }
  [[nodiscard]] double between(Index first, Index second) const {
    return (means_.col(first) - means_.col(second)).squaredNorm();
  }
  // How much further than usual the course may move in the gap after `timepoint`.
  [[nodiscard]] double allowance(Index timepoint) const {
    return std::pow(
        std::max(1.0,
                 (timepoints_.times[timepoint + 1] - timepoints_.times[timepoint]) / median_gap_),
        2);
  }
  // The move from `timepoint + shift` to the next timepoint, or zero beyond the series.
  [[nodiscard]] double move(Index timepoint, Index shift) const {
    return has(timepoint, shift) && has(timepoint, shift + 1)
               ? between(timepoint + shift, timepoint + shift + 1)
               : 0.0;
  }

  [[nodiscard]] Vector from_neighbours(Index timepoint) const {
    if (!has(timepoint, -1) || !has(timepoint, 1)) {
      return means_.col(has(timepoint, 1) ? timepoint + 1 : timepoint - 1);
    }
    const Vector& times = timepoints_.times;
    const double share =
        (times[timepoint] - times[timepoint - 1]) / (times[timepoint + 1] - times[timepoint - 1]);
    return (1.0 - share) * means_.col(timepoint - 1) + share * means_.col(timepoint + 1);
  }
  [[nodiscard]] Vector from_replicates(Index sample) const {
    const double size = size_of(timepoint_of_[sample]);
    return (size * means_.col(timepoint_of_[sample]) - profiles_.col(sample)) / (size - 1.0);
  }
  [[nodiscard]] double timepoint_miss(Index timepoint) const {
    return (means_.col(timepoint) - from_neighbours(timepoint)).squaredNorm();
  }
  [[nodiscard]] double miss(Index sample) const {
    const double size = size_of(timepoint_of_[sample]);
    return size > 1.0 ? (profiles_.col(sample) - from_replicates(sample)).squaredNorm() *
                            (1.0 - 1.0 / size)
                      : timepoint_miss(timepoint_of_[sample]);
  }

  [[nodiscard]] Usual usual_replicate_miss() const {
    std::vector<double> misses;
    for (Index sample = 0; sample < profiles_.cols(); ++sample) {
      if (replicated(sample)) {
        misses.push_back(miss(sample));
      }
    }
    return Usual(misses, floor_);
  }
  // The usual distance, among the timepoints that another follows.
  [[nodiscard]] Usual usual_of(const std::function<double(Index)>& distance) const {
    std::vector<double> distances;
    for (Index timepoint = 0; timepoint < means_.cols(); ++timepoint) {
      if (has(timepoint, 1)) {
        distances.push_back(distance(timepoint));
      }
    }
    return Usual(distances, floor_);
  }

  void replace(Index sample, const Vector& profile) {
    means_.col(timepoint_of_[sample]) +=
        (profile - profiles_.col(sample)) / size_of(timepoint_of_[sample]);
    profiles_.col(sample) = profile;
  }
  void exchange(Index first, Index second) {
    const Vector profile = profiles_.col(first);
    replace(first, profiles_.col(second));
    replace(second, profile);
  }

  // Two samples are swapped if both are out of place, and both would fit in each other's.
  bool mend_a_swap(const Vector& usual, const std::function<Usual(Index)>& usual_for) {
    team_.check();
    Vector misses(usual.size());
    for (Index sample = 0; sample < usual.size(); ++sample) {
      misses[sample] = miss(sample);
    }
    Indices suspects = sorting_order(-misses.cwiseQuotient(usual));
    std::erase_if(suspects, [&](Index sample) {
      return !may_flag(sample) || misses[sample] < kSwapRatio * usual[sample];
    });
    suspects.resize(std::min(std::ssize(suspects), kMostSuspects));
    double best_gain = 0.0;
    std::pair<Index, Index> best;
    for (const Index first : suspects) {
      for (const Index second : suspects) {
        if (timepoint_of_[first] >= timepoint_of_[second]) {
          continue;
        }
        // With two replicates either pair could be exchanged, and the neighbours tell which.
        const auto unevenness = [&] {
          return timepoint_miss(timepoint_of_[first]) + timepoint_miss(timepoint_of_[second]);
        };
        const auto fits = [&](Index sample) {
          const double left = miss(sample);
          return kSwapRatio * left < misses[sample] && left < kSwapRatio * usual[sample] &&
                 misses[sample] - left > 0.5 * kDeviations * usual_for(sample).deviation;
        };
        const double before = misses[first] + misses[second] + unevenness();
        exchange(first, second);
        const double gain = before - miss(first) - miss(second) - unevenness();
        if (gain > best_gain && fits(first) && fits(second)) {
          best_gain = gain;
          best = {first, second};
        }
        exchange(first, second);
      }
    }
    if (best_gain > 0.0) {
      exchange(best.first, best.second);
      checks_[best.first].flag = checks_[best.second].flag = SampleCheck::Flag::kSwap;
      checks_[best.first].partner = best.second;
      checks_[best.second].partner = best.first;
    }
    return best_gain > 0.0;
  }

  void mend_stray_replicates(const Usual& usual) {
    for (Index timepoint = 0; timepoint < means_.cols(); ++timepoint) {
      Indices left = members_[timepoint];
      // Of two that disagree, the one further from the neighbouring times is at fault.
      const auto blame = [&](Index sample) {
        return left.size() == 2 ? (profiles_.col(sample) - from_neighbours(timepoint)).squaredNorm()
                                : miss(sample);
      };
      while (left.size() > 1 && 2 * left.size() > members_[timepoint].size()) {
        team_.check();
        const Index worst = *std::ranges::max_element(left, {}, blame);
        if (miss(worst) < usual.bar(kOutlierRatio)) {
          break;
        }
        checks_[worst].flag = SampleCheck::Flag::kOutlier;
        replace(worst, from_replicates(worst));
        std::erase(left, worst);
      }
    }
  }

  // A lone sample is an outlier if it is far from both neighbours while all around it is calm.
  void mend_stray_times() {
    const Usual moves = usual_of([&](Index timepoint) { return move(timepoint, 0); });
    for (Index timepoint = 0; timepoint < means_.cols(); ++timepoint) {
      const Index sample = members_[timepoint][0];
      if (replicated(sample) || !may_flag(sample)) {
        continue;
      }
      double nearest = move(timepoint, -1) / allowance(timepoint - 1);
      double around = kOutlierRatio * move(timepoint, -2);
      if (has(timepoint, 1)) {
        nearest = std::min(nearest, move(timepoint, 0) / allowance(timepoint));
        around = std::max(kOverShortcut * between(timepoint - 1, timepoint + 1),
                          std::min(around, kOutlierRatio * move(timepoint, 1)));
      }
      if (nearest > std::max(moves.bar(kOutlierRatio), around)) {
        checks_[sample].flag = SampleCheck::Flag::kOutlier;
        replace(sample, from_neighbours(timepoint));
      }
    }
  }

  // A step parts the two times before a gap from the two after it, with little moving on each side.
  void find_steps() {
    const Usual moves = usual_of([&](Index timepoint) { return move(timepoint, 0); });
    for (Index timepoint = 0; timepoint < means_.cols(); ++timepoint) {
      if (!has(timepoint, -kEarlyTimes) || !has(timepoint, 2)) {
        continue;
      }
      const double jump =
          std::min({between(timepoint, timepoint + 1), between(timepoint - 1, timepoint + 1),
                    between(timepoint, timepoint + 2), between(timepoint - 1, timepoint + 2)}) /
          allowance(timepoint);
      const double around = std::max(move(timepoint, -1), move(timepoint, 1));
      if (jump < moves.bar(kStepRatio) ||
          jump - moves.middle < kStepOverNeighbours * (around - moves.middle)) {
        continue;
      }
      for (const Index sample : members_[timepoint + 1]) {
        if (may_flag(sample)) {
          checks_[sample].flag = SampleCheck::Flag::kStep;
        }
      }
    }
  }

  Matrix profiles_;
  const Indices& timepoint_of_;
  const Points& timepoints_;
  const Team& team_;
  std::vector<Indices> members_;
  Matrix means_;
  double floor_;  // a distance below this is no difference, however exact the table
  double median_gap_ = 0.0;
  std::vector<SampleCheck> checks_;
};

}  // namespace

std::vector<SampleCheck> check_samples(Matrix profiles, const Indices& timepoint_of,
                                       const Points& timepoints, const Team& team) {
  return Inspector(std::move(profiles), timepoint_of, timepoints, team).run();
}

}  // namespace genemodes
