#include "statistics/subjects.hpp"

namespace genemodes {

Matrix subject_terms(const Clock& clock, const Points& first, const Points& second) {
  constexpr Index kKinds = 7;
  const Eigen::ArrayXd before = clock.warped(first.times);
  const Eigen::ArrayXd after = clock.warped(second.times);
  const Eigen::ArrayXd lag = (before - after).abs();
  Matrix terms(lag.size(), 2 * kKinds);
  terms.col(0).setOnes();
  terms.col(1) = 4.0 * (before - 0.5) * (after - 0.5);
  terms.col(2) = 4.0 * (clock.elapsed(first.times).array() - 0.5) *
                 (clock.elapsed(second.times).array() - 0.5);
  terms.col(3) = before * after;  // subjects that start alike
  terms.col(4) = (-lag / 0.15).exp();
  terms.col(5) = (-lag / 0.5).exp();
  terms.col(6) = (lag == 0.0).cast<double>();
  for (Index pair = 0; pair < lag.size(); ++pair) {
    const double same = first.series[pair] == second.series[pair] ? 1.0 : 0.0;
    terms.row(pair).tail(kKinds) = same * terms.row(pair).head(kKinds);
  }
  return terms;
}

}  // namespace genemodes
