// What the portable core hands to the SIMD kernels.
//
// The kernels are compiled once for each instruction set. The linker may merge an inline function
// that two of those builds share, and an older CPU then crashes on it. So only plain structs and
// out-of-line functions cross this header.
//
// Buffers are lane-minor: entry e of lane l lies at [e * lanes + l], aligned to 64 bytes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace genemodes {

using Index = std::ptrdiff_t;

// Rank 64, and one more dimension for the constant that carries an offset.
constexpr Index kMaxDimension = 65;

class StopSignal;
bool is_raised(const StopSignal& signal);

// One instruction of the program that walks a state through every measured time.
struct PowerOp {
  enum class Kind : std::uint8_t {
    kStart,    // state <- the vector at `source`
    kSquare,   // the matrix at `operand` <- the square of the matrix at `source`
    kApply,    // state <- the matrix at `source` times state, `operand` times over
    kCompare,  // cost += |state - sample number `operand`|^2
  };
  Kind kind;
  Index source;
  Index operand;
};

struct CostProgram {
  Index dimension;
  const PowerOp* ops;
  Index op_count;
  const double* targets;  // dimension x samples, column-major
  double inverse_norm;
};

struct AnnealLanes {
  double* work;  // the parameters, then room for the matrix powers
  double* cost;
  double* temperature;
  double* step_sizes;  // one for each movable parameter
  std::uint64_t* random;
  const Index* movable;
  Index movable_count;
  double cooling;  // the temperature's factor after each move
};

// Powers of an eigenvalue factor: power 0 is the factor, and power i + 1 is product i.
struct PowerProduct {
  Index left;
  Index right;
};

// Where the first pair of eigenvalues must stay, if its period is given.
struct Sector {
  bool held;
  double least_radius;
  double min_cosine;
  double max_cosine;
};

// The eigenvalues allowed: |lambda| <= radius and, if `wedge`, cos(arg lambda) >= min_cosine.
struct Region {
  double radius;
  double min_cosine;
  bool wedge;
  Sector sector;
};

struct ProjectionProblem {
  Index rank;
  Index samples;
  Index series_count;
  bool offset;
  Region region;
  const Index* series_starts;  // series_count + 1 sample numbers
  const PowerProduct* products;
  Index product_count;
  const Index* gap_powers;  // for each sample, the power that leads to it from the one before
  const double* weights;
  const double* targets;  // weighted, one mode after another
  double inverse_norm;
};

// A point is `rank` box coordinates of the eigenvalues, then `rank` amplitudes for each series
// after the first. A lane starts afresh when given a trial point and an infinite cost.
struct DescentLanes {
  double* point;
  double* trial;
  double* cost;
  double* damping;
  double* budget;     // iterations left; 0 when the lane has finished, negative when idle
  double* tolerance;  // finish when the expected gain <= tolerance * cost
  double* rival;      // finish early when this cost is out of reach
  double* factors;    // at `point`: each factor's centre and squared half-gap
  double* loadings;   // at `point`: rank x (rank + offset) coefficients of the basis
  double* scratch;
};

// result = left * right, all column-major. `panel` is room for 2 x depth vectors.
struct Product {
  Index rows;
  Index depth;
  Index columns;
  const double* left;
  const double* right;
  double* result;
  double* panel;
};

struct Kernels {
  const char* name;
  Index width;
  Index (*cost_lanes)(Index dimension);
  void (*cost)(const CostProgram& program, double* work, double* cost);
  void (*anneal)(const CostProgram& program, const AnnealLanes& lanes, Index first_move,
                 Index moves);
  Index (*descent_scratch)(const ProjectionProblem& problem);
  // Iterates until some lane finishes, and returns the number of iterations.
  Index (*descend)(const ProjectionProblem& problem, const DescentLanes& lanes,
                   const StopSignal& stop);
  void (*multiply)(const Product& product);
};

namespace baseline {
const Kernels& kernels();
}
namespace avx2 {
const Kernels& kernels();
}
namespace avx512 {
const Kernels& kernels();
}

}  // namespace genemodes
