#include "search/planes.hpp"

#include <algorithm>

namespace genemodes {

Eigenvectors::Eigenvectors(Problem series, const Kernels& kernels)
    : series_(std::move(series)),
      kernels_(kernels),
      centres_(padded(series_.dimension()), 1),
      spreads_(padded(series_.dimension()), 1),
      targets_(padded(series_.rank()), series_.samples()),
      loadings_(padded(series_.rank()), series_.dimension()),
      products_(3 * padded(series_.dimension()), series_.dimension()),
      scratch_(5 * padded(series_.dimension()), series_.samples() + series_.dimension()),
      explained_(1, kernels.width),
      basis_(series_.samples(), series_.dimension() + 1),
      inverse_squares_(series_.dimension()),
      unexplained_(series_.samples(), series_.rank()),
      overlaps_(series_.dimension(), series_.dimension()) {
  const Index width = kernels.width;
  for (Index j = 0; j < series_.samples(); ++j) {
    for (Index mode = 0; mode < series_.rank(); ++mode) {
      targets_[(mode / width * series_.samples() + j) * width + mode % width] =
          series_.target(j)[mode] * (j == 0 ? start_weight() : 1.0);
    }
  }
}

Index Eigenvectors::padded(Index count) const {
  return (count + kernels_.width - 1) / kernels_.width * kernels_.width;
}

// A fixed start counts as a heavy sample, and the matrix is then made to meet it exactly.
double Eigenvectors::start_weight() const { return series_.free_start() ? 1.0 : 1e3; }

double Eigenvectors::run(std::span<const Plane> planes, bool slopes) {
  planes_ = pairs_ = 0;
  for (const Plane& plane : planes) {
    centres_[planes_] = plane.centre;
    spreads_[planes_++] = plane.spread;
    pairs_ += plane.pair ? 1 : 0;
  }
  // Spare lanes also hold a constant, since a dying function would reach slow subnormal numbers.
  for (Index spare = planes_; spare < padded(planes_ + (series_.offset() ? 1 : 0)); ++spare) {
    centres_[spare] = 1.0;
    spreads_[spare] = 0.0;
  }
  planes_ += series_.offset() ? 1 : 0;
  return series_.inverse_norm() * kernels_.fit_planes({.samples = series_.samples(),
                                                       .gaps = series_.gaps().data(),
                                                       .start_weight = start_weight(),
                                                       .modes = series_.rank(),
                                                       .planes = planes_,
                                                       .pairs = pairs_,
                                                       .slopes = slopes,
                                                       .centres = centres_.data(),
                                                       .spreads = spreads_.data(),
                                                       .targets = targets_.data(),
                                                       .basis = basis_.data(),
                                                       .inverse_squares = inverse_squares_.data(),
                                                       .loadings = loadings_.data(),
                                                       .unexplained = unexplained_.data(),
                                                       .products = products_.data(),
                                                       .scratch = scratch_.data()});
}

Plane Eigenvectors::best_addition(std::span<const Plane> candidates) {
  Plane best = candidates.front();
  const Screening screening{.samples = series_.samples(),
                            .gaps = series_.gaps().data(),
                            .start_weight = start_weight(),
                            .modes = series_.rank(),
                            .unexplained = unexplained_.data(),
                            .kept = planes_ + pairs_,
                            .basis = basis_.data(),
                            .inverse_squares = inverse_squares_.data(),
                            .pair = best.pair,
                            .centres = centres_.data(),
                            .spreads = spreads_.data(),
                            .functions = scratch_.data(),
                            .explained = explained_.data()};
  double most = 0.0;
  while (!candidates.empty()) {
    const Index count = std::min(kernels_.width, std::ssize(candidates));
    for (Index lane = 0; lane < count; ++lane) {
      centres_[lane] = candidates[lane].centre;
      spreads_[lane] = candidates[lane].spread;
    }
    kernels_.screen(screening);
    for (Index lane = 0; lane < count; ++lane) {
      if (explained_[lane] > most) {
        most = explained_[lane];
        best = candidates[lane];
      }
    }
    candidates = candidates.subspan(count);
  }
  return best;
}

std::span<const double> Eigenvectors::parameters(std::span<const Plane> planes) {
  whole_.factors.clear();
  whole_.loadings.clear();
  for (const Plane& plane : planes) {
    whole_.factors.insert(whole_.factors.end(), {plane.centre, plane.spread});
  }
  const auto append = [&](Index function) {
    const double* loading = loadings_.data() + function * padded(series_.rank());
    whole_.loadings.insert(whole_.loadings.end(), loading, loading + series_.rank());
  };
  for (Index i = 0; i < planes_; ++i) {
    append(i);
    if (i < pairs_) {
      append(planes_ + i);
    }
  }
  return realise_(series_, whole_);
}

// A change of one plane's eigenvalues moves the curves along that plane's own loadings, and the
// eigenvectors follow (Kaufman 1975). So each entry of J'J is a product of two small Gram matrices'
// entries, and J, with its samples x rank rows, is never formed. Up to the functions themselves,
//
//   d even / d centre = 2 spread * d odd / d spread,   d odd / d centre = 2 d even / d spread.
void Eigenvectors::normal_equations(std::span<const Plane> planes, Matrix& normal,
                                    Vector& gradient) {
  const Index rank = series_.rank();
  const Index functions = planes_ + pairs_;
  const Index plane_rows = padded(planes_);
  const Eigen::Map<const Matrix> loadings(loadings_.data(), padded(rank), functions);
  const Eigen::Map<const Matrix> products(products_.data(), 2 * plane_rows + padded(rank),
                                          functions);
  overlaps_.noalias() = loadings.transpose().lazyProduct(loadings);
  terms_.clear();
  for (Index even = 0; even < std::ssize(planes); ++even) {
    const Index odd = planes_ + even;
    const Term along_even{.factor = 1.0, .loading = even, .slope = even};
    if (planes[even].pair) {
      terms_.push_back({{{.factor = 2.0, .loading = odd, .slope = even},
                         {.factor = 2.0 * planes[even].spread, .loading = even, .slope = odd}}});
      terms_.push_back({{along_even, {.factor = 1.0, .loading = odd, .slope = odd}}});
    } else {
      terms_.push_back({{along_even, {}}});
    }
  }
  for (Index p = 0; p < rank; ++p) {
    gradient[p] = 0.0;
    normal.row(p).head(p + 1).setZero();
    for (const Term& own : terms_[p]) {
      const double* slope = &products.coeffRef(0, own.slope);
      gradient[p] +=
          own.factor * loadings.col(own.loading).dot(products.col(own.slope).tail(padded(rank)));
      for (Index q = 0; q <= p; ++q) {
        for (const Term& other : terms_[q]) {
          const Index row = other.slope + (other.slope < planes_ ? 0 : plane_rows - planes_);
          normal(p, q) +=
              own.factor * other.factor * overlaps_(other.loading, own.loading) * slope[row];
        }
      }
    }
  }
}

}  // namespace genemodes
