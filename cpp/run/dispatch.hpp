// Chooses among the kernel builds at run time.
#pragma once

#include <string>
#include <vector>

#include "kernels/kernels.hpp"

namespace genemodes {

// The builds that this CPU can run, fastest first.
std::vector<std::string> usable_kernels();

// The kernels that the statistics and `product` use: the fastest, until others are chosen.
const Kernels& chosen_kernels();
void choose_kernels(const Kernels& kernels);

// Throws std::invalid_argument unless `name` is usable.
const Kernels& kernels_named(const std::string& name);

}  // namespace genemodes
