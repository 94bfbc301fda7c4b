// Solves designs and tests their limits, case by case, as Limits.constraints does.
#pragma once

#include <limits>

#include "batch.h"
#include "substitute.h"

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

template <class T> INLINE T larger(T a, T b) { return a > b ? a : b; }

// In the order that NativeSolver.check passes them.
struct CheckBuffers {
  const Call& call;
  const Buffer areas = call.operand(0), group_of = call.operand(1), rigidity = call.operand(2);
  const Buffer direction = call.operand(3), end_rows = call.operand(4), row_of = call.operand(5);
  const Buffer loads = call.operand(6), uses = call.operand(7), stressed = call.operand(8);
  const Buffer stress_scale = call.operand(9), slender = call.operand(10), slender_ratio = call.operand(11);
  const Buffer limited = call.operand(12), displacement_scale = call.operand(13), idle_share = call.operand(14);
  const Buffer constraints = call.result(0), worst = call.result(1), excess = call.result(2);

  int64_t motions(int dimension) const { return (call.pattern.size + 1) * loads.length(0) * dimension; }
  // How many numbers of working memory a design needs, beside its factor.
  template <class T> int64_t room(int dimension) const {
    int64_t count = rigidity.size + motions(dimension) + constraints.size;
    for (const Buffer* input : {&areas, &rigidity, &direction, &loads, &stress_scale, &slender_ratio, &displacement_scale})
      count += Input<T>::room(*input);
    return count;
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
  const Input<T> stress_scale = read(given.stress_scale), slender_ratio = read(given.slender_ratio);
  const Input<T> displacement_scale = read(given.displacement_scale);
  const Members<T, D> members{stiffness, read(given.direction)};
  const int32_t *group_of = given.group_of.indices(), *ends = given.end_rows.indices();
  const int32_t *stressed = given.stressed.indices(), *slender = given.slender.indices();
  const int32_t *limited = given.limited.indices(), *row_of = given.row_of.indices();

  const Substitution<T, T, D> solve{pattern, blocks, motions, cases};
  for (int m = 0; m < size; ++m) stiffness[m] = areas[group_of[m]] * rigidity[m];
  for (int64_t c = 0; c < cases; ++c) {
    for (int j = 0; j < pattern.size; ++j) {
      const Vector<T, D> force = loads.template vector<D>(c * nodes + pattern.rows[j].node);
      EACH(a, D) solve.at(j, c)[a] = force[a];
    }
    EACH(a, D) solve.at(pattern.size, c)[a] = T{};
  }
  T unsound = factor(pattern, members, blocks, [solve](int j) INLINED { solve.forward(j); });
  solve.backward();
  for (int g = 0; g < given.areas.size; ++g) unsound = areas[g] >= 0.0 ? unsound : T{} + 1.0;

  const bool store = given.constraints.size > 0;
  const T zero = kept(T{});
  T worst = T{} - kInfinity, excess{}, *next = stored;
  const auto record = [&](T constraint) INLINED {
    worst = larger(worst, constraint);
    excess += larger(zero, constraint);  // keeps a NaN
    if (store) *next++ = unsound > 0.0 ? T{} + kInfinity : constraint;
  };
  for (int64_t c = 0; c < cases; ++c) {
    const int32_t* uses = given.uses.indices() + 2 * c;
    const auto stretch = [&](int m) INLINED {
      const T *start = solve.at(ends[2 * m], c), *end = solve.at(ends[2 * m + 1], c);
      const Vector<T, D> direction = members.direction(m);
      T sum = (end[0] - start[0]) * direction[0];
      EACH(a, D) if (a > 0) sum += (end[a] - start[a]) * direction[a];
      return sum;
    };
    for (int r = 0, rows = uses[0] ? given.stressed.size : 0; r < rows; ++r) {
      const T stress = stretch(stressed[r]) * rigidity[stressed[r]];
      const Vector<T, 2> scale = stress_scale.template vector<2>(r);
      record(larger(stress * scale[0] - 1.0, -1.0 - stress * scale[1]));
    }
    if (uses[0] && given.slender.size) {
      T idle{};
      for (int m = 0; m < size; ++m) {
        const T force = stretch(m) * stiffness[m];
        idle = larger(idle, larger(force, -force));
      }
      idle *= *given.idle_share.data<double>();
      for (int r = 0; r < given.slender.size; ++r) {
        const T force = stretch(slender[r]) * stiffness[slender[r]];
        record((force < -idle ? slender_ratio[2 * r + 1] : slender_ratio[2 * r]) - 1.0);
      }
    }
    for (int r = 0, rows = uses[1] ? given.limited.length(0) : 0; r < rows; ++r) {
      const T motion = solve.at(row_of[limited[2 * r]], c)[limited[2 * r + 1]];
      record(larger(motion, -motion) * displacement_scale[r] - 1.0);
    }
  }
  const T totals[] = {worst, unsound > 0.0 ? T{} + kNan : excess};
  write(stored, given.constraints, first, count);
  write(totals, given.worst, first, count);
  write(totals + 1, given.excess, first, count);
}
