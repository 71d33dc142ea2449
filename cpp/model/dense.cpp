#include "model/dense.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>

#include "run/dispatch.hpp"
#include "run/lane_buffer.hpp"
#include "run/workers.hpp"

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

Matrix solve_square(const Matrix& square, const Matrix& right) {
  return Eigen::PartialPivLU<Matrix>(square).solve(right);
}

Matrix divide_on_right(const Matrix& numerator, const Matrix& square) {
  return solve_square(square.transpose(), numerator.transpose()).transpose();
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

std::vector<Eigenpair> eigenpairs(const Matrix& matrix) {
  const Eigen::EigenSolver<Matrix> solver(matrix);
  const Matrix& parts = solver.pseudoEigenvectors();
  std::vector<Eigenpair> pairs;
  for (Eigen::Index i = 0; solver.info() == Eigen::Success && i < matrix.rows(); ++i) {
    pairs.push_back({.value = solver.eigenvalues()[i], .vector = parts.col(i).cast<Complex>()});
    if (pairs.back().value.imag() != 0.0) {
      pairs.back().vector.imag() = parts.col(++i);
    }
  }
  return pairs;
}

Matrix product(const Matrix& left, const Matrix& right) {
  Matrix result(left.rows(), right.cols());
  if (left.size() == 0 || right.size() == 0) {
    result.setZero();
  } else {
    const Kernels& kernels = chosen_kernels();
    LaneBuffer<> panel(2 * left.cols(), kernels.width);
    kernels.multiply({.rows = left.rows(),
                      .depth = left.cols(),
                      .columns = right.cols(),
                      .left = left.data(),
                      .right = right.data(),
                      .result = result.data(),
                      .panel = panel.data()});
  }
  return result;
}

// NOLINTNEXTLINE(misc-no-recursion): the size halves at each level.
Matrix inverse_cholesky(const Matrix& matrix) {
  constexpr Index kSmall = 24;
  const Index size = matrix.rows();
  Matrix inverse = Matrix::Identity(size, size);
  if (size > kSmall) {  // by blocks, which puts most of the work in `product`
    const Index upper = size / 2;
    const Index lower = size - upper;
    const Matrix first = inverse_cholesky(matrix.topLeftCorner(upper, upper));
    const Matrix below = product(matrix.bottomLeftCorner(lower, upper), first.transpose());
    const Matrix second = inverse_cholesky(matrix.bottomRightCorner(lower, lower) -
                                           product(below, below.transpose()));
    inverse.topLeftCorner(upper, upper) = first;
    inverse.bottomRightCorner(lower, lower) = second;
    inverse.bottomLeftCorner(lower, upper) = -product(second, product(below, first));
  } else if (size > 0) {
    Eigen::LLT<Matrix>(matrix).matrixL().solveInPlace(inverse);
  }
  return inverse;
}

Matrix cholesky(const Matrix& matrix) { return Eigen::LLT<Matrix>(matrix).matrixL(); }

// Eigen factorises the diagonal blocks. The rest of the work is in `product`, and can be stopped.
Vector solve_positive(Matrix matrix, Vector values, const StopSignal& stop) {
  constexpr Index kBlock = 96;  // the unknowns of rank 9, up to which Eigen alone is as fast
  for (Index first = 0; first < matrix.rows() && !stop.raised(); first += kBlock) {
    const Index width = std::min(kBlock, matrix.rows() - first);
    const Index below = matrix.rows() - first - width;
    auto diagonal = matrix.block(first, first, width, width);
    if (below > 0) {
      auto panel = matrix.block(first + width, first, below, width);
      panel = product(panel, inverse_cholesky(diagonal).transpose());
      matrix.bottomRightCorner(below, below) -= product(panel, panel.transpose());
    }
    diagonal = cholesky(diagonal);
  }
  matrix.triangularView<Eigen::Lower>().solveInPlace(values);
  matrix.transpose().triangularView<Eigen::Upper>().solveInPlace(values);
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
