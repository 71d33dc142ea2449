// A pair of eigenvalues, centre +- s with s^2 = spread: complex where the spread is negative, real
// where it is positive, and smooth in between. The last factor of an odd rank has one eigenvalue.
#pragma once

#include "kernels/lanes.hpp"

namespace genemodes::GENEMODES_ISA {

struct Factor {
  Vec centre;
  Vec spread;
  Vec centre_slope[2];  // by the two box coordinates
  Vec spread_slope[2];
};

// A complex pair in the sector. The first coordinate sets its modulus, and the second its angle.
GENEMODES_INLINE Factor held_factor(const Region& region, Vec size, Vec slide) {
  const Sector& sector = region.sector;
  const double radii = region.radius - sector.least_radius;
  const double cosines = sector.max_cosine - sector.min_cosine;
  const Vec modulus = sector.least_radius + size * radii;
  const Vec cosine = sector.min_cosine + slide * cosines;
  Factor factor{};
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
GENEMODES_INLINE Factor pair_factor(const Region& region, Index first, Vec size, Vec slide) {
  if (first == 0 && region.sector.held) {
    return held_factor(region, size, slide);
  }
  const double radius = region.radius;
  const Vec product = region.wedge ? size * size : size;  // over radius^2
  const Vec product_slope = region.wedge ? 2.0 * size : splat(1.0);
  const Vec high = 0.5 * (1.0 + product);
  const Vec high_slope = 0.5 * product_slope;
  const Vec low = region.wedge ? size * region.min_cosine : -high;
  const Vec low_slope = region.wedge ? splat(region.min_cosine) : -high_slope;
  Factor factor{};
  factor.centre = radius * (low + slide * (high - low));
  factor.spread = factor.centre * factor.centre - radius * radius * product;
  factor.centre_slope[0] = radius * (low_slope + slide * (high_slope - low_slope));
  factor.centre_slope[1] = radius * (high - low);
  factor.spread_slope[0] =
      2.0 * factor.centre * factor.centre_slope[0] - radius * radius * product_slope;
  factor.spread_slope[1] = 2.0 * factor.centre * factor.centre_slope[1];
  return factor;
}

GENEMODES_INLINE Factor single_factor(const Region& region, Vec size) {
  Factor factor{};
  factor.centre = region.radius * size;
  factor.centre_slope[0] = splat(region.radius);
  return factor;
}

// The number even + odd * s, with the derivatives of both parts by the spread.
struct FactorPower {
  Vec even;
  Vec odd;
  Vec even_slope;
  Vec odd_slope;
};

GENEMODES_INLINE FactorPower unit_power() {
  return {.even = splat(1.0), .odd = Vec{}, .even_slope = Vec{}, .odd_slope = Vec{}};
}

GENEMODES_INLINE FactorPower first_power(Vec centre) {
  return {.even = centre, .odd = splat(1.0), .even_slope = Vec{}, .odd_slope = Vec{}};
}

GENEMODES_INLINE FactorPower multiply(const FactorPower& a, const FactorPower& b, Vec spread) {
  const Vec odds = a.odd * b.odd;
  return {
      .even = a.even * b.even + spread * odds,
      .odd = a.even * b.odd + a.odd * b.even,
      .even_slope = a.even_slope * b.even + a.even * b.even_slope + odds +
                    spread * (a.odd_slope * b.odd + a.odd * b.odd_slope),
      .odd_slope =
          a.even_slope * b.odd + a.even * b.odd_slope + a.odd_slope * b.even + a.odd * b.even_slope,
  };
}

}  // namespace genemodes::GENEMODES_ISA
