// The annealing loop. Random numbers, acceptance and step control all stay in the lanes.
#pragma once

#include <numbers>

#include "kernels/kept_square.hpp"
#include "kernels/power_cost.hpp"

namespace genemodes::GENEMODES_ISA {

// Steps hold steady where 1.2^p * 0.9^(1 - p) = 1, at an acceptance rate of p = 0.37.
constexpr float kStepGrowth = 1.2F;
constexpr float kStepShrink = 0.9F;
// Keeps a parameter that the cost ignores from wandering off to infinity.
constexpr float kLargestStep = 4.0F;

template <typename V>
struct Draw {
  V shift;        // uniform, from -1/2 to 1/2
  V exponential;  // about -log(u) for a uniform u
};

// Marsaglia's xorshift needs no wide multiply, which AVX2 lacks. A number's bits are its base-2
// logarithm to within 0.09, which is far finer than a temperature needs.
GENEMODES_INLINE Draw<Vec> draw(Vec& generator) {
  auto bits = __builtin_bit_cast(Bits, generator);
  bits ^= bits << 13U;
  bits ^= bits >> 7U;
  bits ^= bits << 17U;
  generator = __builtin_bit_cast(Vec, bits);
  constexpr std::uint64_t kOne = 0x3FF0000000000000U;
  const Vec uniform = 2.0 - __builtin_bit_cast(Vec, ((bits << 32U) >> 12U) | kOne);
  const Vec leading =
      __builtin_bit_cast(Vec, (__builtin_bit_cast(Bits, uniform) >> 32U) | 0x4330000000000000U);
  return {.shift = __builtin_bit_cast(Vec, (bits >> 12U) | kOne) - 1.5,
          .exponential = (0x1p52 + 0x3FF00000 - leading) * (std::numbers::ln2 * 0x1p-20)};
}

GENEMODES_INLINE Draw<SingleVec> draw(SingleVec& generator) {
  using Whole = std::int32_t __attribute__((vector_size(sizeof(SingleVec))));
  auto bits = __builtin_bit_cast(SingleBits, generator);
  bits ^= bits << 13U;
  bits ^= bits >> 17U;
  bits ^= bits << 5U;
  generator = __builtin_bit_cast(SingleVec, bits);
  constexpr auto kTop = __builtin_bit_cast(std::int32_t, 0x1p16F);
  const SingleVec uniform =
      __builtin_convertvector(__builtin_bit_cast(Whole, (bits & 0xFFFFU) | 1U), SingleVec);
  const Whole below_top = kTop - __builtin_bit_cast(Whole, uniform);
  return {.shift = __builtin_convertvector(__builtin_bit_cast(Whole, bits), SingleVec) * 0x1p-32F,
          .exponential = __builtin_convertvector(below_top, SingleVec) *
                         (std::numbers::ln2_v<float> * 0x1p-23F)};
}

template <typename Real, typename Mask>
GENEMODES_INLINE VecOf<Real> adapted(VecOf<Real> step, Mask accepted) {
  return lesser(step * (accepted ? splat(Real{kStepGrowth}) : splat(Real{kStepShrink})),
                splat(Real{kLargestStep}));
}

// Temperatures are fractions of the lane's current cost, so they follow it down through any
// number of decades.
template <Index R, typename Real>
void metropolis(const CostProgram<Real>& program, const AnnealLanes<Real>& lanes,
                const AnnealMoves& moves) {
  using V = VecOf<Real>;
  constexpr Index K = packs_for(R);
  V* work = vectors(lanes.work);
  V* cost = vectors(lanes.cost);
  const V* temperature = vectors(lanes.temperature);
  V* random = vectors(lanes.random);
  const Index size = program.dimension;
  const bool keeps_square = K == 1 && program.kept_square > 0;
  KeptSquare<R, V> kept(work, work + program.kept_square, size);
  if (moves.fresh) {
    for (Index i = 0; keeps_square && i < size; ++i) {
      kept.update(i * (size + 1));
    }
    power_cost<R, K>(program, work, cost);
  }
  Index turn = moves.first % lanes.movable_count;
  double cooled = moves.cooled;
  for (Index left = moves.count; left > 0; --left) {
    V* entry = work + lanes.movable[turn] * K;
    V* step = vectors(lanes.step_sizes) + turn * K;
    V before[K];
    V threshold[K];
    GENEMODES_UNROLL
    for (Index k = 0; k < K; ++k) {
      const Draw<V> drawn = draw(random[k]);
      before[k] = entry[k];
      entry[k] += step[k] * drawn.shift;
      threshold[k] =
          cost[k] + cost[k] * (temperature[k] * static_cast<Real>(cooled) * drawn.exponential);
    }
    const bool in_square = keeps_square && lanes.movable[turn] < size * size;
    if (in_square) {
      kept.update(lanes.movable[turn]);
    }
    V proposed[K];
    power_cost<R, K>(program, work, proposed);
    GENEMODES_UNROLL
    for (Index k = 0; k < K; ++k) {
      const auto accepted = proposed[k] < threshold[k];
      if (in_square) {
        kept.keep_where(accepted);
      }
      entry[k] = accepted ? entry[k] : before[k];
      cost[k] = accepted ? proposed[k] : cost[k];
      step[k] = adapted<Real>(step[k], accepted);
    }
    cooled *= moves.cooling;
    turn = turn + 1 == lanes.movable_count ? 0 : turn + 1;
  }
}

}  // namespace genemodes::GENEMODES_ISA
