cmake_minimum_required(VERSION 3.22)
project(genemodes LANGUAGES CXX)

option(GENEMODES_WERROR "Turn on compiler warnings, as errors" OFF)
option(GENEMODES_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GENEMODES_BINDINGS "Build the Python module; off for the core alone" ON)
option(GENEMODES_CORE_CHECK "Build a check of the core that needs no Python" OFF)
option(GENEMODES_BENCHMARKS "Build the reference loops that the benchmarks load" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "genemodes uses vector extensions that need GCC or Clang. On Windows, use MinGW-w64; see CONTRIBUTING.md.")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(GENEMODES_BINDINGS)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
else()
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)
endif()
find_package(Threads REQUIRED)

# Eigen's headers come from the cmeel-eigen wheel, one of the build requirements.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.metadata import distribution; print(distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE eigen_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(Eigen3 3.4 REQUIRED NO_MODULE HINTS "${eigen_prefix}/share/eigen3/cmake")

include_directories(cpp)
add_compile_definitions(EIGEN_MPL2_ONLY)
if(GENEMODES_WERROR)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Werror)
endif()
if(MINGW)
  # Windows aligns the stack to 16 bytes, and GCC spills wider vectors there as if it did more.
  # Eigen's templates also outgrow an ordinary object file.
  add_compile_options(-Wa,-mbig-obj $<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move>)
  add_link_options(-static)  # so that users need none of the compiler's libraries
endif()
if(GENEMODES_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -Og -g1 -UNDEBUG)
  # Checks as calls, not inline code, or Eigen takes minutes to compile.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=asan-instrumentation-with-call-threshold=0>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB solver_sources CONFIGURE_DEPENDS cpp/model/*.cpp cpp/network/*.cpp cpp/run/*.cpp cpp/search/*.cpp)
file(GLOB statistics_sources CONFIGURE_DEPENDS cpp/curves/*.cpp cpp/rhythm/*.cpp cpp/statistics/*.cpp)
add_library(genemodes_core STATIC ${statistics_sources} ${solver_sources})
# In a unity build the files that use Eigen share its templates, which nearly halves their time.
set_target_properties(genemodes_core PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${solver_sources} PROPERTIES UNITY_GROUP solvers)
set_source_files_properties(${statistics_sources} PROPERTIES UNITY_GROUP statistics)
target_link_libraries(genemodes_core PUBLIC Eigen3::Eigen Threads::Threads)

set(instruction_sets baseline)
set(baseline_flags "")
set(avx2_flags -mavx2 -mfma)
set(avx512_flags -mavx512f -mavx512dq -mfma)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" GENEMODES_X86)
if(GENEMODES_X86)
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(genemodes_core PRIVATE GENEMODES_X86_KERNELS)
endif()

foreach(isa IN LISTS instruction_sets)
  add_library(kernels_${isa} OBJECT cpp/kernels/kernels.cpp)
  set_target_properties(kernels_${isa} PROPERTIES UNITY_BUILD OFF)
  target_compile_definitions(kernels_${isa} PRIVATE GENEMODES_ISA=${isa})
  target_compile_options(kernels_${isa} PRIVATE ${${isa}_flags} -ffp-contract=fast -fno-math-errno)
  target_sources(genemodes_core PRIVATE $<TARGET_OBJECTS:kernels_${isa}>)
  if(GENEMODES_BENCHMARKS)
    add_library(reference_${isa} MODULE benchmarks/reference.cpp)
    target_compile_definitions(reference_${isa} PRIVATE GENEMODES_ISA=${isa})
    target_compile_options(reference_${isa} PRIVATE ${${isa}_flags} -ffp-contract=fast)
    # GCC 12 warns falsely inside its own AVX-512 header.
    target_compile_options(reference_${isa} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    target_link_libraries(reference_${isa} PRIVATE Eigen3::Eigen)
  endif()
endforeach()

if(GENEMODES_BENCHMARKS)
  add_executable(algebra_benchmark benchmarks/algebra.cpp)
  target_link_libraries(algebra_benchmark PRIVATE genemodes_core)
endif()

if(GENEMODES_CORE_CHECK)
  add_executable(core_check tests/core_check.cpp)
  target_link_libraries(core_check PRIVATE genemodes_core)
endif()

if(GENEMODES_BINDINGS)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE genemodes_core)
  install(TARGETS _core DESTINATION genemodes)
endif()
