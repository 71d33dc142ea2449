#include "search/plane_moves.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace genemodes {
namespace {

// Halving or doubling any one of these changed the successes a second by under a fifth.
constexpr double kAliasShare = 0.7;
constexpr double kAliasMoveShare = 0.5;
constexpr double kSecondPlaneShare = 0.2;
constexpr double kFewestDraws = 3.0;
constexpr double kMostPairDraws = 256.0;
constexpr double kMostLineDraws = 8.0;
constexpr double kMostAliasDraws = 5.0;

template <typename T>
T take_one(std::vector<T>& items, Random& random) {
  const auto place = items.begin() + random.below(std::ssize(items));
  const T item = *place;
  items.erase(place);
  return item;
}

void add_best(Planes& planes, std::span<const Plane> candidates, Eigenvectors& eigenvectors) {
  Plane best = candidates.front();
  if (candidates.size() > 1) {
    eigenvectors.fit(planes);
    best = eigenvectors.best_addition(candidates);
  }
  planes.insert(best.pair ? planes.begin() : planes.end(), best);
}

}  // namespace

PlaneMoves::PlaneMoves(const Problem& problem, std::uint64_t seed)
    : problem_(problem), draws_(problem, {}) {
  Random random(seed, -1);
  stock_of_pairs_.resize(problem.rank() < 4 ? 256 : 2048);
  stock_of_lines_.resize(128);
  std::ranges::generate(stock_of_pairs_, [&] { return draw_pair(random); });
  std::ranges::generate(stock_of_lines_,
                        [&] { return Plane{.centre = draws_.real(random), .pair = false}; });
}

Index PlaneMoves::random_gap(Random& random) const {
  return problem_.gap(1 + random.below(problem_.samples() - 1));
}

Plane PlaneMoves::draw_pair(Random& random) const {
  const Index gap = random_gap(random);
  const auto [sum, product] =
      gap > 1 && random.chance(kAliasShare) ? draws_.slow_alias(gap, random) : draws_.pair(random);
  return {.centre = 0.5 * sum, .spread = 0.25 * sum * sum - product};
}

void PlaneMoves::add(Planes& planes, bool pair, Eigenvectors& eigenvectors, Random& random) {
  const std::span<const Plane> stock = pair ? stock_of_pairs_ : stock_of_lines_;
  // Few draws keep the moves varied, and many find narrow basins, so their number is random too.
  const double most =
      pair ? std::min(kMostPairDraws, 0.125 * static_cast<double>(stock.size())) : kMostLineDraws;
  const auto count = static_cast<Index>(random.log_uniform(kFewestDraws, most));
  add_best(planes, stock.subspan(random.below(std::ssize(stock) - count + 1), count), eigenvectors);
}

// Across a gap of g steps, angles that differ by a multiple of 2 pi / g look the same.
void PlaneMoves::add_alias(Planes& planes, const Plane& model, Eigenvectors& eigenvectors,
                           Random& random) {
  const Index gap = std::max<Index>(2, random_gap(random));
  const double angle = std::atan2(std::sqrt(-model.spread), model.centre);
  candidates_.resize(static_cast<size_t>(random.log_uniform(1.0, kMostAliasDraws)));
  for (Plane& alias : candidates_) {
    // It must last, since only the long gaps tell it from its model.
    const double modulus =
        std::exp(random.uniform(-3.0, 2.0) / static_cast<double>(problem_.span()));
    const double turns = static_cast<double>(1 + random.below(gap - 1)) / static_cast<double>(gap);
    alias.centre = modulus * std::cos(angle + 2.0 * std::numbers::pi * turns);
    alias.spread = alias.centre * alias.centre - modulus * modulus;
  }
  add_best(planes, candidates_, eigenvectors);
}

void PlaneMoves::split(Planes& planes) {
  reals_.clear();
  std::erase_if(planes, [&](const Plane& plane) {
    if (plane.spread >= 0.0) {
      reals_.push_back(plane.centre + std::sqrt(plane.spread));
      if (plane.pair) {
        reals_.push_back(plane.centre - std::sqrt(plane.spread));
      }
    }
    return plane.spread >= 0.0;
  });
}

// Only partners can meet and turn complex, so each takes either neighbour by chance.
void PlaneMoves::join(Planes& planes, Random& random) {
  std::ranges::sort(reals_);
  if (reals_.size() > 2 && random.chance(0.5)) {
    std::ranges::rotate(reals_, reals_.begin() + 1);
  }
  for (size_t i = 0; i < reals_.size(); i += 2) {
    const bool pair = i + 1 < reals_.size();
    const double half_gap = pair ? 0.5 * (reals_[i + 1] - reals_[i]) : 0.0;
    planes.push_back({.centre = reals_[i] + half_gap, .spread = half_gap * half_gap, .pair = pair});
  }
}

Planes PlaneMoves::start(Eigenvectors& eigenvectors, Random& random) {
  Planes planes;
  for (Index left = problem_.rank(); left > 0; left -= 2) {
    add(planes, left > 1, eigenvectors, random);
  }
  return planes;
}

void PlaneMoves::choose_again(Planes& planes, Eigenvectors& eigenvectors, Random& random) {
  // The earliest choice is the last pair, and each new one comes first.
  const auto oldest = planes.begin() + (problem_.rank() / 2 - 1);
  const auto count = static_cast<Index>(
      random.log_uniform(kFewestDraws, 0.5 * static_cast<double>(stock_of_pairs_.size())));
  const auto first = stock_of_pairs_.begin() + random.below(std::ssize(stock_of_pairs_) - count);
  candidates_.assign(first, first + count);
  candidates_.push_back(*oldest);
  planes.erase(oldest);
  add_best(planes, candidates_, eigenvectors);
}

PlaneMoves::Vacancy PlaneMoves::vacate(Planes& planes, Random& random) {
  if (random.below(2 * std::ssize(planes) + std::ssize(reals_)) >= std::ssize(reals_)) {
    const Plane other = planes[random.below(std::ssize(planes))];
    const Plane lost = take_one(planes, random);
    return {.pair = true, .model = random.chance(kAliasShare) ? lost : other};
  }
  take_one(reals_, random);
  if (reals_.empty() || random.chance(0.5)) {
    return {.pair = false, .model = {}};
  }
  take_one(reals_, random);
  return {.pair = true,
          .model = planes.empty() ? Plane{} : planes[random.below(std::ssize(planes))]};
}

void PlaneMoves::fill(const Vacancy& vacancy, Planes& planes, Eigenvectors& eigenvectors,
                      Random& random) {
  if (vacancy.model.spread < 0.0 && problem_.longest_gap() > 1 && random.chance(kAliasMoveShare)) {
    add_alias(planes, vacancy.model, eigenvectors, random);
  } else {
    add(planes, vacancy.pair, eigenvectors, random);
  }
}

void PlaneMoves::change(Planes& planes, Eigenvectors& eigenvectors, Random& random) {
  split(planes);
  const Vacancy first = vacate(planes, random);
  const bool both = problem_.rank() > 2 && random.chance(kSecondPlaneShare);
  const Vacancy second = both ? vacate(planes, random) : first;
  join(planes, random);
  fill(first, planes, eigenvectors, random);
  if (both) {
    fill(second, planes, eigenvectors, random);
  }
  split(planes);
  join(planes, random);
}

}  // namespace genemodes
