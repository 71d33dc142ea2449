// The record that the workers of one search share: who runs which restart, and how each ended.
//
// A restart's result depends only on the seed and its own number, so how restarts are shared out
// among threads, processes and interrupted runs never changes the answer.
#pragma once

#include <mutex>
#include <span>
#include <vector>

#include "run/finds.hpp"
#include "run/workers.hpp"

namespace genemodes {

struct Tally {
  Index first = 0;            // the restart that `costs` begins with
  std::vector<double> costs;  // NaN where a restart has not finished
  std::vector<Find> finds;
  Index evaluations = 0;
};

// One restart, as it passes from stage to stage.
struct Outcome {
  Index restart = -1;
  Index evaluations = 0;
  double cost = kInfinity;
  std::vector<double> parameters;
};

class Restarts {
 public:
  Restarts(const Problem& problem, Index first) : first_(first), finds_(problem) {}

  // These are for workers, on any number of threads.

  // Fills `numbers` with unfinished restarts, and returns how many; 0 when none is left.
  Index claim(std::span<Index> numbers);
  // Quick restarts should come several at a time, or threads would wait on each other here.
  void record(std::span<const Outcome> outcomes);
  void record(const Outcome& outcome) { record({&outcome, 1}); }
  [[nodiscard]] const StopSignal& stop() const { return *stop_; }

  // These may be asked meanwhile. Restarts that a stop cut short are not in them.

  [[nodiscard]] Index finished() const;
  [[nodiscard]] Tally tally() const;

  // These need the workers to have ended.

  // Lets workers claim the restarts before `end`.
  void open(Index end, const StopSignal& stop);
  // The costs of restarts first to end - 1, with NaN for the unfinished.
  [[nodiscard]] std::vector<double> costs(Index first, Index end) const;
  // The costs of the first `count` restarts if they have all finished, and otherwise none.
  [[nodiscard]] std::span<const double> complete(Index count) const;
  [[nodiscard]] std::vector<Find> finds() const { return finds_.sorted(); }
  void absorb(const Tally& other);
  // Everything that was recorded, with no NaN. Its costs are moved out, as they can be large.
  Tally close();

 private:
  void enter(const Outcome& outcome);

  Index first_;
  Index next_ = 0;
  Index end_ = 0;
  Index finished_ = 0;
  Index evaluations_ = 0;
  bool claimed_ = false;
  const StopSignal* stop_ = nullptr;
  std::vector<double> costs_;
  Finds finds_;
  std::vector<Outcome> cut_short_;
  mutable std::mutex mutex_;
};

}  // namespace genemodes
