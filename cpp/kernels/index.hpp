// The little that the kernels share with all the rest of the core.
#pragma once

#include <cstddef>

namespace genemodes {

using Index = std::ptrdiff_t;

class StopSignal;
bool is_raised(const StopSignal& signal);

}  // namespace genemodes
