#include "noise/likelihood_ratio.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "run/random.hpp"

namespace genemodes {
namespace {

// A signal's summed variance, over one measurement's noise.
constexpr std::array kSizes{8.0, 25.0, 100.0, 600.0, 1e4};
constexpr Index kSizeCount = kSizes.size();
constexpr Index kDraws = 32 * kGenesAtOnce;
constexpr double kLeastVariance = 1e-3;  // of a shape's largest

Index draw_class(const Vector& weights, Random& random) {
  double left = random.uniform();
  Index kind = 0;
  for (; kind + 1 < weights.size() && left >= weights[kind]; ++kind) {
    left -= weights[kind];
  }
  return kind;
}

ScaledGenes draw_genes(const std::vector<SignalShape>& shapes, const Vector& weights,
                       const ScaledGenes& like, Random random) {
  const Index axes = like.coordinates.rows();
  const double freedom = like.freedom.maxCoeff();
  ScaledGenes drawn{.coordinates = Matrix(axes, kGenesAtOnce),
                    .squares = Vector(kGenesAtOnce),
                    .freedom = Vector::Constant(kGenesAtOnce, freedom),
                    .prior_freedom = like.prior_freedom};
  for (Index gene = 0; gene < kGenesAtOnce; ++gene) {
    auto own = drawn.coordinates.col(gene);
    std::ranges::generate(own, [&] { return random.normal(); });
    if (const Index kind = draw_class(weights, random) - 1; kind >= 0) {
      const SignalShape& shape = shapes[kind / kSizeCount];
      for (Index axis = 0; axis < shape.variances.size(); ++axis) {
        const double spread = std::sqrt(kSizes[kind % kSizeCount] * shape.variances[axis]);
        own += spread * random.normal() * shape.axes.col(axis);
      }
    }
    const double variance = like.prior_freedom / (random.chi_squared(like.prior_freedom) + 1e-100);
    const double rest = random.chi_squared(freedom - static_cast<double>(axes));
    drawn.squares[gene] = variance * (own.squaredNorm() + rest);
    own *= std::sqrt(variance);
  }
  return drawn;
}

Vector log_ratios(const std::vector<SignalShape>& shapes, const Vector& null,
                  const Vector& alternative, const ScaledGenes& genes) {
  const Matrix logs = shape_log_likelihoods(shapes, genes);
  const auto log_mean = [&](Index gene, const Vector& log_weights) {
    const Eigen::ArrayXd terms = logs.col(gene) + log_weights;
    const double most = terms.maxCoeff();
    double sum = 0.0;
    for (const double term : terms) {
      sum += term > most - 20.0 ? std::exp(term - most) : 0.0;
    }
    return most + std::log(sum);
  };
  const auto log_of = [](double weight) { return weight > 0.0 ? std::log(weight) : -1e100; };
  const Vector log_null = null.unaryExpr(log_of);
  const Vector log_alternative = alternative.unaryExpr(log_of);
  Vector ratios(logs.cols());
  for (Index gene = 0; gene < logs.cols(); ++gene) {
    ratios[gene] = log_mean(gene, log_alternative) - log_mean(gene, log_null);
  }
  return ratios;
}

}  // namespace

SignalShape::SignalShape(const Matrix& covariance, double prior) : weight(prior) {
  const Eigensystem system = symmetric_eigensystem(covariance);
  const double least = std::max(kLeastVariance * system.values.maxCoeff(), 1e-9);
  const Index rank = (system.values.array() > least).count();
  axes = system.vectors.rightCols(rank);
  variances = system.values.tail(rank) / system.values.tail(rank).sum();
}

SignalShape SignalShape::of_columns(const Matrix& columns, double prior) {
  SignalShape shape(product(columns.transpose(), columns), prior);
  shape.axes = product(columns, shape.axes);
  shape.axes.colwise().normalize();
  return shape;
}

ScaledGenes ScaledGenes::some(const Indices& genes) const {
  return {.coordinates = coordinates(Eigen::all, genes),
          .squares = squares(genes),
          .freedom = freedom(genes),
          .prior_freedom = prior_freedom};
}

Matrix shape_log_likelihoods(const std::vector<SignalShape>& shapes, const ScaledGenes& genes) {
  // Genes run down the columns until the end, so that each step is one long vector.
  const Matrix by_gene = genes.coordinates.transpose();
  const Eigen::ArrayXd totals = genes.squares.array() + genes.prior_freedom;
  const Eigen::ArrayXd power = -0.5 * (genes.freedom.array() + genes.prior_freedom);
  Matrix logs = Matrix::Zero(totals.size(), 1 + std::ssize(shapes) * kSizeCount);
  for (Index place = 0; place < std::ssize(shapes); ++place) {
    const SignalShape& shape = shapes[place];
    Matrix gains(shape.variances.size(), kSizeCount);
    for (Index size = 0; size < kSizeCount; ++size) {
      gains.col(size) = 1.0 - 1.0 / (1.0 + kSizes[size] * shape.variances.array());
    }
    const Matrix explained = product(product(by_gene, shape.axes).cwiseAbs2(), gains);
    for (Index size = 0; size < kSizeCount; ++size) {
      // Single precision is twice as fast, and ample for the logarithm of a share.
      const Eigen::ArrayXf left = (1.0 - explained.col(size).array() / totals).cast<float>();
      logs.col(1 + place * kSizeCount + size) = 0.5 * (1.0 - gains.col(size).array()).log().sum() +
                                                power * left.log().eval().cast<double>();
    }
  }
  return logs.transpose();
}

Vector class_weights(const std::vector<SignalShape>& shapes) {
  Vector weights = Vector::Zero(1 + std::ssize(shapes) * kSizeCount);
  for (Index place = 0; place < std::ssize(shapes); ++place) {
    weights.segment(1 + place * kSizeCount, kSizeCount).setConstant(shapes[place].weight);
  }
  return weights / weights.sum();
}

Vector by_shape(const Vector& by_class) {
  const Matrix sizes =
      by_class.tail(by_class.size() - 1).reshaped(kSizeCount, by_class.size() / kSizeCount);
  return sizes.colwise().sum();
}

Vector ratio_p_values(const std::vector<SignalShape>& shapes, const Vector& null,
                      const Vector& alternative, const ScaledGenes& genes, std::uint64_t seed,
                      const Team& team) {
  Vector drawn(kDraws);
  team.for_blocks(kDraws, kGenesAtOnce, [&](Index first, Index size) {
    const Vector& source = first < kDraws / 2 ? null : alternative;
    drawn.segment(first, size) = log_ratios(shapes, null, alternative,
                                            draw_genes(shapes, source, genes, Random(seed, first)));
  });
  std::ranges::sort(drawn);
  // The log of the null's chance of each draw's ratio or more, summed from the top.
  Vector log_tails(kDraws);
  for (Index place = kDraws - 1; place >= 0; --place) {
    const double ratio = drawn[place];
    const double own = -std::max(ratio, 0.0) - std::log1p(std::exp(-std::abs(ratio)));
    const double above = place + 1 < kDraws ? log_tails[place + 1] : -1e100;
    log_tails[place] = std::max(own, above) + std::log1p(std::exp(-std::abs(own - above)));
  }
  const double log_total = log_tails[0];
  log_tails.array() -= log_total;

  Vector p_values(genes.squares.size());
  team.for_blocks(p_values.size(), kGenesAtOnce, [&](Index first, Index size) {
    Indices block = spread_over(size, size);
    std::ranges::transform(block, block.begin(), [&](Index gene) { return first + gene; });
    const Vector ratios = log_ratios(shapes, null, alternative, genes.some(block));
    p_values.segment(first, size) = ratios.unaryExpr([&](double ratio) {
      const Index above = std::ranges::upper_bound(drawn, ratio) - drawn.begin();
      if (above == 0) {
        return 1.0;
      }
      // Past the last draw, the tail falls as one over the ratio.
      const double past = ratio - drawn[above - 1];
      const double slope = above == kDraws ? -1.0
                                           : (log_tails[above] - log_tails[above - 1]) /
                                                 (drawn[above] - drawn[above - 1]);
      return std::exp(std::max(log_tails[above - 1] + slope * past, -700.0));
    });
  });
  return p_values;
}

Vector q_values(const Vector& p_values) {
  const Vector known = p_values.unaryExpr([](double p) { return std::isnan(p) ? 2.0 : p; });
  const Indices order = sorting_order(known);
  const Index tests = (known.array() <= 1.0).count();
  Vector q = p_values;
  double least = 1.0;
  for (Index rank = tests; rank > 0; --rank) {
    const Index gene = order[rank - 1];
    least = std::min(least, known[gene] * static_cast<double>(tests) / static_cast<double>(rank));
    q[gene] = least;
  }
  return q;
}

}  // namespace genemodes
