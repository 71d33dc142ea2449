// Predictions from a sample, and the timing of one course against another.
#include "bindings/tables.hpp"
#include "curves/placement.hpp"
#include "curves/timing.hpp"

namespace genemodes {
namespace {

Matrix distances_of(const Table& weights, const Matrix& basis, const Table& departures,
                    const Vector& scales, bool free_level, const Matrix& samples, Index threads) {
  require(basis.rows() == weights.cols() && basis.size() > 0, "the basis does not fit");
  require(weights.rows() == scales.size() && departures.rows() == scales.size() &&
              samples.rows() == scales.size() && departures.size() > 0,
          "the genes differ");
  return with_team(threads, [&](const Team& team) {
    return Placement(departures, scales, free_level).distances(weights, basis, samples, team);
  });
}

auto matches_of(const Matrix& departures, const Vector& scales, const Indices& timepoint_of,
                const Indices& series) {
  require_groups(timepoint_of, departures.cols());
  require_groups(series, group_count(timepoint_of));
  require(scales.size() == departures.rows(), "the genes differ");
  const Matches found = match_replicates(departures, scales, timepoint_of, series);
  return std::pair(found.correlation, found.carried);
}

Course course_of(const std::tuple<Vector, Matrix, Vector>& parts, Index modes) {
  const auto& [times, means, counts] = parts;
  require(times.size() > 1 && times[0] < times[times.size() - 1] && means.rows() == times.size() &&
              counts.size() == times.size() && means.cols() == modes && modes > 0,
          "the modes do not fit the times");
  return {.times = times, .modes = means, .counts = counts};
}

Matrix timing_of(const std::tuple<Vector, Matrix, Vector>& reference,
                 const std::tuple<Vector, Matrix, Vector>& condition, const Vector& scatter,
                 double dof, double period, std::uint64_t seed) {
  const Courses courses{.reference = course_of(reference, scatter.size()),
                        .condition = course_of(condition, scatter.size()),
                        .scatter = scatter,
                        .dof = dof,
                        .period = period};
  return with_team(1, [&](const Team& team) { return draw_timing(courses, seed, team); });
}

}  // namespace

void bind_prediction(py::module_& module) {
  module.def("sample_distances", &distances_of);
  module.def("match_replicates", &matches_of);
  module.def("draw_timing", &timing_of);
}

}  // namespace genemodes
