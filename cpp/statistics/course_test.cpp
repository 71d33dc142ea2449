#include "statistics/course_test.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "statistics/distributions.hpp"
#include "statistics/shared_noise.hpp"

namespace genemodes {
namespace {

constexpr Index kMostDiscoveries = 2000;  // more would teach the shapes no better
// With fewer genes to a shape, a gene's own noise would help to draw the shape that it is tested
// on.
constexpr Index kDiscoveriesForShape = 12;
constexpr Index kMostLearntShapes = 6;  // each is one more test of every gene
// The fixed shapes keep this weight, so a gene unlike any other needs ten times the evidence.
constexpr double kKeptForFixed = 0.1;
// A p-value's power that acts as a Bayes factor: its density under a Beta(0.2, 1) alternative.
constexpr double kEvidencePower = -0.8;
// Shared noise leaves a p-value at least this power of itself. At 0.6, a third of the calls in a
// planted hidden batch are false. Under 0.5, rankings agree much less between halves of real
// studies.
constexpr double kLeastEvidence = 0.58;
constexpr double kMostForWildCheck = 0.1;  // a larger p-value is no finding either way
constexpr Index kWeightIterations = 30;    // the weights are only a prior, and may be rough
constexpr double kUnusedWeight = 1e-3;     // a shape under this is not worth its time

struct Subspace {
  Matrix axes;  // orthonormal rows over the tested coordinates
  double weight;
  Vector leverages = axes.colwise().squaredNorm();
};

struct FTest {
  [[nodiscard]] double p_value() const {
    return tested > 0.0 ? f_tail(statistic, tested, residual) : 1.0;
  }

  double statistic = 0.0;
  double tested = 0.0;  // degrees of freedom
  double residual = 0.0;
};

FTest f_test(const Projection& projection, const Subspace& subspace, Index gene) {
  const auto coordinates = projection.coordinates.col(gene);
  const auto seen = (coordinates.array() != 0.0).cast<double>();
  const auto count = static_cast<double>(subspace.axes.rows());
  // Whole-space tests count only what a gene's gaps let it show.
  const double size = std::min(count, seen.sum());
  const double signal = subspace.axes.lazyProduct(coordinates).squaredNorm();
  if (size == 0.0) {
    return {};
  }
  if (projection.shares.size() > 0) {
    const auto shares = projection.shares.col(gene).reshaped(2, coordinates.size());
    const Scale::Along scale =
        projection.scales[gene].along(shares.lazyProduct(subspace.leverages) / count);
    return {.statistic = signal / size / scale.variance, .tested = size, .residual = scale.dof};
  }
  // Without subjects all directions are alike, so the other coordinates measure s^2 too.
  const Scale& scale = projection.scales[gene];
  const double dof = scale.dof + seen.sum() - size;
  const double rest = std::max(0.0, coordinates.squaredNorm() - signal);
  return {.statistic = signal / size * dof / (scale.moderated * scale.dof + rest),
          .tested = size,
          .residual = dof};
}

// The p-value of each gene's moderated F along each subspace, as subspaces x genes.
Matrix subspace_p_values(const Projection& projection, const std::vector<Subspace>& subspaces,
                         const Indices& genes, const Team& team) {
  Matrix found(subspaces.size(), genes.size());
  team.for_blocks(found.cols(), kGenesAtOnce, [&](Index first, Index size) {
    for (Index row = 0; row < found.rows(); ++row) {
      for (Index place = first; place < first + size; ++place) {
        found(row, place) = f_test(projection, subspaces[row], genes[place]).p_value();
      }
    }
  });
  return found.cwiseMax(1e-300);
}

Vector weights_of(const std::vector<Subspace>& subspaces) {
  Vector weights(subspaces.size());
  std::ranges::transform(subspaces, weights.begin(), &Subspace::weight);
  return weights / weights.sum();
}

// Returns the p-values, and each gene's clearest shape.
std::pair<Vector, Indices> combined_p_values(const Projection& projection,
                                             const std::vector<Subspace>& subspaces,
                                             const Team& team) {
  const Index genes = projection.coordinates.cols();
  const Matrix each = subspace_p_values(projection, subspaces, numbers_below(genes), team);
  const Vector weights = weights_of(subspaces);
  Vector combined = Vector::Ones(genes);
  Indices clearest(genes);
  for (Index gene = 0; gene < genes; ++gene) {
    each.col(gene).minCoeff(&clearest[gene]);
    for (const double p : each.col(gene)) {
      const double as_small = (each.col(gene).array() <= p).select(weights, 0.0).sum();
      combined[gene] = std::min(combined[gene], p / as_small);
    }
  }
  return {combined, clearest};
}

std::vector<Subspace> fixed_subspaces(const MixedModel& model, const Projection& projection,
                                      const std::vector<CourseShape>& shapes) {
  const Index all = projection.tested_axes.rows();
  std::vector<Subspace> found{{.axes = Matrix::Identity(all, all), .weight = 1.0}};
  for (const CourseShape& shape : shapes) {
    const Matrix whitened = model.noise().whitened(shape.effects).rowwise().normalized();
    Matrix inside = product(whitened, projection.tested_axes.transpose());
    inside = (inside.array().abs() < 1e-9).select(0.0, inside);
    const Matrix axes = orthonormal_rows(inside);
    if (axes.rows() == all) {
      found[0].weight = std::max(found[0].weight, shape.weight);
    } else if (axes.rows() > 0) {
      found.push_back({.axes = axes, .weight = shape.weight});
    }
  }
  return found;
}

// The first principal axes of unit columns, as rows.
Matrix main_axes(const Matrix& directions, Index count) {
  const Eigensystem system = symmetric_eigensystem(product(directions, directions.transpose()));
  return system.vectors.rightCols(count).transpose();
}

// The discoveries' first principal subspaces, and the axes that they cluster about. A gene and its
// mirror image have one shape. `discoveries` has the surest first.
void add_learnt_subspaces(const Projection& projection, const Indices& discoveries,
                          std::vector<Subspace>& subspaces) {
  Matrix directions = projection.coordinates(Eigen::all, discoveries);
  for (Index gene = 0; gene < directions.cols(); ++gene) {
    directions.col(gene).normalize();
  }
  const Index most = std::min(kMostLearntShapes, directions.cols() / kDiscoveriesForShape);
  if (most == 0 || directions.rows() == 1) {
    return;
  }
  for (Index rank = 1; rank <= std::min({Index{4}, most + 1, directions.rows() - 1}); ++rank) {
    subspaces.push_back({.axes = main_axes(directions, rank), .weight = 0});
  }
  // Each start is the sure gene that is least like the axes so far.
  Matrix centres = main_axes(directions, 1);
  const Matrix sure = directions.leftCols(directions.cols() / 2);
  while (centres.rows() < most) {
    Index furthest = 0;
    product(centres, sure).cwiseAbs().colwise().maxCoeff().minCoeff(&furthest);
    centres = stacked(centres, sure.col(furthest).transpose());
  }
  for (int round = 0; round < 10; ++round) {
    const Matrix likeness = product(centres, directions);
    Matrix sums = 1e-9 * centres;
    for (Index gene = 0; gene < directions.cols(); ++gene) {
      Index nearest = 0;
      likeness.col(gene).cwiseAbs().maxCoeff(&nearest);
      sums.row(nearest) += likeness(nearest, gene) * directions.col(gene).transpose();
    }
    centres = sums.rowwise().normalized();
  }
  for (Index centre = 0; most > 1 && centre < most; ++centre) {
    subspaces.push_back({.axes = centres.row(centre), .weight = 0});
  }
}

void learn_weights(const Projection& projection, const Indices& discoveries,
                   std::vector<Subspace>& subspaces, const Team& team) {
  const Matrix logs =
      kEvidencePower * subspace_p_values(projection, subspaces, discoveries, team).array().log();
  const auto count = static_cast<double>(discoveries.size());
  const double kept =
      std::max(kKeptForFixed, kDiscoveriesForShape / (kDiscoveriesForShape + count));
  const Vector weights =
      kept * weights_of(subspaces) + (1.0 - kept) * mixture_shares(logs, kWeightIterations);
  for (Index place = 0; place < weights.size(); ++place) {
    subspaces[place].weight = weights[place];
  }
  std::erase_if(subspaces,
                [](const Subspace& subspace) { return subspace.weight < kUnusedWeight; });
}

// The genes that are significant, with the surest first.
Indices discoveries_among(const Vector& p_values) {
  const Indices order = sorting_order(p_values);
  Indices chosen =
      spread_over((q_values(p_values).array() < kSignificant).count(), kMostDiscoveries);
  std::ranges::transform(chosen, chosen.begin(), [&](Index place) { return order[place]; });
  return chosen;
}

}  // namespace

Matrix test_course(const MixedModel& model, const Matrix& null, const Matrix& tested,
                   const std::vector<CourseShape>& shapes, const Team& team) {
  const Noise& noise = model.noise();
  const Projection projection = model.project(null, tested, team);
  const Index genes = projection.coordinates.cols();
  const auto given = noise.refinements.shapes ? shapes : std::vector<CourseShape>();
  std::vector<Subspace> subspaces = fixed_subspaces(model, projection, given);

  // Each gene is tested again without the noise that genes share, and the larger p-value stands. Of
  // the first one's zeros, that can cost only the share which the noise explains of the whole
  // table.
  Vector adjusted = Vector::Zero(genes);
  const SharedNoise shared = shared_noise(projection, noise.patterns);
  const Matrix wider = stacked(null, noise.coloured(shared.patterns));
  // In a table with no noise but rounding, the patterns can be anything.
  if (wider.rows() > null.rows() &&
      orthonormal_rows(stacked(wider, tested)).rows() ==
          orthonormal_rows(wider).rows() + projection.tested_axes.rows()) {
    const Projection without = model.project(wider, tested, team);
    adjusted = combined_p_values(without, fixed_subspaces(model, without, given), team).first;
  }

  Vector wildness = Vector::Zero(genes);  // until it is needed
  Indices clearest;
  const auto tested_p_values = [&]() -> Vector {
    Vector plain;
    std::tie(plain, clearest) = combined_p_values(projection, subspaces, team);
    Indices unchecked = numbers_below(noise.refinements.wild_values ? genes : 0);
    std::erase_if(unchecked, [&](Index gene) {
      return wildness[gene] > 0.0 || plain[gene] > kMostForWildCheck;
    });
    wildness(unchecked) = model.wild_value_factors(null, tested, projection, unchecked, team);
    const Vector limited = adjusted.cwiseMin(
        plain.array().pow(std::max(kLeastEvidence, 1.0 - shared.explained)).matrix());
    return plain.cwiseProduct(wildness.cwiseMax(1.0)).cwiseMax(limited).cwiseMin(1.0);
  };
  Vector p_values = tested_p_values();
  if (const Indices discoveries = discoveries_among(p_values);
      !given.empty() && !discoveries.empty()) {
    add_learnt_subspaces(projection, discoveries, subspaces);
    learn_weights(projection, discoveries, subspaces, team);
    p_values = tested_p_values();
  }

  Matrix tests = Matrix::Constant(4, genes, std::numeric_limits<double>::quiet_NaN());
  for (Index gene = 0; gene < genes; ++gene) {
    if (const FTest test = f_test(projection, subspaces[clearest[gene]], gene); test.tested > 0.0) {
      tests.col(gene) << p_values[gene], test.statistic, test.tested, test.residual;
    }
  }
  return tests;
}

}  // namespace genemodes
