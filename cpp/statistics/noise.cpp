#include "statistics/noise.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace genemodes {
namespace {

constexpr double kLn2 = std::numbers::ln2;
constexpr Index kMostGeneSteps = 12;  // bounds the work on a gene that never settles
// After a Newton step this short, in standard errors or in a log, the next would hardly show.
constexpr double kSettled = 0.2;
constexpr double kLongestStep = 2.0;  // in a natural log; Newton's method overshoots beyond it

// Poisson counts about a mean whose log follows the linear model.
class Counts {
 public:
  // Each value gets its leverage as a prior count, which is one read for each effect. A time with
  // no reads would otherwise have a log of minus infinity, and no weight.
  Counts(const Eigen::Ref<const Vector>& values, const Vector& depths, const Vector& leverages)
      : prior_(leverages),
        reads_(((kLn2 * values.array()).exp() - 1.0) * depths.array()),
        means_(reads_ + prior_.max(0.5)),
        logs_((means_ / depths.array()).log()) {}

  void linearise(Gene& gene, double dispersion, bool with_prior) const {
    const Eigen::ArrayXd working =
        (logs_ + (reads_ + (with_prior ? 1.0 : 0.0) * prior_) / means_ - 1.0) / kLn2 - gene.level;
    gene.values = working.isNaN().select(0.0, working).transpose();
    gene.own = 1.0 / (kLn2 * kLn2 * dispersion * means_);
  }

  // Takes the means to the values less their counting noise. Returns the largest step in a log.
  double step(const Gene& gene, const Matrix& weighted_residuals) {
    const Eigen::ArrayXd counting = gene.own.array() * weighted_residuals.transpose().array();
    const Eigen::ArrayXd fitted = kLn2 * (gene.values.transpose().array() + gene.level - counting);
    Eigen::ArrayXd steps = fitted - logs_;
    steps = steps.isNaN().select(0.0, steps).min(kLongestStep).max(-kLongestStep);
    logs_ += steps;
    means_ *= steps.exp();
    return steps.abs().maxCoeff();
  }

  // Where the prior count is all that there is, the residuals are zero and say nothing of s.
  [[nodiscard]] double empty_freedom() const {
    const Eigen::ArrayXd lost = (1.0 - prior_) * (prior_ / means_).min(1.0);
    return means_.isNaN().select(0.0, lost).sum();
  }

 private:
  Eigen::ArrayXd prior_;
  Eigen::ArrayXd reads_;
  Eigen::ArrayXd means_;
  Eigen::ArrayXd logs_;
};

}  // namespace

Noise::Noise(const Samples& samples)
    : blocks(samples.subjects),
      clock(samples.points.times),
      stages(group_members(samples.stages)),
      depths(samples.depths),
      variances(Vector::Ones(std::ssize(samples.subjects))) {}

Vector Noise::covariance(const Ratios& ratios, const Vector& own) const {
  Vector entries(blocks.rows().size());
  if (has_subjects()) {
    entries = ratios[0] * parts.col(0) + ratios[1] * parts.col(1);
  } else {
    entries.setZero();
  }
  for (Index sample = 0; sample < variances.size(); ++sample) {
    entries[blocks.diagonal()[sample]] += variances[sample] + (own.size() > 0 ? own[sample] : 0.0);
  }
  return entries;
}

Vector Noise::typical() const { return covariance(Ratios::Ones(), {}); }

bool Gene::is_typical() const { return ratios == Ratios::Ones() && (own.array() == 0.0).all(); }

GeneFitter::GeneFitter(const Noise& noise, const Matrix& effects)
    : noise_(&noise),
      effects_(noise.blocks.packed(effects)),
      leverages_(effects.colwise().squaredNorm()),
      typical_(noise.blocks, noise.typical(), effects_),
      typical_precision_(typical_.precision()) {}

const LeastSquares& GeneFitter::solver(const Gene& gene, std::optional<LeastSquares>& room) const {
  return gene.is_typical()
             ? typical_
             : room.emplace(noise_->blocks, noise_->covariance(gene.ratios, gene.own), effects_);
}

Vector GeneFitter::precision(const LeastSquares& solver) const {
  return &solver == &typical_ ? typical_precision_ : solver.precision();
}

Gene GeneFitter::operator()(const Eigen::Ref<const Vector>& values) const {
  Gene gene{.values = centred(values).transpose(),
            .own = 0.0 * values,  // keeps the gaps
            .level = measured_mean(values),
            .doubt = {}};
  std::optional<Counts> counts;
  if (noise_->has_counts()) {
    counts.emplace(values, noise_->depths, leverages_);
  }
  const bool adapts = noise_->spreads.any();
  std::optional<LeastSquares> room;
  for (Index step = 0; step < kMostGeneSteps && (counts || adapts); ++step) {
    if (counts) {
      counts->linearise(gene, noise_->dispersion, true);
    }
    const LeastSquares& own = solver(gene, room);
    const LeastSquares::Fit fit = own.fit(gene.values);
    const double moved = counts ? counts->step(gene, own.on_samples(fit.residuals)) : 0.0;
    if (std::max(moved, adapts ? step_ratios(own, fit, gene) : 0.0) < kSettled) {
      break;
    }
  }
  if (counts) {
    counts->linearise(gene, noise_->dispersion, false);
    gene.empty_freedom = counts->empty_freedom();
  }
  if (noise_->stage_spread > 0.0) {
    weigh_stages(gene);
  }
  return gene;
}

StageRatios GeneFitter::by_stage(const Gene& gene, const LeastSquares& solver,
                                 const LeastSquares::Fit& fit) const {
  const Index count = std::ssize(noise_->stages);
  StageRatios found{.ratios = Eigen::ArrayXd::Zero(count), .freedom = Eigen::ArrayXd::Zero(count)};
  for (Index stage = 0; stage < count; ++stage) {
    for (const Index sample : noise_->stages[stage]) {
      found.ratios[stage] += fit.residuals(0, sample) * fit.residuals(0, sample);
      found.freedom[stage] += std::isnan(gene.own[sample]) ? 0.0 : 1.0 - leverages_[sample];
    }
  }
  found.freedom = found.freedom.max(1e-9);
  found.freedom *= std::max(solver.freedom(), 1e-9) / found.freedom.sum();
  found.ratios *= solver.freedom() / (fit.squares + 1e-300) / found.freedom;
  return found;
}

// The ratios are shrunk as a moderated variance is. A stage only ever weighs less, and s^2 is not
// let fall for it, since a few replicates that happen to agree would feign precision.
void GeneFitter::weigh_stages(Gene& gene) const {
  std::optional<LeastSquares> room;
  const LeastSquares& own = solver(gene, room);
  const auto [ratios, freedom] = by_stage(gene, own, own.fit(gene.values));
  const Vector variances = own.fresh_variances();
  for (Index stage = 0; stage < ratios.size(); ++stage) {
    const double trust = noise_->stage_spread / (noise_->stage_spread + 2.0 / freedom[stage]);
    // Against the other stages alone, since s^2 holds this one. They are given at least a tenth.
    const double share = freedom[stage] / freedom.sum();
    const double others = std::max(0.1, (1.0 - share * ratios[stage]) / (1.0 - share + 1e-9));
    const double excess = std::max(0.0, trust * (ratios[stage] / others - 1.0));
    for (const Index sample : noise_->stages[stage]) {
      gene.own[sample] += excess * variances[sample];
    }
    gene.empty_freedom += freedom[stage] * excess / (1.0 + excess);
  }
}

double GeneFitter::step_ratios(const LeastSquares& solver, const LeastSquares::Fit& fit,
                               Gene& gene) const {
  if (solver.freedom() < 1.0) {
    return 0.0;
  }
  const Score score = solver.score(fit, noise_->parts, gene.ratios, precision(solver));
  const Eigen::Array2d logs = gene.ratios.array().log();
  const Ratios firmness = 1.0 / (noise_->spreads.array() + noise_->tails * logs.square());
  const Ratios with_scale = score.with_scale;
  Eigen::Matrix2d curvature = score.information;
  curvature.diagonal() += firmness;
  gene.doubt.covariance = curvature.inverse();
  gene.doubt.slopes = gene.doubt.covariance * with_scale;
  gene.doubt.lost_freedom = 2.0 * with_scale.dot(gene.doubt.slopes);

  // s is profiled out. Toward zero the information vanishes, and the gradient is the curvature.
  curvature -= with_scale * with_scale.transpose() * (2.0 / solver.freedom());
  curvature.diagonal() -= score.gradient.cwiseMin(0.0);
  const Ratios gradient = score.gradient - firmness.cwiseProduct(logs.matrix());
  Ratios step = curvature.inverse() * gradient;
  step /= std::max(1.0, step.cwiseAbs().maxCoeff() / kLongestStep);
  gene.ratios.array() *= step.array().exp();
  return std::sqrt(std::abs(step.dot(gradient)));
}

}  // namespace genemodes
