#include "curves/timing.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "curves/covariance.hpp"
#include "run/random.hpp"

namespace genemodes {
namespace {

// The delay in spans, then the logs of the tempo, the size, the process's length, the noise
// and the mismatch. Those two are variances, over the first mode's. The mismatch is what no shift
// explains: without it, a few genes that differ otherwise would push the courses apart.
using Guess = Eigen::Matrix<double, 6, 1>;

constexpr Index kChains = 16;          // differential evolution needs two or three for each unknown
constexpr Index kFirstGuesses = 1500;  // the posterior has several peaks, so it is scanned first
constexpr Index kGenerations = 400;    // the first half are dropped
// The limits of each, and standard deviations of the normal priors within those. Beyond half the
// span or a threefold tempo, too little of the two courses overlaps to compare them.
constexpr std::array kLowest{-0.5, -1.1, -3.0, -3.0, -9.0, -14.0};
constexpr std::array kHighest{0.5, 1.1, 3.0, 1.5, 2.0, 0.0};
constexpr std::array kPriorSpreads{0.25, 0.5, 1.0, 3.0, 10.0, 20.0};

class TimingPosterior {
 public:
  explicit TimingPosterior(const Courses& courses)
      : courses_(courses),
        clock_(courses.reference.times),
        modes_(stacked(courses.reference.modes, courses.condition.modes)),
        noise_(stacked(courses.reference.counts, courses.condition.counts).cwiseInverse()),
        signal_(modes_.colwise().squaredNorm() / modes_.col(0).squaredNorm()) {}

  [[nodiscard]] double span() const { return clock_.span(); }

  [[nodiscard]] double operator()(const Guess& guess) const {
    const bool inside = (guess.array() >= Guess(kLowest.data()).array() &&
                         guess.array() <= Guess(kHighest.data()).array())
                            .all();
    // A rhythm's delay is the shortest one that gives its phase.
    if (!inside || (courses_.period > 0.0 && std::abs(guess[0]) * span() > 0.5 * courses_.period)) {
      return -kInfinity;
    }
    const Matrix process = covariance(guess);
    const Index first = courses_.reference.times.size();
    Matrix known = Matrix::Zero(modes_.rows(), 3);  // each side's level, then a mode
    known.col(0).head(first).setOnes();
    known.col(1).tail(modes_.rows() - first).setOnes();
    // A delay and a tempo can stand in for each other, so a delay of next to nothing is favoured:
    // its prior is as flat in the logarithm, down to a twentieth of the first gap.
    const Vector& times = courses_.reference.times;
    double sum = -0.5 * guess.cwiseQuotient(Guess(kPriorSpreads.data())).squaredNorm() -
                 std::log(std::hypot(guess[0], 0.05 * (times[1] - times[0]) / span()));
    for (Index mode = 0; mode < modes_.cols(); ++mode) {
      // The covariance is in units of the noise. Its shape is alike in all modes; its size is not.
      Matrix whole = process * (signal_[mode] / std::exp(guess[4]));
      whole.diagonal().array() += noise_.array() + std::exp(guess[5] - guess[4]);
      known.col(2) = modes_.col(mode);
      const Matrix root = inverse_cholesky(whole);
      const Matrix whitened = product(root, known);
      // The last entry of this root is one over the residuals' length, with the levels taken out.
      const Vector fitted = inverse_cholesky(product(whitened.transpose(), whitened)).diagonal();
      const double squares = 1.0 / (fitted[2] * fitted[2]) + courses_.scatter[mode];
      const double dof = static_cast<double>(modes_.rows() - 2) + courses_.dof;
      sum += root.diagonal().array().log().sum() + std::log(fitted[0] * fitted[1]) -
             0.5 * dof * std::log(squares);
    }
    return std::isfinite(sum) ? sum : -kInfinity;
  }

 private:
  // Matern 5/2 between all the samples, on the reference's clock.
  [[nodiscard]] Matrix covariance(const Guess& guess) const {
    const Vector& reference_times = courses_.reference.times;
    Vector moved = std::exp(guess[1]) * (courses_.condition.times.array() - guess[0] * span());
    if (courses_.period == 0.0) {
      moved = moved.cwiseMax(std::min(reference_times[0], 0.0));
    }
    const Vector times = stacked(reference_times, moved);
    const Vector places = clock_.warped(times) * std::sqrt(5.0) / std::exp(guess[3]);
    Vector sizes = Vector::Constant(times.size(), std::exp(guess[2]));
    sizes.head(reference_times.size()).setOnes();
    Matrix matrix(times.size(), times.size());
    for (Index column = 0; column < times.size(); ++column) {
      const Eigen::ArrayXd lag = (places.array() - places[column]).abs();
      matrix.col(column) =
          (1.0 + lag + lag.square() / 3.0) * (-lag).exp() * sizes.array() * sizes[column];
    }
    return matrix;
  }

  const Courses& courses_;
  Clock clock_;
  Matrix modes_;
  Vector noise_;
  Vector signal_;
};

}  // namespace

Matrix draw_timing(const Courses& courses, std::uint64_t seed, const Team& team) {
  const TimingPosterior posterior(courses);
  Random random(seed, 0);
  Matrix guesses(Guess::SizeAtCompileTime, kFirstGuesses);
  Vector heights(kFirstGuesses);
  for (Index place = 0; place < kFirstGuesses; ++place) {
    team.check();
    const double reach = random.uniform();  // most conditions are near their reference
    guesses.col(place) << reach * random.uniform(-0.5, 0.5), reach * random.uniform(-1.1, 1.1),
        reach * random.uniform(-1.5, 1.5), random.uniform(-2.0, 0.5), random.uniform(-7.0, -1.0),
        random.uniform(-10.0, -2.0);
    heights[place] = posterior(guesses.col(place));
  }
  Indices best = sorting_order(-heights);
  best.resize(kChains);
  guesses = Matrix(guesses(Eigen::all, best));
  heights = Vector(heights(best));

  Matrix draws(3, kChains * kGenerations / 2);
  for (Index generation = 0; generation < kGenerations; ++generation) {
    team.check();
    // A chain that is stuck on a lesser peak joins the best, while the draws are still dropped.
    if (Index top = 0, low = 0;
        generation < kGenerations / 3 && heights.maxCoeff(&top) > heights.minCoeff(&low) + 15.0) {
      guesses.col(low) = guesses.col(top);
      heights[low] = heights[top];
    }
    for (Index chain = 0; chain < kChains; ++chain) {
      const Index first = (chain + 1 + random.below(kChains - 1)) % kChains;
      const Index second = (chain + 1 + random.below(kChains - 1)) % kChains;
      Guess next = guesses.col(chain) +
                   random.uniform(0.2, 1.0) * (guesses.col(first) - guesses.col(second));
      const double jitter = random.log_uniform(1e-4, 0.1);
      next += jitter * Guess(kHighest.data()).cwiseMin(1.0).unaryExpr([&](double range) {
        return range * random.normal();
      });
      if (const double height = posterior(next);
          std::log(random.uniform()) < height - heights[chain]) {
        guesses.col(chain) = next;
        heights[chain] = height;
      }
      if (const Index kept = generation - kGenerations / 2; kept >= 0) {
        draws.col(kept * kChains + chain) << guesses(0, chain) * posterior.span(),
            std::exp(guesses(1, chain)), std::exp(guesses(2, chain));
      }
    }
  }
  return draws;
}

}  // namespace genemodes
