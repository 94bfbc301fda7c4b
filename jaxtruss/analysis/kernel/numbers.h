// The two number types that one code serves. With Lanes, each lane of a vector register is a design
// of its own, since all designs share one pattern. With double, a block's column fills the register.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <limits>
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

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

template <class T> constexpr int kWidth = sizeof(T) / sizeof(double);
template <class T> INLINE T larger(T a, T b) { return a > b ? a : b; }
template <class T> INLINE T magnitude(T a) { return larger(a, -a); }

template <class T> INLINE T root(T a) {
  if constexpr (kWidth<T> == 1) a = __builtin_sqrt(a);
  else EACH(l, kLanes) a[l] = __builtin_sqrt(a[l]);
  return a;
}

// Whether a comparison holds in some lane.
template <class Mask> INLINE bool any(Mask mask) {
  int64_t found = 0;
  if constexpr (std::is_integral_v<Mask>) found = mask;
  else EACH(l, kLanes) found |= mask[l];
  return found;
}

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
