// By division, not by masks: texel sizes such as 3 and 12 are no powers of two.
#pragma once

#include <cstdint>

namespace texstream {

constexpr std::uint64_t divide_up(std::uint64_t value, std::uint64_t unit) { return (value + unit - 1) / unit; }
constexpr std::uint64_t round_up(std::uint64_t value, std::uint64_t unit) { return divide_up(value, unit) * unit; }
constexpr std::uint64_t round_down(std::uint64_t value, std::uint64_t unit) { return value / unit * unit; }

/// a - b, or 0 where that would wrap.
constexpr std::uint64_t minus_or_zero(std::uint64_t a, std::uint64_t b) { return a > b ? a - b : 0; }

/// Whether `count` bytes at `offset` lie within `size`, whatever a file claims them to be.
constexpr bool lies_within(std::uint64_t offset, std::uint64_t count, std::uint64_t size) {
  return offset <= size && count <= size - offset;
}

}  // namespace texstream
