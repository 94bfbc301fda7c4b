// An order of elimination by least mean fill (Rothberg and Eisenstat, 1998), on a matrix of bits.
#pragma once

#include <algorithm>
#include <cstdint>

// `joined` has a row of `words` for each node, with its own bit set too, and is used up. `spare`
// holds two more rows and `fill` a number for each node.
struct LeastFill {
  int64_t nodes, words;
  uint64_t *joined, *spare;
  double* fill;
  int64_t patience;  // how many more words it may compare

  uint64_t* row(int64_t node) const { return joined + node * words; }

  template <class Visit> void each(const uint64_t* set, const Visit& visit) const {
    for (int64_t w = 0; w < words; ++w)
      for (uint64_t bits = set[w]; bits; bits &= bits - 1) visit(64 * w + __builtin_ctzll(bits));
  }

  // Twins have the same neighbours, so they go together and share the fill.
  void rate(int64_t node, uint64_t* unrated) {
    const uint64_t* own = row(node);
    int64_t first = 0, last = words, missing = 0, twins = 0;
    while (!own[first]) ++first;
    while (!own[last - 1]) --last;
    each(own, [&](int64_t other) {
      int64_t lacks = 0;
      for (int64_t w = first; w < last; ++w) lacks += __builtin_popcountll(own[w] & ~row(other)[w]);
      missing += lacks, patience -= last - first;
      if (!lacks && std::equal(own, own + words, row(other))) ++twins, fill[other] = -1;
    });
    each(own, [&](int64_t other) {
      if (fill[other] >= 0) return;
      fill[other] = double(missing) / twins;
      unrated[other / 64] &= ~(uint64_t{1} << other % 64);
    });
  }

  // Writes the order, and returns the sum of the squares of its columns' heights: infinite if it gave up.
  double run(int32_t* order) {
    uint64_t *const clique = spare, *const unrated = spare + words;
    double work = 0;
    for (int64_t node = 0; node < nodes; ++node) unrated[node / 64] |= uint64_t{1} << node % 64;
    for (int64_t done = 0; done < nodes;) {
      for (int64_t w = 0; w < words; ++w)
        while (unrated[w]) rate(64 * w + __builtin_ctzll(unrated[w]), unrated);
      if (patience < 0) return __builtin_inf();
      const uint64_t* own = row(std::min_element(fill, fill + nodes) - fill);
      double height = 0;
      for (int64_t w = 0; w < words; ++w) height += __builtin_popcountll(clique[w] = own[w]);
      each(own, [&](int64_t node) {
        if (!std::equal(own, own + words, row(node))) return;
        order[done++] = node, fill[node] = __builtin_inf(), work += height * height, --height;
        clique[node / 64] &= ~(uint64_t{1} << node % 64);
      });
      each(clique, [&](int64_t node) {
        for (int64_t w = 0; w < words; ++w) unrated[w] |= row(node)[w] = (row(node)[w] & ~own[w]) | clique[w];
      });
    }
    return work;
  }
};
