#include "network/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "network/loops.hpp"
#include "network/priors.hpp"
#include "network/sample_factors.hpp"
#include "network/selection.hpp"

namespace genemodes {
namespace {

constexpr double kStartPrecision = 1.0 / 9.0;
// A variable's turn looks at some of its possible sources, so many at a time.
constexpr Index kCandidatesAtOnce = 20;
// Any source is looked at in this share of the turns, or more often where they are few. Halving or
// doubling any of these three moved the precision on planted networks by about 0.01.
constexpr double kLeastLookShare = 0.08;
constexpr double kLeastLooks = 10.0;
constexpr double kLooksForPromise = 7.0;
constexpr Index kMostSources = 40;  // time grows with its square

class NetworkChain {
 public:
  NetworkChain(const NetworkData& data, const ChainPlan& plan);

  void update_variable(Index target, bool warming_up);
  void update_shared();
  void record(NetworkDraws& draws, std::vector<double>* entries) const;
  [[nodiscard]] Matrix probabilities() const;

 private:
  void add_to_targets(Index source, double sign);
  void gather_evidence(Index variable);
  Selection selection_of(PathLikelihood& likelihood, std::span<const Index> columns,
                         Index included);
  void update_decay_and_noise(Equation& equation);
  std::vector<Index> candidates_for(Index target, bool warming_up);
  void update_sources(Index target, std::span<const Index> candidates, bool warming_up);
  void swap_source(Index target, std::span<const Index> columns, std::span<const Index> open,
                   Selection& selection);
  void draw_path(Index variable);
  void update_shocks();

  const NetworkData& data_;
  Random random_;
  NetworkPriors priors_;
  SampleFactors factors_;
  Matrix drivers_;  // the paths, the inputs, a constant and the shocks
  std::vector<Equation> equations_;
  std::vector<std::vector<std::pair<Index, double>>> targets_;  // each variable's, with rates
  PathEvidence evidence_;
  PathLikelihood likelihood_;
  PathLikelihood proposal_;
  Eigen::ArrayXd start_precisions_;
  Loops loops_;
  // Sources x targets: a running mean of each edge's probability in the warm-up, and then sums.
  Matrix promise_;
  Matrix probability_sums_;
  Matrix visits_;
};

NetworkChain::NetworkChain(const NetworkData& data, const ChainPlan& plan)
    : data_(data),
      random_(plan.seed, plan.number),
      priors_(data),
      factors_(data),
      drivers_(Matrix::Zero(data.steps.size() + 1, data.sources() + 1 + kShocks)),
      equations_(data.variables()),
      targets_(data.variables()),
      likelihood_(data),
      proposal_(data),
      start_precisions_(data.steps.size()),
      loops_(data.variables()),
      promise_(Matrix::Constant(data.sources(), data.variables(), -1.0)),
      probability_sums_(Matrix::Zero(data.sources(), data.variables())),
      visits_(probability_sums_) {
  const Index nodes = data.steps.size();
  drivers_.block(0, data.variables(), nodes, data.inputs.cols()) = data.inputs;
  drivers_.col(data.sources()).setOnes();
  for (Index node = 0; node < nodes; ++node) {
    start_precisions_[node] = node == 0 || data.steps[node - 1] == 0.0 ? kStartPrecision : 0.0;
  }
  // Each path begins as that of a variable with no sources.
  for (Index variable = 0; variable < data.variables(); ++variable) {
    Equation& equation = equations_[variable];
    equation.decay_and_noise = priors_.typical_rates();
    equation.decay_and_noise.process_variance *= 10.0;
    for (Index column = data.sources(); column < drivers_.cols(); ++column) {
      equation.columns.push_back(column);
      equation.rates.push_back(0.0);
    }
    gather_evidence(variable);
    likelihood_.set(equation.decay_and_noise, evidence_);
    draw_path(variable);
  }
}

// Puts a source's drive into its targets' innovations, or takes it out.
void NetworkChain::add_to_targets(Index source, double sign) {
  const Index nodes = data_.steps.size();
  const auto path = drivers_.col(source).array();
  for (const auto& [number, rate] : targets_[source]) {
    Equation& target = equations_[number];
    target.innovations +=
        sign * rate *
        (target.steps.early * path.head(nodes) + target.steps.late * path.tail(nodes));
  }
}

// The variable's own drive must be in its targets' innovations.
void NetworkChain::gather_evidence(Index variable) {
  const Index moves = data_.steps.size() - 1;
  factors_.measure(variable, evidence_);
  evidence_.diagonal = start_precisions_;
  evidence_.linear.setZero(moves + 1);
  evidence_.beside.setZero(moves + 1);
  for (const auto& [number, rate] : targets_[variable]) {
    const Equation& target = equations_[number];
    const auto early = rate * target.steps.early;
    const auto late = rate * target.steps.late;
    const Eigen::ArrayXd& precision = target.steps.precision;
    evidence_.diagonal += precision * early.square();
    evidence_.diagonal.tail(moves) += (precision * late.square()).head(moves);
    evidence_.beside += precision * early * late;
    evidence_.linear += precision * early * target.innovations;
    evidence_.linear.tail(moves) += (precision * late * target.innovations).head(moves);
  }
}

Selection NetworkChain::selection_of(PathLikelihood& likelihood, std::span<const Index> columns,
                                     Index included) {
  Quadratic quadratic = likelihood.quadratic(drivers_, columns);
  loops_.add_to(quadratic, columns, likelihood.steps());
  const Vector precisions = Vector::NullaryExpr(
      std::ssize(columns), [&](Index term) { return priors_.precision(columns[term]); });
  return {quadratic, precisions, included};
}

// Takes Metropolis steps. They are of many sizes, as precise data allow only small ones.
void NetworkChain::update_decay_and_noise(Equation& equation) {
  const auto log_posterior = [&](PathLikelihood& likelihood, const DecayAndNoise& rates) {
    likelihood.set(rates, evidence_);
    return priors_.log_density(rates) +
           selection_of(likelihood, equation.columns, std::ssize(equation.columns)).log_evidence();
  };
  const auto factor = [&](double least, double most) {
    const double size = random_.log_uniform(least, most);
    return std::exp(size * random_.normal());
  };
  double current = log_posterior(likelihood_, equation.decay_and_noise);
  for (const bool of_decay : {true, false}) {
    DecayAndNoise rates = equation.decay_and_noise;
    if (of_decay) {
      rates.decay *= factor(0.02, 0.8);
    } else {
      rates.process_variance *= factor(0.2, 1.2);
      rates.measurement_variance *= factor(0.05, 0.6);
    }
    const double proposed = log_posterior(proposal_, rates);
    if (std::log(random_.uniform()) < proposed - current) {
      std::swap(likelihood_, proposal_);
      equation.decay_and_noise = rates;
      current = proposed;
    }
  }
}

// The promising ones are looked at most often, and come first. After the warm-up this no longer
// depends on the chain's state, so it leaves the posterior as it is.
std::vector<Index> NetworkChain::candidates_for(Index target, bool warming_up) {
  const double least =
      std::max(kLeastLookShare, kLeastLooks / static_cast<double>(data_.sources()));
  std::vector<Index> candidates;
  for (Index source = 0; source < data_.sources(); ++source) {
    const double promise = promise_(source, target);
    const bool unseen = promise < 0.0 || (!warming_up && visits_(source, target) == 0.0);
    if (data_.known(source, target) != 0.0 &&
        (unseen || random_.bernoulli(least + kLooksForPromise * promise))) {
      candidates.push_back(source);
    }
  }
  random_.shuffle(candidates);
  std::ranges::stable_sort(candidates, std::greater(),
                           [&](Index source) { return promise_(source, target); });
  return candidates;
}

// Alike sources stand in for each other, and adding or dropping one at a time seldom swaps them.
void NetworkChain::swap_source(Index target, std::span<const Index> columns,
                               std::span<const Index> open, Selection& selection) {
  const auto log_odds = [&](Index term) { return priors_.log_odds(columns[term], target); };
  std::vector<Index> terms;
  std::ranges::copy_if(open, std::back_inserter(terms), [&](Index term) {
    return selection.has(term) && log_odds(term) < kInfinity;
  });
  if (terms.empty()) {
    return;
  }
  Index chosen = terms[random_.below(std::ssize(terms))];
  selection.toggle(chosen);
  double highest = -kInfinity;
  for (const Index term : open) {
    if (!selection.has(term)) {
      const double gumbel = -std::log(-std::log(random_.uniform()));
      if (const double score = log_odds(term) + selection.log_bayes_factor(term) + gumbel;
          score > highest) {
        highest = score;
        chosen = term;
      }
    }
  }
  selection.toggle(chosen);
}

void NetworkChain::update_sources(Index target, std::span<const Index> candidates,
                                  bool warming_up) {
  Equation& equation = equations_[target];
  std::vector<Index> columns = equation.columns;
  std::vector<Index> open;
  for (const Index source : candidates) {
    open.push_back(std::ranges::find(columns, source) - columns.begin());
    if (open.back() == std::ssize(columns)) {
      columns.push_back(source);
    }
  }
  Index count = std::ssize(equation.columns);
  Selection selection = selection_of(likelihood_, columns, count);
  swap_source(target, columns, open, selection);
  swap_source(target, columns, open, selection);
  for (const Index term : open) {
    const Index source = columns[term];
    const double log_odds = priors_.log_odds(source, target) + selection.log_bayes_factor(term);
    const bool full = count > kMostSources && !selection.has(term) && log_odds < kInfinity;
    const double probability =
        full || std::isnan(log_odds) ? 0.0 : 1.0 / (1.0 + std::exp(-log_odds));
    if (random_.bernoulli(probability) != selection.has(term)) {
      selection.toggle(term);
      count += selection.has(term) ? 1 : -1;
    }
    if (warming_up) {
      double& promise = promise_(source, target);
      promise = promise < 0.0 ? probability : std::lerp(promise, probability, 0.2);
    } else {
      probability_sums_(source, target) += probability;
      visits_(source, target) += 1.0;
    }
  }
  const Vector rates = selection.draw_coefficients(random_);
  equation.columns.clear();
  equation.rates.clear();
  for (Index term = 0; term < rates.size(); ++term) {
    if (selection.has(term)) {
      equation.columns.push_back(columns[term]);
      equation.rates.push_back(rates[term]);
    }
  }
}

void NetworkChain::draw_path(Index variable) {
  const Index nodes = data_.steps.size();
  Equation& equation = equations_[variable];
  Eigen::ArrayXd drive = Eigen::ArrayXd::Zero(nodes);
  for (size_t i = 0; i < equation.columns.size(); ++i) {
    drive += equation.rates[i] * likelihood_.drive_of(drivers_, equation.columns[i]);
  }
  likelihood_.draw_path(drive, random_, drivers_.col(variable));
  const auto path = drivers_.col(variable).array();
  equation.steps = likelihood_.steps();
  equation.innovations = path.tail(nodes) - equation.steps.kept * path.head(nodes) - drive;
}

void NetworkChain::update_variable(Index target, bool warming_up) {
  Equation& equation = equations_[target];
  add_to_targets(target, 1.0);
  gather_evidence(target);
  loops_.begin(target, equation);
  for (const Index source : equation.columns) {
    if (source < data_.variables()) {
      std::erase_if(targets_[source], [&](const auto& edge) { return edge.first == target; });
    }
  }
  // The decay and the noise mix quicker than the edges do, so half of the turns are enough.
  if (warming_up || random_.bernoulli(0.5)) {
    update_decay_and_noise(equation);
  } else {
    likelihood_.set(equation.decay_and_noise, evidence_);
  }
  const std::vector<Index> candidates = candidates_for(target, warming_up);
  const Index count = std::ssize(candidates);
  const Index blocks = std::max<Index>(1, (count + kCandidatesAtOnce / 2) / kCandidatesAtOnce);
  for (Index block = 0; block < blocks; ++block) {
    const Index first = block * count / blocks;
    update_sources(target,
                   std::span(candidates).subspan(first, (block + 1) * count / blocks - first),
                   warming_up);
  }
  draw_path(target);
  loops_.end(equation);
  add_to_targets(target, -1.0);
  for (size_t i = 0; i < equation.columns.size(); ++i) {
    if (equation.columns[i] < data_.variables()) {
      targets_[equation.columns[i]].emplace_back(target, equation.rates[i]);
    }
  }
}

void NetworkChain::update_shocks() {
  const Index nodes = data_.steps.size();
  for (Index term = 1; term <= kShocks; ++term) {
    auto shock = drivers_.col(data_.sources() + term).head(nodes).array();
    Eigen::ArrayXd precisions = (data_.steps.array() > 0.0).select(data_.steps.array(), 1.0);
    Eigen::ArrayXd moments = -precisions * shock;
    for (const Equation& equation : equations_) {
      const auto reach = equation.rates[term] * (equation.steps.early + equation.steps.late);
      precisions += equation.steps.precision * reach.square();
      moments += equation.steps.precision * reach * equation.innovations;
    }
    const Eigen::ArrayXd noise =
        Eigen::ArrayXd::NullaryExpr(nodes, [&] { return random_.normal(); });
    const Eigen::ArrayXd change = moments / precisions + noise / precisions.sqrt();
    shock += change;
    for (Equation& equation : equations_) {
      equation.innovations -=
          equation.rates[term] * (equation.steps.early + equation.steps.late) * change;
    }
  }
}

void NetworkChain::update_shared() {
  const Vector variances = Vector::NullaryExpr(data_.variables(), [&](Index variable) {
    return equations_[variable].decay_and_noise.measurement_variance;
  });
  factors_.update(drivers_, variances, random_);
  update_shocks();
  priors_.update(equations_, random_);
}

void NetworkChain::record(NetworkDraws& draws, std::vector<double>* entries) const {
  for (Index target = 0; target < data_.variables(); ++target) {
    const auto add = [&](Index source, double rate) {
      if (source <= data_.sources()) {
        draws.mean_rates(source, target) += rate;
      }
      if (entries != nullptr && source < data_.sources()) {
        entries->insert(entries->end(),
                        {static_cast<double>(source), static_cast<double>(target), rate});
      }
    };
    const Equation& equation = equations_[target];
    add(target, -equation.decay_and_noise.decay);
    for (size_t i = 0; i < equation.columns.size(); ++i) {
      add(equation.columns[i], equation.rates[i]);
    }
  }
}

Matrix NetworkChain::probabilities() const {
  return probability_sums_.cwiseQuotient(visits_.cwiseMax(1.0));
}

}  // namespace

NetworkDraws sample_network(const NetworkData& data, const ChainPlan& plan,
                            const std::function<void()>& go_on) {
  NetworkChain chain(data, plan);
  NetworkDraws draws;
  draws.mean_rates.setZero(data.sources() + 1, data.variables());
  std::vector<double> entries;
  for (Index sweep = -plan.warm_up; sweep < plan.sweeps; ++sweep) {
    for (Index target = 0; target < data.variables(); ++target) {
      chain.update_variable(target, sweep < 0);
      go_on();
    }
    chain.update_shared();
    if (sweep >= 0) {
      const bool kept = (sweep + 1) * plan.draws / plan.sweeps > sweep * plan.draws / plan.sweeps;
      chain.record(draws, kept ? &entries : nullptr);
    }
  }
  draws.probabilities = chain.probabilities();
  draws.mean_rates /= static_cast<double>(plan.sweeps);
  draws.entries = Eigen::Map<Matrix>(entries.data(), 3, std::ssize(entries) / 3).transpose();
  return draws;
}

}  // namespace genemodes
