#include "noise/shuffles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "noise/offsets.hpp"
#include "noise/replicates.hpp"
#include "run/random.hpp"

namespace genemodes {
namespace {

constexpr double kPriorFreedom = 4.0;
constexpr Index kMostPeriodogramLines = 400;
constexpr std::array kDecays{0.0, 2.0, 6.0};  // of a wave, in e-folds over the experiment
// With few times some shuffle fits a wave almost exactly, which must not count without limit.
constexpr double kLeastMisfit = 0.03;
constexpr Index kMostPatterns = 8;
constexpr Index kGenesForPatterns = 2000;
constexpr Index kSamplesForPatterns = 500;

// `found` is statistics x arrangements. Each arrangement counts by its most unusual statistic.
double share_as_extreme(Matrix found) {
  for (Index row = 0; row < found.rows(); ++row) {
    const Vector deviations = centred(found.row(row).transpose());
    const double spread = deviations.norm() / std::sqrt(static_cast<double>(found.cols()));
    found.row(row) = deviations / (spread + 1e-6);
  }
  const Vector statistics = found.colwise().maxCoeff();
  const double tie = 1e-9 * (1.0 + std::abs(statistics[0]));
  return static_cast<double>((statistics.array() >= statistics[0] - tie).count()) /
         static_cast<double>(statistics.size());
}

// The table's first principal components, as unit rows. Where one is an undeclared batch, which
// hides the change from each gene's F, another still shows it.
Matrix main_patterns(const Matrix& table, const Vector& variances) {
  const Index count = std::min({kMostPatterns, table.cols() / 3, table.rows()});
  if (table.cols() > kSamplesForPatterns) {
    return Matrix::Zero(0, table.cols());
  }
  const Indices genes = spread_over(table.rows(), kGenesForPatterns);
  const Vector scales = Vector(variances(genes)).cwiseSqrt().cwiseInverse();
  const Matrix scaled = scales.asDiagonal() * Matrix(table(genes, Eigen::all));
  const Eigensystem system = symmetric_eigensystem(product(scaled.transpose(), scaled));
  const Index real = (system.values.array() > 1e-9 * system.values.maxCoeff()).count();
  return system.vectors.rightCols(std::min(count, real)).transpose();
}

// The sum of squares between cells, for some rows of a centred genes x samples table.
Eigen::ArrayXd between_cells(const Eigen::Ref<const Matrix>& table,
                             const std::vector<Indices>& cells, const Indices& samples) {
  Eigen::ArrayXd between = Eigen::ArrayXd::Zero(table.rows());
  Eigen::ArrayXd sum(table.rows());
  for (const Indices& places : cells) {
    sum.setZero();
    for (const Index place : places) {
      sum += table.col(samples[place]).array();
    }
    between += sum.square() * (1.0 / static_cast<double>(places.size()));
  }
  return between;
}

// For each frequency and decay, a cosine and a sine over one series, centred and made orthonormal.
// Times are in spans of the experiment.
Matrix wave_basis(const Vector& times, const Vector& frequencies) {
  Matrix basis(times.size(), 2 * frequencies.size() * std::ssize(kDecays));
  for (Index column = 0; column < basis.cols(); ++column) {
    const double pace = 2.0 * std::numbers::pi * frequencies[column / 2 % frequencies.size()];
    const double decay = kDecays[column / 2 / frequencies.size()];
    Vector wave = centred(times.unaryExpr([&](double time) {
      return std::exp(-decay * time) *
             (column % 2 == 0 ? std::cos(pace * time) : std::sin(pace * time));
    }));
    if (column % 2 == 1) {
      wave -= wave.dot(basis.col(column - 1)) * basis.col(column - 1);
    }
    basis.col(column) = wave.norm() > 1e-6 ? wave.normalized() : 0.0 * wave;
  }
  return basis;
}

class OrderStatistics {
 public:
  explicit OrderStatistics(const Points& cells) : members_(group_members(cells.series)) {
    double span = 0.0;
    std::vector<double> gaps;
    for (const Indices& own : members_) {
      span = std::max(span, cells.times[own.back()] - cells.times[own.front()]);
      for (Index place = 1; place < std::ssize(own); ++place) {
        gaps.push_back(cells.times[own[place]] - cells.times[own[place - 1]]);
      }
    }
    const double highest = 0.5 * span / median(gaps);
    const auto count =
        static_cast<Index>(std::min<double>(kMostPeriodogramLines, 6.0 * highest + 2.0));
    const Vector frequencies = Vector::LinSpaced(count, 0.25, highest);
    for (const Indices& own : members_) {
      const Vector times = cells.times(own);
      waves_.push_back(wave_basis((times.array() - times[0]) / span, frequencies));
    }
  }

  // How smooth and how periodic the first 1, 2, ... modes are. A wave needs two of them.
  [[nodiscard]] Vector of(const Matrix& modes) const {
    const Index count = modes.cols();
    Vector roughness = Vector::Zero(count);
    Matrix power = Matrix::Zero(waves_[0].cols(), count);
    for (Index series = 0; series < std::ssize(members_); ++series) {
      const Matrix own = modes(members_[series], Eigen::all);
      const Index gaps = own.rows() - 1;
      roughness += (own.bottomRows(gaps) - own.topRows(gaps)).colwise().squaredNorm().transpose();
      power += product(own.transpose(), waves_[series]).transpose().cwiseAbs2();
    }
    Vector statistics(2 * count);
    Vector summed = Vector::Zero(power.rows());
    for (Index mode = 0; mode < count; ++mode) {
      summed += power.col(mode);
      const double total = modes.leftCols(mode + 1).squaredNorm();
      const double periodic = summed.reshaped(2, summed.size() / 2).colwise().sum().maxCoeff();
      statistics[2 * mode] = -std::log(roughness.head(mode + 1).sum() / total + 1e-12);
      statistics[2 * mode + 1] =
          mode > 0 || count == 1 ? -std::log(1.0 - periodic / total + kLeastMisfit) : 0.0;
    }
    return statistics;
  }

 private:
  std::vector<Indices> members_;
  std::vector<Matrix> waves_;
};

}  // namespace

Indices Shuffling::arrangement(Index number) const {
  Indices items = spread_over(std::ssize(strata), std::ssize(strata));
  Random random(seed, number);
  for (const Indices& places : number == 0 ? std::vector<Indices>() : group_members(strata)) {
    Indices moved = places;
    random.shuffle(moved);
    for (Index member = 0; member < std::ssize(places); ++member) {
      items[places[member]] = moved[member];
    }
  }
  return items;
}

double shuffle_samples(const Table& values, const Indices& cells,
                       const std::vector<Indices>& factors, const Shuffling& shuffling,
                       const Team& team) {
  // Nothing here looks at the cells until the shuffles do, which keeps the test exact.
  std::vector<std::vector<Indices>> groupings(factors.size());
  std::ranges::transform(factors, groupings.begin(), group_members);
  groupings.push_back(group_members(shuffling.strata));
  Matrix table(values.cols(), values.rows());  // genes x samples, to add whole samples at once
  Vector levels(values.cols());
  team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index size) {
    for (Index gene = first; gene < first + size; ++gene) {
      Vector own = values.col(gene);
      levels[gene] = measured_mean(own);
      for (const std::vector<Indices>& groups : groupings) {
        centre_within(own, groups);
      }
      table.row(gene) = centred(own);
    }
  });
  const std::vector<Indices> members = group_members(cells);
  const auto between_freedom = static_cast<double>(members.size() - 1);
  const auto freedom = static_cast<double>(values.rows() - group_count(shuffling.strata));
  const double noise_freedom = std::max(1.0, freedom - between_freedom) + kPriorFreedom;
  const Vector totals = table.rowwise().squaredNorm();
  const Vector prior =
      fit_variance_prior(totals, Vector::Constant(totals.size(), freedom), levels).variances;
  const Vector pooled = (totals + kPriorFreedom * prior).array() + 1e-300;

  const Matrix patterns = main_patterns(table, pooled);

  Matrix found = Matrix::Zero(2, shuffling.count + 1);
  team.for_each(found.cols(), [&](Index number) {
    const Indices samples = shuffling.arrangement(number);
    for (Index first = 0; first < table.rows(); first += kGenesAtOnce) {
      const Index size = std::min(kGenesAtOnce, table.rows() - first);
      const Eigen::ArrayXd between = between_cells(table.middleRows(first, size), members, samples);
      const auto within = pooled.segment(first, size).array() - between;
      found(0, number) += (1.0 + noise_freedom / between_freedom * between / within).log().sum();
    }
    if (patterns.rows() > 0) {
      found(1, number) = between_cells(patterns, members, samples).maxCoeff();
    }
  });
  return share_as_extreme(found);
}

double shuffle_times(const Table& modes, const Points& cells, const Shuffling& shuffling,
                     const Team& team) {
  const OrderStatistics statistics(cells);
  Matrix found(2 * modes.cols(), shuffling.count + 1);
  team.for_each(found.cols(), [&](Index number) {
    found.col(number) = statistics.of(modes(shuffling.arrangement(number), Eigen::all));
  });
  return share_as_extreme(found);
}

}  // namespace genemodes
