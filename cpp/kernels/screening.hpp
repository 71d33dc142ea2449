// How much of what is left of a series one more factor explains, with a different one in each lane.
#pragma once

#include "kernels/factor.hpp"

namespace genemodes::GENEMODES_ISA {

GENEMODES_INLINE FactorPower raised(FactorPower base, Index exponent, Vec spread) {
  FactorPower result = exponent % 2 == 1 ? base : unit_power();
  while ((exponent /= 2) > 0) {
    base = multiply(base, base, spread);
    result = exponent % 2 == 1 ? multiply(result, base, spread) : result;
  }
  return result;
}

inline void fill_functions(const Screening& screening, Vec* even, Vec* odd) {
  const Vec spread = *vectors(screening.spreads);
  FactorPower value = unit_power();
  FactorPower leap = value;
  for (Index j = 0; j < screening.samples; ++j) {
    if (j > 0 && screening.gaps[j] != screening.gaps[j - 1]) {
      leap = raised(first_power(*vectors(screening.centres)), screening.gaps[j], spread);
    }
    value = multiply(value, leap, spread);
    even[j] = value.even;
    odd[j] = value.odd;
  }
  even[0] *= screening.start_weight;
}

struct Overlaps {
  Vec even;
  Vec odd;
};

GENEMODES_INLINE Overlaps overlaps(const double* column, const Vec* even, const Vec* odd,
                                   Index size) {
  Overlaps sums{};
  for (Index j = 0; j < size; ++j) {
    sums.even += column[j] * even[j];
    sums.odd += column[j] * odd[j];
  }
  return sums;
}

inline void screen(const Screening& screening) {
  const Index size = screening.samples;
  Vec* even = vectors(screening.functions);
  Vec* odd = even + size;
  Vec* removed = vectors(screening.removed);
  fill_functions(screening, even, odd);
  for (Index k = 0; k < screening.kept; ++k) {
    const double* column = screening.basis + k * size;
    const Overlaps sums = overlaps(column, even, odd, size);
    const Vec from_even = removed[2 * k] = sums.even * screening.inverse_squares[k];
    const Vec from_odd = removed[2 * k + 1] = sums.odd * screening.inverse_squares[k];
    for (Index j = 0; j < size; ++j) {
      even[j] -= from_even * column[j];
      odd[j] -= from_odd * column[j];
    }
  }
  const Vec inverse_even = 1.0 / dot(even, even, size);
  const Vec from_odd = removed[2 * screening.kept + 1] = dot(even, odd, size) * inverse_even;
  subtract_multiple(odd, from_odd, even, size);
  const Vec inverse_odd = screening.pair ? 1.0 / dot(odd, odd, size) : Vec{};
  Vec explained{};
  for (Index mode = 0; mode < screening.modes; ++mode) {
    const Overlaps sums = overlaps(screening.unexplained + mode * size, even, odd, size);
    explained += sums.even * sums.even * inverse_even + sums.odd * sums.odd * inverse_odd;
  }
  *vectors(screening.explained) = explained;
}

}  // namespace genemodes::GENEMODES_ISA
