// Aligned, zeroed storage in the kernels' lane-minor layout.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>

#include "kernels/index.hpp"

namespace genemodes {

template <typename T = double>
class LaneBuffer {
 public:
  // calloc leaves pages untouched until they are used, so a large buffer delays no cancellation.
  LaneBuffer(Index entries, Index lanes) : lanes_(lanes) {
    const size_t bytes = static_cast<size_t>(entries * lanes) * sizeof(T);
    size_t room = bytes + kAlignment;
    storage_.reset(std::calloc(room, 1));
    if (!storage_) {
      throw std::bad_alloc();
    }
    void* start = storage_.get();
    data_ = static_cast<T*>(std::align(kAlignment, bytes, start, room));
  }

  T* data() { return data_; }
  T& operator()(Index entry, Index lane) { return data_[entry * lanes_ + lane]; }
  T& operator[](Index lane) { return data_[lane]; }

  void set_lane(Index lane, std::span<const double> values) {
    for (Index entry = 0; entry < std::ssize(values); ++entry) {
      (*this)(entry, lane) = static_cast<T>(values[entry]);
    }
  }

  void get_lane(Index lane, std::span<double> values) {
    for (Index entry = 0; entry < std::ssize(values); ++entry) {
      values[entry] = (*this)(entry, lane);
    }
  }

 private:
  static constexpr size_t kAlignment = 64;
  struct Free {
    void operator()(void* storage) const { std::free(storage); }
  };

  Index lanes_;
  std::unique_ptr<void, Free> storage_;
  T* data_ = nullptr;
};

}  // namespace genemodes
