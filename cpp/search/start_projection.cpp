#include "search/start_projection.hpp"

#include <algorithm>

namespace genemodes {
namespace {

// Just over rounding, so that planes which nearly coincide still give a start.
constexpr double kRidge = 1e-14;

// Columns `first` and on of `matrix`, times the block of C^t for one factor.
template <typename From, typename To>
void times_power(const From& matrix, Index first, const FactorPower<double>& power, double spread,
                 To&& result) {
  if (first + 1 == matrix.cols()) {
    result.col(first) = power.even * matrix.col(first);
    return;
  }
  result.col(first) = power.even * matrix.col(first) + power.odd * matrix.col(first + 1);
  result.col(first + 1) =
      spread * power.odd * matrix.col(first) + power.even * matrix.col(first + 1);
}

}  // namespace

StartProjection::StartProjection(const Problem& problem, const Region& region)
    : problem_(problem),
      region_(region),
      rank_(problem.rank()),
      pools_(pool_series(problem)),
      fits_(pools_.size()),
      factors_((rank_ + 1) / 2) {
  for (Index coordinate = 0; coordinate < rank_; ++coordinate) {
    const Index first = coordinate - coordinate % 2;
    const Index slope = rank_ + 1 + 2 * coordinate;
    unknowns_.push_back({.terms = {{.column = first, .function = slope},
                                   {.column = first + 1, .function = slope + 1}},
                         .count = first + 1 < rank_ ? 2 : 1});
  }
  // A change of W that commutes with C changes no matrix, so each plane's first column is kept
  // from moving within that plane.
  for (Index function = 0; function < problem.dimension(); ++function) {
    for (Index column = 0; column < rank_; ++column) {
      if (function == rank_ || function != column - column % 2) {
        unknowns_.push_back({.terms = {{.column = column, .function = function}}, .count = 1});
      }
    }
  }
}

SharedModel StartProjection::moved(const SharedModel& model, const Vector& step) const {
  SharedModel next = model;
  for (Index p = 0; p < rank_; ++p) {
    next.point[p] = std::clamp(model.point[p] + step[p], lower_bound(region_, p), 1.0);
  }
  for (Index p = rank_; p < unknowns(); ++p) {
    const auto [column, function] = unknowns_[p].terms[0];
    if (function < rank_) {
      next.basis.col(function) += step[p] * model.basis.col(column);
    } else {
      next.rest += step[p] * model.basis.col(column);
    }
  }
  return next;
}

void StartProjection::fill_curves(const PooledSeries& pool, PoolFit& fit) const {
  const Index times = std::ssize(pool.steps);
  const Index planes = std::ssize(factors_);
  fit.powers.resize(times * planes);
  fit.curves.resize(times * rank_, rank_);
  for (Index plane = 0; plane < planes; ++plane) {
    const Factor<double>& factor = factors_[plane];
    FactorPower<double> power = constant_power(1.0, 0.0);
    for (Index j = 0; j < times; ++j) {
      const Index gap = j > 0 ? pool.steps[j] - pool.steps[j - 1] : 0;
      power = multiply(power, raised(factor.centre, factor.spread, gap), factor.spread);
      fit.powers[j * planes + plane] = power;
      times_power(model_.basis, 2 * plane, power, factor.spread,
                  fit.curves.middleRows(j * rank_, rank_));
    }
  }
  Matrix gram = product(fit.curves.transpose(), fit.curves);
  gram.diagonal() *= 1.0 + kRidge;
  fit.whitening = inverse_cholesky(gram);
}

Matrix StartProjection::without_rest(const Matrix& mixtures) const {
  const Index rows = mixtures.rows() - 1;
  const Vector rest = model_.rest.replicate(rows / rank_, 1);
  return mixtures.topRows(rows) - rest.lazyProduct(mixtures.row(rows));
}

Matrix StartProjection::states_of(const Matrix& centred, const PoolFit& fit) const {
  if (!problem_.free_start()) {
    return solve_square(model_.basis, centred.topRows(rank_));
  }
  const Matrix whitened = product(fit.whitening, product(fit.curves.transpose(), centred));
  return product(fit.whitening.transpose(), whitened);
}

double StartProjection::evaluate(const SharedModel& model) {
  model_ = model;
  for (Index first = 0; first < rank_; first += 2) {
    factors_[first / 2] = factor_at(region_, model.point.data(), first, rank_);
  }
  double squares = 0.0;
  for (size_t place = 0; place < pools_.size(); ++place) {
    const Matrix& mixtures = pools_[place].mixtures;
    PoolFit& fit = fits_[place];
    fill_curves(pools_[place], fit);
    fit.residuals = without_rest(mixtures);
    const Matrix starts = states_of(fit.residuals, fit);
    fit.residuals -= product(fit.curves, starts);
    fit.states.resize(rank_ + 1, mixtures.cols());
    fit.states.topRows(rank_) = starts;
    fit.states.row(rank_) = mixtures.row(mixtures.rows() - 1);
    squares += fit.residuals.squaredNorm();
  }
  return std::isfinite(squares) ? squares * problem_.inverse_norm() : kInfinity;
}

Matrix StartProjection::starts() const {
  Matrix starts(rank_, problem_.series_count());
  for (size_t place = 0; place < pools_.size(); ++place) {
    const Matrix states =
        states_of(without_rest(members_of(problem_, pools_[place])), fits_[place]);
    const Matrix pool_starts = product(model_.basis, states).colwise() + model_.rest;
    for (Index member = 0; member < pool_starts.cols(); ++member) {
      starts.col(pools_[place].members[member]) = pool_starts.col(member);
    }
  }
  return starts;
}

// C^t is even + odd [0 spread; 1 0]. By the centre, its parts' slopes are odd + 2 spread odd_slope
// and 2 even_slope.
Matrix StartProjection::functions_of(const PoolFit& fit, const Matrix& states) const {
  const Index planes = std::ssize(factors_);
  const Index times = std::ssize(fit.powers) / planes;
  Matrix functions = Matrix::Zero(function_count(), times * states.cols());
  for (Index column = 0, series = 0, time = 0; column < functions.cols(); ++column) {
    const double* state = states.col(series).data();
    const FactorPower<double>* powers = &fit.powers[time * planes];
    if (++time == times) {
      time = 0;
      ++series;
    }
    double* values = functions.col(column).data();
    values[rank_] = state[rank_];
    for (Index first = 0; first < rank_; first += 2) {
      const Factor<double>& factor = factors_[first / 2];
      const FactorPower<double>& power = powers[first / 2];
      double* slopes = values + rank_ + 1 + 2 * first;
      if (first + 1 == rank_) {
        values[first] = power.even * state[first];
        slopes[0] = factor.centre_slope[0] * power.odd * state[first];
        continue;
      }
      const auto applied = [&](double even, double odd) {
        return Eigen::Vector2d(even * state[first] + factor.spread * odd * state[first + 1],
                               odd * state[first] + even * state[first + 1]);
      };
      const Eigen::Vector2d by_centre =
          applied(power.odd + 2.0 * factor.spread * power.odd_slope, 2.0 * power.even_slope);
      const Eigen::Vector2d by_spread = applied(power.even_slope, power.odd_slope) +
                                        Eigen::Vector2d(power.odd * state[first + 1], 0.0);
      Eigen::Map<Eigen::Vector2d>(values + first) = applied(power.even, power.odd);
      for (Index side = 0; side < 2; ++side) {
        Eigen::Map<Eigen::Vector2d>(slopes + 2 * side) =
            factor.centre_slope[side] * by_centre + factor.spread_slope[side] * by_spread;
      }
    }
  }
  return functions;
}

// For one series, let K be the products of a start's derivatives with the unknowns', whitened.
// A free start takes K'K out of J'J. A fixed one must undo the unknowns' own move G of the first
// sample, which puts (L'G - K)'(L'G - K) back.
void StartProjection::project_starts(const PoolFit& fit, const Matrix& functions,
                                     Matrix& jtj) const {
  const Index times = fit.curves.rows() / rank_;
  const Index series = functions.cols() / times;
  // (A column of W, and then a whitened coordinate of the start) x times.
  const Matrix whitened = product(fit.curves, fit.whitening.transpose());
  const Matrix along_basis =
      product(model_.basis.transpose(), whitened.reshaped(rank_, times * rank_));
  Matrix by_time(rank_ * rank_, times);
  for (Index j = 0; j < times; ++j) {
    for (Index coordinate = 0; coordinate < rank_; ++coordinate) {
      by_time.col(j)(Eigen::seqN(coordinate, rank_, rank_)) =
          along_basis.col(coordinate * times + j);
    }
  }
  const Matrix root = problem_.free_start()
                          ? Matrix()
                          : product(whitened.transpose(), fit.curves);  // L', as it whitens L L'
  Matrix free(rank_ * series, unknowns());
  Matrix held = Matrix::Zero(root.rows() * series, unknowns());
  for (Index member = 0; member < series; ++member) {
    const Matrix sums = product(by_time, functions.middleCols(member * times, times).transpose());
    for (Index p = 0; p < unknowns(); ++p) {
      auto products = free.col(p).segment(member * rank_, rank_);
      products.setZero();
      for (const Term& term : std::span(unknowns_[p].terms, unknowns_[p].count)) {
        products += sums.col(term.function).segment(term.column * rank_, rank_);
        if (root.size() > 0) {
          held.col(p).segment(member * rank_, rank_) +=
              functions(term.function, member * times) * root.col(term.column);
        }
      }
    }
  }
  jtj -= product(free.transpose(), free);
  if (root.size() > 0) {
    held -= free;
    jtj += product(held.transpose(), held);
  }
}

void StartProjection::linearise(Matrix& jtj, Vector& jtr, const StopSignal& stop) const {
  // At high ranks, this many series' products between looks at the signal take under a second.
  const Index series_at_once =
      std::max<Index>(1, 2'000'000'000 / (rank_ * unknowns() * unknowns()));
  Matrix pulls = Matrix::Zero(rank_, function_count());
  Matrix function_gram = Matrix::Zero(function_count(), function_count());
  jtj.setZero(unknowns(), unknowns());
  for (const PoolFit& fit : fits_) {
    const Index times = fit.curves.rows() / rank_;
    // Only the states' Gram matrix and their products with the residuals matter here, so as many
    // mixtures of them as they have rows will do.
    const Matrix states = fewer_columns(fit.states);
    Matrix residuals = fit.residuals;
    if (states.cols() < fit.states.cols()) {
      residuals =
          divide_on_right(product(fit.residuals, fit.states.transpose()), states.transpose());
    }
    const Matrix functions = functions_of(fit, states);
    pulls += product(model_.basis.transpose(),
                     product(residuals.reshaped(rank_, functions.cols()), functions.transpose()));
    if (!problem_.free_start()) {
      // A fixed start is not at its best, so the residuals pull on it, and so on the unknowns.
      const Matrix at_start = functions(Eigen::all, Eigen::seqN(0, states.cols(), times));
      pulls -= product(product(fit.curves.transpose(), residuals), at_start.transpose());
    }
    function_gram += product(functions, functions.transpose());
    for (Index first = 0; first < functions.cols() && !stop.raised();
         first += series_at_once * times) {
      const Index count = std::min(series_at_once * times, functions.cols() - first);
      project_starts(fit, functions.middleCols(first, count), jtj);
    }
  }
  const Matrix basis_gram = product(model_.basis.transpose(), model_.basis);
  jtr.setZero(unknowns());
  for (Index p = 0; p < unknowns(); ++p) {
    for (const Term& term : std::span(unknowns_[p].terms, unknowns_[p].count)) {
      jtr[p] += pulls(term.column, term.function);
      for (Index q = p; q < unknowns(); ++q) {
        const auto with = [&](const Term& other) {
          return basis_gram(other.column, term.column) *
                 function_gram(other.function, term.function);
        };
        const Unknown& other = unknowns_[q];
        jtj(q, p) += with(other.terms[0]) + (other.count > 1 ? with(other.terms[1]) : 0.0);
      }
    }
  }
  jtj *= problem_.inverse_norm();
  jtr *= problem_.inverse_norm();
}

}  // namespace genemodes
