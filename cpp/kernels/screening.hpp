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

// Calls visit(j, the factor's power at sample j) along one series.
template <typename Visit>
GENEMODES_INLINE void walk(Vec centre, Vec spread, const Index* gaps, Index samples,
                           const Visit& visit) {
  FactorPower value = unit_power();
  FactorPower leap = value;
  visit(0, value);
  for (Index j = 1; j < samples; ++j) {
    if (gaps[j] != gaps[j - 1]) {
      leap = raised(first_power(centre), gaps[j], spread);
    }
    value = multiply(value, leap, spread);
    visit(j, value);
  }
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
  walk(*vectors(screening.centres), *vectors(screening.spreads), screening.gaps, size,
       [&](Index j, const FactorPower& value) {
         even[j] = value.even;
         odd[j] = value.odd;
       });
  even[0] *= screening.start_weight;
  for (Index k = 0; k < screening.kept; ++k) {
    const double* column = screening.basis + k * size;
    const Overlaps sums = overlaps(column, even, odd, size);
    const Vec from_even = sums.even * screening.inverse_squares[k];
    const Vec from_odd = sums.odd * screening.inverse_squares[k];
    for (Index j = 0; j < size; ++j) {
      even[j] -= from_even * column[j];
      odd[j] -= from_odd * column[j];
    }
  }
  const Vec inverse_even = 1.0 / dot(even, even, size);
  const Vec from_odd = dot(even, odd, size) * inverse_even;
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
