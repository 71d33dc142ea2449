#include "model/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>

namespace genemodes {
namespace {

// The upper eigenvalue of the 2 x 2 block of a real Schur form that starts at (i, i).
Complex block_eigenvalue(const Matrix& blocks, Eigen::Index i) {
  const double half_gap = 0.5 * (blocks(i, i) - blocks(i + 1, i + 1));
  return {blocks(i + 1, i + 1) + half_gap,
          std::sqrt(std::abs(half_gap * half_gap + blocks(i, i + 1) * blocks(i + 1, i)))};
}

bool opens_block(const Matrix& blocks, Eigen::Index i) {
  return i + 1 < blocks.rows() && blocks(i + 1, i) != 0.0;
}

}  // namespace

// Gaussian elimination by columns, with partial pivoting.
void divide_on_right(Matrix& numerator, Matrix& square) {
  const Eigen::Index size = square.rows();
  for (Eigen::Index k = 0; k < size; ++k) {
    Eigen::Index pivot = 0;
    square.row(k).tail(size - k).cwiseAbs().maxCoeff(&pivot);
    if (pivot > 0) {
      square.col(k).swap(square.col(k + pivot));
      numerator.col(k).swap(numerator.col(k + pivot));
    }
    for (Eigen::Index j = k + 1; j < size; ++j) {
      const double factor = square(k, j) / square(k, k);
      square.col(j).tail(size - k) -= factor * square.col(k).tail(size - k);
      numerator.col(j) -= factor * numerator.col(k);
    }
  }
  for (Eigen::Index k = size - 1; k >= 0; --k) {
    for (Eigen::Index j = k + 1; j < size; ++j) {
      numerator.col(k) -= square(j, k) * numerator.col(j);
    }
    numerator.col(k) /= square(k, k);
  }
}

Matrix solve_square(const Matrix& square, const Matrix& right) {
  Matrix numerator = right.transpose();
  Matrix divisor = square.transpose();
  divide_on_right(numerator, divisor);
  return numerator.transpose();
}

Matrix solve_consistent(const Matrix& left, const Matrix& right) {
  return Eigen::FullPivLU<Matrix>(left).solve(right);
}

Matrix null_space(const Matrix& matrix) {
  const Eigen::FullPivLU<Matrix> lu(matrix);
  return lu.dimensionOfKernel() > 0 ? Matrix(lu.kernel()) : Matrix(matrix.cols(), 0);
}

std::vector<Complex> eigenvalues(const Matrix& matrix) {
  const Matrix blocks = Eigen::RealSchur<Matrix>(matrix, false).matrixT();
  std::vector<Complex> values;
  for (Eigen::Index i = 0; i < blocks.rows(); ++i) {
    if (opens_block(blocks, i)) {
      values.push_back(block_eigenvalue(blocks, i++));
      values.push_back(std::conj(values.back()));
    } else {
      values.emplace_back(blocks(i, i));
    }
  }
  std::ranges::stable_sort(values, std::greater{}, [](Complex value) { return std::norm(value); });
  return values;
}

// By way of the real form, where a negative eigenvalue has no imaginary rounding to put it on
// either side of the logarithm's cut.
Schur complex_schur(const Matrix& matrix) {
  const Eigen::RealSchur<Matrix> real(matrix);
  const Matrix& blocks = real.matrixT();
  Schur schur{.unitary = real.matrixU().cast<Complex>(), .triangle = blocks.cast<Complex>()};
  for (Eigen::Index i = 0; i < blocks.rows(); ++i) {
    if (opens_block(blocks, i)) {
      Eigen::JacobiRotation<Complex> rotation;
      rotation.makeGivens(block_eigenvalue(blocks, i) - blocks(i + 1, i + 1), blocks(i + 1, i));
      schur.triangle.applyOnTheLeft(i, i + 1, rotation.adjoint());
      schur.triangle.applyOnTheRight(i, i + 1, rotation);
      schur.unitary.applyOnTheRight(i, i + 1, rotation);
      schur.triangle(i + 1, i) = 0.0;
    }
  }
  return schur;
}

}  // namespace genemodes
