// Solves designs and tests their limits, case by case, as Limits.constraints does.
#pragma once

#include <array>

#include "factor.h"

// In the order that NativeSolver.check passes them.
struct CheckBuffers {
  const Call& call;
  const Buffer areas = call.operand(0), group_of = call.operand(1), rigidity = call.operand(2);
  const Buffer direction = call.operand(3), end_rows = call.operand(4), row_of = call.operand(5);
  const Buffer loads = call.operand(6), uses = call.operand(7), stressed = call.operand(8);
  const Buffer stress_scale = call.operand(9), slender = call.operand(10), slender_ratio = call.operand(11);
  const Buffer limited = call.operand(12), displacement_scale = call.operand(13), idle_share = call.operand(14);
  const Buffer presets = call.operand(15);  // empty, unless some action is imposed
  const Buffer constraints = call.result(0), worst = call.result(1), excess = call.result(2);

  int64_t motions(int dimension) const { return (call.pattern.size + 1) * loads.length(0) * dimension; }
  // How many numbers of working memory a design needs, beside its factor.
  template <class T> int64_t room(int dimension) const {
    return rigidity.size + motions(dimension) + constraints.size +
           Input<T>::room(
               {&areas, &rigidity, &direction, &loads, &stress_scale, &slender_ratio, &displacement_scale, &presets});
  }
};

// The largest constraint and the sum of the positive ones, for designs that have been solved.
template <class T, int D>
struct Limits {
  const CheckBuffers& given;
  Members<T, D> members;
  Input<T> rigidity, stress_scale, slender_ratio, displacement_scale, presets;

  struct Totals {
    T worst, excess;
    T* stored;  // the next constraint's place, or null
  };

  // Tests C load cases with the same `uses`. Their motions start at `x`, `stride` apart by row.
  // A case with presets comes alone, and they start at `preset`.
  template <int C> Totals test(const int32_t* uses, const T* x, int64_t stride, Totals totals, int64_t preset = -1) const {
    // Copies, which the compiler need not read again after each store.
    const auto [given, members, rigidity, stress_scale, slender_ratio, displacement_scale, presets] = *this;
    const Input<T> imposed = presets;  // a lambda cannot capture a binding
    const int32_t *ends = given.end_rows.indices(), *row_of = given.row_of.indices();
    const int32_t *stressed = given.stressed.indices(), *slender = given.slender.indices();
    const int32_t* limited = given.limited.indices();
    const int64_t stresses = uses[0] ? given.stressed.size : 0, slenders = uses[0] ? given.slender.size : 0;
    const int64_t motions = uses[1] ? given.limited.length(0) : 0, count = stresses + slenders + motions;
    T worst = totals.worst, excess = totals.excess, *const stored = totals.stored;
    const T zero = kept(T{});
    const auto record = [&](int k, int64_t place, T constraint) INLINED {
      worst = larger(worst, constraint);
      excess += larger(zero, constraint);  // keeps a NaN
      if (stored) stored[k * count + place] = constraint;
    };
    const auto stretch = [&](const Members<T, D>& members, int m) INLINED {
      const T *start = x + ends[2 * m] * stride, *end = x + ends[2 * m + 1] * stride;
      const Vector<T, D> direction = members.direction(m);
      std::array<T, C> sum;
      EACH(k, C) sum[k] = (end[k * D] - start[k * D]) * direction[0];
      EACH(k, C) EACH(a, D) if (a > 0) sum[k] += (end[k * D + a] - start[k * D + a]) * direction[a];
      if (C == 1 && preset >= 0) sum[0] += imposed[preset + m];
      return sum;
    };
    for (int r = 0; r < stresses; ++r) {
      const auto length = stretch(members, stressed[r]);
      const Vector<T, 2> scale = stress_scale.template vector<2>(r);
      const T modulus = rigidity[stressed[r]];
      EACH(k, C) {
        const T stress = length[k] * modulus;
        record(k, r, larger(stress * scale[0] - 1.0, -1.0 - stress * scale[1]));
      }
    }
    T idle[C] = {};
    const double idle_share = *given.idle_share.of(0);
    for (int m = 0; slenders && m < given.rigidity.size; ++m) {
      const auto length = stretch(members, m);
      EACH(k, C) idle[k] = larger(idle[k], magnitude(length[k]) * members.stiffness[m]);
      // Forces that the nodes' motion has shed leave rounding behind, as `is_rounding` says.
      if (C == 1 && preset >= 0) idle[0] = larger(idle[0], magnitude(imposed[preset + m]) * members.stiffness[m] * 0.1);
    }
    for (int r = 0; r < slenders; ++r) {
      const auto length = stretch(members, slender[r]);
      EACH(k, C) {
        const T force = length[k] * members.stiffness[slender[r]], least = -idle[k] * idle_share;
        record(k, stresses + r, where_above(least, force, slender_ratio[2 * r + 1], slender_ratio[2 * r]) - 1.0);
      }
    }
    for (int r = 0; r < motions; ++r) {
      const T *motion = x + row_of[limited[2 * r]] * stride + limited[2 * r + 1], scale = displacement_scale[r];
      EACH(k, C) record(k, stresses + slenders + r, magnitude(motion[k * D]) * scale - 1.0);
    }
    return {worst, excess, stored ? stored + C * count : nullptr};
  }
};

template <class T, int D>
void check(const CheckBuffers& given, int64_t first, int count) {
  const Pattern pattern = given.call.pattern;
  const int64_t size = given.rigidity.size, cases = given.loads.length(0), nodes = given.row_of.size;
  T *const stiffness = scratch<T, 0>(given.room<T>(D)), *const motions = stiffness + size;
  T *const stored = motions + given.motions(D), *spare = stored + given.constraints.size;
  Block<T, D>* const blocks = scratch<Block<T, D>, 1>(pattern.blocks());
  const auto read = [&](const Buffer& buffer) { return Input<T>::of(buffer, first, count, spare); };
  const Input<T> areas = read(given.areas), rigidity = read(given.rigidity), loads = read(given.loads);
  const Members<T, D> members{stiffness, read(given.direction)};
  const Limits<T, D> limits{given, members, rigidity, read(given.stress_scale), read(given.slender_ratio),
                            read(given.displacement_scale), read(given.presets)};
  const bool imposed = given.presets.size;
  const int32_t* group_of = given.group_of.indices();

  const Substitution<T, T, D> solve{pattern, blocks, motions, cases};
  for (int m = 0; m < size; ++m) stiffness[m] = areas[group_of[m]] * rigidity[m];
  for (int64_t c = 0; c < cases; ++c) {
    for (int j = 0; j < pattern.size; ++j) {
      const Vector<T, D> force = loads.template vector<D>(c * nodes + pattern.rows[j].node);
      EACH(a, D) solve.at(j, c)[a] = force[a];
    }
    for (int m = 0; imposed && m < size; ++m) {
      const T locked = stiffness[m] * limits.presets[c * size + m];
      const Vector<T, D> direction = members.direction(m);
      EACH(a, D) solve.at(given.end_rows.indices()[2 * m], c)[a] += locked * direction[a];
      EACH(a, D) solve.at(given.end_rows.indices()[2 * m + 1], c)[a] -= locked * direction[a];
    }
    EACH(a, D) solve.at(pattern.size, c)[a] = T{};
  }
  T unsound = factor(solve, members, blocks);
  solve.backward();
  for (int g = 0; g < given.areas.size; ++g) unsound = where_above(areas[g], T{} - kTiny, unsound, T{} + 1.0);

  typename Limits<T, D>::Totals totals{T{} - kInfinity, T{}, given.constraints.size ? stored : nullptr};
  for (int64_t c = 0; c < cases; ++c) {
    const int32_t* uses = given.uses.indices() + 2 * c;
    if (!imposed && c + 1 < cases && uses[0] == uses[2] && uses[1] == uses[3])
      totals = limits.template test<2>(uses, solve.at(0, c++), cases * D, totals);
    else totals = limits.template test<1>(uses, solve.at(0, c), cases * D, totals, imposed ? c * size : -1);
  }
  for (int64_t r = 0; r < given.constraints.size; ++r) stored[r] = where_above(unsound, T{}, T{} + kInfinity, stored[r]);
  totals.excess = where_above(unsound, T{}, T{} + kNan, totals.excess);
  write(stored, given.constraints, first, count);
  write(&totals.worst, given.worst, first, count);
  write(&totals.excess, given.excess, first, count);
}
