// Sparse LDL' of a truss's stiffness matrix, with a D x D block per pair of nodes.
//
// One code serves two number types. With Lanes, each lane of a vector register is a design of its
// own, since all designs share one pattern. With double, a block's column fills the register.
#pragma once

#include <cstdint>
#include <type_traits>

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

typedef double Lanes __attribute__((vector_size(8 * kLanes)));
// XLA's buffers promise less alignment than these sizes.
typedef double Pair __attribute__((vector_size(16), aligned(8)));
typedef double Quad __attribute__((vector_size(32), aligned(8)));

#define UNROLLED _Pragma("GCC unroll 8")
#define EACH(i, n) UNROLLED for (int i = 0; i < (n); ++i)
#define BACK(i, n) UNROLLED for (int i = (n) - 1; i >= 0; --i)
#define INLINED __attribute__((always_inline))
#define INLINE inline INLINED

// Holds a value in a register. GCC would load it again for each product, and loads are the scarcer.
template <class T> INLINE T kept(T value) {
#if defined(__AVX__)
  if constexpr (std::is_same_v<T, Lanes>) asm("" : "+v"(value));
#endif
  return value;
}

// Built by `Pattern.of` in pattern.py, which says what each table holds.
struct Pattern {
  struct Row { int32_t block, node, held; };
  struct Step { int32_t block, column, run, link; };
  struct Run { int32_t own, other, length; };
  const Row* rows;
  const int32_t* columns;
  const Step* steps;
  const Run* runs;
  const int32_t* links;
  int size;
  double tolerance;
  int blocks() const { return rows[size].block; }
};

template <class T, int D>
struct Vector {
  T at[D];
  INLINE T operator[](int i) const { return at[i]; }
  INLINE void set(int i, T value) { at[i] = value; }
  INLINE Vector loaded() const {
    Vector copy;
    EACH(i, D) copy.at[i] = kept(at[i]);
    return copy;
  }
  INLINE void subtract(const Vector& other, T times) { EACH(i, D) at[i] -= other.at[i] * times; }
};

template <int D>
struct Vector<double, D> {
  union {
    Pair pair[D - 1];
    double at[2 * (D - 1)];
  };
  INLINE double operator[](int i) const { return at[i]; }
  INLINE void set(int i, double value) { at[i] = value; }
  INLINE Vector loaded() const { return *this; }
  INLINE void subtract(const Vector& other, double times) {
    if constexpr (D == 2) pair[0] -= other.pair[0] * times;
    else *reinterpret_cast<Quad*>(at) -= *reinterpret_cast<const Quad*>(other.at) * times;
  }
};

// A diagonal block of the factor holds 1/pivot on its diagonal, and L below it. Any other holds
// L*pivot until its row's diagonal is reached, and L from then on.
template <class T, int D>
struct Block {
  Vector<T, D> column[D];
};

// Factors diagonal block j. Returns 0 where its pivots are sound, else 1.
template <class T, int D, class Members>
INLINE T factor_diagonal(const Pattern& pattern, const Pattern::Step* step, const Members& members,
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
      unsound = lower[c][c] > pattern.tolerance * scale ? unsound : T{} + 1.0;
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
template <class T, int D, class Members>
INLINE void factor_below(const Pattern& pattern, const Pattern::Step* step, const Members& members,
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

// `members` gives stiffness[m] and direction(m); `finished(j)` hears of each row while it is still
// in cache. Returns 0 where every pivot is sound, else more.
template <class T, int D, class Members, class Finished>
T factor(const Pattern pattern, const Members members, Block<T, D>* blocks, const Finished finished) {
  T unsound{};
  for (const Pattern::Step *step = pattern.steps, *end = step + pattern.blocks(); step < end; ++step) {
    if (step->block != step->column) factor_below(pattern, step, members, blocks);
    else unsound += factor_diagonal(pattern, step, members, blocks), finished(step->column);
  }
  return unsound;
}
