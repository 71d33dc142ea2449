#include "search/spectral.hpp"

#include <algorithm>
#include <cmath>

#include "model/cost.hpp"
#include "search/projection_plan.hpp"
#include "search/realise.hpp"
#include "search/regression_guess.hpp"
#include "search/spectrum_space.hpp"

namespace genemodes {
namespace {

// The descent solves a dense system of rank x series unknowns in every lane.
constexpr Index kMostUnknowns = 512;
// A hop counts when cost < (1 - kLeastGain) * the restart's best.
constexpr double kLeastGain = 1e-4;
// Nothing is left to find below this cost.
constexpr double kExact = 1e-20;

struct Effort {
  double iterations;
  double tolerance;
};
constexpr Effort kExplore{.iterations = 25, .tolerance = 1e-3};
constexpr Effort kPolish{.iterations = 300, .tolerance = 1e-13};

// One restart's progress.
struct Walk {
  Outcome best;  // its restart is negative while the lane is idle
  Random random{0, 0};
  Index failures = 0;
  bool polishing = false;
  SpectralFit fit;
};

class BasinHopping {
 public:
  BasinHopping(const Problem& problem, const Options& options, const Kernels& kernels,
               Restarts& restarts)
      : problem_(problem),
        options_(options),
        kernels_(kernels),
        restarts_(restarts),
        space_(problem, options.bounds),
        plan_(problem, space_.region()),
        cost_(problem, kernels),
        walks_(kernels.width),
        points_(space_.point_size(), kernels.width),
        trials_(space_.point_size(), kernels.width),
        costs_(1, kernels.width),
        damping_(1, kernels.width),
        budgets_(1, kernels.width),
        tolerances_(1, kernels.width),
        rivals_(1, kernels.width),
        factors_(problem.rank(), kernels.width),
        loadings_(problem.rank() * problem.dimension(), kernels.width),
        scratch_(kernels.descent_scratch(plan_.view()), kernels.width),
        found_{.point = std::vector<double>(space_.point_size()),
               .factors = std::vector<double>(problem.rank()),
               .loadings = std::vector<double>(problem.rank() * problem.dimension())},
        start_(space_.point_size()) {}

  void run() {
    const ProjectionProblem view = plan_.view();
    const DescentLanes lanes{.point = points_.data(),
                             .trial = trials_.data(),
                             .cost = costs_.data(),
                             .damping = damping_.data(),
                             .budget = budgets_.data(),
                             .tolerance = tolerances_.data(),
                             .rival = rivals_.data(),
                             .factors = factors_.data(),
                             .loadings = loadings_.data(),
                             .scratch = scratch_.data()};
    for (Index lane = 0; lane < kernels_.width; ++lane) {
      begin_restart(lane);
    }
    while (std::ranges::any_of(walks_, is_busy)) {
      const Index iterations = kernels_.descend(view, lanes, restarts_.stop());
      for (Index lane = 0; lane < kernels_.width; ++lane) {
        walks_[lane].best.evaluations += iterations;
        if (is_busy(walks_[lane]) && (budgets_[lane] == 0.0 || restarts_.stop().raised())) {
          end_descent(lane);
        }
      }
    }
  }

 private:
  static bool is_busy(const Walk& walk) { return walk.best.restart >= 0; }

  void begin_restart(Index lane) {
    Walk& walk = walks_[lane];
    // Only their storage is kept.
    walk = {.best = {.parameters = std::move(walk.best.parameters)}, .fit = std::move(walk.fit)};
    budgets_[lane] = -1.0;
    if (restarts_.claim({&walk.best.restart, 1}) == 0) {
      return;
    }
    walk.random = Random(options_.seed, walk.best.restart);
    walk.fit.cost = kInfinity;
    // Random starts alone find low ranks as fast, but rarely place dozens of eigenvalues at once.
    if (walk.best.restart == 0 && (options_.guess || problem_.rank() >= 7)) {
      space_.place(start_, options_.guess ? *options_.guess : regression_guess(problem_));
    } else {
      space_.draw(start_, walk.random);
    }
    begin_descent(lane, kExplore);
  }

  void begin_descent(Index lane, const Effort& effort) {
    trials_.set_lane(lane, start_);
    costs_[lane] = kInfinity;
    damping_[lane] = 2.0;
    budgets_[lane] = effort.iterations;
    tolerances_[lane] = effort.tolerance;
    rivals_[lane] = walks_[lane].polishing ? kInfinity : walks_[lane].fit.cost;
  }

  void end_descent(Index lane) {
    Walk& walk = walks_[lane];
    const bool gained = costs_[lane] < walk.fit.cost * (walk.polishing ? 1.0 : 1.0 - kLeastGain);
    walk.failures = gained && adopt(lane) ? 0 : walk.failures + 1;
    const bool placed = std::isfinite(walk.best.cost);
    const Index patience =
        options_.sweeps.value_or(problem_.rank() <= 4 ? 6 : 8) * space_.factor_count();
    const bool spent = walk.failures >= patience || walk.best.cost < kExact;

    if (walk.polishing || restarts_.stop().raised() || (!placed && walk.failures > patience + 20)) {
      restarts_.record(walk.best);
      begin_restart(lane);
      return;
    }
    if (placed) {
      start_ = walk.fit.point;
      walk.polishing = spent;
      if (!spent) {
        space_.hop(start_, walk.fit.factors, walk.random);
      }
    } else {
      space_.draw(start_, walk.random);
    }
    begin_descent(lane, walk.polishing ? kPolish : kExplore);
  }

  // Takes the lane's fit as its restart's best, if a matrix of doubles really has that fit.
  bool adopt(Index lane) {
    Walk& walk = walks_[lane];
    points_.get_lane(lane, found_.point);
    factors_.get_lane(lane, found_.factors);
    loadings_.get_lane(lane, found_.loadings);
    found_.cost = costs_[lane];
    const std::span<const double> parameters = realise_(problem_, found_);
    const double cost = cost_.steady(parameters);
    if (!(cost < walk.best.cost)) {
      return false;
    }
    walk.fit = found_;
    walk.best.parameters.assign(parameters.begin(), parameters.end());
    walk.best.cost = cost;
    return true;
  }

  const Problem& problem_;
  const Options& options_;
  const Kernels& kernels_;
  Restarts& restarts_;
  SpectrumSpace space_;
  ProjectionPlan plan_;
  CostFunction cost_;
  std::vector<Walk> walks_;
  LaneBuffer<> points_;
  LaneBuffer<> trials_;
  LaneBuffer<> costs_;
  LaneBuffer<> damping_;
  LaneBuffer<> budgets_;
  LaneBuffer<> tolerances_;
  LaneBuffer<> rivals_;
  LaneBuffer<> factors_;
  LaneBuffer<> loadings_;
  LaneBuffer<> scratch_;
  Realiser realise_;
  SpectralFit found_;
  std::vector<double> start_;
};

}  // namespace

std::string spectral_refusal(const Problem& problem) {
  if (!problem.free_start() && problem.series_count() > problem.rank()) {
    return "The spectral method cannot hold " + std::to_string(problem.series_count()) +
           " fixed starts with only " + std::to_string(problem.rank()) +
           " modes. Use a free start, or the anneal method without bounds.";
  }
  if (problem.rank() * problem.series_count() > kMostUnknowns) {
    return "The spectral method needs rank × series <= " + std::to_string(kMostUnknowns) +
           ". Lower the rank, or use the anneal method without bounds.";
  }
  return "";
}

Search spectral_search(const Problem& problem, const Options& options, const Kernels& kernels) {
  // The most restarts fall as the work in each rises.
  const Index unknowns = problem.rank() * problem.series_count();
  const Index work = problem.rank() * unknowns * unknowns * (problem.samples() + unknowns);
  return {.method = Method::kSpectral,
          .restarts = {.least = 16, .most = std::clamp<Index>(20'000'000 / work, 16, 1024)},
          .lanes = kernels.width,
          .run = [&problem, &options, &kernels](Restarts& restarts) {
            BasinHopping(problem, options, kernels, restarts).run();
          }};
}

}  // namespace genemodes
