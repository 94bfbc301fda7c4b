// How one design's displacements change with its stiffnesses and loads, a lane for each change.
#pragma once

#include "batch.h"
#include "substitute.h"

// In the order that NativeSolver.slopes passes them. The changes lie along each last axis.
struct SlopeBuffers {
  const Call& call;
  const Buffer factors = call.operand(0), direction = call.operand(1), stretch = call.operand(2);
  const Buffer end_rows = call.operand(3), stiffening = call.operand(4);
  const Buffer loading = call.operand(5);  // empty, unless the loads change
  const Buffer motions = call.result(0);
  const int64_t count = stiffening.length(1);  // at least kLanes
};

template <int D>
void find_slopes(const SlopeBuffers& given, int64_t design, int64_t load_case) {
  const Pattern pattern = given.call.pattern;
  const int64_t members = given.stretch.length(1), count = given.count;
  const int64_t each_case = given.motions.size / given.stretch.length(0);
  const double *direction = given.direction.of(design), *stiffening = given.stiffening.of(design);
  const double* stretch = given.stretch.of(design) + load_case * members;
  const double* loading = given.loading.size ? given.loading.of(design) + load_case * each_case : nullptr;
  double* const motions = given.motions.of(design) + load_case * each_case;
  const int32_t* ends = given.end_rows.indices();
  const auto* blocks = reinterpret_cast<const Block<double, D>*>(given.factors.of(design));
  const auto lanes = [](const double* numbers) INLINED -> Lanes { return *reinterpret_cast<const LooseLanes*>(numbers); };

  // Two registers of changes share each read of the factor. The last ones may overlap those before.
  const Substitution<double, Lanes, D> sweeps{pattern, blocks, scratch<Lanes, 0>((pattern.size + 1) * 2 * D), 2};
  std::fill_n(motions, each_case, 0.0);
  for (int64_t next = 0; next < count; next += 2 * kLanes) {
    const int64_t first[2] = {std::min(next, count - kLanes), std::min(next + kLanes, count - kLanes)};
    const auto place = [&](int row, int k, int axis) INLINED { return (pattern.rows[row].node * D + axis) * count + first[k]; };
    std::fill_n(sweeps.x, (pattern.size + 1) * 2 * D, Lanes{});
    for (int j = 0; loading && j < pattern.size; ++j)
      EACH(k, 2) EACH(a, D) sweeps.at(j, k)[a] = lanes(loading + place(j, k, a));
    for (int64_t m = 0; m < members; ++m) {
      Lanes *const start = sweeps.at(ends[2 * m], 0), *const end = sweeps.at(ends[2 * m + 1], 0);
      EACH(k, 2) {
        const Lanes force = lanes(stiffening + m * count + first[k]) * stretch[m];
        EACH(a, D) start[k * D + a] += force * direction[m * D + a], end[k * D + a] -= force * direction[m * D + a];
      }
    }
    sweeps.solve();
    for (int j = 0; j < pattern.size; ++j)
      EACH(k, 2) EACH(a, D) *reinterpret_cast<LooseLanes*>(motions + place(j, k, a)) = sweeps.at(j, k)[a];
  }
}
