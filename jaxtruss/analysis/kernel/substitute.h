// Forces into displacements, in place: `forward` for every row in order, then `backward` once.
#pragma once

#include "pattern.h"

// The factor may be of one design while each lane of `x` is a load case.
template <class F, class T, int D>
struct Substitution {
  Pattern pattern;
  const Block<F, D>* blocks;
  T* x = nullptr;  // row by row, D numbers for each case
  int64_t cases = 0;

  INLINE T* at(int64_t row, int64_t load_case) const { return x + (row * cases + load_case) * D; }

  void solve() const {
    for (int j = 0; j < pattern.size; ++j) forward(j);
    backward();
  }

  // Cases go in pairs, which share each read of the factor.
  INLINE void forward(int j) const {
    for (int64_t c = 0; c + 1 < cases; c += 2) forward<2>(j, c);
    if (cases % 2) forward<1>(j, cases - 1);
  }

  void backward() const {
    const Substitution own = *this;  // a copy cannot change when `x` does
    for (int j = 0; j < own.pattern.size; ++j)
      for (int64_t c = 0; c < own.cases; ++c) EACH(a, D) own.at(j, c)[a] *= own.blocks[j].column[a][a];
    for (int j = own.pattern.size - 1; j >= 0; --j) {
      for (int64_t c = 0; c + 1 < own.cases; c += 2) own.template backward<2>(j, c);
      if (own.cases % 2) own.template backward<1>(j, own.cases - 1);
    }
  }

  template <int C> INLINE void forward(int j, int64_t first) const {
    T own[C][D], *const home = at(j, first);
    EACH(k, C) EACH(r, D) own[k][r] = home[k * D + r];
    for (int p = pattern.rows[j].block, end = pattern.rows[j + 1].block; p < end; ++p) {
      const T* earlier = at(pattern.columns[p], first);
      EACH(c, D) {
        T known[C];
        EACH(k, C) known[k] = kept(earlier[k * D + c]);
        EACH(r, D) {
          const F entry = kept(blocks[p].column[c][r]);
          EACH(k, C) own[k][r] -= entry * known[k];
        }
      }
    }
    EACH(c, D) EACH(r, D) if (r > c) EACH(k, C) own[k][r] -= blocks[j].column[c][r] * own[k][c];
    EACH(k, C) EACH(r, D) home[k * D + r] = own[k][r];
  }

  template <int C> INLINE void backward(int j, int64_t first) const {
    T own[C][D], *const home = at(j, first);
    EACH(k, C) EACH(r, D) own[k][r] = home[k * D + r];
    BACK(r, D) EACH(c, D) if (r > c) EACH(k, C) own[k][c] -= blocks[j].column[c][r] * own[k][r];
    EACH(k, C) EACH(r, D) home[k * D + r] = own[k][r];
    for (int p = pattern.rows[j + 1].block - 1, end = pattern.rows[j].block; p >= end; --p) {
      T* earlier = at(pattern.columns[p], first);
      BACK(c, D) {
        T value[C];
        EACH(k, C) value[k] = earlier[k * D + c];
        BACK(r, D) {
          const F entry = kept(blocks[p].column[c][r]);
          EACH(k, C) value[k] -= entry * own[k][r];
        }
        EACH(k, C) earlier[k * D + c] = value[k];
      }
    }
  }
};
