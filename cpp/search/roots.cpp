#include "search/roots.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace genemodes {
namespace {

using std::numbers::pi;

// Up to this degree every root is found. Past it the companion matrix takes too long to interrupt.
constexpr Index kMostDenseDegree = 200;

// Starts, and Newton's method, are in log(lambda).
std::vector<Complex> companion_starts(const Vector& coefficients,
                                      std::span<const Index> exponents) {
  Index last = coefficients.size() - 1;
  while (last > 0 && std::abs(coefficients[last]) < 1e-14 * coefficients.norm()) {
    --last;
  }
  const Index degree = exponents[last];
  if (degree == 0) {
    return {};
  }
  Matrix companion = Matrix::Zero(degree, degree);
  companion.diagonal(-1).setOnes();
  for (Index j = 0; j < last; ++j) {
    companion(0, degree - 1 - exponents[j]) = -coefficients[j] / coefficients[last];
  }
  std::vector<Complex> starts;
  for (const Complex root : eigenvalues(companion)) {
    if (root.imag() >= 0.0 && root != 0.0) {
      starts.push_back(std::log(root));
    }
  }
  return starts;
}

std::vector<Complex> spread_starts(std::span<const Index> exponents) {
  const auto span = static_cast<double>(exponents.back());
  Index shortest = exponents.back();
  for (size_t j = 1; j < exponents.size(); ++j) {
    shortest = std::min(shortest, exponents[j] - exponents[j - 1]);
  }
  std::vector<Complex> starts;
  const Index turns = std::min(exponents.back(), std::max<Index>(200, 6 * std::ssize(exponents)));
  for (Index turn = 1; turn < turns; ++turn) {
    for (const double growth : {-4.0, 0.0, 2.0}) {
      starts.emplace_back(growth / span, pi * static_cast<double>(turn) / span);
    }
  }
  for (const double angle : {0.0, pi}) {
    for (int i = 0; i < 40; ++i) {
      starts.emplace_back(
          -0.1 / span * std::pow(50.0 * span / static_cast<double>(shortest), i / 39.0), angle);
    }
    for (int i = 0; i < 12; ++i) {
      starts.emplace_back(i / span, angle);
    }
  }
  return starts;
}

std::optional<Complex> newton(Complex logarithm, const Vector& coefficients,
                              std::span<const Index> exponents) {
  const auto span = static_cast<double>(exponents.back());
  bool converged = false;
  for (int iteration = 0; iteration < 40; ++iteration) {
    // Dividing by the largest power keeps the terms from overflowing.
    const double lead = logarithm.real() > 0.0 ? span : 0.0;
    Complex value;
    Complex slope;
    double size = 0.0;
    for (Index j = 0; j < coefficients.size(); ++j) {
      const double exponent = static_cast<double>(exponents[j]) - lead;
      const Complex term = coefficients[j] * std::exp(logarithm * exponent);
      value += term;
      slope += term * exponent;
      size += std::abs(term);
    }
    converged = std::abs(value) < 1e-9 * size;
    const Complex move = value / slope;
    if (!std::isfinite(std::abs(move))) {
      break;
    }
    logarithm -= move;
    if (std::abs(move) * span <= 1e-11) {
      break;
    }
  }
  return converged && logarithm.real() > -700.0 ? std::optional(logarithm) : std::nullopt;
}

}  // namespace

Roots sparse_roots(const Vector& coefficients, std::span<const Index> exponents) {
  const auto span = static_cast<double>(exponents.back());
  std::vector<Complex> distinct;
  for (const Complex start : exponents.back() <= kMostDenseDegree
                                 ? companion_starts(coefficients, exponents)
                                 : spread_starts(exponents)) {
    if (const std::optional<Complex> found = newton(start, coefficients, exponents)) {
      const Complex upper(found->real(), std::abs(std::remainder(found->imag(), 2.0 * pi)));
      if (std::ranges::all_of(
              distinct, [&](Complex known) { return std::abs(upper - known) * span > 1e-6; })) {
        distinct.push_back(upper);
      }
    }
  }
  Roots roots;
  for (const Complex logarithm : distinct) {
    if (std::min(logarithm.imag(), pi - logarithm.imag()) * span < 1e-7) {
      roots.real.emplace_back(std::exp(logarithm).real());
    } else {
      roots.upper.push_back(std::exp(logarithm));
    }
  }
  return roots;
}

}  // namespace genemodes
