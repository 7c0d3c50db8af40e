// The tables of ETC2 and EAC, and decoding them on the CPU. Their blocks are big-endian, and count texels by columns.
#pragma once

#include <array>
#include <cstdint>

#include "image/convert.hpp"

namespace texstream::image::etc2 {

/// For each intensity table, what a texel may add to every channel of its base colour, from the least to the most.
inline constexpr std::array<std::array<int, 4>, 8> color_modifiers{{
    {-8, -2, 2, 8},
    {-17, -5, 5, 17},
    {-29, -9, 9, 29},
    {-42, -13, 13, 42},
    {-60, -18, 18, 60},
    {-80, -24, 24, 80},
    {-106, -33, 33, 106},
    {-183, -47, 47, 183},
}};

/// For each EAC table, what each index adds to the base value, before the multiplier. Index 3 adds the least, and
/// index 7 the most.
inline constexpr std::array<std::array<int, 8>, 16> eac_modifiers{{
    {-3, -6, -9, -15, 2, 5, 8, 14},
    {-3, -7, -10, -13, 2, 6, 9, 12},
    {-2, -5, -8, -13, 1, 4, 7, 12},
    {-2, -4, -6, -13, 1, 3, 5, 12},
    {-3, -6, -8, -12, 2, 5, 7, 11},
    {-3, -7, -9, -11, 2, 6, 8, 10},
    {-4, -7, -8, -11, 3, 6, 7, 10},
    {-3, -5, -8, -11, 2, 4, 7, 10},
    {-2, -6, -8, -10, 1, 5, 7, 9},
    {-2, -5, -8, -10, 1, 4, 7, 9},
    {-2, -4, -8, -10, 1, 3, 7, 9},
    {-2, -5, -7, -10, 1, 4, 6, 9},
    {-3, -4, -7, -10, 2, 3, 6, 9},
    {-1, -2, -3, -10, 0, 1, 2, 9},
    {-4, -6, -8, -9, 3, 5, 7, 8},
    {-3, -5, -7, -9, 2, 4, 6, 8},
}};

/// Turns a texel's number by rows into its number by columns, and back.
constexpr std::size_t transposed(std::size_t texel) { return texel % 4 * 4 + texel / 4; }

/// Widens a value of 4 to 8 bits to a byte, by repeating its top bits below it.
constexpr int widened(int value, int bits) { return value << (8 - bits) | value >> (2 * bits - 8); }

constexpr std::uint8_t clamp_to_byte(int value) { return static_cast<std::uint8_t>(std::clamp(value, 0, 255)); }

/// What converter() delivers: RGBA8 for ETC2, and 16-bit channels for the 11 bits of EAC.
[[nodiscard]] Format decoded_format(Format format);

/// Takes any format whose compression is Compression::etc2.
[[nodiscard]] LevelConverter converter(Format format);

}  // namespace texstream::image::etc2
