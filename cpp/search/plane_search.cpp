#include "search/plane_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>

#include "model/cost.hpp"
#include "search/few_series.hpp"
#include "search/many_series.hpp"
#include "search/plane_moves.hpp"
#include "search/regression_guess.hpp"

namespace genemodes {
namespace {

// Temperatures are shares of the current cost. Rival minima lie within a few percent of each other.
constexpr double kFirstTemperature = 0.1;
constexpr double kLastTemperature = 0.003;
// After a move, a descent need only rank its minimum among the others.
constexpr Effort kExplore{.iterations = 20, .tolerance = 1e-3};
constexpr Effort kPolish{.iterations = 300, .tolerance = 1e-13};
constexpr Effort kRoughPolish{.iterations = 40, .tolerance = 1e-6};
// A move pays when cost < (1 - kLeastGain) * the restart's best.
constexpr double kLeastGain = 1e-3;
// Screening seldom picks a plane that fits only once the others have moved. Without these blind
// draws, a restart found the best fit of cdc15 at rank 8 a fifth as often.
constexpr double kBlindShare = 0.2;
// Nothing is left to find below this cost.
constexpr double kNoCost = 1e-20;
constexpr double kPoorCost = 0.1;
constexpr Index kMostFailedStarts = 20;
// Drawn planes find low ranks as fast as a regression does, but rarely place dozens of eigenvalues.
constexpr Index kLeastRankToRegress = 7;

struct Schedule {
  bool annealed = false;
  Index cooling = 0;   // the moves over which the temperature falls, and after which a restart ends
  Index patience = 0;  // it also ends after this many in a row that do not pay
  // A close fit of many series has no rival, so their chains are short unless the fit is poor.
  double patience_if_poor = 1.0;  // as a factor

  [[nodiscard]] bool goes_on(Index moves, Index fruitless_moves, double cost) const {
    const double factor = std::lerp(1.0, patience_if_poor, std::min(cost / kPoorCost, 1.0));
    return cost > kNoCost && static_cast<double>(moves) < factor * static_cast<double>(cooling) &&
           static_cast<double>(fruitless_moves) < factor * static_cast<double>(patience);
  }
};

// One restart's progress.
struct Chain {
  enum class Stage : std::uint8_t { kIdle, kScreening, kExploring, kPolishing };
  Stage stage = Stage::kIdle;
  Outcome best;
  Random random{0, 0};
  PlaneForm best_form;
  PlaneForm current;
  PlaneForm proposed;
  Vacancies vacancies;
  double cost = kInfinity;       // of `current`
  double threshold = kInfinity;  // under which `proposed` is accepted
  Index moves = 0;
  Index fruitless_moves = 0;
  Index failed_starts = 0;
};

// Runs one chain in each of the descents' lanes.
class Chains {
 public:
  Chains(const Problem& problem, const Options& options, const Schedule& schedule,
         const PlaneStock& stock, bool few, const Kernels& kernels, Restarts& restarts)
      : problem_(problem),
        options_(options),
        schedule_(schedule),
        restarts_(restarts),
        region_(region_of(problem, options.bounds)),
        descents_(few ? std::unique_ptr<Descents>(new FewSeries(problem, region_, kernels))
                      : std::make_unique<ManySeries>(problem, region_)),
        cost_(problem, kernels),
        moves_(problem, region_, descents_->amplitudes(), stock),
        chains_(descents_->lanes()) {}

  // `claim` gives the next restart's number, or a negative one.
  void run(const std::function<Index()>& claim, const std::function<void(Outcome&)>& record) {
    const StopSignal& stop = restarts_.stop();
    const auto is_busy = [](const Chain& chain) { return chain.stage != Chain::Stage::kIdle; };
    for (Index lane = 0; lane < std::ssize(chains_); ++lane) {
      begin_restart(lane, claim());
    }
    while (std::ranges::any_of(chains_, is_busy)) {
      const Index iterations = descents_->advance(stop);
      for (Index lane = 0; lane < std::ssize(chains_); ++lane) {
        Chain& chain = chains_[lane];
        chain.best.evaluations += iterations;
        if (is_busy(chain) && (stop.raised() || descents_->has_ended(lane)) && !go_on(lane)) {
          record(chain.best);
          begin_restart(lane, claim());
        }
      }
    }
  }

 private:
  void begin_restart(Index lane, Index restart) {
    Chain& chain = chains_[lane];
    chain.stage = Chain::Stage::kIdle;
    descents_->leave_idle(lane);
    if (restart < 0) {
      return;
    }
    chain.best.restart = restart;
    chain.best.evaluations = chain.moves = chain.fruitless_moves = chain.failed_starts = 0;
    chain.best.cost = chain.cost = chain.threshold = kInfinity;
    chain.random = Random(options_.seed, restart);
    propose_start(lane);
  }

  void propose_start(Index lane) {
    Chain& chain = chains_[lane];
    const Index attempt = chain.best.restart + chain.failed_starts;
    const bool draws_planes = descents_->amplitudes().has_value();
    chain.proposed.planes.clear();
    chain.vacancies.clear();
    if (attempt == 0 && options_.guess) {
      chain.proposed = descents_->form_of(problem_.scaled(*options_.guess));
    } else if (!draws_planes || (attempt == 0 && problem_.rank() >= kLeastRankToRegress)) {
      if (regressions_.empty()) {
        std::ranges::transform(regression_guesses(problem_), std::back_inserter(regressions_),
                               [&](const Dynamics& guess) { return descents_->form_of(guess); });
      }
      // The shortest gap's is the surest. One restart in four begins near another, for variety.
      const bool varied = attempt % 4 == 3;
      chain.proposed = regressions_[varied ? (1 + attempt / 4) % std::ssize(regressions_) : 0];
      if (varied && !chain.proposed.planes.empty()) {
        moves_.vacate_some(chain.proposed.planes, chain.vacancies, chain.random);
      }
    }
    if (chain.proposed.planes.empty() && chain.vacancies.empty()) {
      if (draws_planes) {
        moves_.vacate_all(chain.proposed.planes, chain.vacancies);
      } else {
        const Index rank = problem_.rank();
        chain.proposed =
            descents_->form_of({.matrix = Vector::LinSpaced(rank, 0.5, 0.9).asDiagonal(),
                                .starts = {},
                                .offset = Vector::Zero(rank)});
      }
    }
    fill_or_descend(lane);
  }

  void propose_move(Index lane) {
    Chain& chain = chains_[lane];
    chain.threshold = chain.cost * (1.0 - kLeastGain);
    if (schedule_.annealed) {
      const double done = static_cast<double>(chain.moves) / static_cast<double>(schedule_.cooling);
      const double temperature =
          kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature, done);
      // Metropolis's draw comes first, so that a descent that cannot meet it ends early.
      chain.threshold = chain.cost * (1.0 - temperature * std::log(1.0 - chain.random.uniform()));
    }
    ++chain.moves;
    ++chain.fruitless_moves;
    chain.proposed = chain.current;
    moves_.vacate_some(chain.proposed.planes, chain.vacancies, chain.random);
    fill_or_descend(lane);
  }

  void fill_vacancy(Index lane, bool screened) {
    Chain& chain = chains_[lane];
    const Candidates candidates = moves_.candidates(chain.vacancies.back(), screened, chain.random);
    const Index chosen = candidates.count > 1 ? descents_->best_addition(lane, candidates) : 0;
    moves_.fill(chain.proposed.planes, chain.vacancies.back(), candidates, chosen, chain.random);
    chain.vacancies.pop_back();
  }

  void fill_or_descend(Index lane) {
    Chain& chain = chains_[lane];
    while (!chain.vacancies.empty()) {
      if (chain.vacancies.back().kind != Vacancy::Kind::kHeld &&
          !chain.random.bernoulli(kBlindShare) &&
          descents_->begin_screening(lane, chain.proposed.planes)) {
        chain.stage = Chain::Stage::kScreening;
        return;
      }
      fill_vacancy(lane, false);
    }
    chain.stage = Chain::Stage::kExploring;
    descents_->begin(lane, chain.proposed,
                     {.iterations = kExplore.iterations,
                      .tolerance = kExplore.tolerance,
                      .rival = chain.threshold});
  }

  // Takes the lane's minimum as its restart's best, if a matrix of doubles really has such a cost.
  bool adopt(Index lane) {
    Chain& chain = chains_[lane];
    const std::span<const double> parameters = descents_->parameters(lane);
    const double cost = cost_.steady(parameters);
    ++chain.best.evaluations;
    if (!(cost < chain.best.cost)) {
      return false;
    }
    chain.best.cost = cost;
    chain.best.parameters.assign(parameters.begin(), parameters.end());
    descents_->read(lane, chain.best_form);
    return true;
  }

  void judge(Index lane) {
    Chain& chain = chains_[lane];
    const double cost = descents_->cost(lane);
    const bool lowest = cost < chain.best.cost * (1.0 - kLeastGain);
    if (cost < chain.threshold && (!lowest || adopt(lane))) {
      chain.cost = lowest ? chain.best.cost : cost;
      chain.fruitless_moves = lowest ? 0 : chain.fruitless_moves;
      descents_->read(lane, chain.current);
    }
  }

  // After the lane has ended what it was doing. Returns false when its restart is over.
  bool go_on(Index lane) {
    Chain& chain = chains_[lane];
    if (chain.stage == Chain::Stage::kPolishing || restarts_.stop().raised()) {
      if (chain.stage != Chain::Stage::kScreening && descents_->cost(lane) < kInfinity) {
        adopt(lane);
      }
      return false;
    }
    if (chain.stage == Chain::Stage::kScreening) {
      fill_vacancy(lane, true);
      fill_or_descend(lane);
      return true;
    }
    judge(lane);
    if (!(chain.best.cost < kInfinity)) {
      if (++chain.failed_starts >= kMostFailedStarts) {
        return false;
      }
      propose_start(lane);
    } else if (schedule_.goes_on(chain.moves, chain.fruitless_moves, chain.best.cost)) {
      propose_move(lane);
    } else {
      chain.stage = Chain::Stage::kPolishing;
      descents_->begin(lane, chain.best_form, options_.rough ? kRoughPolish : kPolish);
    }
    return true;
  }

  const Problem& problem_;
  const Options& options_;
  Schedule schedule_;
  Restarts& restarts_;
  Region region_;
  std::unique_ptr<Descents> descents_;
  CostFunction cost_;
  PlaneMoves moves_;
  std::vector<PlaneForm> regressions_;
  std::vector<Chain> chains_;
};

void run_chains(const Problem& problem, const Options& options, const Schedule& schedule,
                const PlaneStock& stock, const Kernels& kernels, Restarts& restarts) {
  const bool few = FewSeries::suits(problem);
  const auto claim = [&] {
    Index restart = -1;
    restarts.claim({&restart, 1});
    return restart;
  };
  std::optional<Chains> fallback;
  Chains(problem, options, schedule, stock, few, kernels, restarts)
      .run(claim, [&](Outcome& outcome) {
        // Where some modes are mixtures of the others, no eigenvectors that are fitted span them.
        if (few && !(outcome.cost < 1.0) && !restarts.stop().raised()) {
          if (!fallback) {
            fallback.emplace(problem, options, schedule, stock, false, kernels, restarts);
          }
          Index restart = outcome.restart;
          fallback->run(
              [&] { return std::exchange(restart, -1); },
              [&](Outcome& again) { outcome = again.cost < outcome.cost ? again : outcome; });
        }
        restarts.record(outcome);
      });
}

// Minima multiply with the planes, and again with aliases or a few series. Many series leave few.
// Short chains find the best minimum about as often in a second as long ones, and end sooner.
Index usual_patience(const Problem& problem) {
  const Index planes = (problem.rank() + 1) / 2;
  if (!FewSeries::suits(problem)) {
    return std::max<Index>(planes, 4);
  }
  const Index one_series = (planes <= 2 ? 2 : 3) * planes * (problem.longest_gap() > 1 ? 2 : 1);
  return problem.series_count() > 1 ? 2 * one_series : one_series;
}

Schedule schedule_for(const Problem& problem, bool annealed, const Options& options) {
  const std::optional<Index> sweeps = options.sweeps;
  constexpr Index kPatiencesToCool = 3;  // few chains go on paying for longer
  const Index patience = sweeps ? *sweeps * ((problem.rank() + 1) / 2) : usual_patience(problem);
  const Index cooling = sweeps ? patience : kPatiencesToCool * patience;
  return {.annealed = annealed,
          .cooling = annealed ? cooling : std::numeric_limits<Index>::max(),
          .patience = patience,
          .patience_if_poor = sweeps || options.rough || FewSeries::suits(problem) ? 1.0 : 4.0};
}

// The most restarts fall as the work in each rises, so that a search which never agrees still ends
// in about a second.
RestartRange usual_restarts(const Problem& problem) {
  const auto rank = static_cast<double>(problem.rank());
  const auto series = static_cast<double>(problem.series_count());
  const auto samples = static_cast<double>(problem.samples());
  if (!FewSeries::suits(problem)) {
    const double work = rank * rank * (std::pow(rank, 4) + 10.0 * rank * samples + 3000.0);
    return {.least = 8, .most = std::lround(std::clamp(1e7 / work, 8.0, 256.0))};
  }
  const double work = std::pow(rank, 4) * series * series * (samples + rank * series);
  const Index most = std::lround(std::clamp(1e9 / work, 16.0, 2048.0));
  // Where minima are many, six of only 16 restarts would too often agree on the second best. Each
  // plane after the second multiplies them, and more so with aliases.
  const Index doublings =
      std::clamp<Index>((problem.rank() - 3) / 2, 0, problem.longest_gap() > 1 ? 3 : 1);
  const Index least = static_cast<Index>(std::ldexp(16.0, static_cast<int>(doublings))) *
                      (problem.series_count() > 1 ? 2 : 1);
  return {.least = std::min(least, most), .most = most};
}

// The number of restarts that take a millisecond or two in all.
Index quick_restarts(const Problem& problem, const Schedule& schedule) {
  const double work = std::pow(problem.rank() * problem.series_count(), 2) *
                      static_cast<double>(problem.samples()) *
                      (static_cast<double>(schedule.patience) + 1.0);
  return FewSeries::suits(problem) ? static_cast<Index>(4e5 / work) : 0;
}

}  // namespace

Search plane_search(Method method, const Problem& problem, const Options& options,
                    const Kernels& kernels) {
  const Schedule schedule = schedule_for(problem, method == Method::kAnneal, options);
  const auto stock =
      std::make_shared<PlaneStock>(problem, region_of(problem, options.bounds), options.seed);
  return {.method = method,
          .restarts = usual_restarts(problem),
          .lanes = FewSeries::suits(problem) ? kernels.width : 1,
          .quick_restarts = quick_restarts(problem, schedule),
          .run = [&problem, &options, &kernels, schedule, stock](Restarts& restarts) {
            run_chains(problem, options, schedule, *stock, kernels, restarts);
          }};
}

}  // namespace genemodes
