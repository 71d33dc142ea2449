#include "statistics/profiles.hpp"

#include <algorithm>

namespace genemodes {
namespace {

constexpr Index kMostFillPatterns = 8;  // as many as the modes that a fit may choose
// The change in a round, at which each stops: in a filled value, as a share of its gene's length;
// and in a time's factor, which must give the paper's tables to their last digit.
constexpr double kFillSettled = 1e-4;
constexpr double kPolishSettled = 1e-13;
// These only bound the work on a table that never settles.
constexpr Index kMostFillRounds = 100;
constexpr Index kMostPolishRounds = 1000;

// Takes a profile to its estimate. `gram` is times x times, and is of centred profiles.
Matrix shrinking_smoother(const Matrix& gram) {
  const Index times = gram.rows();
  const Index patterns = std::min(kMostFillPatterns, (times - 1) / 2);
  const auto [energies, axes] = symmetric_eigensystem(gram);
  // The least energy is zero, since the profiles are centred.
  const double noise =
      std::max(energies.segment(1, times - patterns - 1).mean(), 1e-12 * energies[times - 1]);
  const Vector trust = 1.0 - noise / energies.tail(patterns).array().max(noise);
  return sandwich(axes.rightCols(patterns), trust.asDiagonal()).array() +
         1.0 / static_cast<double>(times);
}

}  // namespace

void fill_gaps(Eigen::Ref<Matrix> table) {
  Indices gappy;
  Indices whole;
  for (Index gene = 0; gene < table.cols(); ++gene) {
    (table.col(gene).hasNaN() ? gappy : whole).push_back(gene);
  }
  if (gappy.empty()) {
    return;
  }
  const auto unit_profiles = [&](const Indices& genes) {
    Matrix profiles(table.rows(), std::ssize(genes));
    for (Index place = 0; place < profiles.cols(); ++place) {
      profiles.col(place) = centred(table.col(genes[place])).normalized();
    }
    return profiles;
  };
  const auto gram_of = [](const Matrix& profiles) -> Matrix {
    const Matrix level = profiles.rowwise() - profiles.colwise().mean();
    return level.cols() > 0 ? product(level, level.transpose())
                            : Matrix::Zero(level.rows(), level.rows());
  };
  const Matrix whole_gram = gram_of(unit_profiles(whole));
  const Eigen::ArrayXX<bool> gaps = table(Eigen::all, gappy).array().isNaN();
  Matrix profiles = unit_profiles(gappy);
  double moved = kInfinity;
  for (Index round = 0; round < kMostFillRounds && moved >= kFillSettled; ++round) {
    const Matrix estimates = product(shrinking_smoother(whole_gram + gram_of(profiles)), profiles);
    moved = gaps.select((estimates - profiles).array().abs(), 0.0).maxCoeff();
    profiles = gaps.select(estimates, profiles);
  }
  for (Index place = 0; place < profiles.cols(); ++place) {
    auto gene = table.col(gappy[place]);
    const double length = centred(gene).norm();
    const double centre = measured_mean(gene);
    gene = profiles.col(place).array() * length + centre;
  }
}

std::pair<Vector, Vector> polish(Eigen::Ref<Matrix> table) {
  // Only the squared factors are iterated, so a round is one pass that changes nothing.
  Vector energies = table.rowwise().squaredNorm();
  const Eigen::ArrayX<bool> live = energies.array() > 1e-24 * energies.sum();
  Vector by_gene(table.cols());
  Vector by_time = Vector::Ones(table.rows());
  bool settled = false;
  for (Index round = 0; round < kMostPolishRounds && !settled; ++round) {
    Vector next = live.select(energies.array().inverse(), 0.0);
    next /= next.maxCoeff();
    settled = ((next - by_time).array().abs() <= kPolishSettled * by_time.array()).all();
    by_time = next;
    energies.setZero();
    for (Index gene = 0; gene < table.cols(); ++gene) {
      by_gene[gene] = 1.0 / table.col(gene).cwiseAbs2().dot(by_time);
      energies += by_gene[gene] * table.col(gene).cwiseAbs2();
    }
  }
  by_time = live.select(by_time.cwiseSqrt(), 1.0);
  by_gene = by_gene.cwiseSqrt();
  for (Index gene = 0; gene < table.cols(); ++gene) {
    table.col(gene) = by_gene[gene] * table.col(gene).cwiseProduct(by_time);
  }
  return {by_gene.cwiseInverse(), by_time.cwiseInverse()};
}

}  // namespace genemodes
