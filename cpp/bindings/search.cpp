// The searches for M, and its cost.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "bindings/module.hpp"
#include "core/anneal.hpp"
#include "core/batch.hpp"
#include "core/cost.hpp"
#include "core/dispatch.hpp"
#include "core/root_choice.hpp"

namespace genemodes {
namespace {

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

std::span<const double> view(const Doubles& array) {
  return {array.data(), static_cast<size_t>(array.size())};
}

std::vector<double> to_vector(const Doubles& array) {
  return {array.data(), array.data() + array.size()};
}

Doubles to_array(const std::vector<double>& values) {
  return Doubles(std::ssize(values), values.data());
}

// Returns (the best parameters, restarts run, evaluations, interrupted). Restarts are claimed in
// order and every claim is recorded, so those that ran are the first in `costs`.
py::tuple run_restarts(const std::function<void(Ledger&)>& search, Index first,
                       py::array_t<double, py::array::c_style>& costs, Index threads,
                       const py::function& report) {
  StopSignal stop;
  Ledger ledger(first, {costs.mutable_data(), static_cast<size_t>(costs.size())}, stop);
  const bool interrupted =
      supervise(threads, [&] { search(ledger); }, [&] { report(ledger.recorded()); }, stop);
  return py::make_tuple(to_array(ledger.best().parameters), ledger.recorded(), ledger.evaluations(),
                        interrupted);
}

Doubles stack_cost(const Problem& problem, const Doubles& stack, const std::string& kernel) {
  const Index size = problem.parameter_count();
  require(stack.ndim() == 2 && stack.shape(1) == size, "the parameters do not fit the problem");
  const Index count = stack.shape(0);
  CostFunction function(problem, kernels_named(kernel));
  Doubles costs(count);
  double* out = costs.mutable_data();
  const std::span<const double> models = view(stack);
  const Index slice = function.lanes() * (1 + 10'000'000 / (function.multiply_adds() + 100));
  for (Index done = 0; done < count;) {
    if (PyErr_CheckSignals() != 0) {
      throw py::error_already_set();
    }
    const py::gil_scoped_release released;
    for (const Index end = std::min(count, done + slice); done < end; done += function.lanes()) {
      const Index filled = std::min(function.lanes(), end - done);
      for (Index lane = 0; lane < filled; ++lane) {
        function.parameters().set_lane(lane, models.subspan((done + lane) * size, size));
      }
      std::ranges::copy(function.evaluate().first(filled), out + done);
    }
  }
  return costs;
}

// Returns each item's (parameters, cost).
py::list run_batch(std::vector<BatchItem> items, const std::string& kernel, Index threads,
                   const py::function& report) {
  const Kernels& kernels = kernels_named(kernel);
  BatchProgress progress;
  StopSignal stop;
  if (supervise(
          threads, [&] { solve_batch(items, kernels, progress, stop); },
          [&] { report(progress.finished.load()); }, stop)) {
    PyErr_SetNone(PyExc_KeyboardInterrupt);
    throw py::error_already_set();
  }
  py::list results;
  for (const BatchItem& item : items) {
    results.append(py::make_tuple(to_array(item.best.parameters), item.best.cost));
  }
  return results;
}

SpectralOptions spectral_options(const Problem& problem, std::uint64_t seed, Index sweeps,
                                 const SpectrumBounds& bounds,
                                 std::vector<std::complex<double>> guess) {
  const auto above = std::ranges::count_if(guess, [](auto value) { return value.imag() > 0.0; });
  const auto real = std::ranges::count_if(guess, [](auto value) { return value.imag() == 0.0; });
  require(guess.empty() || 2 * above + real == problem.rank(), "the guess does not fit the rank");
  return {.seed = seed, .sweeps = sweeps, .bounds = bounds, .guess = std::move(guess)};
}

// A search that is ready to run restarts.
struct Search {
  std::function<void(Ledger&)> run;
  Index lanes;
};

Search anneal_search(const Problem& problem, std::uint64_t seed, Index sweeps, bool refine,
                     const std::string& kernel) {
  const Kernels* kernels = &kernels_named(kernel);
  const AnnealOptions options{.seed = seed, .sweeps = sweeps, .refine = refine};
  return {.run = [=](Ledger& ledger) { anneal(problem, options, *kernels, ledger); },
          .lanes = kernels->cost_lanes(problem.dimension())};
}

Search spectral_search(const Problem& problem, const SpectralOptions& options,
                       const std::string& kernel) {
  const Kernels* kernels = &kernels_named(kernel);
  return {.run = [=](Ledger& ledger) { search_spectrum(problem, options, *kernels, ledger); },
          .lanes = kernels->width};
}

Search root_search(const Doubles& mixtures, const Doubles& changes, Index pairs, bool constant,
                   std::uint64_t seed) {
  require(mixtures.ndim() == 2 && changes.size() == mixtures.shape(0) * mixtures.shape(0),
          "the candidates' arrays do not fit each other");
  const RootCandidates candidates{.pairs = pairs,
                                  .reals = mixtures.shape(0) - 2 * pairs - (constant ? 1 : 0),
                                  .constant = constant,
                                  .size = mixtures.shape(1),
                                  .mixtures = to_vector(mixtures),
                                  .changes = to_vector(changes)};
  require(pairs >= 0 && candidates.reals >= 0, "there are fewer candidates than pairs");
  return {.run = [=](Ledger& ledger) { choose_roots(candidates, seed, ledger); }, .lanes = 1};
}

}  // namespace

void bind_search(py::module_& module) {
  using namespace pybind11::literals;
  py::class_<Problem>(module, "Problem")
      .def(py::init(
               [](const Doubles& samples, std::vector<Index> steps, bool free_start, bool offset) {
                 return Problem(view(samples), std::move(steps), free_start, offset);
               }),
           "samples"_a, "steps"_a, "free_start"_a, "offset"_a)
      .def_property_readonly("multiply_adds",
                             [](const Problem& self) { return PowerPlan(self).multiply_adds(); });
  py::class_<SpectrumBounds>(module, "SpectrumBounds")
      .def(py::init<double, double, double, double, double>(), "max_growth"_a, "min_period"_a,
           "held_shortest"_a, "held_longest"_a, "held_min_growth"_a);
  py::class_<SpectralOptions>(module, "SpectralOptions")
      .def(py::init(&spectral_options), "problem"_a, "seed"_a, "sweeps"_a, "bounds"_a, "guess"_a);
  py::class_<BatchItem>(module, "BatchItem")
      .def(py::init(
               [](const Problem& problem, const SpectralOptions& options, Index least, Index most) {
                 return BatchItem{.problem = problem,
                                  .options = options,
                                  .least_restarts = least,
                                  .most_restarts = most,
                                  .best = {}};
               }),
           "problem"_a, "options"_a, "least"_a, "most"_a);
  py::class_<Search>(module, "Search")
      .def(
          "run",
          [](const Search& self, Index first, py::array_t<double, py::array::c_style> costs,
             Index threads, const py::function& report) {
            const Index useful = (costs.size() + self.lanes - 1) / self.lanes;
            return run_restarts(self.run, first, costs, std::min(threads, useful), report);
          },
          "first"_a, "costs"_a.noconvert(), "threads"_a, "report"_a);

  module.def("usable_kernels", &usable_kernels);
  module.def("cost", &stack_cost, "problem"_a, "stack"_a, "kernel"_a);
  module.def("anneal_search", &anneal_search, "problem"_a, "seed"_a, "sweeps"_a, "refine"_a,
             "kernel"_a);
  module.def("spectral_search", &spectral_search, "problem"_a, "options"_a, "kernel"_a);
  module.def("root_search", &root_search, "mixtures"_a, "changes"_a, "pairs"_a, "constant"_a,
             "seed"_a);
  module.def("solve_batch", &run_batch, "items"_a, "kernel"_a, "threads"_a, "report"_a);
  module.def(
      "times_found", [](const Doubles& costs) { return times_found(view(costs)); }, "costs"_a);
  module.def(
      "restarts_wanted",
      [](const Doubles& costs, Index least, Index limit) {
        return restarts_wanted(view(costs), least, limit);
      },
      "costs"_a, "least"_a, "limit"_a);
}

}  // namespace genemodes
