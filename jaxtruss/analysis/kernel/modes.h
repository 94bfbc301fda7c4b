// The lowest natural modes, by subspace iteration on A = inv(K) M with a Chebyshev filter.
#pragma once

#include "batch.h"
#include "factor.h"
#include "jacobi.h"

// In the order that NativeSolver.iterate_modes passes them.
struct ModeBuffers {
  const Call& call;
  const Buffer stiffness = call.operand(0), direction = call.operand(1), member_mass = call.operand(2);
  const Buffer node_mass = call.operand(3), coupling = call.operand(4), end_rows = call.operand(5);
  const Buffer start = call.operand(6), goal = call.operand(7);
  const Buffer eigenvalues = call.result(0), shapes = call.result(1), error = call.result(2);

  int64_t basis(int dimension) const { return (call.pattern.size + 1) * eigenvalues.size * dimension; }
  template <class T> int64_t room(int dimension) const {
    return stiffness.size + call.pattern.size + 1 + 3 * basis(dimension) + shapes.size +
           (2 * eigenvalues.size + 2 * dimension + 1) * eigenvalues.size +
           Input<T>::room({&stiffness, &direction, &member_mass, &node_mass, &coupling});
  }
};

// A basis holds `count` vectors as a Substitution holds load cases, and a last row for held nodes.
template <class T, int D>
struct Subspace {
  Pattern pattern;
  const Block<T, D>* blocks;
  const T *own_mass, *shared_mass;  // of each row, and between each member's ends
  const int32_t* ends;
  int64_t members, count, stride = count * D, size = pattern.size * stride;

  // M times one vector.
  void inertia(const T* x, T* force) const {
    for (int j = 0; j <= pattern.size; ++j) EACH(a, D) force[j * stride + a] = own_mass[j] * x[j * stride + a];
    for (int m = 0; m < members; ++m) {
      const int64_t start = ends[2 * m] * stride, end = ends[2 * m + 1] * stride;
      const T mass = shared_mass[m];
      EACH(a, D) force[start + a] += mass * x[end + a];
      EACH(a, D) force[end + a] += mass * x[start + a];
    }
  }

  void solve(T* forces) const {
    Substitution<T, T, D>{pattern, blocks, forces, count}.solve();
    std::fill_n(forces + size, stride, T{});
  }

  T dot(const T* left, const T* right) const {
    T sums[D] = {};
    for (int64_t i = 0; i < size; i += stride) EACH(a, D) sums[a] += left[i + a] * right[i + a];
    EACH(a, D) if (a > 0) sums[0] += sums[a];
    return sums[0];
  }

  // Makes x' M x the identity, and sets `forces` to M x.
  void orthonormalise(T* x, T* forces) const {
    constexpr double kLargestLoss = 1e6;  // of squared length, past which rounding needs a second pass
    for (int k = 0; k < count; ++k) {
      T *const own = x + k * D, *const force = forces + k * D, square{}, share = T{} + 1.0;
      for (int pass = 0; pass < 3 && any(share > 0.0); ++pass) {
        T lost{};
        for (int other = 0; other < k; ++other) {
          const T along = share * dot(own, forces + other * D);
          for (int64_t i = 0; i < size; i += stride) EACH(a, D) own[i + a] -= along * x[other * D + i + a];
          lost += along * along;
        }
        inertia(own, force);
        square = dot(own, force);
        share = lost > kLargestLoss * square ? share : T{};
      }
      const T scale = 1.0 / root(square);
      for (int64_t i = 0; i < size; i += stride) EACH(a, D) own[i + a] *= scale, force[i + a] *= scale;
    }
  }

  // Replaces vector k with the mixture that row k of `weights` gives. `row` is scratch.
  void mix(T* x, const T* weights, T* row) const {
    for (T* own = x; own < x + size; own += stride) {
      std::copy_n(own, stride, row);
      for (int k = 0; k < count; ++k) {
        T sums[D] = {};
        for (int other = 0; other < count; ++other) EACH(a, D) sums[a] += weights[k * count + other] * row[other * D + a];
        EACH(a, D) own[k * D + a] = sums[a];
      }
    }
  }
};

template <class T, int D>
void find_modes(const ModeBuffers& given, int64_t first, int designs) {
  const Pattern pattern = given.call.pattern;
  const int64_t members = given.stiffness.size, count = given.eigenvalues.size, nodes = given.node_mass.size;
  const double *goal = given.goal.data<double>(), wanted = goal[0], tolerance = goal[1], most_turns = goal[2];
  T* spare = scratch<T, 0>(given.room<T>(D));
  const auto take = [&](int64_t numbers) { return (spare += numbers) - numbers; };
  const auto read = [&](const Buffer& buffer) { return Input<T>::of(buffer, first, designs, spare); };
  T *const per_member = take(members), *const own_mass = take(pattern.size + 1), *const row = take(count * D);
  T *const x = take(given.basis(D)), *const forces = take(given.basis(D)), *const soft = take(given.basis(D));
  T *const matrix = take(count * count), *const weights = take(count * count);
  T *const eigenvalues = take(count), *const shapes = take(given.shapes.size);
  const Input<T> stiffness = read(given.stiffness), member_mass = read(given.member_mass);
  const Input<T> node_mass = read(given.node_mass);
  const T coupling = read(given.coupling)[0];
  const int32_t* ends = given.end_rows.indices();

  Block<T, D>* const blocks = scratch<Block<T, D>, 1>(pattern.blocks());
  for (int m = 0; m < members; ++m) per_member[m] = stiffness[m];
  const T unsound = factor<T, D>({pattern, blocks}, {per_member, read(given.direction)}, blocks);
  const Subspace<T, D> space{pattern, blocks, own_mass, per_member, ends, members, count};
  for (int j = 0; j <= pattern.size; ++j) own_mass[j] = j < pattern.size ? node_mass[pattern.rows[j].node] : T{};
  for (int m = 0; m < members; ++m) {
    per_member[m] = coupling * member_mass[m];
    EACH(end, 2) own_mass[ends[2 * m + end]] += (0.5 - coupling) * member_mass[m];
  }
  // Calls visit(place in a basis, place in an array of shapes, vector) for each number.
  const auto each = [&](const auto& visit) {
    for (int j = 0; j < pattern.size; ++j)
      for (int k = 0; k < count; ++k) EACH(a, D) visit((j * count + k) * D + a, (k * nodes + pattern.rows[j].node) * D + a, k);
  };
  std::fill_n(x + space.size, space.stride, T{});
  std::fill(eigenvalues, shapes + given.shapes.size, T{});
  each([&](int64_t i, int64_t place, int) { x[i] = given.start.data<double>()[place] - T{}; });

  // A lane's results stand still from the turn in which it converges.
  T error = unsound > 0.0 ? T{} + kNan : T{} + kInfinity;
  for (int turn = 1; any(error > tolerance); ++turn) {
    space.orthonormalise(x, forces);
    std::copy_n(forces, space.size, soft);
    space.solve(soft);
    for (int k = 0; k < count; ++k)
      for (int other = 0; other <= k; ++other)
        matrix[k * count + other] = matrix[other * count + k] = space.dot(forces + other * D, soft + k * D);
    diagonalise(matrix, weights, count);
    space.mix(x, weights, row), space.mix(soft, weights, row);

    const auto open = error > tolerance;
    T found{};
    for (int k = 0; k < count; ++k) {
      const T value = 1.0 / matrix[k * count + k];
      T change{}, largest{};
      for (int64_t i = k * D; k < wanted && i < space.size; i += space.stride) EACH(a, D) {
        change = larger(change, magnitude(soft[i + a] * value - x[i + a]));
        largest = larger(largest, magnitude(x[i + a]));
      }
      if (k < wanted) found = larger(found, change / largest) + 0.0 * value;  // keeps a NaN
      eigenvalues[k] = open ? value : eigenvalues[k];
    }
    error = open ? found : error;
    const bool last = turn >= most_turns;
    if (given.shapes.size && (last || any(open & !(error > tolerance))))
      each([&](int64_t i, int64_t place, int k) { shapes[place] = open ? soft[i] * eigenvalues[k] : shapes[place]; });
    if (last || !any(error > tolerance)) break;

    // The quadratic that stays least over the modes beyond this subspace: 8t(t - 1) + 1, t = A/edge.
    for (int k = 0; k < count; ++k) space.inertia(soft + k * D, forces + k * D);
    space.solve(forces);
    const T edge = matrix[count * count - 1];
    for (int64_t i = 0; i < space.size; ++i) x[i] = forces[i] - edge * (soft[i] - edge / 8 * x[i]);
  }
  write(eigenvalues, given.eigenvalues, first, designs);
  write(shapes, given.shapes, first, designs);
  write(&error, given.error, first, designs);
}
