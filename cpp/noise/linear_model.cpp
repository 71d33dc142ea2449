#include "noise/linear_model.hpp"

#include <algorithm>
#include <limits>

#include "noise/replicates.hpp"

namespace genemodes {
namespace {

constexpr double kRidge = 1e-10;

// The inverse of the residual projection's block at the gaps. A gap is an effect of its own.
Matrix gap_inverse(const Matrix& at_gaps) {
  Matrix block = -product(at_gaps, at_gaps.transpose());
  block.diagonal().array() += 1.0 + kRidge;
  return positive_inverse(block);
}

// The centred values, with each gap at its fitted value.
Vector filled(const Eigen::Ref<const Vector>& values, const Matrix& basis) {
  Vector own = centred(values);
  if (const Indices gaps = gaps_in(values); !gaps.empty()) {
    const Matrix at_gaps = basis(gaps, Eigen::all);
    const Vector effects = basis.transpose() * own;
    const Vector fitted = at_gaps * effects;
    own(gaps) = Vector(gap_inverse(at_gaps) * fitted);
  }
  return own;
}

}  // namespace

Vector residual_of(const Eigen::Ref<const Vector>& values, const Matrix& basis) {
  Vector own = filled(values, basis);
  const Vector effects = basis.transpose() * own;
  own.noalias() -= basis * effects;
  return own;
}

LinearFits fit_linear(const Table& values, const Matrix& design, const Matrix& contrasts,
                      const Team& team) {
  const Matrix root = inverse_root(product(design.transpose(), design));
  const Matrix basis = product(design, root.transpose());
  const Matrix weights = product(product(contrasts, root.transpose()), basis.transpose());
  const Matrix unscaled = product(weights, weights.transpose());
  const Vector on_level = weights.rowwise().sum();
  LinearFits fits{.estimates = Matrix(contrasts.rows(), values.cols()),
                  .covariances = Matrix(unscaled.size(), values.cols()),
                  .freedom = Vector(values.cols())};
  Vector squares(values.cols());
  Vector levels(values.cols());
  team.for_blocks(values.cols(), kGenesAtOnce, [&](Index first, Index size) {
    for (Index gene = first; gene < first + size; ++gene) {
      const Vector own = filled(values.col(gene), basis);
      const Indices gaps = gaps_in(values.col(gene));
      Matrix covariance = unscaled;
      if (!gaps.empty()) {
        covariance += sandwich(weights(Eigen::all, gaps), gap_inverse(basis(gaps, Eigen::all)));
      }
      levels[gene] = measured_mean(values.col(gene));
      squares[gene] = residual_of(own, basis).squaredNorm();
      fits.freedom[gene] =
          static_cast<double>(std::max<Index>(0, design.rows() - design.cols() - std::ssize(gaps)));
      fits.estimates.col(gene) = Vector(weights * own) + levels[gene] * on_level;
      if (covariance.trace() > 1e-4 / kRidge * unscaled.trace()) {
        fits.estimates.col(gene).setConstant(std::numeric_limits<double>::quiet_NaN());
      }
      fits.covariances.col(gene) = covariance.reshaped();
    }
  });
  const VariancePrior prior = fit_variance_prior(squares, fits.freedom, levels);
  fits.freedom.array() += prior.freedom;
  const Vector variances = (squares + prior.freedom * prior.variances).cwiseQuotient(fits.freedom);
  fits.covariances.array().rowwise() *= variances.transpose().array();
  return fits;
}

}  // namespace genemodes
