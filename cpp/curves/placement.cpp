#include "curves/placement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace genemodes {
namespace {

constexpr Index kMostDeparturePatterns = 50;  // the rest of a large study's are noise
constexpr double kFreeLevel = 1e3;            // a pattern this large costs nothing to follow

}  // namespace

Placement::Placement(const Table& departures, const Vector& scales, bool free_level)
    : scales_(scales) {
  const Vector weights = scales.cwiseInverse() / std::sqrt(static_cast<double>(departures.cols()));
  const auto scaled = [&](Index first) -> Matrix {
    const Index genes = std::min(kGenesAtOnce, departures.rows() - first);
    return weights.segment(first, genes).asDiagonal() * departures.middleRows(first, genes);
  };
  Matrix gram = Matrix::Zero(departures.cols(), departures.cols());
  for (Index first = 0; first < departures.rows(); first += kGenesAtOnce) {
    const Matrix block = scaled(first);
    gram += product(block.transpose(), block);
  }
  const Index count = std::min(kMostDeparturePatterns, departures.cols());
  const Matrix axes = symmetric_eigensystem(gram).vectors.rightCols(count);
  patterns_.resize(departures.rows(), count + 1);
  for (Index first = 0; first < departures.rows(); first += kGenesAtOnce) {
    const Matrix block = product(scaled(first), axes);
    patterns_.block(first, 0, block.rows(), count) = block;
  }
  patterns_.col(count) = (free_level ? kFreeLevel : 0.0) * scales.mean() * scales.cwiseInverse();
}

// By Woodbury's identity, d'(I + F F')^-1 d = d'd - d'F (I + F'F)^-1 F'd.
Matrix Placement::distances(const Table& weights, const Matrix& basis, const Matrix& samples,
                            const Team& team) const {
  Matrix found(basis.cols(), samples.cols());
  team.for_each(samples.cols(), [&](Index sample) {
    Matrix inner = Matrix::Identity(patterns_.cols(), patterns_.cols());
    Matrix along = Matrix::Zero(patterns_.cols(), weights.cols());
    Matrix gram = Matrix::Zero(weights.cols(), weights.cols());
    for (Index first = 0; first < weights.rows(); first += kGenesAtOnce) {
      const Index genes = std::min(kGenesAtOnce, weights.rows() - first);
      const Vector values = samples.col(sample).segment(first, genes);
      Matrix apart = weights.middleRows(first, genes);
      apart.col(0) -= values;
      apart.array().colwise() /= scales_.segment(first, genes).array();
      Matrix patterns = patterns_.middleRows(first, genes).transpose();
      for (const Index gene : gaps_in(values)) {
        apart.row(gene).setZero();
        patterns.col(gene).setZero();
      }
      inner += product(patterns, patterns.transpose());
      along += product(patterns, apart);
      gram += product(apart.transpose(), apart);
    }
    const Matrix followed = product(inverse_cholesky(inner), along);
    gram -= product(followed.transpose(), followed);
    found.col(sample) = product(gram, basis).cwiseProduct(basis).colwise().sum();
  });
  return found.cwiseMax(0.0);
}

Matches match_replicates(const Matrix& departures, const Vector& scales,
                         const Indices& timepoint_of, const Indices& series) {
  const std::vector<Indices> members = group_members(timepoint_of);
  Matrix directions = scales.cwiseInverse().asDiagonal() * departures;
  for (Index sample = 0; sample < directions.cols(); ++sample) {
    directions.col(sample).normalize();
  }
  double correlations = 0.0;
  double together = 0.0;
  double squares = 1e-300;
  double pairs = 0.0;
  for (Index timepoint = 0; timepoint + 1 < std::ssize(members); ++timepoint) {
    const Indices& now = members[timepoint];
    const Indices& next = members[timepoint + 1];
    if (series[timepoint] != series[timepoint + 1] || now.size() < 2 || next.size() < 2) {
      continue;
    }
    const Matrix likeness =
        product(Matrix(directions(Eigen::all, now)).transpose(), directions(Eigen::all, next));
    for (Index place = 0; place < likeness.rows(); ++place) {
      Index best = 0;
      correlations += likeness.row(place).maxCoeff(&best);
      const auto first = departures.col(now[place]);
      const auto second = departures.col(next[best]);
      together += first.dot(second);
      squares += 0.5 * (first.squaredNorm() + second.squaredNorm());
      pairs += 1.0;
    }
  }
  return {
      .correlation = pairs > 0.0 ? correlations / pairs : std::numeric_limits<double>::quiet_NaN(),
      .carried = std::max(0.0, together / squares)};
}

}  // namespace genemodes
