// The vector type of the instruction set being compiled, and arithmetic on it.
#pragma once

#include <cstdint>

#include "kernels/kernels.hpp"

#define GENEMODES_INLINE inline __attribute__((always_inline))
#define GENEMODES_UNROLL _Pragma("GCC unroll 16")

namespace genemodes::GENEMODES_ISA {

#if defined(__AVX512F__)
constexpr Index kWidth = 8;
constexpr Index kRegisters = 32;
#elif defined(__AVX2__)
constexpr Index kWidth = 4;
constexpr Index kRegisters = 16;
#elif defined(__aarch64__)
constexpr Index kWidth = 2;
constexpr Index kRegisters = 32;
#else
constexpr Index kWidth = 2;
constexpr Index kRegisters = 16;
#endif

using Vec = double __attribute__((vector_size(kWidth * 8)));
using Bits = std::uint64_t __attribute__((vector_size(kWidth * 8)));
using Mask = decltype(Vec{} < Vec{});
using SingleVec = float __attribute__((vector_size(kWidth * 8)));
using SingleBits = std::uint32_t __attribute__((vector_size(kWidth * 8)));

GENEMODES_INLINE Vec* vectors(double* lanes) { return reinterpret_cast<Vec*>(lanes); }
GENEMODES_INLINE SingleVec* vectors(float* lanes) { return reinterpret_cast<SingleVec*>(lanes); }
GENEMODES_INLINE Vec splat(double value) { return value - Vec{}; }
GENEMODES_INLINE SingleVec splat(float value) { return value - SingleVec{}; }

template <typename Real>
using VecOf = decltype(splat(Real{}));

template <typename V>
GENEMODES_INLINE V lesser(V a, V b) {
  return a < b ? a : b;
}
GENEMODES_INLINE Vec greater(Vec a, Vec b) { return a > b ? a : b; }

// The comparison is false for NaN, which is how an overflow shows once it has met a zero.
template <typename V>
GENEMODES_INLINE V finite_or_infinity(V value) {
  return lesser(value, __builtin_inff() - V{});
}

// Hands out consecutive pieces of a buffer. With no buffer it only measures.
class Arena {
 public:
  explicit Arena(Vec* start) : start_(start) {}
  Vec* take(Index size) {
    Vec* piece = start_ == nullptr ? nullptr : start_ + used_;
    used_ += size;
    return piece;
  }
  [[nodiscard]] Index used() const { return used_; }

 private:
  Vec* start_;
  Index used_ = 0;
};

GENEMODES_INLINE bool any(Mask mask) {
  std::uint64_t set = 0;
  GENEMODES_UNROLL
  for (Index lane = 0; lane < kWidth; ++lane) {
    set |= static_cast<std::uint64_t>(mask[lane]);
  }
  return set != 0;
}

GENEMODES_INLINE double total(Vec lanes) {
  double sum = 0.0;
  GENEMODES_UNROLL
  for (Index lane = 0; lane < kWidth; ++lane) {
    sum += lanes[lane];
  }
  return sum;
}

// Two running sums, because one would wait on the latency of each multiply-add.
GENEMODES_INLINE Vec dot(const Vec* a, const Vec* b, Index size) {
  Vec even{};
  Vec odd{};
  Index i = 0;
  for (; i + 1 < size; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  if (i < size) {
    even += a[i] * b[i];
  }
  return even + odd;
}

GENEMODES_INLINE void subtract_multiple(Vec* from, Vec factor, const Vec* other, Index size) {
  for (Index i = 0; i < size; ++i) {
    from[i] -= factor * other[i];
  }
}

}  // namespace genemodes::GENEMODES_ISA
