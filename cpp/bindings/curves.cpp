// The best curves, and the statistics of whole samples.
#include "curves/curves.hpp"

#include <map>

#include "bindings/tables.hpp"
#include "curves/onsets.hpp"
#include "statistics/distributions.hpp"
#include "statistics/profiles.hpp"
#include "statistics/replicates.hpp"
#include "statistics/sample_checks.hpp"
#include "statistics/shuffles.hpp"

namespace genemodes {
namespace {

Points points_of(Vector times, Indices series) {
  require(times.size() == std::ssize(series), "each time needs a series");
  return {.times = std::move(times), .series = std::move(series)};
}

CurveModel learn_curves(const Table& values, const Points& timepoints, const Indices& timepoint_of,
                        const Matrix& fixed, const Matrix& noise, const Vector& planned_times,
                        std::pair<double, double> period, Index threads) {
  require_groups(timepoint_of, values.rows());
  require(group_count(timepoint_of) == timepoints.times.size() && fixed.rows() == values.rows() &&
              fixed.cols() < values.rows() && values.cols() > 0 && noise.rows() == values.rows() &&
              noise.cols() == values.rows() && planned_times.size() > 1 &&
              planned_times.maxCoeff() > planned_times.minCoeff(),
          "the sampling does not fit the table");
  const Sampling sampling{.timepoints = timepoints,
                          .timepoint_of = timepoint_of,
                          .fixed = fixed,
                          .noise = noise,
                          .planned_times = planned_times,
                          .period = {.shortest = period.first, .longest = period.second}};
  return with_team(threads, [&](const Team& team) { return CurveModel(sampling, values, team); });
}

Targets targets_of(const CurveModel& model, const Matrix& fixed,
                   const std::optional<Points>& points) {
  require(fixed.cols() == model.sampling().fixed.cols() &&
              (!points || points->times.size() == fixed.rows()),
          "the targets do not fit the model");
  return {.points = points.value_or(Points()), .fixed = fixed, .on_curve = points.has_value()};
}

auto predict_curves(const CurveModel& model, const Table& values, const Matrix& fixed,
                    const std::optional<Points>& points, Index threads) {
  require(values.rows() == model.sampling().fixed.rows(), "the table does not fit the model");
  const Targets targets = targets_of(model, fixed, points);
  Posterior found =
      with_team(threads, [&](const Team& team) { return model.predict(values, targets, team); });
  return std::tuple(std::move(found.mean), std::move(found.variance), std::move(found.noise),
                    std::move(found.dof));
}

Vector t_bounds(double level, const Vector& dof) {
  std::map<double, double> known;
  return dof.unaryExpr([&](double degrees) {
    return known.contains(degrees) ? known[degrees] : known[degrees] = t_bound(level, degrees);
  });
}

auto sample_checks(const Matrix& profiles, const Indices& timepoint_of, const Points& timepoints,
                   Index threads) {
  require_groups(timepoint_of, profiles.cols());
  require(group_count(timepoint_of) == timepoints.times.size(),
          "the timepoints do not fit the samples");
  std::vector<std::tuple<int, Index, double>> rows;
  for (const SampleCheck& check : with_team(threads, [&](const Team& team) {
         return check_samples(profiles, timepoint_of, timepoints, team);
       })) {
    rows.emplace_back(static_cast<int>(check.flag), check.partner, check.distance);
  }
  return rows;
}

void bind_shuffles(py::module_& module) {
  py::class_<Shuffling>(module, "Shuffling").def(py::init<Indices, Index, std::uint64_t>());
  module.def("shuffle_times", [](const Table& modes, const Points& timepoints,
                                 const Shuffling& shuffling, Index threads) {
    require_groups(timepoints.series, modes.rows());
    require_groups(shuffling.strata, modes.rows());
    return with_team(threads, [&](const Team& team) {
      return shuffle_times(modes, timepoints, shuffling, team);
    });
  });
}

}  // namespace

void bind_curves(py::module_& module) {
  py::class_<Points>(module, "Points").def(py::init(&points_of));
  py::class_<CurveModel>(module, "CurveModel")
      .def(py::init(&learn_curves))
      .def("predict", &predict_curves)
      .def("to_dense", &CurveModel::to_dense)
      .def("smoother", [](const CurveModel& self, const Matrix& fixed) {
        return self.smoother(targets_of(self, fixed, std::nullopt));
      });
  module.def("group_means", [](const Table& values, const Indices& groups) {
    require_groups(groups, values.rows());
    return group_means(values, groups);
  });
  module.def("summarise_genes", &summarise_genes, py::call_guard<py::gil_scoped_release>());
  module.def("spread_over", &spread_over);
  module.def("fill_gaps", &fill_gaps, py::call_guard<py::gil_scoped_release>());
  module.def("polish", &polish, py::call_guard<py::gil_scoped_release>());
  module.def("t_bounds", &t_bounds);
  module.def("find_onsets", [](const Vector& times, const Table& means, const Table& variances,
                               const Vector& directions, const Vector& bounds) {
    require(times.size() > 0 && means.rows() == times.size() && variances.rows() == times.size() &&
                variances.cols() == means.cols() && directions.size() == means.cols() &&
                bounds.size() == means.cols(),
            "sizes differ");
    const py::gil_scoped_release unlocked;
    return find_onsets(times, means, variances, directions, bounds);
  });
  module.def("natural_spline", [](const Vector& knots, const Vector& points) {
    require(knots.size() > 0, "there are no knots");
    return natural_spline(knots, points);
  });
  module.def("warped_times", [](const Vector& measured, const Vector& times) {
    require(measured.size() > 0 && measured.maxCoeff() > measured.minCoeff(), "there is one time");
    return Clock(measured).warped(times);
  });
  module.def("variance_prior", [](const Vector& squares, const Vector& dof, const Vector& levels) {
    require(squares.size() == dof.size() && squares.size() == levels.size(), "sizes differ");
    const VariancePrior prior = fit_variance_prior(squares, dof, levels);
    return std::pair(prior.variances, prior.dof);
  });
  module.def("signal_weights", [](const Vector& ratios, double between, const Vector& dof) {
    require(ratios.size() == dof.size(), "sizes differ");
    return signal_weights(ratios, between, dof);
  });
  module.def("check_samples", &sample_checks);
  bind_shuffles(module);
}

}  // namespace genemodes
