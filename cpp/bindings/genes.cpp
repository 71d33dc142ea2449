// The mixed model, and the tests and clusters of genes.
#include "bindings/tables.hpp"
#include "statistics/absence.hpp"
#include "statistics/clusters.hpp"
#include "statistics/course_test.hpp"
#include "statistics/distributions.hpp"
#include "statistics/learn_noise.hpp"
#include "statistics/shuffles.hpp"

namespace genemodes {
namespace {

void require_effects(const Matrix& effects, Index samples) {
  require(effects.cols() == samples && effects.rows() > 0 && effects.allFinite(),
          "the effects do not fit the samples");
}

Index sample_count(const MixedModel& model) { return model.noise().variances.size(); }

Indices real_entries(const Noise& noise) {
  const Index count = std::ssize(noise.blocks.rows());
  Indices real;
  std::ranges::set_difference(numbers_below(count), noise.blocks.padding(),
                              std::back_inserter(real));
  return real;
}

Noise noise_of(const Table& values, const Points& points, const Indices& subjects,
               const std::vector<Indices>& groupings, const Vector& depths, const Matrix& effects,
               const Refinements& refinements, Index threads) {
  require_groups(subjects, values.rows());
  for (const Indices& groups : groupings) {
    require_groups(groups, values.rows());
  }
  require_effects(effects, values.rows());
  require(points.times.size() == values.rows() && values.cols() > 0 &&
              points.times.maxCoeff() > points.times.minCoeff() &&
              (depths.size() == 0 || depths.size() == values.rows()),
          "the samples do not fit the table");
  const Samples samples{
      .points = points, .subjects = subjects, .groupings = groupings, .depths = depths};
  return with_team(threads, [&](const Team& team) {
    return learn_noise(values, samples, orthonormal_rows(effects), refinements, team);
  });
}

auto typical_fits(const Noise& noise, const Table& values, const Matrix& effects, Index removed,
                  bool levels, Index threads) {
  require_effects(effects, values.rows());
  require(noise.variances.size() == values.rows() && removed >= 0 && removed <= effects.rows() &&
              (noise.has_subjects() || !levels),
          "the noise does not fit the table");
  TypicalFits fits = with_team(threads, [&](const Team& team) {
    return fit_typically(values, noise, effects, removed, levels, team);
  });
  return std::tuple(std::move(fits.offsets), std::move(fits.squares), std::move(fits.dof));
}

MixedModel model_of(const Table& values, const Noise& noise, const Matrix& effects, Index threads) {
  require_effects(effects, values.rows());
  require(noise.variances.size() == values.rows() && values.cols() > 0,
          "the noise does not fit the table");
  return with_team(threads,
                   [&](const Team& team) { return MixedModel(values, noise, effects, team); });
}

auto estimates_of(const MixedModel& model, const Matrix& effects, const Matrix& contrasts,
                  Index group, Index threads) {
  require_effects(effects, sample_count(model));
  require(contrasts.cols() == effects.rows() && group > 0 && contrasts.rows() % group == 0,
          "the contrasts do not fit the effects");
  Estimates found = with_team(
      threads, [&](const Team& team) { return model.estimate(effects, contrasts, group, team); });
  return std::tuple(std::move(found.values), std::move(found.covariances), std::move(found.dof),
                    std::move(found.statistics), std::move(found.p_values));
}

Matrix test_genes(const MixedModel& model, const Matrix& null, const Matrix& tested,
                  const std::vector<std::pair<Matrix, double>>& given, Index threads) {
  require_effects(null, sample_count(model));
  require_effects(tested, sample_count(model));
  std::vector<CourseShape> shapes;
  for (const auto& [effects, weight] : given) {
    require_effects(effects, sample_count(model));
    shapes.push_back({.effects = effects, .weight = weight});
  }
  return with_team(
      threads, [&](const Team& team) { return test_course(model, null, tested, shapes, team); });
}

double test_table(const MixedModel& model, const Matrix& null, const Matrix& tested,
                  Index rotations, std::uint64_t seed, Index threads) {
  require_effects(null, sample_count(model));
  require_effects(tested, sample_count(model));
  return with_team(threads, [&](const Team& team) {
    return rotate_samples(model.project(null, tested, team), model.levels(), rotations, seed, team);
  });
}

auto absences_of(const Table& values, const Indices& visit_of, const Indices& timepoint_of,
                 const Indices& series, const std::vector<Indices>& blocks, const Indices& partners,
                 Index threads) {
  require_groups(visit_of, values.rows());
  require_groups(timepoint_of, group_count(visit_of));
  require_groups(series, group_count(timepoint_of));
  for (const Indices& groups : blocks) {
    require_groups(groups, std::ssize(timepoint_of));
  }
  require(
      partners.empty() || (partners.size() == series.size() && std::ranges::min(partners) >= 0 &&
                           group_count(partners) <= std::ssize(series)),
      "the partners do not fit the timepoints");
  const Visits visits{.visit_of = visit_of,
                      .timepoint_of = timepoint_of,
                      .series = series,
                      .blocks = blocks,
                      .partners = partners};
  Absences found =
      with_team(threads, [&](const Team& team) { return test_absence(values, visits, team); });
  return std::tuple(std::move(found.p_values), std::move(found.first), std::move(found.timepoints));
}

auto clusters_of(const Matrix& curves, Index count, bool mirrored, std::uint64_t seed,
                 Index threads) {
  require(curves.size() > 0 && count >= 0, "there is nothing to cluster");
  const Clustering found = with_team(threads, [&](const Team& team) {
    return cluster_curves(curves, count, mirrored, seed, team);
  });
  return std::tuple(found.labels, found.memberships, found.cosines);
}

}  // namespace

void bind_genes(py::module_& module) {
  py::class_<Refinements>(module, "Refinements")
      .def(py::init<bool, bool, bool, bool, bool, bool>());
  py::class_<Noise>(module, "Noise")
      .def(py::init(&noise_of))
      .def("fit_typically", &typical_fits)
      .def_property_readonly("patterns",
                             [](const Noise& self) { return self.coloured(self.patterns); })
      .def_readonly("variances", &Noise::variances)
      .def_property_readonly("parts",
                             [](const Noise& self) -> Matrix {
                               return self.has_subjects()
                                          ? Matrix(self.parts(real_entries(self), Eigen::all))
                                          : self.parts;
                             })
      .def_readonly("spreads", &Noise::spreads)
      .def_readonly("group_spreads", &Noise::group_spreads)
      .def_property_readonly("entries", [](const Noise& self) {
        std::pair<Indices, Indices> samples;
        for (const Index entry : real_entries(self)) {
          samples.first.push_back(self.blocks.rows()[entry]);
          samples.second.push_back(self.blocks.columns()[entry]);
        }
        return samples;
      });
  py::class_<MixedModel>(module, "MixedModel")
      .def(py::init(&model_of))
      .def("estimate", &estimates_of)
      .def("carried", &MixedModel::carried)
      .def("test_genes", &test_genes)
      .def("test_table", &test_table);
  module.def("orthonormal_rows", &orthonormal_rows);
  module.def("test_absence", &absences_of);
  module.attr("SIGNIFICANT") = kSignificant;
  module.def("q_values", &q_values);
  module.def("cluster_curves", &clusters_of);
}

}  // namespace genemodes
