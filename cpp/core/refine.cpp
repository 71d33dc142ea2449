#include "core/refine.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index kMaxIterations = 400;
constexpr double kTolerance = 1e-10;  // stop when the expected gain <= kTolerance * cost
constexpr double kZeroCost = 1e-26;
constexpr double kMostDamping = 1e10;
// Large products are done in blocks of this size, to look at the stop signal in between.
constexpr Index kBlock = 48;

// J'J (its lower triangle) and J'residual, summed as the samples come so that J is never whole.
class NormalEquations {
 public:
  NormalEquations(const Problem& problem, const StopSignal& stop)
      : problem_(problem),
        stop_(stop),
        size_(problem.dimension()),
        movable_(problem.movable()),
        unknowns_(std::ssize(movable_)),
        curvature_(unknowns_, unknowns_),
        pull_(unknowns_),
        rows_(unknowns_, std::max(kBlock, problem.rank()) * 3),
        sensitivity_(size_, problem.parameter_count()),
        powers_(size_ * size_, kBlock + 1),
        states_(size_, kBlock) {}

  [[nodiscard]] const std::vector<Index>& movable() const { return movable_; }
  [[nodiscard]] const MatrixXd& curvature() const { return curvature_; }
  [[nodiscard]] const VectorXd& pull() const { return pull_; }

  void build(const std::vector<double>& parameters) {
    const Eigen::Map<const MatrixXd> matrix(parameters.data(), size_, size_);
    power(0).setIdentity();
    known_powers_ = 1;
    pull_.setZero();
    summed_ = false;
    Index series = 0;
    for (Index j = 0; j < problem_.samples() && !stop_.raised(); ++j) {
      if (problem_.gap(j) == 0) {
        const Index start = problem_.start_index(series++);
        state_ = Eigen::Map<const VectorXd>(&parameters[start], size_);
        sensitivity_.setZero();
        sensitivity_.middleCols(start, size_).setIdentity();
      }
      for (Index left = problem_.gap(j); left > 0 && !stop_.raised(); left -= kBlock) {
        advance(matrix, std::min(left, kBlock));
      }
      add_sample(j);
    }
    flush();
  }

 private:
  Eigen::Map<MatrixXd> power(Index exponent) {
    return {powers_.col(exponent).data(), size_, size_};
  }

  // d(M^n z) = M^n dz + the sum over m < n of M^(n-1-m) dM M^m z.
  void advance(const Eigen::Map<const MatrixXd>& matrix, Index steps) {
    for (; known_powers_ <= steps; ++known_powers_) {
      power(known_powers_).noalias() = matrix * power(known_powers_ - 1);
    }
    for (Index m = 0; m < steps; ++m) {
      states_.col(steps - 1 - m) = state_;
      state_.noalias() = matrix.lazyProduct(states_.col(steps - 1 - m));
    }
    carried_.noalias() = power(steps) * sensitivity_;
    sensitivity_.swap(carried_);
    Eigen::Map<MatrixXd>(sensitivity_.data(), size_ * size_, size_).noalias() +=
        powers_.leftCols(steps) * states_.leftCols(steps).transpose();
  }

  void add_sample(Index sample) {
    if (filled_ + problem_.rank() > rows_.cols()) {
      flush();
    }
    for (Index mode = 0; mode < problem_.rank(); ++mode, ++filled_) {
      for (Index p = 0; p < unknowns_; ++p) {
        rows_(p, filled_) = sensitivity_(mode, movable_[p]);
      }
      pull_ += (problem_.target(sample)[mode] - state_[mode]) * rows_.col(filled_);
    }
  }

  void flush() {
    for (Index first = 0; first < unknowns_ && !stop_.raised(); first += kBlock) {
      const Index height = unknowns_ - first;
      const Index width = std::min(kBlock, height);
      auto block = curvature_.block(first, first, height, width);
      if (!summed_) {
        block.setZero();
      }
      block.noalias() += rows_.block(first, 0, height, filled_) *
                         rows_.block(first, 0, width, filled_).transpose();
    }
    summed_ = true;
    filled_ = 0;
  }

  const Problem& problem_;
  const StopSignal& stop_;
  Index size_;
  std::vector<Index> movable_;
  Index unknowns_;
  MatrixXd curvature_;
  VectorXd pull_;
  MatrixXd rows_;  // rows of J that wait to be summed, as columns
  MatrixXd sensitivity_;
  MatrixXd carried_;
  MatrixXd powers_;
  MatrixXd states_;
  VectorXd state_;
  Index known_powers_ = 0;
  Index filled_ = 0;
  bool summed_ = false;
};

// The Cholesky factor of curvature + ridge * I. Eigen's own could not be cancelled, and takes
// seconds at rank 64.
bool factorise(const MatrixXd& curvature, double ridge, MatrixXd& factor, const StopSignal& stop) {
  for (Index first = 0; first < curvature.rows(); first += kBlock) {
    const Index height = curvature.rows() - first;
    const Index width = std::min(kBlock, height);
    auto panel = factor.block(first, first, height, width);
    panel = curvature.block(first, first, height, width);
    panel.diagonal().array() += ridge;
    panel.noalias() -=
        factor.block(first, 0, height, first) * factor.block(first, 0, width, first).transpose();
    Eigen::Ref<MatrixXd> corner = panel.topRows(width);
    const Eigen::LLT<Eigen::Ref<MatrixXd>> in_place(corner);
    if (in_place.info() != Eigen::Success || stop.raised()) {
      return false;
    }
    if (height > width) {
      in_place.matrixU().solveInPlace<Eigen::OnTheRight>(panel.bottomRows(height - width));
    }
  }
  return true;
}

}  // namespace

Refined refine(const Problem& problem, CostFunction& cost_function, std::vector<double>& parameters,
               double cost, const StopSignal& stop) {
  Refined result{.cost = cost, .evaluations = 0};
  if (!std::isfinite(cost) || stop.raised()) {
    return result;
  }
  NormalEquations equations(problem, stop);
  const std::vector<Index>& movable = equations.movable();
  MatrixXd factor(movable.size(), movable.size());
  VectorXd step;
  std::vector<double> trial;
  double damping = 1e-3;
  double rise = 2.0;
  bool moved = true;
  for (Index iteration = 0;
       iteration < kMaxIterations && result.cost > kZeroCost && damping < kMostDamping;
       ++iteration) {
    if (moved) {
      equations.build(parameters);
      ++result.evaluations;
    }
    if (stop.raised()) {
      break;
    }
    const double ridge = damping * equations.curvature().diagonal().mean();
    moved = false;
    if (factorise(equations.curvature(), ridge, factor, stop)) {
      step = factor.triangularView<Eigen::Lower>().solve(equations.pull());
      factor.transpose().triangularView<Eigen::Upper>().solveInPlace(step);
      const double expected = step.dot(equations.pull() + ridge * step) * problem.inverse_norm();
      if (!(expected > kTolerance * result.cost)) {
        break;
      }
      trial = parameters;
      for (Index p = 0; p < step.size(); ++p) {
        trial[movable[p]] += step[p];
      }
      const double trial_cost = cost_function(trial);
      ++result.evaluations;
      moved = trial_cost < result.cost;
      if (moved) {
        // Nielsen's rule: the truer the linear model was, the less it is damped.
        const double surprise = 2.0 * (result.cost - trial_cost) / expected - 1.0;
        damping *= std::max(1.0 / 3.0, 1.0 - surprise * surprise * surprise);
        rise = 2.0;
        parameters.swap(trial);
        result.cost = trial_cost;
      }
    }
    if (!moved) {
      damping *= rise;
      rise *= 2.0;
    }
  }
  return result;
}

}  // namespace genemodes
