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
constexpr double kSwapRatio = 2.0;
constexpr double kStepRatio = 1.75;
constexpr double kStepOverNeighbours = 6.0;
// Where noise has few dimensions, distances vary widely by chance, and the bar rises with them.
constexpr double kDeviations = 12.0;
constexpr Index kMostSuspects = 24;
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
  Inspector(Matrix profiles, const Indices& cell_of, const Points& cells, const Team& team)
      : profiles_(std::move(profiles)),
        cell_of_(cell_of),
        cells_(cells),
        team_(team),
        members_(group_members(cell_of)),
        means_(Matrix::Zero(profiles_.rows(), cells.times.size())),
        floor_(1e-4 * profiles_.squaredNorm() / static_cast<double>(cell_of.size()) + 1e-300),
        checks_(cell_of.size()) {
    for (Index sample = 0; sample < profiles_.cols(); ++sample) {
      means_.col(cell_of[sample]) += profiles_.col(sample) / size_of(cell_of[sample]);
    }
    std::vector<double> gaps;
    for (Index cell = 0; cell < means_.cols(); ++cell) {
      if (has(cell, 1)) {
        gaps.push_back(cells.times[cell + 1] - cells.times[cell]);
      }
    }
    median_gap_ = median(gaps);
  }

  std::vector<SampleCheck> run() {
    const Usual replicates = usual_replicate_miss();
    const Usual neighbours = usual_of([&](Index cell) { return cell_miss(cell); });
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
  [[nodiscard]] double size_of(Index cell) const {
    return static_cast<double>(members_[cell].size());
  }
  [[nodiscard]] bool replicated(Index sample) const { return size_of(cell_of_[sample]) > 1.0; }
  // Whether the series goes on for `shift` more cells.
  [[nodiscard]] bool has(Index cell, Index shift) const {
    const Index other = cell + shift;
    return other >= 0 && other < means_.cols() && cells_.series[other] == cells_.series[cell];
  }
  [[nodiscard]] bool may_flag(Index sample) const {
    return checks_[sample].flag == SampleCheck::Flag::kNone &&
           (replicated(sample) || has(cell_of_[sample], -kEarlyTimes));
  }
  [[nodiscard]] double between(Index first, Index second) const {
    return (means_.col(first) - means_.col(second)).squaredNorm();
  }
  // How much further than usual the course may move in the gap after `cell`.
  [[nodiscard]] double allowance(Index cell) const {
    return std::pow(std::max(1.0, (cells_.times[cell + 1] - cells_.times[cell]) / median_gap_), 2);
  }
  // The move from `cell + shift` to the next cell, or zero beyond the series.
  [[nodiscard]] double move(Index cell, Index shift) const {
    return has(cell, shift) && has(cell, shift + 1) ? between(cell + shift, cell + shift + 1) : 0.0;
  }

  [[nodiscard]] Vector from_neighbours(Index cell) const {
    if (!has(cell, -1) || !has(cell, 1)) {
      return means_.col(has(cell, 1) ? cell + 1 : cell - 1);
    }
    const Vector& times = cells_.times;
    const double share = (times[cell] - times[cell - 1]) / (times[cell + 1] - times[cell - 1]);
    return (1.0 - share) * means_.col(cell - 1) + share * means_.col(cell + 1);
  }
  [[nodiscard]] Vector from_replicates(Index sample) const {
    const double size = size_of(cell_of_[sample]);
    return (size * means_.col(cell_of_[sample]) - profiles_.col(sample)) / (size - 1.0);
  }
  [[nodiscard]] double cell_miss(Index cell) const {
    return (means_.col(cell) - from_neighbours(cell)).squaredNorm();
  }
  [[nodiscard]] double miss(Index sample) const {
    const double size = size_of(cell_of_[sample]);
    return size > 1.0 ? (profiles_.col(sample) - from_replicates(sample)).squaredNorm() *
                            (1.0 - 1.0 / size)
                      : cell_miss(cell_of_[sample]);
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
  // Over the cells that another follows.
  [[nodiscard]] Usual usual_of(const std::function<double(Index)>& distance) const {
    std::vector<double> distances;
    for (Index cell = 0; cell < means_.cols(); ++cell) {
      if (has(cell, 1)) {
        distances.push_back(distance(cell));
      }
    }
    return Usual(distances, floor_);
  }

  void replace(Index sample, const Vector& profile) {
    means_.col(cell_of_[sample]) += (profile - profiles_.col(sample)) / size_of(cell_of_[sample]);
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
        if (cell_of_[first] >= cell_of_[second]) {
          continue;
        }
        // With two replicates either pair could be exchanged, and the neighbours tell which.
        const auto unevenness = [&] {
          return cell_miss(cell_of_[first]) + cell_miss(cell_of_[second]);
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
    for (Index cell = 0; cell < means_.cols(); ++cell) {
      Indices left = members_[cell];
      // Of two that disagree, the one further from the neighbouring times is at fault.
      const auto blame = [&](Index sample) {
        return left.size() == 2 ? (profiles_.col(sample) - from_neighbours(cell)).squaredNorm()
                                : miss(sample);
      };
      while (left.size() > 1 && 2 * left.size() > members_[cell].size()) {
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
    const Usual moves = usual_of([&](Index cell) { return move(cell, 0); });
    for (Index cell = 0; cell < means_.cols(); ++cell) {
      const Index sample = members_[cell][0];
      if (replicated(sample) || !may_flag(sample)) {
        continue;
      }
      double nearest = move(cell, -1) / allowance(cell - 1);
      double around = kOutlierRatio * move(cell, -2);
      if (has(cell, 1)) {
        nearest = std::min(nearest, move(cell, 0) / allowance(cell));
        around = std::max(kOverShortcut * between(cell - 1, cell + 1),
                          std::min(around, kOutlierRatio * move(cell, 1)));
      }
      if (nearest > std::max(moves.bar(kOutlierRatio), around)) {
        checks_[sample].flag = SampleCheck::Flag::kOutlier;
        replace(sample, from_neighbours(cell));
      }
    }
  }

  // A step parts the two times before a gap from the two after it, with little moving on each side.
  void find_steps() {
    const Usual moves = usual_of([&](Index cell) { return move(cell, 0); });
    for (Index cell = 0; cell < means_.cols(); ++cell) {
      if (!has(cell, -kEarlyTimes) || !has(cell, 2)) {
        continue;
      }
      const double jump = std::min({between(cell, cell + 1), between(cell - 1, cell + 1),
                                    between(cell, cell + 2), between(cell - 1, cell + 2)}) /
                          allowance(cell);
      const double around = std::max(move(cell, -1), move(cell, 1));
      if (jump < moves.bar(kStepRatio) ||
          jump - moves.middle < kStepOverNeighbours * (around - moves.middle)) {
        continue;
      }
      for (const Index sample : members_[cell + 1]) {
        if (may_flag(sample)) {
          checks_[sample].flag = SampleCheck::Flag::kStep;
        }
      }
    }
  }

  Matrix profiles_;
  const Indices& cell_of_;
  const Points& cells_;
  const Team& team_;
  std::vector<Indices> members_;
  Matrix means_;
  double floor_;  // a distance below this is no difference, however exact the table
  double median_gap_ = 0.0;
  std::vector<SampleCheck> checks_;
};

}  // namespace

std::vector<SampleCheck> check_samples(Matrix profiles, const Indices& cell_of, const Points& cells,
                                       const Team& team) {
  return Inspector(std::move(profiles), cell_of, cells, team).run();
}

}  // namespace genemodes
