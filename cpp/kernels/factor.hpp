// A pair of eigenvalues, centre +- s with s^2 = spread: complex where the spread is negative, real
// where it is positive, and smooth in between. The last factor of an odd rank has one eigenvalue.
//
// A Number is a double or a vector of them. Everything is static, so that the portable core and
// each instruction set keep copies of their own.
#pragma once

#include "kernels/kernels.hpp"

namespace genemodes {

template <typename Number>
struct Factor {
  Number centre;
  Number spread;
  Number centre_slope[2];  // derivatives by the two box coordinates
  Number spread_slope[2];
};

// The box runs from here to 1 in each coordinate.
GENEMODES_STATIC double lower_bound(const Region& region, Index coordinate) {
  const bool held = coordinate == 0 && region.sector.held;
  return coordinate % 2 == 1 || region.wedge || held ? 0.0 : -1.0;
}

// A complex pair in the sector. The first coordinate sets its modulus, and the second its angle.
template <typename Number>
GENEMODES_STATIC Factor<Number> held_factor(const Region& region, Number size, Number slide) {
  const Sector& sector = region.sector;
  const double radii = region.radius - sector.least_radius;
  const double cosines = sector.max_cosine - sector.min_cosine;
  const Number modulus = sector.least_radius + size * radii;
  const Number cosine = sector.min_cosine + slide * cosines;
  Factor<Number> factor{};
  factor.centre = modulus * cosine;
  factor.spread = modulus * modulus * (cosine * cosine - 1.0);
  factor.centre_slope[0] = cosine * radii;
  factor.centre_slope[1] = modulus * cosines;
  factor.spread_slope[0] = 2.0 * modulus * (cosine * cosine - 1.0) * radii;
  factor.spread_slope[1] = 2.0 * factor.centre * factor.centre_slope[1];
  return factor;
}

// The allowed region is the image of a box, so that the descent's constraints are plain bounds.
// The first coordinate sets the pair's product, and the second slides its sum between the least
// and the greatest that the region allows for that product.
template <typename Number>
GENEMODES_STATIC Factor<Number> pair_factor(const Region& region, Index first, Number size,
                                            Number slide) {
  if (first == 0 && region.sector.held) {
    return held_factor(region, size, slide);
  }
  const double radius = region.radius;
  const Number product = region.wedge ? size * size : size;  // over radius^2
  const Number product_slope = region.wedge ? 2.0 * size : 1.0 - Number{};
  const Number high = 0.5 * (1.0 + product);
  const Number high_slope = 0.5 * product_slope;
  const Number low = region.wedge ? size * region.min_cosine : -high;
  const Number low_slope = region.wedge ? region.min_cosine - Number{} : -high_slope;
  Factor<Number> factor{};
  factor.centre = radius * (low + slide * (high - low));
  factor.spread = factor.centre * factor.centre - radius * radius * product;
  factor.centre_slope[0] = radius * (low_slope + slide * (high_slope - low_slope));
  factor.centre_slope[1] = radius * (high - low);
  factor.spread_slope[0] =
      2.0 * factor.centre * factor.centre_slope[0] - radius * radius * product_slope;
  factor.spread_slope[1] = 2.0 * factor.centre * factor.centre_slope[1];
  return factor;
}

// The factor whose coordinates begin at `first`, among those of `rank` eigenvalues.
template <typename Number>
GENEMODES_STATIC Factor<Number> factor_at(const Region& region, const Number* point, Index first,
                                          Index rank) {
  if (first + 1 < rank) {
    return pair_factor(region, first, point[first], point[first + 1]);
  }
  Factor<Number> factor{};
  factor.centre = region.radius * point[first];
  factor.centre_slope[0] = region.radius - Number{};
  return factor;
}

// The number even + odd * s, with the derivatives of both parts by the spread.
template <typename Number>
struct FactorPower {
  Number even;
  Number odd;
  Number even_slope;
  Number odd_slope;
};

template <typename Number>
GENEMODES_STATIC FactorPower<Number> constant_power(Number even, Number odd) {
  return {.even = even, .odd = odd, .even_slope = Number{}, .odd_slope = Number{}};
}

template <typename Number>
GENEMODES_STATIC FactorPower<Number> multiply(const FactorPower<Number>& a,
                                              const FactorPower<Number>& b, Number spread) {
  const Number odds = a.odd * b.odd;
  return {
      .even = a.even * b.even + spread * odds,
      .odd = a.even * b.odd + a.odd * b.even,
      .even_slope = a.even_slope * b.even + a.even * b.even_slope + odds +
                    spread * (a.odd_slope * b.odd + a.odd * b.odd_slope),
      .odd_slope =
          a.even_slope * b.odd + a.even * b.odd_slope + a.odd_slope * b.even + a.odd * b.even_slope,
  };
}

template <typename Number>
GENEMODES_STATIC FactorPower<Number> raised(Number centre, Number spread, Index exponent) {
  FactorPower<Number> base = constant_power(centre, 1.0 - Number{});
  FactorPower<Number> result = exponent % 2 == 1 ? base : constant_power(1.0 - Number{}, Number{});
  while ((exponent /= 2) > 0) {
    base = multiply(base, base, spread);
    result = exponent % 2 == 1 ? multiply(result, base, spread) : result;
  }
  return result;
}

}  // namespace genemodes
