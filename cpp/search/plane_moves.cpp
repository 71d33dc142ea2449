#include "search/plane_moves.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace genemodes {
namespace {

// Halving or doubling any one of these changed the successes a second by under a third.
constexpr double kStockAliasShare = 0.85;
constexpr double kAliasMoveShare = 0.5;
constexpr double kOwnAliasShare = 0.7;  // the rest are aliases of another plane
constexpr double kSecondPlaneShare = 0.15;
constexpr double kFewestDraws = 2.0;
constexpr double kMostPairDraws = 128.0;
constexpr double kMostLineDraws = 8.0;
constexpr double kMostAliasDraws = 5.0;
// How often a new plane has one amplitude in all series, and how often it has random ones.
// Otherwise it has those of the plane that it replaces.
constexpr double kCommonAmplitudeShare = 0.4;
constexpr double kRandomAmplitudeShare = 0.3;

Plane take_one(Planes& planes, Index place) {
  Plane plane = std::move(planes[place]);
  planes.erase(planes.begin() + place);
  return plane;
}

Complex upper_eigenvalue(const Plane& plane) { return {plane.centre, std::sqrt(-plane.spread)}; }

}  // namespace

void PlaneList::resize(Index count) {
  centres.resize(count + kCandidatePadding);
  spreads.resize(count + kCandidatePadding);
}

void PlaneList::set(Index place, const EigenvaluePair& pair) {
  centres[place] = 0.5 * pair.sum;
  spreads[place] = 0.25 * pair.sum * pair.sum - pair.product;
}

PlaneStock::PlaneStock(const Problem& problem, const Region& region, std::uint64_t seed)
    : draws(problem, region) {
  std::ranges::copy_if(problem.gaps(), std::back_inserter(aliasing_gaps),
                       [&](Index gap) { return draws.has_aliases(gap); });
  Random random(seed, -1);
  // Higher ranks have narrower basins, which a small stock can miss in every restart at once.
  pairs.resize(size_t{256} << (2 * std::min<size_t>((problem.rank() - 1) / 3, 2)));
  for (Index place = 0; place < pairs.size(); ++place) {
    const Index gap = problem.gap(1 + random.below(problem.samples() - 1));
    const bool alias = draws.has_aliases(gap) && random.bernoulli(kStockAliasShare);
    pairs.set(place, alias ? draws.slow_alias(gap, random) : draws.pair(random));
  }
  reals.resize(128);
  std::generate_n(reals.centres.begin(), reals.size(), [&] { return draws.real(random); });
}

void PlaneMoves::draw_aliases(Complex model, Index count, Random& random) {
  const Index gap = stock_.aliasing_gaps[random.below(std::ssize(stock_.aliasing_gaps))];
  fresh_.resize(count);
  for (Index place = 0; place < count; ++place) {
    fresh_.set(place, stock_.draws.alias(std::arg(model), gap, random));
  }
}

// Few draws keep the moves varied, and many find narrow basins, so their number is random too.
Candidates PlaneMoves::candidates(const Vacancy& vacancy, bool screened, Random& random) {
  const auto draw_count = [&](double fewest, double most) {
    return screened ? static_cast<Index>(random.log_uniform(fewest, most)) : 1;
  };
  const auto from = [&](const PlaneList& stock, Index count) -> Candidates {
    const Index first = random.below(stock.size() - count + 1);
    return {.pair = vacancy.kind != Vacancy::Kind::kLine,
            .count = count,
            .centres = &stock.centres[first],
            .spreads = &stock.spreads[first]};
  };
  if (vacancy.kind == Vacancy::Kind::kLine) {
    return from(stock_.reals, draw_count(kFewestDraws, kMostLineDraws));
  }
  if (vacancy.kind == Vacancy::Kind::kHeld) {
    fresh_.resize(1);
    fresh_.set(0, stock_.draws.in_sector(region_.sector, random));
    return from(fresh_, 1);
  }
  if (vacancy.model.imag() > 0.0 && !stock_.aliasing_gaps.empty() &&
      random.bernoulli(kAliasMoveShare)) {
    draw_aliases(vacancy.model, draw_count(1.0, kMostAliasDraws), random);
    return from(fresh_, fresh_.size());
  }
  const double most = std::min(kMostPairDraws, 0.125 * static_cast<double>(stock_.pairs.size()));
  return from(stock_.pairs, draw_count(kFewestDraws, most));
}

void PlaneMoves::fill(Planes& planes, const Vacancy& vacancy, const Candidates& candidates,
                      Index chosen, Random& random) {
  Plane plane{.centre = candidates.centres[chosen],
              .spread = candidates.spreads[chosen],
              .pair = candidates.pair,
              .even = vacancy.first,
              .odd = vacancy.second};
  if (const Index count = amplitudes_.value_or(0); count > 0) {
    const double choice = plane.even.size() == 0 ? 0.0 : random.uniform();
    if (choice < kCommonAmplitudeShare + kRandomAmplitudeShare) {
      const double spread = choice < kCommonAmplitudeShare ? 0.0 : 1.0;
      const auto drawn = [&] { return spread * random.normal(); };
      plane.even = Vector::NullaryExpr(count, drawn).array() + (1.0 - spread);
      plane.odd = Vector::NullaryExpr(count, drawn);
    }
  }
  // An alias may turn either way.
  plane.odd *= (random.bernoulli(0.5) ? 1.0 : -1.0) / std::sqrt(std::abs(plane.spread) + 1e-14);
  planes.insert(vacancy.kind == Vacancy::Kind::kHeld ? planes.begin() : planes.end(),
                std::move(plane));
  split(planes);
  join(planes, random);
}

void PlaneMoves::split(Planes& planes) {
  lines_.clear();
  for (Index place = std::ssize(planes) - 1; place >= 0; --place) {
    if (!planes[place].pair) {
      lines_.push_back(take_one(planes, place));
    } else if (planes[place].spread >= 0.0) {
      const Plane plane = take_one(planes, place);
      lines_.push_back(line_of(plane, 1.0));
      lines_.push_back(line_of(plane, -1.0));
    }
  }
}

// Only partners can meet and turn complex, so each takes either neighbour by chance.
void PlaneMoves::join(Planes& planes, Random& random) {
  std::ranges::sort(lines_, {}, &Plane::centre);
  if (lines_.size() > 2 && random.bernoulli(0.5)) {
    std::ranges::rotate(lines_, lines_.begin() + 1);
  }
  for (size_t i = 0; i < lines_.size(); i += 2) {
    planes.push_back(i + 1 < lines_.size() ? joined(lines_[i], lines_[i + 1])
                                           : std::move(lines_[i]));
  }
}

void PlaneMoves::vacate_all(Planes& planes, Vacancies& vacancies) const {
  planes.clear();
  vacancies.assign((problem_.rank() + 1) / 2, {});
  if (problem_.rank() % 2 == 1) {
    vacancies.front().kind = Vacancy::Kind::kLine;
  }
  if (region_.sector.held) {
    vacancies.back().kind = Vacancy::Kind::kHeld;
  }
}

Vacancy PlaneMoves::vacate(Planes& planes, Random& random) {
  const auto any_model = [&] {
    return planes.empty() ? Complex() : upper_eigenvalue(planes[random.below(std::ssize(planes))]);
  };
  if (random.below(2 * std::ssize(planes) + std::ssize(lines_)) >= std::ssize(lines_)) {
    const Complex other = any_model();
    const Index place = random.below(std::ssize(planes));
    Plane lost = take_one(planes, place);
    const Complex value = upper_eigenvalue(lost);
    return {.kind = place == 0 && region_.sector.held ? Vacancy::Kind::kHeld : Vacancy::Kind::kPair,
            .model = random.bernoulli(kOwnAliasShare) ? value : other,
            .first = std::move(lost.even),
            .second = value.imag() * lost.odd};
  }
  Plane lost = take_one(lines_, random.below(std::ssize(lines_)));
  if (lines_.empty() || random.bernoulli(0.5)) {
    return {.kind = Vacancy::Kind::kLine, .model = {}, .first = std::move(lost.even), .second = {}};
  }
  const Plane other = take_one(lines_, random.below(std::ssize(lines_)));
  return {.model = any_model(),
          .first = 0.5 * (lost.even + other.even),
          .second = 0.5 * (lost.even - other.even)};
}

void PlaneMoves::vacate_some(Planes& planes, Vacancies& vacancies, Random& random) {
  split(planes);
  vacancies.clear();
  vacancies.push_back(vacate(planes, random));
  // The held plane goes back in first, as the first place is held to its period.
  if (problem_.rank() > 2 && vacancies[0].kind != Vacancy::Kind::kHeld &&
      random.bernoulli(kSecondPlaneShare)) {
    vacancies.push_back(vacate(planes, random));
  }
  join(planes, random);
}

}  // namespace genemodes
