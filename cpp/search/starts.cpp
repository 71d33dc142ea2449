#include "search/starts.hpp"

#include <Eigen/Jacobi>
#include <cmath>

namespace genemodes {
namespace {

// A fixed start counts as a sample of this weight.
constexpr double kStartWeight = 1e3;

// Draws are screened in blocks of the widest lanes, so that every kernel screens the same ones.
constexpr Index kBlock = 8;
// Few draws keep restarts varied, and many find narrow basins, so their number is random too.
constexpr double kFewestDraws = 4.0;
constexpr double kMostDraws = 1024.0;
constexpr Index kMostSecondChoices = 8;
constexpr double kAliasShare = 0.6;

double start_weight(const Problem& problem) { return problem.free_start() ? 1.0 : kStartWeight; }

}  // namespace

std::vector<double> random_rotation(const Problem& problem, Random& random) {
  const Index rank = problem.rank();
  const auto span = static_cast<double>(problem.span());
  const double speed = random.log_uniform(1.0 / span, 3.0 / problem.mean_gap());
  const double largest_angle = speed / std::sqrt(static_cast<double>(rank));
  Matrix matrix = Matrix::Identity(problem.dimension(), problem.dimension());
  for (Index i = 0; i < rank; ++i) {
    matrix(i, i) = std::exp(-random.uniform(0.0, 3.0) / span);
    for (Index j = 0; j < i; ++j) {
      const double angle = largest_angle * random.uniform(-1.5, 1.5);
      matrix.applyOnTheRight(i, j, Eigen::JacobiRotation<double>(std::cos(angle), std::sin(angle)));
    }
  }
  return problem.parameters_with(matrix);
}

FittedStarts::FittedStarts(const Problem& problem, std::uint64_t seed, const Kernels& kernels)
    : problem_(problem),
      kernels_(kernels),
      draws_(problem, {}),
      inverse_squares_(problem.dimension()),
      triangle_(problem.dimension(), problem.dimension()),
      shares_(problem.rank(), problem.dimension()),
      centres_(1, kernels.width),
      spreads_(1, kernels.width),
      functions_(2 * problem.samples(), kernels.width),
      removed_(2 * problem.dimension(), kernels.width),
      explained_(1, kernels.width) {
  for (Index series = 0; series < problem.series_count(); ++series) {
    all_series_.push_back(problem.one_series(series));
  }
  Random random(seed, -1);
  stock_of_pairs_.resize(problem.rank() < 4 ? 512 : 8192);
  stock_of_reals_.resize(256);
  std::ranges::generate(stock_of_pairs_, [&] { return draw_factor(true, random); });
  std::ranges::generate(stock_of_reals_, [&] { return draw_factor(false, random); });
}

FittedStarts::Factor FittedStarts::draw_factor(bool pair, Random& random) const {
  if (!pair) {
    return {.centre = draws_.real(random), .spread = 0.0, .pair = false};
  }
  const Index gap = problem_.gap(1 + random.below(problem_.samples() - 1));
  const auto [sum, product] =
      gap > 1 && random.chance(kAliasShare) ? draws_.slow_alias(gap, random) : draws_.pair(random);
  return {.centre = 0.5 * sum, .spread = 0.25 * sum * sum - product, .pair = true};
}

void FittedStarts::screen(std::span<const Factor> factors) {
  for (Index lane = 0; lane < std::ssize(factors); ++lane) {
    centres_[lane] = factors[lane].centre;
    spreads_[lane] = factors[lane].spread;
  }
  kernels_.screen({.samples = series_->samples(),
                   .gaps = series_->gaps().data(),
                   .start_weight = start_weight(problem_),
                   .modes = problem_.rank(),
                   .unexplained = unexplained_.data(),
                   .kept = kept_,
                   .basis = basis_.data(),
                   .inverse_squares = inverse_squares_.data(),
                   .pair = factors.front().pair,
                   .centres = centres_.data(),
                   .spreads = spreads_.data(),
                   .functions = functions_.data(),
                   .removed = removed_.data(),
                   .explained = explained_.data()});
}

FittedStarts::Factor FittedStarts::best_of(Factor factor, Index count, Random& random) {
  const std::span<const Factor> stock = factor.pair ? stock_of_pairs_ : stock_of_reals_;
  count = std::min(factor.pair ? count : count / 4, std::ssize(stock)) / kBlock * kBlock;
  const auto others = stock.subspan(random.below(std::ssize(stock) - count + 1), count);
  screen({&factor, 1});
  double most = explained_[0];
  for (Index first = 0; first < count; first += kernels_.width) {
    screen(others.subspan(first, kernels_.width));
    for (Index lane = 0; lane < kernels_.width; ++lane) {
      if (explained_[lane] > most) {
        most = explained_[lane];
        factor = others[first + lane];
      }
    }
  }
  return factor;
}

void FittedStarts::keep(const Factor& factor) {
  screen({&factor, 1});
  const Index samples = series_->samples();
  for (Index part = 0; part < (factor.pair ? 2 : 1); ++part, ++kept_) {
    auto column = basis_.col(kept_);
    for (Index j = 0; j < samples; ++j) {
      column[j] = functions_(part * samples + j, 0);
    }
    for (Index k = 0; k < kept_; ++k) {
      triangle_(k, kept_) = removed_(2 * k + part, 0);
    }
    inverse_squares_[kept_] = 1.0 / column.squaredNorm();
    for (Index mode = 0; mode < problem_.rank(); ++mode) {
      shares_(mode, kept_) = unexplained_.col(mode).dot(column) * inverse_squares_[kept_];
      unexplained_.col(mode) -= shares_(mode, kept_) * column;
    }
  }
}

void FittedStarts::build_basis(std::span<const Factor> factors, Index skipped) {
  const Eigen::Map<const Matrix> targets(series_->target(0), problem_.dimension(),
                                         series_->samples());
  unexplained_ = targets.topRows(problem_.rank()).transpose();
  unexplained_.row(0) *= start_weight(problem_);
  basis_.resize(series_->samples(), problem_.dimension());
  kept_ = 0;
  if (problem_.offset()) {
    keep({.centre = 1.0, .spread = 0.0, .pair = false});
  }
  for (Index i = 0; i < std::ssize(factors); ++i) {
    if (i != skipped) {
      keep(factors[i]);
    }
  }
}

// In the order of SpectralFit, where the constant comes last.
std::vector<double> FittedStarts::loadings() const {
  std::vector<double> entries(shares_.size());
  Eigen::Map<Matrix> solved(entries.data(), shares_.rows(), shares_.cols());
  for (Index k = solved.cols() - 1; k >= 0; --k) {
    solved.col(k) = shares_.col(k);
    for (Index later = k + 1; later < solved.cols(); ++later) {
      solved.col(k) -= triangle_(k, later) * solved.col(later);
    }
  }
  if (problem_.offset()) {
    std::ranges::rotate(entries, entries.begin() + problem_.rank());
  }
  return entries;
}

std::vector<double> FittedStarts::draw(Random& random) {
  const Index rank = problem_.rank();
  const Index chosen = random.below(problem_.series_count());
  series_ = &all_series_[chosen];
  const Index count = (rank + 1) / 2;
  // One factor needs fewer, and at high ranks each takes longer to screen.
  const double share =
      rank < 4 ? 0.125 : std::clamp(std::pow(6.0 / static_cast<double>(rank), 2), 0.03, 1.0);
  const auto draws = [&] {
    return static_cast<Index>(random.log_uniform(kFewestDraws, share * kMostDraws));
  };
  std::vector<Factor> factors;
  build_basis(factors, -1);
  for (Index place = 0; place < count; ++place) {
    const Factor first = draw_factor(2 * place + 1 < rank, random);
    factors.push_back(best_of(first, draws(), random));
    keep(factors.back());
  }
  // Some are chosen again, now that the later ones are known.
  const Index again = count > 1 ? random.below(kMostSecondChoices + 1) : 0;
  for (Index turn = 0; turn < again; ++turn) {
    build_basis(factors, turn % count);
    factors[turn % count] = best_of(factors[turn % count], draws(), random);
  }
  if (again > 0) {
    build_basis(factors, -1);
  }
  SpectralFit fit;
  for (const Factor& factor : factors) {
    fit.factors.insert(fit.factors.end(), {factor.centre, factor.spread});
  }
  fit.loadings = loadings();

  const std::span<const double> own = realise_(*series_, fit);
  std::vector<double> parameters = problem_.identity_parameters();
  const auto own_start = own.begin() + series_->start_index(0);
  std::copy(own.begin(), own_start, parameters.begin());
  std::copy(own_start, own.end(), parameters.begin() + problem_.start_index(chosen));
  return parameters;
}

}  // namespace genemodes
