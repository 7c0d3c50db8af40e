// Eight floats that are worked on at once. The encoders put one block in each lane, so their code reads as if it dealt
// with a single block, and no lane ever affects another.
//
// Every operation here is one that IEEE 754 defines exactly, and none comes from the maths library. So SSE2, AVX2, NEON
// and plain loops all give the same bits, as long as the compiler fuses no multiply with an add (src/CMakeLists.txt).
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "image/vectorised.hpp"

namespace texstream::image::encode {

inline constexpr std::size_t lane_count = 8;

// TS_LANEWISE(a.TS_LANE + b.TS_LANE) is that expression for every lane: one operation on whole vectors where the
// compiler has vector types, and a loop where it has none.
#if defined(__GNUC__) && !defined(TEXSTREAM_NO_VECTOR_TYPES)
using FloatVector [[gnu::vector_size(4 * lane_count)]] = float;
using IntVector [[gnu::vector_size(4 * lane_count)]] = std::int32_t;
#define TS_LANE lanes
#define TS_LANEWISE(expression) result.lanes = (expression)
#define TS_BITS_OF(value) __builtin_bit_cast(IntVector, value)
#define TS_FROM_BITS(bits) __builtin_bit_cast(FloatVector, bits)
#define TS_TO_INT(value) __builtin_convertvector(value, IntVector)
#define TS_TO_FLOAT(value) __builtin_convertvector(value, FloatVector)
#else
using FloatVector = std::array<float, lane_count>;
#define TS_LANE lanes[lane]
#define TS_LANEWISE(expression) \
  for (std::size_t lane = 0; lane < lane_count; ++lane) result.lanes[lane] = (expression)
#define TS_BITS_OF(value) std::bit_cast<std::int32_t>(value)
#define TS_FROM_BITS(bits) std::bit_cast<float>(bits)
#define TS_TO_INT(value) static_cast<std::int32_t>(value)
#define TS_TO_FLOAT(value) static_cast<float>(value)
#endif

struct alignas(4 * lane_count) Floats {
  Floats() = default;
  /// The same value in every lane. It is implicit, so that constants can stand in expressions.
  TS_INLINE Floats(float value) : lanes{value, value, value, value, value, value, value, value} {}

  [[nodiscard]] TS_INLINE float operator[](std::size_t lane) const { return lanes[lane]; }
  TS_INLINE void set(std::size_t lane, float value) { lanes[lane] = value; }

  FloatVector lanes;
};

TS_INLINE Floats operator+(const Floats& a, const Floats& b) {
  Floats result;
  TS_LANEWISE(a.TS_LANE + b.TS_LANE);
  return result;
}

TS_INLINE Floats operator-(const Floats& a, const Floats& b) {
  Floats result;
  TS_LANEWISE(a.TS_LANE - b.TS_LANE);
  return result;
}

TS_INLINE Floats operator*(const Floats& a, const Floats& b) {
  Floats result;
  TS_LANEWISE(a.TS_LANE * b.TS_LANE);
  return result;
}

TS_INLINE Floats operator/(const Floats& a, const Floats& b) {
  Floats result;
  TS_LANEWISE(a.TS_LANE / b.TS_LANE);
  return result;
}

/// A comparison in every lane, for select().
struct Less {
  Floats left;
  Floats right;
};

TS_INLINE Less operator<(const Floats& a, const Floats& b) { return {a, b}; }
TS_INLINE Less operator>(const Floats& a, const Floats& b) { return {b, a}; }

/// `condition ? yes : no` in every lane.
TS_INLINE Floats select(const Less& condition, const Floats& yes, const Floats& no) {
  Floats result;
  TS_LANEWISE(condition.left.TS_LANE < condition.right.TS_LANE ? yes.TS_LANE : no.TS_LANE);
  return result;
}

/// A logarithm that is exact at powers of two and straight between them, as the bits of a float are. Takes x > 0.
TS_INLINE Floats rough_log2(const Floats& x) {
  Floats result;
  TS_LANEWISE(TS_TO_FLOAT(TS_BITS_OF(x.TS_LANE) - (127 << 23)) * 0x1p-23F);
  return result;
}

/// The inverse of rough_log2(), for x from -126 to 127.
TS_INLINE Floats rough_exp2(const Floats& x) {
  Floats result;
  TS_LANEWISE(TS_FROM_BITS(TS_TO_INT(x.TS_LANE * 0x1p23F) + (127 << 23)));
  return result;
}

#undef TS_LANE
#undef TS_LANEWISE
#undef TS_BITS_OF
#undef TS_FROM_BITS
#undef TS_TO_INT
#undef TS_TO_FLOAT

TS_INLINE void operator+=(Floats& a, const Floats& b) { a = a + b; }
TS_INLINE Floats square(const Floats& x) { return x * x; }
TS_INLINE Floats min(const Floats& a, const Floats& b) { return select(a < b, a, b); }
TS_INLINE Floats max(const Floats& a, const Floats& b) { return select(a > b, a, b); }
TS_INLINE Floats clamp(const Floats& x, const Floats& least, const Floats& most) { return min(max(x, least), most); }
TS_INLINE Floats abs(const Floats& x) { return max(x, 0.F - x); }
TS_INLINE Floats with_sign_of(const Floats& x, const Floats& sign) { return select(sign < 0.F, 0.F - x, x); }

/// Rounds to the nearest whole number, ties to even, for |x| < 2^22. The sum has no bits left for a fraction.
TS_INLINE Floats round(const Floats& x) { return x + 0x1.8p23F - 0x1.8p23F; }

}  // namespace texstream::image::encode
