#include "run/restarts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace genemodes {
namespace {

constexpr double kUnfinished = std::numeric_limits<double>::quiet_NaN();

bool is_unfinished(double cost) { return std::isnan(cost); }

}  // namespace

void Restarts::open(Index end, const StopSignal& stop) {
  next_ = 0;
  end_ = end - first_;
  stop_ = &stop;
  costs_.reserve(end_);  // its pages are touched only as restarts are claimed
}

Index Restarts::claim(std::span<Index> numbers) {
  const std::scoped_lock lock(mutex_);
  // The first claim is always granted, so that even a search cancelled at once has a result.
  if (std::exchange(claimed_, true) && stop_->raised()) {
    return 0;
  }
  Index count = 0;
  for (; next_ < end_ && count < std::ssize(numbers); ++next_) {
    if (next_ == std::ssize(costs_)) {
      costs_.push_back(kUnfinished);
    }
    if (is_unfinished(costs_[next_])) {
      numbers[count++] = first_ + next_;
    }
  }
  return count;
}

void Restarts::record(std::span<const Outcome> outcomes) {
  const std::scoped_lock lock(mutex_);
  for (const Outcome& outcome : outcomes) {
    if (stop_->raised()) {
      cut_short_.push_back(outcome);
    } else {
      enter(outcome);
    }
  }
}

void Restarts::enter(const Outcome& outcome) {
  costs_[outcome.restart - first_] = outcome.cost;
  finds_.add(outcome.cost, outcome.restart, 1, outcome.parameters);
  evaluations_ += outcome.evaluations;
  ++finished_;
}

Index Restarts::finished() const {
  const std::scoped_lock lock(mutex_);
  return finished_;
}

Tally Restarts::tally() const {
  const std::scoped_lock lock(mutex_);
  return {.first = first_, .costs = costs_, .finds = finds_.sorted(), .evaluations = evaluations_};
}

std::vector<double> Restarts::costs(Index first, Index end) const {
  std::vector<double> part(end - first, kUnfinished);
  for (Index i = first; i < std::min(end, first_ + std::ssize(costs_)); ++i) {
    part[i - first] = costs_[i - first_];
  }
  return part;
}

std::span<const double> Restarts::complete(Index count) const {
  const auto known = std::span(costs_).first(std::min(count, std::ssize(costs_)));
  return std::ssize(known) < count || std::ranges::any_of(known, is_unfinished) ? known.first(0)
                                                                                : known;
}

void Restarts::absorb(const Tally& other) {
  const Index shift = other.first - first_;
  costs_.resize(std::max(std::ssize(costs_), shift + std::ssize(other.costs)), kUnfinished);
  for (Index i = 0; i < std::ssize(other.costs); ++i) {
    if (is_unfinished(costs_[shift + i]) && !is_unfinished(other.costs[i])) {
      costs_[shift + i] = other.costs[i];
      ++finished_;
    }
  }
  for (const Find& find : other.finds) {
    finds_.add(find.cost, find.restart, find.count, find.parameters);
  }
  evaluations_ += other.evaluations;
}

Tally Restarts::close() {
  for (const Outcome& outcome : std::exchange(cut_short_, {})) {
    enter(outcome);
  }
  std::erase_if(costs_, is_unfinished);
  return {.first = first_,
          .costs = std::move(costs_),
          .finds = finds_.sorted(),
          .evaluations = evaluations_};
}

}  // namespace genemodes
