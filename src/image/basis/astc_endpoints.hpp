// The ranges in which ASTC, and so UASTC, stores the channels of endpoints.
#pragma once

#include <array>
#include <cstdint>

#include "image/basis/texels.hpp"
#include "image/etc2.hpp"

namespace texstream::image::basis {

/// A value's code is `bits` plain bits, and above them one digit of base `radix`: a trit for 3, a quint for 5, and
/// nothing for 1. Neighbours share the bits of their digits.
struct EndpointRange {
  std::uint8_t radix;
  std::uint8_t bits;

  [[nodiscard]] constexpr std::size_t size() const { return std::size_t{radix} << bits; }
  [[nodiscard]] constexpr std::size_t digits_per_group() const { return radix == 3 ? 5 : 3; }
  /// The bits that the first `digits` of a group take together.
  [[nodiscard]] constexpr std::uint32_t group_bits(std::size_t digits) const {
    if (radix == 1) return 0;
    return static_cast<std::uint32_t>(radix == 3 ? (8 * digits + 4) / 5 : (7 * digits + 2) / 3);
  }
};

/// The byte that `code` stands for. Takes the ranges that UASTC uses.
constexpr std::uint8_t unquantized(EndpointRange range, std::uint32_t code) {
  if (range.radix == 1) return to_byte(etc2::widened(static_cast<int>(code), range.bits));
  // These are B and C of the specification's table. The lowest bit mirrors the value, and the other bits make B.
  const std::uint32_t x = (code & ((1U << range.bits) - 1)) >> 1U;
  std::array<std::uint32_t, 2> b_and_c{};
  switch (range.size()) {
    case 12: b_and_c = {x * 0b100010110, 93}; break;
    case 40: b_and_c = {x << 7U | x << 1U | x >> 1U, 26}; break;
    case 48: b_and_c = {x << 6U | x, 22}; break;
    case 160: b_and_c = {x << 5U | x >> 3U, 6}; break;
    default: b_and_c = {x << 4U | x >> 4U, 5}; break;
  }
  const std::uint32_t mirror = code % 2 == 0 ? 0 : 0x1FF;
  return to_byte((mirror & 0x80U) | (((code >> range.bits) * b_and_c[1] + b_and_c[0]) ^ mirror) >> 2U);
}

/// unquantized() as a table.
template <EndpointRange Range>
inline constexpr auto endpoint_values = [] {
  std::array<std::uint8_t, Range.size()> values{};
  for (std::uint32_t code = 0; code < values.size(); ++code) values[code] = unquantized(Range, code);
  return values;
}();

}  // namespace texstream::image::basis
