// Tests and clusters of genes.
#include "bindings/tables.hpp"
#include "noise/clusters.hpp"
#include "noise/distributions.hpp"
#include "noise/gene_tests.hpp"
#include "noise/likelihood_ratio.hpp"
#include "noise/linear_model.hpp"

namespace genemodes {
namespace {

Question question_of(const Points& cells, const Indices& cell_of, const Matrix& fixed,
                     double period, std::uint64_t seed) {
  require_groups(cell_of, fixed.rows());
  require(
      group_count(cell_of) == cells.times.size() && cells.times.maxCoeff() > cells.times.minCoeff(),
      "the cells do not fit the samples");
  return {.cells = cells, .cell_of = cell_of, .fixed = fixed, .period = period, .seed = seed};
}

template <auto Test, typename... More>
auto ask(const Table& values, const Question& question, Index threads, More... more) {
  require(values.rows() == question.fixed.rows() && values.cols() > 0,
          "the table does not fit the question");
  return with_team(threads,
                   [&](const Team& team) { return Test(values, question, more..., team); });
}

auto linear_fits(const Table& values, const Matrix& design, const Matrix& contrasts,
                 Index threads) {
  require(design.rows() == values.rows() && contrasts.cols() == design.cols(),
          "the design does not fit the table");
  LinearFits fits = with_team(
      threads, [&](const Team& team) { return fit_linear(values, design, contrasts, team); });
  return std::tuple(std::move(fits.estimates), std::move(fits.covariances),
                    std::move(fits.freedom));
}

Vector f_tails(const Vector& values, double numerator, const Vector& denominators) {
  require(values.size() == denominators.size(), "sizes differ");
  return values.binaryExpr(denominators, [&](double value, double denominator) {
    return std::isnan(value) ? value : f_tail(value, numerator, denominator);
  });
}

auto clusters_of(const Matrix& curves, Index count, std::uint64_t seed, Index threads) {
  require(curves.size() > 0 && count >= 0, "there is nothing to cluster");
  const Clustering found = with_team(
      threads, [&](const Team& team) { return cluster_curves(curves, count, seed, team); });
  return std::pair(found.labels, found.memberships);
}

}  // namespace

void bind_genes(py::module_& module) {
  py::class_<Question>(module, "Question").def(py::init(&question_of));
  module.def("test_change", [](const Table& values, const Question& question, Index threads) {
    return ask<test_change>(values, question, threads);
  });
  module.def("test_rhythm", [](const Table& values, const Question& question, Index threads) {
    return ask<test_rhythm>(values, question, threads);
  });
  module.def("test_table",
             [](const Table& values, const Question& question, Index rotations, Index threads) {
               return ask<test_table>(values, question, threads, rotations);
             });
  module.def("q_values", &q_values);
  module.def("f_tails", &f_tails);
  module.def("fit_linear", &linear_fits);
  module.def("cluster_curves", &clusters_of);
}

}  // namespace genemodes
