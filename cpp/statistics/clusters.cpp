#include "statistics/clusters.hpp"

#include <algorithm>

#include "run/random.hpp"

namespace genemodes {
namespace {

constexpr Index kMostClusters = 12;  // as many as a reader can tell apart in one figure
// These bound the work. A centre is then the mean of a hundred curves or more.
constexpr Index kStarts = 3;
constexpr Index kMostSteps = 30;
constexpr Index kGenesForCentres = 1200;
// Curves must resemble their centres this well on average, if any count lets them.
constexpr double kEnoughCorrelation = 0.9;
constexpr double kOneShape = 0.97;  // one cluster this tight has only noise left to split

struct Centres {
  Matrix curves;
  double correlation = -1.0;  // the mean, of each curve with its centre
  double silhouette = 0.0;    // the mean, with distances to centres in place of those to members
};

Matrix likeness_of(const Matrix& cosines, bool mirrored) {
  return mirrored ? cosines.cwiseAbs() : cosines;
}

Matrix spread_starts(const Matrix& curves, Index count, bool mirrored, Random& random) {
  Indices chosen{random.below(curves.cols())};
  Vector distances = Vector::Constant(curves.cols(), 2.0);
  while (std::ssize(chosen) < count) {
    const Vector likeness =
        likeness_of(curves.transpose() * Vector(curves.col(chosen.back())), mirrored);
    distances = distances.cwiseMin((1.0 - likeness.array()).max(0.0).matrix());
    if (distances.maxCoeff() < 1e-12) {
      break;
    }
    double left = random.uniform() * distances.sum();
    Index next = 0;
    for (; next + 1 < curves.cols() && left >= distances[next]; ++next) {
      left -= distances[next];
    }
    chosen.push_back(next);
  }
  return curves(Eigen::all, chosen);
}

Centres settle(const Matrix& curves, Matrix centres, bool mirrored) {
  Centres found;
  for (Index step = 0; step < kMostSteps; ++step) {
    const Matrix cosines = product(centres.transpose(), curves);
    Matrix likeness = likeness_of(cosines, mirrored);
    Matrix sums = 1e-9 * centres;
    double correlation = 0.0;
    double silhouette = 0.0;
    for (Index gene = 0; gene < curves.cols(); ++gene) {
      Index nearest = 0;
      const double best = likeness.col(gene).maxCoeff(&nearest);
      likeness(nearest, gene) = -1.0;
      const double rival = std::max(1.0 - likeness.col(gene).maxCoeff(), 1e-12);
      sums.col(nearest) += curves.col(gene) * (cosines(nearest, gene) < best ? -1.0 : 1.0);
      correlation += best / static_cast<double>(curves.cols());
      silhouette += 1.0 - std::sqrt(std::max(1.0 - best, 0.0) / rival);
    }
    if (correlation < found.correlation + 1e-5) {
      break;
    }
    found = {.curves = centres, .correlation = correlation, .silhouette = silhouette};
    centres = sums.colwise().normalized();
  }
  return found;
}

}  // namespace

Clustering cluster_curves(const Matrix& curves, Index count, bool mirrored, std::uint64_t seed,
                          const Team& team) {
  const Matrix some =
      curves(Eigen::all, spread_over(curves.cols(), std::max(kGenesForCentres, count)));
  const Index most = std::clamp<Index>(curves.cols() / 5, 1, kMostClusters);
  std::vector<Centres> tried(count > 0 ? 1 : most);
  team.for_each(std::ssize(tried), [&](Index place) {
    Random random(seed, place);
    for (Index start = 0; start < kStarts; ++start) {
      team.check();
      const Matrix first = spread_starts(some, count > 0 ? count : place + 1, mirrored, random);
      Centres found = settle(some, first, mirrored);
      if (found.correlation > tried[place].correlation || start == 0) {
        tried[place] = std::move(found);
      }
    }
  });
  // The best separated of those that are tight enough.
  const double enough = std::min(kEnoughCorrelation, tried.back().correlation - 0.03);
  const auto merit = [&](const Centres& centres) {
    return centres.curves.cols() > 1 && centres.correlation >= enough ? centres.silhouette : -1.0;
  };
  const Centres& best =
      tried[0].correlation >= kOneShape ? tried[0] : *std::ranges::max_element(tried, {}, merit);

  const Matrix cosines = product(best.curves.transpose(), curves);
  const Matrix likeness = likeness_of(cosines, mirrored);
  Clustering clustering{.labels = Indices(curves.cols()),
                        .memberships = Vector(curves.cols()),
                        .cosines = Vector(curves.cols())};
  for (Index gene = 0; gene < curves.cols(); ++gene) {
    const Vector closeness = 1.0 / (1.0 - likeness.col(gene).array()).max(1e-12);
    clustering.memberships[gene] = closeness.maxCoeff(&clustering.labels[gene]) / closeness.sum();
    clustering.cosines[gene] = cosines(clustering.labels[gene], gene);
  }
  return clustering;
}

}  // namespace genemodes
