// What the bindings of statistics share. A genes x samples array is passed transposed.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>
#include <tuple>

#include "bindings/module.hpp"
#include "statistics/algebra.hpp"

namespace genemodes {

template <typename Work>
auto with_team(Index threads, const Work& work) {
  std::optional<std::invoke_result_t<Work, const Team&>> result;
  run_team(threads, [&](const Team& team) { result.emplace(work(team)); });
  return std::move(result).value();  // NOLINT(bugprone-unchecked-optional-access): or it threw
}

inline void require_groups(const Indices& groups, Index size) {
  require(std::ssize(groups) == size && size > 0 && std::ranges::min(groups) >= 0,
          "a grouping does not fit the table");
}

}  // namespace genemodes
