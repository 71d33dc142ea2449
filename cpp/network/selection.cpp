#include "network/selection.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {

Selection::Selection(const Quadratic& likelihood, Vector precisions, Index included)
    : precisions_(std::move(precisions)),
      included_(precisions_.size(), false),
      log_evidence_(likelihood.constant) {
  const Index count = precisions_.size();
  swept_.resize(count + 1, count + 1);
  swept_ << likelihood.gram, likelihood.moment, likelihood.moment.transpose(), 0.0;
  swept_.diagonal().head(count) += precisions_;
  for (Index term = 0; term < included; ++term) {
    toggle(term);
  }
}

double Selection::log_bayes_factor(Index term) const {
  const double pivot = std::abs(swept_(term, term));
  const double moment = swept_(term, swept_.cols() - 1);
  const double precision = has(term) ? 1.0 / pivot : pivot;
  return 0.5 * (moment * moment / pivot - std::log(precision / precisions_[term]));
}

void Selection::toggle(Index term) {
  const double sign = has(term) ? -1.0 : 1.0;
  log_evidence_ += sign * log_bayes_factor(term);
  const double inverse = 1.0 / swept_(term, term);
  for (Index column = 0; column < swept_.cols(); ++column) {
    if (column != term) {
      const double share = swept_(term, column) * inverse;
      swept_.col(column) -= share * swept_.col(term);
      swept_(term, column) = sign * share;
    }
  }
  swept_.col(term) *= sign * inverse;
  swept_(term, term) = -inverse;
  included_[term] = !has(term);
}

Vector Selection::draw_coefficients(Random& random) const {
  std::vector<Index> terms;
  for (Index term = 0; term < precisions_.size(); ++term) {
    if (has(term)) {
      terms.push_back(term);
    }
  }
  const Vector noise = Vector::NullaryExpr(std::ssize(terms), [&] { return random.normal(); });
  const Vector means = swept_(terms, swept_.cols() - 1);
  const Vector drawn = means + cholesky(-swept_(terms, terms)).lazyProduct(noise);
  Vector coefficients = Vector::Zero(precisions_.size());
  coefficients(terms) = drawn.allFinite() ? drawn : means;
  return coefficients;
}

}  // namespace genemodes
