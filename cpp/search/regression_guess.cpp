#include "search/regression_guess.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace genemodes {
namespace {

constexpr Index kMostGuesses = 4;  // over longer gaps, any quick turn is seen as an alias

// Sums over the samples that lie one gap before others.
struct Moments {
  Matrix gram;
  Matrix with_moves;
};

std::map<Index, Moments> moments_by_gap(const Problem& problem) {
  const Index size = problem.dimension();
  std::map<Index, std::vector<Index>> samples;
  for (Index j = 0; j < problem.samples(); ++j) {
    if (problem.gap(j) > 0) {
      samples[problem.gap(j)].push_back(j);
    }
  }
  std::map<Index, Moments> moments;
  for (const auto& [gap, ends] : samples) {
    Matrix before(size, std::ssize(ends));
    Matrix moves(size, std::ssize(ends));
    for (Index i = 0; i < before.cols(); ++i) {
      before.col(i) = Eigen::Map<const Vector>(problem.target(ends[i] - 1), size);
      moves.col(i) = Eigen::Map<const Vector>(problem.target(ends[i]), size) - before.col(i);
    }
    moments[gap] = {.gram = product(before, before.transpose()),
                    .with_moves = product(before, moves.transpose())};
  }
  return moments;
}

// The matrix of one step, with the principal root of each eigenvalue. A negative one stays so.
Matrix root_of(const Matrix& matrix, double steps) {
  const Index rank = matrix.rows();
  Matrix basis = Matrix::Identity(rank, rank);
  Matrix moved = Matrix::Identity(rank, rank);
  Index column = 0;
  for (const auto& [value, vector] : eigenpairs(matrix)) {
    const bool real = value.imag() == 0.0;
    const Complex root = real ? std::copysign(std::pow(std::abs(value), 1.0 / steps), value.real())
                              : std::pow(value, 1.0 / steps);
    basis.col(column) = vector.real();
    moved.col(column++) = (root * vector).real();
    if (!real) {
      basis.col(column) = vector.imag();
      moved.col(column++) = (root * vector).imag();
    }
  }
  moved = divide_on_right(moved, basis);
  return moved.allFinite() ? moved : matrix;
}

}  // namespace

std::vector<Dynamics> regression_guesses(const Problem& problem) {
  const Index rank = problem.rank();
  const Index size = problem.dimension();
  const std::map<Index, Moments> moments = moments_by_gap(problem);
  const Matrix starts =
      Eigen::Map<const Matrix>(&problem.identity_parameters()[problem.start_index(0)], size,
                               problem.series_count())
          .topRows(rank);
  std::vector<Dynamics> guesses;
  for (auto trusted = moments.begin();
       trusted != moments.end() && std::ssize(guesses) < kMostGuesses; ++trusted) {
    Matrix gram = Matrix::Zero(size, size);
    Matrix with_moves = Matrix::Zero(size, size);
    for (const auto& [gap, sums] : moments) {
      // Over another gap, the move is scaled as if it were straight, and counts for much less.
      const double ratio = static_cast<double>(trusted->first) / static_cast<double>(gap);
      const double weight = std::pow(std::min(ratio, 1.0 / ratio), 4);
      gram += weight * sums.gram;
      with_moves += weight * ratio * sums.with_moves;
    }
    gram.diagonal().array() += 1e-14 * gram.trace() + 1e-300;
    const Matrix change = solve_square(gram, with_moves).transpose().topRows(rank);
    const Matrix identity = Matrix::Identity(rank, rank);
    const Matrix matrix =
        root_of(identity + change.leftCols(rank), static_cast<double>(trusted->first));
    const Vector rest = problem.offset()
                            ? Vector(solve_consistent(-change.leftCols(rank), change.col(rank)))
                            : Vector(Vector::Zero(rank));
    guesses.push_back(
        {.matrix = matrix, .starts = starts, .offset = rest - matrix.lazyProduct(rest)});
  }
  return guesses;
}

}  // namespace genemodes
