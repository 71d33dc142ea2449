// Threads that can be cancelled, watched over by the thread that started them.
#pragma once

#include <atomic>
#include <exception>
#include <functional>

#include "kernels/index.hpp"

namespace genemodes {

class StopSignal {
 public:
  void raise() { raised_.store(true, std::memory_order_relaxed); }
  [[nodiscard]] bool raised() const { return raised_.load(std::memory_order_relaxed); }

 private:
  std::atomic<bool> raised_{false};
};

// Runs `work` on each of `threads` new threads. Meanwhile the caller asks `keep_going` every 20 ms
// and raises `stop` if it says no. An exception in any thread stops the rest and is thrown here.
//
// No thread outlives the call, so the library is safe across fork().
void run_workers(Index threads, const std::function<void()>& work,
                 const std::function<bool()>& keep_going, StopSignal& stop);

struct Cancelled : std::exception {};

// Threads for a computation that has no partial result: once `stop` is raised, it throws Cancelled.
class Team {
 public:
  Team(Index threads, const StopSignal& stop) : threads_(threads), stop_(stop) {}

  void check() const;
  // Calls task(0) to task(count - 1), in no fixed order.
  void for_each(Index count, const std::function<void(Index)>& task) const;
  // Calls task(first, size) for consecutive blocks of `count` items.
  void for_blocks(Index count, Index block, const std::function<void(Index, Index)>& task) const;

 private:
  Index threads_;
  const StopSignal& stop_;
};

}  // namespace genemodes
