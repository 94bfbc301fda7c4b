// Sparse LDL' of a truss's stiffness matrix, assembled as it is factored.
#pragma once

#include "batch.h"
#include "substitute.h"

template <class T, int D>
struct Members {
  const T* stiffness;
  Input<T> directions;
  INLINE Vector<T, D> direction(int member) const { return directions.template vector<D>(member); }
};

// Factors diagonal block j. Returns 0 where its pivots are sound, else 1.
template <class T, int D>
INLINE T factor_diagonal(const Pattern& pattern, const Pattern::Step* step, const Members<T, D>& members,
                         Block<T, D>* blocks) {
  const Pattern::Row* row = pattern.rows + step->column;
  T lower[D][D] = {}, scale{}, unsound{};
  for (int l = step->link; l < step[1].link; ++l) {
    const T stiffness = members.stiffness[pattern.links[l]];
    const Vector<T, D> direction = members.direction(pattern.links[l]);
    scale += stiffness;
    EACH(c, D) EACH(r, D) if (r >= c) lower[c][r] += stiffness * direction[c] * direction[r];
  }
  for (int p = row->block, end = row[1].block; p < end; ++p) {
    const Block<T, D>& pivots = blocks[pattern.columns[p]];
    EACH(t, D) {
      const Vector<T, D> unscaled = blocks[p].column[t].loaded();
      const T inverse = kept(pivots.column[t][t]);
      EACH(c, D) {
        const T scaled = unscaled[c] * inverse;
        blocks[p].column[t].set(c, scaled);
        EACH(r, D) if (r >= c) lower[c][r] -= unscaled[r] * scaled;
      }
    }
  }
  EACH(c, D) {
    // A held direction is infinitely stiff: the inverse of its pivot is zero.
    T inverse{};
    if (!(row->held >> c & 1)) {
      unsound = where_above(lower[c][c], pattern.tolerance * scale, unsound, T{} + 1.0);
      inverse = 1.0 / lower[c][c];
    }
    EACH(r, D) if (r > c) EACH(s, D) if (s >= r) lower[r][s] -= lower[c][s] * (lower[c][r] * inverse);
    EACH(r, D) if (r > c) lower[c][r] *= inverse;
    lower[c][c] = inverse;
  }
  EACH(c, D) EACH(r, D) if (r >= c) blocks[step->block].column[c].set(r, lower[c][r]);
  return unsound;
}

// Assembles and eliminates one block below the diagonal in registers, and stores it once.
template <class T, int D>
INLINE void factor_below(const Pattern& pattern, const Pattern::Step* step, const Members<T, D>& members,
                         Block<T, D>* blocks) {
  // Where a block fills few registers, several sums keep the multipliers from waiting on one.
  constexpr int kSums = std::is_same_v<T, double> ? D : 1;
  Block<T, D> sums[kSums] = {};
  Block<T, D>& sum = sums[0];
  for (int l = step->link; l < step[1].link; ++l) {
    const T stiffness = members.stiffness[pattern.links[l]];
    const Vector<T, D> direction = members.direction(pattern.links[l]);
    EACH(c, D) sum.column[c].subtract(direction, stiffness * direction[c]);
  }
  for (const Pattern::Run *run = pattern.runs + step->run, *last = pattern.runs + step[1].run; run < last; ++run) {
    const Block<T, D>*own = blocks + run->own, *other = blocks + run->other, *end = own + run->length;
    do {
      EACH(t, D) {
        const Vector<T, D> left = own->column[t].loaded();
        EACH(c, D) sums[t % kSums].column[c].subtract(left, kept(other->column[t][c]));
      }
    } while (++other, ++own < end);
  }
  EACH(t, kSums) if (t > 0) EACH(c, D) sum.column[c].subtract(sums[t].column[c], T{} - 1.0);
  const Block<T, D>& diagonal = blocks[step->column];
  EACH(c, D) EACH(r, D) if (r > c) sum.column[r].subtract(sum.column[c], diagonal.column[c][r]);
  EACH(c, D) blocks[step->block].column[c] = sum.column[c];
}

// Takes the cases of `loads` forward through each row while that is still in cache. Returns 0 where
// every pivot is sound, else more.
template <class T, int D>
T factor(const Substitution<T, T, D> loads, const Members<T, D> members, Block<T, D>* blocks) {
  const Pattern& pattern = loads.pattern;
  T unsound{};
  for (const Pattern::Step *step = pattern.steps, *end = step + pattern.blocks(); step < end; ++step) {
    if (step->block != step->column) factor_below(pattern, step, members, blocks);
    else unsound += factor_diagonal(pattern, step, members, blocks), loads.forward(step->column);
  }
  return unsound;
}
