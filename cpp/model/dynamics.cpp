#include "model/dynamics.hpp"

#include <cmath>

namespace genemodes {
namespace {

using Eigen::Index;

// An eigenvalue this small is all but gone after one step.
constexpr double kFleeting = 0.3;
constexpr double kNearlyZero = 1e-6;  // one this small is zero but for rounding
// A fraction of a step is followed to this many binary places.
constexpr int kFractionBits = 52;

// [M b; 0 1], which moves (Z, 1).
Matrix homogeneous(const Dynamics& dynamics) {
  const Index rank = dynamics.matrix.rows();
  Matrix matrix = Matrix::Identity(rank + 1, rank + 1);
  matrix.topLeftCorner(rank, rank) = dynamics.matrix;
  matrix.col(rank).head(rank) = dynamics.offset;
  return matrix;
}

Vector homogeneous_start(const Dynamics& dynamics, Index series) {
  Vector start = Vector::Ones(dynamics.matrix.rows() + 1);
  start.head(dynamics.matrix.rows()) = dynamics.starts.col(series);
  return start;
}

// Bjorck and Hammarling's principal root. Eigen's own makes 0 / 0 of a repeated zero.
void take_square_root(Eigen::MatrixXcd& triangle) {
  for (Index j = 0; j < triangle.cols(); ++j) {
    triangle(j, j) = std::sqrt(triangle(j, j));
    for (Index i = j - 1; i >= 0; --i) {
      Complex rest = triangle(i, j);
      for (Index k = i + 1; k < j; ++k) {
        rest -= triangle(i, k) * triangle(k, j);
      }
      triangle(i, j) = rest == 0.0 ? rest : rest / (triangle(i, i) + triangle(j, j));
    }
  }
}

// M^f is a product of M^(1/2), M^(1/4)... by f's binary digits. Unlike eigenvectors, these roots
// serve repeated eigenvalues too.
Matrix fractional_steps(const Dynamics& dynamics, const Vector& start, Vector fractions) {
  Schur schur = complex_schur(homogeneous(dynamics));
  if (Index least = 0;
      dynamics.least_eigenvalue &&
      schur.triangle.diagonal().cwiseAbs2().minCoeff(&least) < kNearlyZero * kNearlyZero &&
      schur.triangle(least, least).imag() == 0.0) {
    schur.triangle(least, least) = *dynamics.least_eigenvalue;
  }
  Eigen::VectorXcd state = schur.unitary.adjoint().lazyProduct(start.cast<Complex>());
  Eigen::MatrixXcd states = state.replicate(1, fractions.size());
  for (int bit = 0; bit < kFractionBits && fractions.any(); ++bit) {
    take_square_root(schur.triangle);
    fractions *= 2.0;
    for (Index j = 0; j < fractions.size(); ++j) {
      if (fractions[j] >= 1.0) {
        fractions[j] -= 1.0;
        state = states.col(j);
        states.col(j) = schur.triangle.lazyProduct(state);
      }
    }
  }
  return schur.unitary.lazyProduct(states).real();
}

Matrix straight_steps(const Matrix& matrix, const Vector& start, const Vector& fractions) {
  const Vector change = matrix * start - start;
  return change.lazyProduct(fractions.transpose()).colwise() + start;
}

void apply_powers(Matrix power, Matrix& states, Vector exponents) {
  for (Vector state; exponents.any(); power = power * power) {
    for (Index j = 0; j < exponents.size(); ++j) {
      const double half = std::floor(0.5 * exponents[j]);
      if (exponents[j] > 2.0 * half) {
        state.noalias() = power * states.col(j);
        states.col(j) = state;
      }
      exponents[j] = half;
    }
  }
}

}  // namespace

bool spikes_within_steps(const Dynamics& dynamics) {
  if (std::abs(eigenvalues(dynamics.matrix).back()) > kFleeting) {
    return false;
  }
  const Matrix matrix = homogeneous(dynamics);
  const Vector fractions = Eigen::Vector3d(0.05, 0.2, 0.5);
  for (Index series = 0; series < dynamics.starts.cols(); ++series) {
    const Vector start = homogeneous_start(dynamics, series);
    const Matrix bulge =
        fractional_steps(dynamics, start, fractions) - straight_steps(matrix, start, fractions);
    if (!(bulge.colwise().norm().array() <= (matrix * start - start).norm()).all()) {
      return true;
    }
  }
  return false;
}

Matrix states_at(const Dynamics& dynamics, const Vector& positions, Index series) {
  const Matrix matrix = homogeneous(dynamics);
  const Vector start = homogeneous_start(dynamics, series);
  Matrix states = start.replicate(1, positions.size());
  Vector whole = Vector::Zero(positions.size());
  std::vector<Index> between;
  std::vector<double> fractions;
  for (Index j = 0; j < positions.size(); ++j) {
    if (!std::isfinite(positions[j])) {
      states.col(j).setConstant(std::nan(""));
    } else if (std::abs(positions[j] - std::round(positions[j])) < 1e-9) {
      whole[j] = std::round(positions[j]);
    } else {
      whole[j] = std::floor(positions[j]);
      between.push_back(j);
      fractions.push_back(positions[j] - whole[j]);
    }
  }
  if (!between.empty()) {
    const Vector parts = Eigen::Map<Vector>(fractions.data(), std::ssize(fractions));
    states(Eigen::all, between) = spikes_within_steps(dynamics)
                                      ? straight_steps(matrix, start, parts)
                                      : fractional_steps(dynamics, start, parts);
  }
  apply_powers(matrix, states, whole.cwiseMax(0.0));
  if ((whole.array() < 0.0).any()) {
    apply_powers(solve_square(matrix, Matrix::Identity(matrix.rows(), matrix.cols())), states,
                 (-whole).cwiseMax(0.0));
  }
  return states.topRows(dynamics.matrix.rows());
}

}  // namespace genemodes
