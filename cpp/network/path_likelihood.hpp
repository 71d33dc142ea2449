// The likelihood of one variable's equation, given the other variables' paths, with its own path
// integrated out.
//
// A step is x' = kept x + early f + late f' + noise, where f is the drive from its sources. That is
// exact for a drive that changes linearly over the step. So the path is Gaussian, with a
// tridiagonal precision, and all of this takes time in proportion to the nodes.
#pragma once

#include <span>

#include "network/data.hpp"
#include "run/lane_buffer.hpp"
#include "run/random.hpp"

namespace genemodes {

struct DecayAndNoise {
  double decay = 0.0;
  double process_variance = 0.0;  // added in a unit of time
  double measurement_variance = 0.0;
};

// The coefficients of the step from each node. All are zero at the end of a series.
struct Steps {
  Eigen::ArrayXd kept;
  Eigen::ArrayXd early;
  Eigen::ArrayXd late;
  Eigen::ArrayXd precision;
};

// What is known of a path apart from its own equation.
struct PathEvidence {
  // Its measurements give a count and a sum at each node, and one sum of squares.
  Eigen::ArrayXd counts;
  Eigen::ArrayXd sums;
  double squares = 0.0;
  // Its targets and its starts' prior give exp(linear'x - x'Sx / 2), where S is tridiagonal.
  Eigen::ArrayXd linear;
  Eigen::ArrayXd diagonal;
  Eigen::ArrayXd beside;
};

// The log likelihood of rates a is constant + moment'a - a' gram a / 2.
struct Quadratic {
  double constant;
  Matrix gram;
  Vector moment;
};

class PathLikelihood {
 public:
  explicit PathLikelihood(const NetworkData& data);

  void set(const DecayAndNoise& rates, const PathEvidence& evidence);
  [[nodiscard]] const DecayAndNoise& rates() const { return rates_; }
  [[nodiscard]] const Steps& steps() const { return steps_; }

  // `drivers` has a row for each node and one more. Its columns are the variables' paths, and then
  // whatever is held over a step.
  Quadratic quadratic(const Matrix& drivers, std::span<const Index> columns);
  // What one driver adds in each step, for a rate of 1.
  [[nodiscard]] auto drive_of(const Matrix& drivers, Index column) const {
    const auto path = drivers.col(column).array();
    return steps_.early * path.head(nodes_) +
           steps_.late * path.segment(column < data_->variables() ? 1 : 0, nodes_);
  }
  void draw_path(const Eigen::ArrayXd& drive, Random& random, Eigen::Ref<Vector> path) const;

 private:
  double set_steps();

  const NetworkData* data_;
  Index nodes_;
  std::vector<double> lengths_;  // the different ones that steps have
  std::vector<Index> length_of_;
  DecayAndNoise rates_;
  Steps steps_;
  // The path's precision is L D L', where L has `multipliers_` below its diagonal of ones.
  Eigen::ArrayXd multipliers_;
  Eigen::ArrayXd inverse_pivots_;
  Eigen::ArrayXd linear_;
  Eigen::ArrayXd undriven_;  // the path's mean, if nothing drove it
  double constant_ = 0.0;
  LaneBuffer<> scratch_;
  Index scratch_packs_ = 0;
};

}  // namespace genemodes
