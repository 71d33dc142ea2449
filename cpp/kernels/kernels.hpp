// What the portable core hands to the SIMD kernels.
//
// The kernels are compiled once for each instruction set. The linker may merge an inline function
// that two of those builds share, and an older CPU then crashes on it. So only plain structs and
// out-of-line functions cross this header.
//
// Buffers are lane-minor: entry e of lane l lies at [e * lanes + l], aligned to 64 bytes.
#pragma once

#include <cstdint>

#include "kernels/index.hpp"

// For functions that the kernels share with the portable core.
#define GENEMODES_STATIC static inline __attribute__((always_inline))

namespace genemodes {

// Rank 64, and one more dimension for the constant that carries an offset.
constexpr Index kMaxDimension = 65;

// From this dimension on, annealing runs one pack of lanes, and keeps M^2 from move to move.
constexpr Index kLeastLargeDimension = 5;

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

template <typename Real>
struct CostProgram {
  Index dimension;
  const PowerOp* ops;
  Index op_count;
  Index kept_square;    // if not 0, where the program expects M^2 to be kept up to date
  const Real* targets;  // dimension x samples, column-major
  double inverse_norm;
};

// Annealing runs `packs` vectors of lanes side by side, which lane-minor buffers hold in turn.
template <typename Real>
struct AnnealLanes {
  Real* work;  // the parameters, then room for the matrix powers
  Real* cost;
  Real* temperature;  // before any cooling
  Real* step_sizes;   // one for each movable parameter
  Real* random;       // the generators' bits
  const Index* movable;
  Index movable_count;
};

struct AnnealMoves {
  Index first;
  Index count;
  double cooled;   // the temperature's factor at the first move
  double cooling;  // the temperature is multiplied by this after each sweep
  bool fresh;      // the lanes' costs are not known yet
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
  double start_weight;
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
  double* used;       // how many of the eigenvalues take part; fewer than all, before screening
  double* factors;    // at `point`: each factor's centre and squared half-gap
  double* loadings;   // at `point`: rank x (rank + offset) coefficients of the basis
  double* scratch;
};

// Candidates for one more plane, beside the `used` eigenvalues that `lane` has just fitted.
struct Screening {
  Index lane;
  Index used;
  bool pair;
  Index count;
  const double* centres;  // both may be read as far as a whole vector past their ends
  const double* spreads;
  double* scratch;  // 2 x (samples + products + rank + 2) vectors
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

// The arrays over nodes are those of `PathLikelihood`. `scratch` is room for as many vectors as
// there are nodes, for each vector of terms and one more.
struct PathGram {
  Index nodes;
  Index variables;
  const double* drivers;
  Index count;
  const Index* columns;
  const double* kept;
  const double* early;
  const double* late;
  const double* precision;
  const double* multipliers;
  const double* inverse_pivots;
  const double* undriven;
  double* scratch;
  double* gram;
  double* moment;
};

// Subjects in packs, one to a lane. A pack of `size` samples a subject has that many rows of lanes
// in a pattern over the samples, and size x size of them, row by row, in a matrix.
struct Packing {
  const Index* sizes;
  Index packs;
  Index rows;  // the sum of the sizes
};

// A matrix's columns, one after another in memory.
struct Patterns {
  const double* data;
  Index count;
};

enum class BlockForm : std::uint8_t { kFull, kLower, kLowerTransposed };

// A variable is explained by others if they leave under this share of its variance, which is well
// above the rounding of a sum of squares.
constexpr double kExplainedShare = 1e-9;

struct Kernels {
  const char* name;
  Index width;  // doubles in a vector, which holds twice as many floats
  Index (*packs)(Index dimension);
  void (*cost)(const CostProgram<double>& program, double* work, double* cost);
  void (*anneal_single)(const CostProgram<float>& program, const AnnealLanes<float>& lanes,
                        const AnnealMoves& moves);
  void (*anneal_double)(const CostProgram<double>& program, const AnnealLanes<double>& lanes,
                        const AnnealMoves& moves);
  Index (*descent_scratch)(const ProjectionProblem& problem);
  // Iterates until some lane finishes, and returns the number of iterations.
  Index (*descend)(const ProjectionProblem& problem, const DescentLanes& lanes,
                   const StopSignal& stop);
  // Returns the number of the candidate that would explain most.
  Index (*screen)(const ProjectionProblem& problem, const DescentLanes& lanes,
                  const Screening& screening);
  void (*multiply)(const Product& product);
  void (*path_gram)(const PathGram& task);
  // These serve the members of `Blocks` that they are named for.
  void (*whiten_blocks)(const Packing& packing, const double* covariance, double* whitening);
  void (*apply_blocks)(const Packing& packing, const double* matrix, BlockForm form,
                       const Patterns& patterns, double* result);
  void (*downdate_blocks)(const Packing& packing, const double* whitening, const Patterns& patterns,
                          double* result);
  void (*overlap_patterns)(Index rows, const Patterns& left, const Patterns& right, double* result);
  void (*mix_patterns)(Index rows, const Patterns& patterns, const Patterns& weights,
                       double* result);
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
