#include "noise/shapes.hpp"

#include <algorithm>

namespace genemodes {
namespace {

constexpr Index kLeastToLearnShapes = 20;
constexpr double kFixedShapesWorth = 10.0;  // in discovered genes
constexpr double kKeptForFixedShapes = 0.05;
constexpr Index kMostFrequencies = 60;

Matrix mean_covariance(const std::vector<SignalShape>& shapes) {
  const Index size = shapes[0].axes.rows();
  Matrix sum = Matrix::Zero(size, size);
  for (const SignalShape& shape : shapes) {
    sum += shape.weight * sandwich(shape.axes, shape.variances.asDiagonal());
  }
  return unit_trace(sum);
}

void reweigh(std::vector<SignalShape>& shapes, const ScaledGenes& teachers) {
  const auto count = static_cast<double>(teachers.squares.size());
  const Vector before = by_shape(class_weights(shapes));
  const Vector learnt =
      by_shape(mixture_shares(shape_log_likelihoods(shapes, teachers), kEmIterations));
  const double kept =
      std::max(kKeptForFixedShapes, kFixedShapesWorth / (kFixedShapesWorth + count));
  for (Index place = 0; place < before.size(); ++place) {
    shapes[place].weight = kept * before[place] + (1.0 - kept) * learnt[place] / learnt.sum();
  }
}

// The teachers' main patterns, once each is smoothed as `shapes` would smooth it.
void add_learnt_shapes(std::vector<SignalShape>& shapes, const ScaledGenes& teachers) {
  constexpr double kTypicalSize = 30.0;
  const Eigensystem system = symmetric_eigensystem(mean_covariance(shapes));
  const Vector gains = 1.0 - 1.0 / (1.0 + kTypicalSize * system.values.array());
  Matrix curves = product(sandwich(system.vectors, gains.asDiagonal()), teachers.coordinates);
  curves.colwise().normalize();
  const SignalShape all(product(curves, curves.transpose()), 0.0);
  for (Index rank = 1; rank <= std::min<Index>(4, all.variances.size()); ++rank) {
    if (all.variances.tail(rank)[0] > 0.1 * all.variances.maxCoeff()) {
      const Vector spreads = all.variances.tail(rank).cwiseSqrt();
      shapes.push_back(
          SignalShape::of_columns(all.axes.rightCols(rank) * spreads.asDiagonal(), 0.0));
    }
  }
}

}  // namespace

std::vector<SignalShape> aperiodic_shapes(const CellSpace& space, const Team& team) {
  const double gap = 1.0 / static_cast<double>(space.clock().time_count() - 1);
  const std::vector<std::function<SignalShape()>> makers{
      [&] { return SignalShape::of_columns(space.line(), 0.15); },
      [&] { return SignalShape(space.smooth(1.0), 0.2); },
      [&] { return SignalShape(space.smooth(std::max(0.3, 2.0 * gap)), 0.2); },
      [&] { return SignalShape(space.smooth(std::max(0.08, gap)), 0.1); },
      [&] {
        return SignalShape(space.covariance({.length = std::max(0.15, gap), .lateness = -2.0}),
                           0.15);
      },
      [&] {
        return SignalShape(space.covariance({.length = std::max(0.15, gap), .lateness = 2.0}),
                           0.05);
      },
      // Without replicates this cannot be told from noise.
      [&] {
        return SignalShape(space.unordered(),
                           space.freedom() > space.axes().cols() + 1 ? 0.1 : 0.0);
      }};
  std::vector<SignalShape> shapes(makers.size(), SignalShape(Matrix::Zero(1, 1), 0.0));
  team.for_each(std::ssize(makers), [&](Index place) { shapes[place] = makers[place](); });
  return shapes;
}

std::vector<SignalShape> fixed_shapes(const CellSpace& space, double period, const Team& team) {
  std::vector<SignalShape> shapes = aperiodic_shapes(space, team);
  if (period > 0.0) {
    shapes.push_back(SignalShape::of_columns(space.wave(space.clock().span() / period), 1.0));
  }
  const double highest = std::min(0.45 / space.clock().median_gap(),
                                  0.5 * static_cast<double>(space.clock().time_count()));
  const Index count = std::min(kMostFrequencies, static_cast<Index>(highest / 0.4));
  for (Index step = 1; step <= count; ++step) {
    const double frequency = highest * static_cast<double>(step) / static_cast<double>(count);
    shapes.push_back(
        SignalShape::of_columns(space.wave(frequency), 0.4 / static_cast<double>(count)));
  }
  drop_unused(shapes, 0.0);
  return shapes;
}

std::vector<SignalShape> rhythm_shapes(const CellSpace& space, double period) {
  const double frequency = space.clock().span() / period;
  const auto spanned = [](const Matrix& columns) {
    return unit_trace(product(columns, columns.transpose()));
  };
  const Matrix wave = spanned(space.wave(frequency));
  std::vector<SignalShape> shapes{
      SignalShape(wave, 0.5),
      SignalShape(wave + 0.15 * spanned(space.wave(2.0 * frequency)) + 0.05 * space.unordered(),
                  0.25)};
  // Only a rhythm that repeats can be told from a trend beneath it, or be seen to fade.
  if (frequency >= 1.4) {
    shapes.emplace_back(wave + space.smooth(1.0), 0.1);
    shapes.emplace_back(space.covariance({.frequency = frequency, .length = 3.0 / frequency}),
                        0.15);
  }
  return shapes;
}

void learn_shapes(std::vector<SignalShape>& shapes, const ScaledGenes& teachers) {
  if (teachers.squares.size() >= kLeastToLearnShapes) {
    std::vector<SignalShape> smoothers = shapes;
    reweigh(smoothers, teachers);
    add_learnt_shapes(smoothers, teachers);
    shapes.insert(shapes.end(), smoothers.begin() + std::ssize(shapes), smoothers.end());
  }
  reweigh(shapes, teachers);
  drop_unused(shapes, 5e-4);
}

void drop_unused(std::vector<SignalShape>& shapes, double least) {
  std::erase_if(shapes, [&](const SignalShape& shape) {
    return shape.weight <= least || shape.variances.size() == 0;
  });
}

Matrix signal_axes(const CellSpace& space, const std::vector<SignalShape>& shapes) {
  const Index all = space.axes().cols();
  const Index count = 3 * all <= 2 * space.freedom() ? all : space.freedom() / 2;
  return symmetric_eigensystem(mean_covariance(shapes)).vectors.rightCols(count);
}

}  // namespace genemodes
