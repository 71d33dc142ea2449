#include "core/spectral.hpp"

#include <algorithm>
#include <cmath>

#include "core/cost.hpp"
#include "core/projection_plan.hpp"
#include "core/realise.hpp"
#include "core/spectrum_space.hpp"

namespace genemodes {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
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
  Index restart = -1;  // negative while the lane is idle
  Random random{0, 0};
  Index failures = 0;
  bool polishing = false;
  SpectralFit fit;
  std::vector<double> parameters;
  double cost = kInfinity;  // of `parameters`
};

class Hopper {
 public:
  Hopper(const Problem& problem, const SpectralOptions& options, const Kernels& kernels,
         Ledger& ledger)
      : problem_(problem),
        options_(options),
        kernels_(kernels),
        ledger_(ledger),
        space_(problem, options.bounds),
        plan_(problem, space_.region()),
        judge_(problem, kernels),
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
    Index evaluations = 0;
    while (const Index busy = std::ranges::count_if(walks_, is_busy)) {
      evaluations += busy * kernels_.descend(view, lanes, ledger_.stop());
      for (Index lane = 0; lane < kernels_.width; ++lane) {
        if (is_busy(walks_[lane]) && (budgets_[lane] == 0.0 || ledger_.stop().raised())) {
          end_descent(lane);
        }
      }
    }
    ledger_.count(evaluations);
  }

 private:
  static bool is_busy(const Walk& walk) { return walk.restart >= 0; }

  void begin_restart(Index lane) {
    Walk& walk = walks_[lane];
    const Ledger::Claim claim = ledger_.claim(1);
    walk = Walk{};
    budgets_[lane] = -1.0;
    if (claim.count == 0) {
      return;
    }
    walk.restart = claim.first;
    walk.random = Random(options_.seed, claim.first);
    walk.fit.cost = kInfinity;
    if (claim.first == 0 && !options_.guess.empty()) {
      space_.place(start_, options_.guess);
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
    const bool placed = std::isfinite(walk.cost);
    const Index patience = options_.sweeps * space_.factor_count();
    const bool spent = walk.failures >= patience || walk.cost < kExact;

    if (walk.polishing || ledger_.stop().raised() || (!placed && walk.failures > patience + 20)) {
      ledger_.record(walk.restart, walk.cost, walk.parameters);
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
    std::vector<double> parameters = realise(problem_, found_);
    const double cost = steady_cost(parameters);
    if (!(cost < walk.cost)) {
      return false;
    }
    walk.fit = found_;
    walk.parameters = std::move(parameters);
    walk.cost = cost;
    return true;
  }

  // The cost of `parameters`, or infinity if changing the matrix's last digits changes that cost:
  // anyone who recomputed it in another order would then get another number.
  double steady_cost(const std::vector<double>& parameters) {
    LaneBuffer<>& lanes = judge_.parameters();
    lanes.set_lane(0, parameters);
    lanes.set_lane(1, parameters);
    Random jitter(0, 0);
    for (Index entry = 0; entry < problem_.start_index(0); ++entry) {
      lanes(entry, 1) *= 1.0 + jitter.uniform(-1e-15, 1e-15);
    }
    const std::span<const double> costs = judge_.evaluate();
    return std::abs(costs[1] - costs[0]) <= 1e-7 * costs[0] + 1e-16 ? costs[0] : kInfinity;
  }

  const Problem& problem_;
  const SpectralOptions& options_;
  const Kernels& kernels_;
  Ledger& ledger_;
  SpectrumSpace space_;
  ProjectionPlan plan_;
  CostFunction judge_;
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
  SpectralFit found_;
  std::vector<double> start_;
};

}  // namespace

void search_spectrum(const Problem& problem, const SpectralOptions& options, const Kernels& kernels,
                     Ledger& ledger) {
  Hopper(problem, options, kernels, ledger).run();
}

}  // namespace genemodes
