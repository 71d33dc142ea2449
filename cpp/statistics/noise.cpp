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
// A level that is to be removed gets this many times a sample's variance, so it is hardly shrunk.
constexpr double kRemovedLevelRatio = 100.0;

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
    gene.added_variances = 1.0 / (kLn2 * kLn2 * dispersion * means_);
  }

  // Takes the means to the values less their counting noise. Returns the largest step in a log.
  double step(const Gene& gene, const Matrix& weighted_residuals) {
    const Eigen::ArrayXd counting =
        gene.added_variances.array() * weighted_residuals.transpose().array();
    const Eigen::ArrayXd fitted = kLn2 * (gene.values.transpose().array() + gene.level - counting);
    Eigen::ArrayXd steps = fitted - logs_;
    steps = steps.isNaN().select(0.0, steps).min(kLongestStep).max(-kLongestStep);
    logs_ += steps;
    means_ *= steps.exp();
    return steps.abs().maxCoeff();
  }

  // Where the prior count is all that there is, the residuals are zero and say nothing of s.
  [[nodiscard]] double empty_dof() const {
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

Noise::Noise(const Samples& samples, const Refinements& chosen)
    : blocks(samples.subjects),
      clock(samples.points.times),
      refinements(chosen),
      groupings(samples.groupings),
      depths(samples.depths),
      variances(Vector::Ones(std::ssize(samples.subjects))),
      group_spreads(Vector::Zero(std::ssize(groupings))),
      patterns(0, variances.size()) {}

Vector Noise::covariance(const Ratios& ratios, const Vector& added_variances) const {
  Vector entries(blocks.rows().size());
  if (has_subjects()) {
    entries = ratios[0] * parts.col(0) + ratios[1] * parts.col(1);
  } else {
    entries.setZero();
  }
  for (Index sample = 0; sample < variances.size(); ++sample) {
    entries[blocks.diagonal()[sample]] +=
        variances[sample] + (added_variances.size() > 0 ? added_variances[sample] : 0.0);
  }
  return entries;
}

Vector Noise::typical() const { return covariance(Ratios::Ones(), {}); }

Matrix Noise::whitened(const Matrix& rows) const {
  return blocks.unpacked(
      blocks.apply(blocks.whitening(typical()), BlockForm::kLower, blocks.packed(rows)));
}

Matrix Noise::coloured(const Matrix& rows) const {
  const Vector entries = typical();
  const Matrix weighted =
      blocks.apply(blocks.whitening(entries), BlockForm::kLowerTransposed, blocks.packed(rows));
  return blocks.unpacked(blocks.apply(entries, BlockForm::kFull, weighted));
}

bool Gene::is_typical() const {
  return ratios == Ratios::Ones() && (added_variances.array() == 0.0).all();
}

GeneFitter::GeneFitter(const Noise& noise, const Matrix& effects)
    : noise_(&noise),
      effects_(noise.blocks.packed(effects)),
      leverages_(effects.colwise().squaredNorm()),
      typical_(noise.blocks, noise.typical(), effects_),
      typical_precision_(typical_.precision()) {}

const LeastSquares& GeneFitter::solver(const Gene& gene, std::optional<LeastSquares>& room) const {
  return gene.is_typical()
             ? typical_
             : room.emplace(noise_->blocks, noise_->covariance(gene.ratios, gene.added_variances),
                            effects_);
}

Vector GeneFitter::precision(const LeastSquares& solver) const {
  return &solver == &typical_ ? typical_precision_ : solver.precision();
}

Gene GeneFitter::operator()(const Eigen::Ref<const Vector>& values) const {
  Gene gene{.values = centred(values).transpose(),
            .added_variances = 0.0 * values,  // keeps the gaps
            .level = measured_mean(values),
            .posterior = {}};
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
    const LeastSquares& least_squares = solver(gene, room);
    const LeastSquares::Fit fit = least_squares.fit(gene.values);
    const double moved = counts ? counts->step(gene, least_squares.on_samples(fit.residuals)) : 0.0;
    if (std::max(moved, adapts ? step_ratios(least_squares, fit, gene) : 0.0) < kSettled) {
      break;
    }
  }
  if (counts) {
    counts->linearise(gene, noise_->dispersion, false);
    gene.empty_dof = counts->empty_dof();
  }
  for (Index way = 0; way < noise_->group_spreads.size(); ++way) {
    if (noise_->group_spreads[way] > 0.0) {
      weigh_groups(noise_->groupings[way], noise_->group_spreads[way], gene);
    }
  }
  return gene;
}

GroupRatios GeneFitter::by_group(const Indices& groups, const Gene& gene,
                                 const LeastSquares& solver, const LeastSquares::Fit& fit) const {
  const Index count = group_count(groups);
  GroupRatios found{.ratios = Eigen::ArrayXd::Zero(count), .dof = Eigen::ArrayXd::Zero(count)};
  for (Index sample = 0; sample < leverages_.size(); ++sample) {
    found.ratios[groups[sample]] += fit.residuals(0, sample) * fit.residuals(0, sample);
    found.dof[groups[sample]] +=
        std::isnan(gene.added_variances[sample]) ? 0.0 : 1.0 - leverages_[sample];
  }
  found.dof = found.dof.max(1e-9);
  found.dof *= std::max(solver.dof(), 1e-9) / found.dof.sum();
  found.ratios *= solver.dof() / (fit.squares + 1e-300) / found.dof;
  return found;
}

// The ratios are shrunk as a moderated variance is. A group only ever weighs less, and s^2 is not
// let fall for it, since a few replicates that happen to agree would feign precision.
void GeneFitter::weigh_groups(const Indices& groups, double spread, Gene& gene) const {
  std::optional<LeastSquares> room;
  const LeastSquares& fitting = solver(gene, room);
  const auto [ratios, dof] = by_group(groups, gene, fitting, fitting.fit(gene.values));
  const Eigen::ArrayXd reliability = spread / (spread + 2.0 / dof);
  // Against the other groups alone, since s^2 holds this one. They are given at least a tenth.
  const Eigen::ArrayXd shares = dof / dof.sum();
  const Eigen::ArrayXd others = ((1.0 - shares * ratios) / (1.0 - shares + 1e-9)).max(0.1);
  const Eigen::ArrayXd excess = (reliability * (ratios / others - 1.0)).max(0.0);
  gene.added_variances.array() +=
      Eigen::ArrayXd(excess(groups)) * fitting.fresh_variances().array();
  gene.empty_dof += (dof * excess / (1.0 + excess)).sum();
}

double GeneFitter::step_ratios(const LeastSquares& solver, const LeastSquares::Fit& fit,
                               Gene& gene) const {
  if (solver.dof() < 1.0) {
    return 0.0;
  }
  const Score score = solver.score(fit, noise_->parts, gene.ratios, precision(solver));
  const Eigen::Array2d logs = gene.ratios.array().log();
  const Ratios prior_precision = 1.0 / (noise_->spreads.array() + noise_->tails * logs.square());
  const Ratios with_scale = score.with_scale;
  Eigen::Matrix2d curvature = score.information;
  curvature.diagonal() += prior_precision;
  gene.posterior.covariance = curvature.inverse();
  gene.posterior.slopes = gene.posterior.covariance * with_scale;
  gene.posterior.lost_dof = 2.0 * with_scale.dot(gene.posterior.slopes);

  // s is profiled out. Toward zero the information vanishes, and the gradient is the curvature.
  curvature -= with_scale * with_scale.transpose() * (2.0 / solver.dof());
  curvature.diagonal() -= score.gradient.cwiseMin(0.0);
  const Ratios gradient = score.gradient - prior_precision.cwiseProduct(logs.matrix());
  Ratios step = curvature.inverse() * gradient;
  step /= std::max(1.0, step.cwiseAbs().maxCoeff() / kLongestStep);
  gene.ratios.array() *= step.array().exp();
  return std::sqrt(std::abs(step.dot(gradient)));
}

TypicalFits fit_typically(const Table& values, const Noise& noise, const Matrix& effects,
                          Index removed, bool levels, const Team& team) {
  const Blocks& blocks = noise.blocks;
  Ratios ratios = Ratios::Ones();
  if (levels) {
    ratios[0] =
        kRemovedLevelRatio * Vector(noise.typical()(blocks.diagonal())).mean() / noise.weights[0];
  }
  const Matrix packed = blocks.packed(effects);
  const LeastSquares complete(blocks, noise.covariance(ratios, {}), packed);
  TypicalFits fits{.offsets = Matrix(removed > 0 || levels ? values.rows() : 0, values.cols()),
                   .squares = Vector(values.cols()),
                   .dof = Vector(values.cols())};
  team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index size) {
    std::optional<LeastSquares> room;
    for (Index gene = first; gene < first + size; ++gene) {
      const LeastSquares& solver =
          values.col(gene).hasNaN()
              ? room.emplace(blocks, noise.covariance(ratios, 0.0 * values.col(gene)), packed)
              : complete;
      const LeastSquares::Fit fit = solver.fit(centred(values.col(gene)).transpose());
      fits.squares[gene] = fit.squares;
      fits.dof[gene] = solver.dof();
      if (fits.offsets.size() > 0) {
        fits.offsets.col(gene) = effects.bottomRows(removed).transpose() *
                                 Vector(solver.coefficients(fit).tail(removed));
      }
      if (levels) {
        const Matrix weighted = blocks.packed(solver.on_samples(fit.residuals));
        fits.offsets.col(gene) +=
            ratios[0] *
            blocks.unpacked(blocks.apply(noise.parts.col(0), BlockForm::kFull, weighted))
                .transpose();
      }
    }
  });
  return fits;
}

}  // namespace genemodes
