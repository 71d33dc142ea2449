// A table's covariance over some times, and a model of it as a sum of events and waves.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "statistics/algebra.hpp"

namespace genemodes {

// A run of times of one series, or of several that were sampled alike. Covariances are between
// contrasts of the times, which the fixed effects do not reach.
struct Passage {
  // `means` is times x genes, and `fixed` is times x effects, with the constant among them.
  Passage(const Table& means, const Vector& sampled, const Matrix& fixed);

  [[nodiscard]] Index size() const { return contrasts.rows(); }
  [[nodiscard]] double span() const { return times[times.size() - 1]; }

  Vector times;          // from zero
  Matrix contrasts;      // contrasts x times, orthonormal
  Matrix covariance;     // over the genes, with a mean variance of 1
  Matrix varying_genes;  // contrasts x the genes that vary most, each over its noise
  Matrix events;         // contrasts x shapes of unit length, none of which is a rhythm
};

// The last three slip in phase over a few cycles, and the last two act in only a part of the
// passage, as moults begin late.
enum class WaveKind : std::uint8_t { kSteady, kFading, kSlipping, kEarly, kLate };
inline constexpr std::array kWaveKinds{WaveKind::kSteady, WaveKind::kFading, WaveKind::kSlipping,
                                       WaveKind::kEarly, WaveKind::kLate};
// A wave in a part of the passage needs this many cycles there, or it could frame a single pulse.
constexpr double kLeastCyclesInPart = 2.0;

// The passage's times at which a wave of this kind acts.
Vector times_of_wave(const Passage& passage, WaveKind kind);
// Times x 2: a cosine and a sine, where it acts.
Matrix wave_pair(const Passage& passage, double period, WaveKind kind);
// Times x times, for genes that follow the wave at any phase.
Matrix wave_covariance(const Passage& passage, double period, WaveKind kind);

// A variance for each of a passage's events, and for each further term.
struct Variances {
  Vector events;
  Vector terms;
};

// Fits them by maximum likelihood. `terms` are covariances between the contrasts.
Variances fit_variances(const Passage& passage, const std::vector<Matrix>& terms, const Team& team);
Matrix covariance_of_events(const Passage& passage, const Vector& variances);

}  // namespace genemodes
