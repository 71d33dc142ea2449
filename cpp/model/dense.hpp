// Small dense solves. Eigen's decompositions are slow to compile, so each is instantiated once,
// behind these functions.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <limits>
#include <vector>

#include "kernels/index.hpp"

namespace genemodes {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Complex = std::complex<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Return square^-1 * right and numerator * square^-1. They are not finite if `square` is singular.
Matrix solve_square(const Matrix& square, const Matrix& right);
Matrix divide_on_right(const Matrix& numerator, const Matrix& square);
// One solution of left * x = right, for a `left` of any shape and rank, provided that there is one.
Matrix solve_consistent(const Matrix& left, const Matrix& right);
// Columns that span the vectors which `matrix` sends to zero.
Matrix null_space(const Matrix& matrix);

// The largest first, and of a conjugate pair the upper one. Real ones are exactly real.
std::vector<Complex> eigenvalues(const Matrix& matrix);

// The real eigenvalues, and the upper one of each conjugate pair, each with its eigenvector.
struct Eigenpair {
  Complex value;
  Eigen::VectorXcd vector;
};
std::vector<Eigenpair> eigenpairs(const Matrix& matrix);

// Returns L^-1, for a positive definite matrix = L L'. Only the lower triangle is read.
Matrix inverse_cholesky(const Matrix& matrix);
// Returns L, for a positive definite matrix = L L'.
Matrix cholesky(const Matrix& matrix);
// Solves matrix * x = values, for a positive definite matrix. Once `stop` is raised, x is no use.
Vector solve_positive(Matrix matrix, Vector values, const StopSignal& stop);
// Multiplies with the chosen kernels, since Eigen's own product is built for the oldest CPU.
Matrix product(const Matrix& left, const Matrix& right);

// matrix = unitary * triangle * unitary'
struct Schur {
  Eigen::MatrixXcd unitary;
  Eigen::MatrixXcd triangle;
};
Schur complex_schur(const Matrix& matrix);

}  // namespace genemodes
