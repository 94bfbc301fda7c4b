// Eigenvalues of a small symmetric matrix, by Jacobi's rotations. No lane affects another's digits.
#pragma once

#include "numbers.h"

// Leaves the eigenvalues on the diagonal of the n x n `matrix`, largest first, and their vectors in
// the rows of `vectors`.
template <class T>
void diagonalise(T* matrix, T* vectors, int n) {
  constexpr int kMostSweeps = 30;
  constexpr double kNegligible = 1e-30;  // of a squared entry, beside the product of its diagonals
  for (int i = 0; i < n * n; ++i) vectors[i] = T{} + (i % (n + 1) == 0 ? 1.0 : 0.0);
  bool turned = true;
  for (int sweep = 0; turned && sweep < kMostSweeps; ++sweep) {
    turned = false;
    for (int p = 0; p < n; ++p) {
      for (int q = p + 1; q < n; ++q) {
        const T first = matrix[p * n + p], second = matrix[q * n + q], between = matrix[p * n + q];
        const auto couples = between * between > kNegligible * magnitude(first * second);
        if (!any(couples | (first < second))) continue;
        turned = true;
        const T half = (second - first) / 2, length = root(half * half + between * between);
        const T tangent = couples ? between / (half + (half < 0.0 ? -length : length)) : T{};
        const T upper = first - tangent * between, lower = second + tangent * between;
        // A further quarter turn puts the larger value first.
        const T scale = 1.0 / root(1.0 + tangent * tangent);
        const T cosine = upper < lower ? tangent * scale : scale, sine = upper < lower ? -scale : tangent * scale;
        for (T* rows : {matrix, vectors}) {
          for (int k = 0; k < n; ++k) {
            const T a = rows[p * n + k], b = rows[q * n + k];
            rows[p * n + k] = cosine * a - sine * b, rows[q * n + k] = sine * a + cosine * b;
          }
        }
        matrix[p * n + p] = larger(upper, lower), matrix[q * n + q] = -larger(-upper, -lower);
        matrix[p * n + q] = matrix[q * n + p] = couples ? T{} : upper < lower ? -between : between;
        for (int k = 0; k < n; ++k) matrix[k * n + p] = matrix[p * n + k], matrix[k * n + q] = matrix[q * n + k];
      }
    }
  }
}
