#include "rhythm/few_genes.hpp"

#include <algorithm>

#include "rhythm/single_events.hpp"
#include "run/random.hpp"

namespace genemodes {
namespace {

constexpr Index kSecondLookDraws = 999;
// Smooth genes lie nearer to any wave than to a random plane. In planted courses with no rhythm,
// that raised the score up to this many times.
constexpr double kMargin = 4.0;

}  // namespace

double test_few_genes(const Passage& passage, const Matrix& whitening, double period,
                      const Team& team) {
  // Each gene has nearly unit length, but those that are mostly noise are shorter.
  Matrix genes = product(whitening, passage.varying_genes).transpose();
  const Vector squares = genes.rowwise().squaredNorm();
  const double usual = median({squares.begin(), squares.end()}) + 1e-300;
  genes.array().colwise() /= (squares.array() + usual).sqrt();
  const Vector by_event = product(genes, unit_columns(product(whitening, passage.events)))
                              .cwiseAbs2()
                              .rowwise()
                              .maxCoeff();
  // The cube lets a few close fits outweigh many loose ones.
  const auto score = [&](const Matrix& pair) {
    const Vector by_wave = product(genes, orthonormal_columns(pair)).rowwise().squaredNorm();
    return (by_wave - by_event).array().max(0.0).cube().sum();
  };

  const Matrix from_times = product(whitening, passage.contrasts);
  const auto score_of = [&](WaveKind kind) {
    return score(product(from_times, wave_pair(passage, period, kind)));
  };
  const double seen = std::max(score_of(WaveKind::kSteady), score_of(WaveKind::kFading));
  Vector null_scores(kSecondLookDraws);
  team.for_each(kSecondLookDraws, [&](Index draw) {
    Random random(0, draw);
    Matrix pair(passage.size(), 2);
    std::ranges::generate(pair.reshaped(), [&] { return random.normal(); });
    null_scores[draw] = score(pair);
  });
  return static_cast<double>(1 + (kMargin * null_scores.array() >= seen).count()) /
         (1 + kSecondLookDraws);
}

}  // namespace genemodes
