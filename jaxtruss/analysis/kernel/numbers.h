// The number types that one code serves. With Lanes or Twin, each lane of a vector register is a design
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
typedef double LooseLanes __attribute__((vector_size(8 * kLanes), aligned(8)));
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
constexpr double kTiny = std::numeric_limits<double>::min();

template <class T> constexpr int kWidth = sizeof(T) / sizeof(double);
template <class T> INLINE T where_above(T a, T b, T yes, T no) { return a > b ? yes : no; }
template <class T> INLINE T larger(T a, T b) { return a > b ? a : b; }

// Two registers as one number. A planar block is so small that finding it costs as much as using it.
struct Twin {
  Lanes low, high;
};
#define TWIN_OPERATOR(op)                                                                  \
  INLINE Twin operator op(Twin a, Twin b) { return {a.low op b.low, a.high op b.high}; }   \
  INLINE Twin operator op(Twin a, double b) { return {a.low op b, a.high op b}; }          \
  INLINE Twin operator op(double a, Twin b) { return {a op b.low, a op b.high}; }          \
  INLINE void operator op##=(Twin& a, Twin b) { a.low op##= b.low, a.high op##= b.high; }
TWIN_OPERATOR(+) TWIN_OPERATOR(-) TWIN_OPERATOR(*) TWIN_OPERATOR(/)
INLINE Twin operator-(Twin a) { return {-a.low, -a.high}; }
INLINE Twin kept(Twin a) { return {kept(a.low), kept(a.high)}; }
INLINE Twin larger(Twin a, Twin b) { return {larger(a.low, b.low), larger(a.high, b.high)}; }
INLINE Twin where_above(Twin a, Twin b, Twin yes, Twin no) {
  return {where_above(a.low, b.low, yes.low, no.low), where_above(a.high, b.high, yes.high, no.high)};
}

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

// One register, and copied as one: a load that spans two smaller stores must wait for both.
template <int D> struct Register { typedef Quad Type; };
template <> struct Register<2> { typedef Pair Type; };

template <int D>
struct Vector<double, D> {
  typename Register<D>::Type at;
  INLINE double operator[](int i) const { return at[i]; }
  INLINE void set(int i, double value) { at[i] = value; }
  INLINE Vector loaded() const { return {at}; }
  INLINE void subtract(const Vector& other, double times) { at -= other.at * times; }
};
