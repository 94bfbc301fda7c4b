// How the factor is stored: a D x D block per pair of nodes.
#pragma once

#include "numbers.h"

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

// A diagonal block of the factor holds 1/pivot on its diagonal, and L below it. Any other holds
// L*pivot until its row's diagonal is reached, and L from then on.
template <class T, int D>
struct Block {
  Vector<T, D> column[D];
};
