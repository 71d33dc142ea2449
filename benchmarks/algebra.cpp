// The factorisations that the core does not leave to Eigen, timed beside Eigen's own.
// benchmarks/algebra.py builds and runs this.
#include <Eigen/Cholesky>
#include <chrono>
#include <cstdio>

#include "statistics/blocks.hpp"

namespace {

using namespace genemodes;

// The best of many runs, since a shared machine only ever slows one.
template <typename Work>
double seconds_of(const Work& work) {
  using Clock = std::chrono::steady_clock;
  double best = kInfinity;
  for (const auto end = Clock::now() + std::chrono::milliseconds(300); Clock::now() < end;) {
    const auto start = Clock::now();
    const Matrix result = work();
    asm volatile("" : : "r"(result.data()) : "memory");  // it must really be computed
    best = std::min(best, std::chrono::duration<double>(Clock::now() - start).count());
  }
  return best;
}

template <typename Ours, typename Theirs>
void compare(const char* name, Index size, const Ours& ours, const Theirs& eigen) {
  const double seconds = seconds_of(eigen);
  std::printf("| %s | %td | %.2g | %.1f |\n", name, size, 1e3 * seconds,
              seconds / seconds_of(ours));
}

Matrix positive_matrix(Index size) {
  const Matrix root = Matrix::Random(size, 2 * size);
  return product(root, root.transpose());
}

Matrix eigen_inverse_cholesky(const Matrix& matrix) {
  Matrix inverse = Matrix::Identity(matrix.rows(), matrix.cols());
  Eigen::LLT<Matrix>(matrix).matrixL().solveInPlace(inverse);
  return inverse;
}

void compare_subjects(Index size) {
  constexpr Index kSubjects = 64;
  const Matrix matrix = positive_matrix(size);
  Indices subjects;
  for (Index sample = 0; sample < kSubjects * size; ++sample) {
    subjects.push_back(sample / size);
  }
  const Blocks blocks(subjects);
  Vector entries(blocks.rows().size());
  for (Index entry = 0; entry < entries.size(); ++entry) {
    entries[entry] = matrix(blocks.rows()[entry] % size, blocks.columns()[entry] % size);
  }
  Eigen::LLT<Matrix> factor(size);
  const auto one_at_a_time = [&] {
    Matrix inverses = Matrix::Identity(size, size).replicate(1, kSubjects);
    for (Index subject = 0; subject < kSubjects; ++subject) {
      factor.compute(matrix).matrixL().solveInPlace(inverses.middleCols(subject * size, size));
    }
    return inverses;
  };
  compare(
      "64 subjects' blocks, in lanes", size, [&] { return blocks.whitening(entries); },
      one_at_a_time);
}

}  // namespace

int main() {
  for (const Index size : {72, 600, 4160}) {
    const Matrix matrix = positive_matrix(size);
    const Vector values = Vector::Ones(size);
    compare(
        "a Cholesky factor's inverse, in blocks", size, [&] { return inverse_cholesky(matrix); },
        [&] { return eigen_inverse_cholesky(matrix); });
    compare(
        "a positive definite solve, in blocks", size,
        [&] { return solve_positive(matrix, values, {}); },
        [&] { return Vector(matrix.llt().solve(values)); });
  }
  for (const Index size : {3, 12}) {
    compare_subjects(size);
    const Matrix matrix = positive_matrix(size);
    const auto skipping = [&] {
      Matrix inverse(size, size);
      semidefinite_inverse_cholesky(matrix.data(), size, inverse.data());
      return inverse;
    };
    compare("a factor's inverse that skips aliased effects", size, skipping,
            [&] { return eigen_inverse_cholesky(matrix); });
  }
}
