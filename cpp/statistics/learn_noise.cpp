#include "statistics/learn_noise.hpp"

#include <algorithm>
#include <cmath>

#include "statistics/shared_noise.hpp"
#include "statistics/subjects.hpp"

namespace genemodes {
namespace {

// With this many values a sample's variance is known to 5-10%, which costs a test nothing.
constexpr Index kValuesToLearnFrom = 60000;
constexpr Index kLeastGenesToLearnFrom = 300;
constexpr Index kMostGenesToLearnFrom = 1500;
// These bound the work, and share it among threads.
constexpr Index kGenesInTask = 50;
constexpr Index kMostNoiseRounds = 20;
constexpr Index kSpreadRounds = 3;
constexpr double kRoundSettled = 0.01;  // the largest relative change of a variance
// The prior that samples are alike is worth this many independent genes. At arrayWeights' 10, the
// weights follow the noise that genes share, and small p-values come 1.6 times too often, not 1.3.
constexpr double kSamplePrior = 30.0;
// Replicates that agree by accident or by rerun would draw their mean toward themselves, and so
// gain weight without end. So no variance is under this share of that which a third are within.
constexpr double kLeastSampleVariance = 0.75;
constexpr double kMostWeight = 1e4;  // over the white noise, or V would be nearly singular
// Beyond this effort for each step, one gene's own ratios would take milliseconds.
constexpr double kMostEffortForRatios = 1e6;
// A log ratio's variance over genes: from next to none, to a factor of 20 as a standard deviation.
constexpr double kLeastSpread = 0.01;
constexpr double kMostSpread = 9.0;
// The prior is learnt as a normal one, and used with heavy tails. A gene that follows a subject's
// genotype or sex lies far outside the rest, and would otherwise be pulled in and called different.
constexpr double kRatioTails = 0.5;
// Under this, weights would move by a few percent, and genes could no longer share their work.
constexpr double kLeastGroupSpread = 0.05;
constexpr Index kMostSharedPatterns = 5;     // each takes a degree of freedom from every gene
constexpr Index kGenesForEachDimension = 4;  // with fewer, a pattern is mostly their own noise

Points points_at(const Points& points, const Indices& samples) {
  Points some{.times = points.times(samples), .series = samples};
  std::ranges::transform(samples, some.series.begin(),
                         [&](Index sample) { return points.series[sample]; });
  return some;
}

// The terms that join some two samples, and that differ from all before them.
Indices distinct_terms(const Matrix& terms, const Blocks& blocks) {
  Matrix between = terms;
  between(blocks.diagonal(), Eigen::all).setZero();
  Indices found;
  for (Index term = 0; term < terms.cols(); ++term) {
    const auto alike = [&](Index other) { return terms.col(other).isApprox(terms.col(term)); };
    if (between.col(term).any() && std::ranges::none_of(found, alike)) {
      found.push_back(term);
    }
  }
  return found;
}

// Spread over the levels, so that the genes' order plays no part. Low counts show only counting.
Indices genes_to_learn_from(const Table& values, bool counts, Index least) {
  const Matrix summaries = summarise_genes(values);
  Indices order = order_by_level(summaries.row(3));
  order.erase(order.begin(), order.begin() + (counts ? values.cols() / 2 : 0));
  const Index most =
      std::max(least, std::min(kValuesToLearnFrom / values.rows(), kMostGenesToLearnFrom));
  Indices chosen = spread_over(std::ssize(order), most);
  std::ranges::transform(chosen, chosen.begin(), [&](Index place) { return order[place]; });
  return chosen;
}

// How many independent genes these are worth, from the mean square of their correlations.
// `residuals` is samples x genes, and each gene has unit length.
double independent_genes(const Matrix& residuals, double dof) {
  const auto genes = static_cast<double>(residuals.cols());
  const Matrix wide = residuals.rows() < residuals.cols() ? residuals : residuals.transpose();
  const double squares = product(wide, wide.transpose()).squaredNorm();
  const double correlation = (squares - genes) / std::max(1.0, genes * (genes - 1.0)) - 1 / dof;
  return 1.0 / (1.0 / genes + std::max(0.0, correlation));
}

class NoiseLearner {
 public:
  NoiseLearner(const Table& values, const Samples& samples, const Matrix& effects,
               const Refinements& refinements, const Team& team)
      : table_(values),
        values_(values(Eigen::all, genes_to_learn_from(values, samples.depths.size() > 0,
                                                       kLeastGenesToLearnFrom))),
        effects_(effects),
        team_(team),
        noise_(samples, refinements) {
    Matrix all = subject_terms(noise_.clock, points_at(samples.points, noise_.blocks.rows()),
                               points_at(samples.points, noise_.blocks.columns()));
    all(noise_.blocks.padding(), Eigen::all).setZero();
    used_ = distinct_terms(all, noise_.blocks);
    noise_.weights = Vector::Zero(all.cols());
    noise_.weights(used_).setConstant(1.0 / static_cast<double>(std::max<size_t>(1, used_.size())));
    unweighted_ = all(Eigen::all, used_);
  }

  Noise run() {
    gather_parts();
    for (Index round = 0; round < kMostNoiseRounds && improve() > kRoundSettled; ++round) {
    }
    if (noise_.refinements.gene_ratios && noise_.has_subjects() &&
        noise_.blocks.effort() < kMostEffortForRatios) {
      noise_.spreads.setConstant(0.5);
      for (Index round = 0; round < kSpreadRounds; ++round) {
        improve_spreads();
      }
    }
    noise_.tails = kRatioTails;
    learn_from_residuals();
    return noise_;
  }

 private:
  // A column for each gene. A gene with no residuals has zeros.
  struct Evidence {
    Matrix residuals;  // samples: whitened, with unit length
    Matrix seen;       // samples: the variance seen along each, and that expected
    Matrix expected;
    Matrix gradients;     // terms
    Matrix informations;  // terms^2, with s profiled out
    Vector variances;
  };

  void gather_parts() {
    terms_ = unweighted_ * Vector(noise_.weights(used_)).asDiagonal();
    if (terms_.cols() > 0) {
      noise_.parts.resize(terms_.rows(), 2);
      noise_.parts.col(0) = terms_.col(0);
      noise_.parts.col(1) = terms_.rowwise().sum() - terms_.col(0);
    }
  }

  [[nodiscard]] Evidence weigh(const GeneFitter& fitter) const {
    const Index genes = values_.cols();
    const Matrix none = Matrix::Zero(values_.rows(), genes);
    Evidence found{.residuals = none,
                   .seen = none,
                   .expected = none,
                   .gradients = Matrix::Zero(terms_.cols(), genes),
                   .informations = Matrix::Zero(terms_.cols() * terms_.cols(), genes),
                   .variances = Vector::Zero(genes)};
    team_.for_blocks(genes, kGenesInTask, [&](Index first, Index size) {
      std::optional<LeastSquares> room;
      for (Index place = first; place < first + size; ++place) {
        team_.check();
        const Gene gene = fitter(values_.col(place));
        const LeastSquares& solver = fitter.solver(gene, room);
        const LeastSquares::Fit fit = solver.fit(gene.values);
        if (solver.dof() < 1.0 || !(fit.squares > 1e-20 * fit.coordinates.squaredNorm())) {
          continue;
        }
        const Vector precision = fitter.precision(solver);
        found.variances[place] = fit.squares / solver.dof();
        found.residuals.col(place) = fit.residuals.transpose().normalized();
        found.seen.col(place) =
            solver.on_samples(fit.residuals).transpose().cwiseAbs2() / found.variances[place];
        found.expected.col(place) = precision(noise_.blocks.diagonal());
        if (terms_.cols() > 0) {
          Score score = solver.score(fit, terms_, Vector::Ones(terms_.cols()), precision);
          score.information -=
              product(score.with_scale, score.with_scale.transpose()) * (2.0 / solver.dof());
          found.gradients.col(place) = score.gradient;
          found.informations.col(place) = score.information.reshaped();
        }
      }
    });
    return found;
  }

  // Returns the largest relative change.
  double improve() {
    const GeneFitter fitter(noise_, effects_);
    const Evidence found = weigh(fitter);
    if (!found.variances.any()) {
      return 0.0;
    }
    const Vector before = noise_.typical();
    const double dispersion = noise_.dispersion;
    const Eigen::ArrayXd variances = noise_.variances;
    if (noise_.refinements.sample_variances) {
      improve_samples(found, fitter.typical().dof());
    }
    if (terms_.cols() > 0) {
      improve_terms(found);
    }
    if (noise_.has_counts()) {  // counting's variance is known, so a typical s^2 is the dispersion
      noise_.dispersion = std::max(1e-4, median({found.variances.begin(), found.variances.end()}));
    }
    // The change in the variance of each effect's estimate, beyond that which s^2 takes up.
    const LeastSquares& solver = fitter.typical();
    const Vector change = noise_.typical() - before;
    const double in_scale = change.dot(fitter.precision(solver)) / solver.dof();
    const Matrix each = Matrix::Identity(effects_.rows(), effects_.rows());
    const Vector changes = solver.parts_along(each, change).transpose();
    // One sample's variance, and the dispersion, matter less than that.
    const double lesser = std::max((noise_.variances.array() / variances).log().abs().maxCoeff(),
                                   std::abs(std::log(noise_.dispersion / dispersion)));
    return std::max((changes.array() - in_scale).abs().maxCoeff() / (1.0 + in_scale),
                    0.25 * lesser);
  }

  void improve_samples(const Evidence& found, double dof) {
    // A noisy time with two replicates fills one direction of every gene's residuals, as shared
    // noise does. Unless it is damped, the genes count as few, and it is never weighed down.
    const Eigen::ArrayXd excess =
        found.seen.rowwise().mean().array() / (found.expected.rowwise().mean().array() + 1e-12);
    const double usual = median({excess.begin(), excess.end()}) + 1e-6;
    Matrix damped = (excess / usual).max(1.0).rsqrt().matrix().asDiagonal() * found.residuals;
    for (auto gene : damped.colwise()) {
      gene.normalize();
    }
    const double worth = independent_genes(damped, dof);
    const Eigen::ArrayXd variances = noise_.variances;
    Eigen::ArrayXd seen = worth * variances * found.seen.rowwise().mean().array();
    const Eigen::ArrayXd expected = worth * variances * found.expected.rowwise().mean().array();
    seen *= expected.sum() / (seen.sum() + 1e-300);
    noise_.variances.array() *= (seen + kSamplePrior / variances) / (expected + kSamplePrior);
    const Index third = sorting_order(noise_.variances)[noise_.variances.size() / 3];
    noise_.variances = noise_.variances.cwiseMax(kLeastSampleVariance * noise_.variances[third]);
  }

  // A Newton step in the weights, scaled so that none reaches zero (Coleman and Li 1996).
  void improve_terms(const Evidence& found) {
    const Vector gradient = found.gradients.rowwise().mean();
    Matrix curvature = found.informations.rowwise().mean().reshaped(terms_.cols(), terms_.cols());
    // The ridge holds terms that the design cannot tell apart.
    curvature.diagonal().array() += 1e-3 - gradient.array().min(0.0);
    const Vector step = positive_inverse(curvature) * gradient;
    for (Index term = 0; term < terms_.cols(); ++term) {
      double& weight = noise_.weights[used_[term]];
      weight = std::min(kMostWeight, weight * (1.0 + std::clamp(step[term], -0.8, 3.0)));
    }
    gather_parts();
  }

  // A step of Fisher scoring for the mean and the variance of each log ratio.
  void improve_spreads() {
    const GeneFitter fitter(noise_, effects_);
    Eigen::ArrayXXd logs(2, values_.cols());
    Eigen::ArrayXXd posterior_variances(2, values_.cols());
    team_.for_each(values_.cols(), [&](Index place) {
      const Gene gene = fitter(values_.col(place));
      const double dof = std::max(1.0, fitter.typical().dof() - gene.posterior.lost_dof);
      logs.col(place) = gene.ratios.array().log();
      posterior_variances.col(place) =
          gene.posterior.covariance.diagonal() + 2.0 / dof * gene.posterior.slopes.cwiseAbs2();
    });
    for (Index part = 0; part < 2; ++part) {
      const double spread = noise_.spreads[part];
      const Eigen::ArrayXd pulls = logs.row(part) / spread;
      const Eigen::ArrayXd weights =
          (1.0 - posterior_variances.row(part) / spread).max(0.0) / spread;
      // Each sum has one more gene, which holds what the design cannot show where it is.
      const double shift = pulls.sum() / (weights.sum() + 1.0);
      const double excess = ((pulls - shift * weights).square() - weights).sum();
      noise_.weights.segment(part, part == 0 ? 1 : noise_.weights.size() - 1) *=
          std::exp(std::clamp(shift, -1.0, 1.0));
      noise_.spreads[part] =
          std::clamp(spread + excess / (weights.square().sum() + 1.0), kLeastSpread, kMostSpread);
    }
    gather_parts();
  }

  // The patterns that genes share, and how far each grouping's ratios vary beyond chance.
  void learn_from_residuals() {
    const GeneFitter fitter(noise_, effects_);
    const auto dimensions = static_cast<Index>(fitter.typical().dof());
    const bool searched =
        noise_.refinements.shared_patterns && table_.rows() <= kMostSamplesForComponents;
    const Index wanted = searched ? kGenesForEachDimension * dimensions : 0;
    const Indices genes =
        genes_to_learn_from(table_, noise_.has_counts(), std::max(wanted, kLeastGenesToLearnFrom));
    const Index ways = noise_.refinements.noisy_groups ? noise_.group_spreads.size() : 0;
    Matrix residuals = Matrix::Zero(table_.rows(), std::ssize(genes));
    Matrix excesses = Matrix::Zero(noise_.group_spreads.size(), residuals.cols());
    Matrix worths = excesses;
    team_.for_each(residuals.cols(), [&](Index place) {
      std::optional<LeastSquares> room;
      const Gene gene = fitter(table_.col(genes[place]));
      const LeastSquares& solver = fitter.solver(gene, room);
      const LeastSquares::Fit fit = solver.fit(gene.values);
      const double all = solver.dof();
      if (all < 2.0 || !(fit.squares > 1e-20 * fit.coordinates.squaredNorm())) {
        return;
      }
      residuals.col(place) = fit.residuals.transpose().normalized();
      // Heavy tails make any groups differ, as they do single samples. The last grouping, which is
      // the finest, takes that up, so the others must differ beyond it.
      const GroupRatios alone = fitter.by_group(numbers_below(table_.rows()), gene, solver, fit);
      const double null_variance =
          (alone.dof * (alone.ratios - 1.0).square()).sum() / all * (all + 2.0) / (all - 1.0);
      for (Index way = 0; way < ways; ++way) {
        const auto [ratios, dof] = fitter.by_group(noise_.groupings[way], gene, solver, fit);
        // A group's share of the squares would be beta distributed, with normal noise.
        const Eigen::ArrayXd room_to_vary = (1.0 - dof / all) * all / (all + 2.0);
        excesses(way, place) =
            (dof * (ratios - 1.0).square() - (way + 1 < ways ? null_variance : 2.0) * room_to_vary)
                .sum();
        worths(way, place) = (dof * room_to_vary).sum();
      }
    });
    const Eigen::ArrayXd spreads =
        excesses.rowwise().sum().array() / (worths.rowwise().sum().array() + 1.0);
    noise_.group_spreads = (spreads > kLeastGroupSpread).select(spreads, 0.0);
    if (searched && residuals.cols() >= wanted) {
      const auto [system, bulk] = standing_out(residuals, dimensions, kMostSharedPatterns);
      const Vector sizes = (system.values.array() / (bulk + 1e-9) - 1.0).max(0.0).sqrt();
      noise_.patterns = sizes.asDiagonal() * system.vectors.transpose();
    }
  }

  const Table& table_;
  Matrix values_;
  const Matrix& effects_;
  const Team& team_;
  Noise noise_;
  Indices used_;
  Matrix unweighted_;  // entries x those terms
  Matrix terms_;       // the same terms, each times its weight
};

}  // namespace

Noise learn_noise(const Table& values, const Samples& samples, const Matrix& effects,
                  const Refinements& refinements, const Team& team) {
  return NoiseLearner(values, samples, effects, refinements, team).run();
}

}  // namespace genemodes
