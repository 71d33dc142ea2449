#include "statistics/blocks.hpp"

#include <algorithm>
#include <cmath>

#include "run/dispatch.hpp"

namespace genemodes {
namespace {

Patterns patterns_of(const Matrix& columns) {
  return {.data = columns.data(), .count = columns.cols()};
}

}  // namespace

// Each row is the residual of a regression on the earlier rows, scaled to unit variance.
void semidefinite_inverse_cholesky(const double* matrix, Index size, double* inverse) {
  std::fill_n(inverse, size * size, 0.0);
  for (Index row = 0; row < size; ++row) {
    const double* given = matrix + row * size;
    double* inverse_row = inverse + row * size;
    double left = given[row];
    inverse_row[row] = 1.0;
    for (Index earlier = 0; earlier < row; ++earlier) {
      const Eigen::Map<const Vector> other(inverse + earlier * size, earlier + 1);
      const double weight = other.dot(Eigen::Map<const Vector>(given, earlier + 1));
      Eigen::Map<Vector>(inverse_row, earlier + 1) -= weight * other;
      left -= weight * weight;
    }
    Eigen::Map<Vector>(inverse_row, row + 1) *=
        left > kExplainedShare * given[row] && left > 0.0 ? 1.0 / std::sqrt(left) : 0.0;
  }
}

Blocks::Blocks(const Indices& subjects)
    : kernels_(&chosen_kernels()), places_(subjects.size()), diagonal_(subjects.size()) {
  std::vector<Indices> members = group_members(subjects);
  // Subjects of like size share a pack, which wastes least.
  std::ranges::sort(members, [](const Indices& a, const Indices& b) {
    return a.size() != b.size() ? a.size() > b.size() : a < b;
  });
  std::erase(members, Indices());
  for (std::span<const Indices> left = members; !left.empty();) {
    const Index count = std::min(kernels_->width, std::ssize(left));
    add_pack(left.first(count));
    left = left.subspan(count);
  }
}

void Blocks::add_pack(std::span<const Indices> subjects) {
  const Index size = std::ssize(subjects.front());
  const Index width = kernels_->width;
  for (Index place = 0; place < size * size * width; ++place) {
    const Index lane = place % width;
    const Index row = place / width / size;
    const Index column = place / width % size;
    const bool real =
        lane < std::ssize(subjects) && std::max(row, column) < std::ssize(subjects[lane]);
    if (!real) {
      padding_.push_back(std::ssize(rows_));
    } else if (row == column) {
      diagonal_[subjects[lane][row]] = std::ssize(rows_);
      places_[subjects[lane][row]] = height_ + row * width + lane;
    }
    rows_.push_back(real ? subjects[lane][row] : 0);
    columns_.push_back(real ? subjects[lane][column] : 0);
  }
  for (const Indices& samples : subjects) {
    effort_ += std::pow(static_cast<double>(samples.size()), 3) / 3.0;
  }
  sizes_.push_back(size);
  height_ += size * width;
}

Packing Blocks::packing() const {
  return {.sizes = sizes_.data(), .packs = std::ssize(sizes_), .rows = height_ / kernels_->width};
}

Matrix Blocks::packed(const Matrix& patterns) const {
  Matrix result = Matrix::Zero(height_, patterns.rows());
  for (Index pattern = 0; pattern < patterns.rows(); ++pattern) {
    for (Index sample = 0; sample < patterns.cols(); ++sample) {
      result(places_[sample], pattern) = patterns(pattern, sample);
    }
  }
  return result;
}

Matrix Blocks::unpacked(const Matrix& patterns) const {
  Matrix result(patterns.cols(), places_.size());
  for (Index pattern = 0; pattern < result.rows(); ++pattern) {
    for (Index sample = 0; sample < result.cols(); ++sample) {
      result(pattern, sample) = patterns(places_[sample], pattern);
    }
  }
  return result;
}

Vector Blocks::whitening(const Vector& covariance) const {
  Vector result(covariance.size());
  kernels_->whiten_blocks(packing(), covariance.data(), result.data());
  return result;
}

Matrix Blocks::apply(const Eigen::Ref<const Vector>& matrix, BlockForm form,
                     const Matrix& patterns) const {
  Matrix result(height_, patterns.cols());
  kernels_->apply_blocks(packing(), matrix.data(), form, patterns_of(patterns), result.data());
  return result;
}

Vector Blocks::downdated(const Vector& whitening, const Matrix& patterns) const {
  Vector result(whitening.size());
  kernels_->downdate_blocks(packing(), whitening.data(), patterns_of(patterns), result.data());
  return result;
}

Matrix Blocks::overlaps(const Matrix& left, const Matrix& right) const {
  Matrix result(left.cols(), right.cols());
  kernels_->overlap_patterns(packing().rows, patterns_of(left), patterns_of(right), result.data());
  return result;
}

Matrix Blocks::mixed(const Matrix& patterns, const Matrix& weights) const {
  Matrix result(height_, weights.cols());
  kernels_->mix_patterns(packing().rows, patterns_of(patterns), patterns_of(weights),
                         result.data());
  return result;
}

}  // namespace genemodes
