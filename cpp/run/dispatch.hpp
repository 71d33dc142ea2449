// Chooses among the kernel builds at run time.
#pragma once

#include <string>
#include <vector>

#include "kernels/kernels.hpp"

namespace genemodes {

// The builds that this CPU can run, fastest first.
std::vector<std::string> usable_kernels();

const Kernels& fastest_kernels();

// Throws std::invalid_argument unless `name` is usable.
const Kernels& kernels_named(const std::string& name);

}  // namespace genemodes
