// One BC6H block: its fields, the bits that store them, and the texels that they stand for.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "image/bptc_bits.hpp"

namespace texstream::image::bptc {

/// The texels of a block, row by row, as RGBA16F. Alpha is always 1.
using HalfBlock = std::array<std::array<std::uint16_t, 4>, 16>;

enum class Signedness : std::uint8_t { unsigned_floats, signed_floats };

struct Bc6hMode {
  /// The block's first two bits, or its first five if those two make 2 or 3.
  std::uint8_t code;
  std::uint8_t subsets;
  std::uint8_t endpoint_bits;
  /// The bits of red, green and blue in every endpoint but the first. Where those are fewer than `endpoint_bits`, they
  /// hold the signed difference from the first endpoint.
  std::array<std::uint8_t, 3> delta_bits;

  [[nodiscard]] constexpr bool has_deltas() const { return delta_bits[0] != endpoint_bits; }
  [[nodiscard]] constexpr std::uint32_t index_bits() const { return subsets == 1 ? 4 : 3; }
};

/// In the order of Direct3D's documentation, which numbers them from 1.
inline constexpr std::array<Bc6hMode, 14> bc6h_modes{{
    {0, 2, 10, {5, 5, 5}},
    {1, 2, 7, {6, 6, 6}},
    {2, 2, 11, {5, 4, 4}},
    {6, 2, 11, {4, 5, 4}},
    {10, 2, 11, {4, 4, 5}},
    {14, 2, 9, {5, 5, 5}},
    {18, 2, 8, {6, 5, 5}},
    {22, 2, 8, {5, 6, 5}},
    {26, 2, 8, {5, 5, 6}},
    {30, 2, 6, {6, 6, 6}},
    {3, 1, 10, {10, 10, 10}},
    {7, 1, 11, {9, 9, 9}},
    {11, 1, 12, {8, 8, 8}},
    {15, 1, 16, {4, 4, 4}},
}};

struct Bc6hBlock {
  /// An index into bc6h_modes.
  std::uint8_t mode = 10;
  std::uint8_t partition = 0;
  /// Two for each subset. They are whole values of the mode's `endpoint_bits`, never differences.
  std::array<std::array<std::int32_t, 3>, 4> endpoints = {};
  Indices indices = {};
};

/// Reads the first 16 bytes of `stored`. Gives nothing for a reserved mode.
[[nodiscard]] std::optional<Bc6hBlock> unpack_bc6h(Bytes stored, Signedness signedness);

/// The differences between endpoints must fit the mode, and the top bit of each anchor's index must be 0.
[[nodiscard]] StoredBlock pack_bc6h(const Bc6hBlock& block);

/// Widens one channel of an endpoint to the 16 bits in which blocks are interpolated.
[[nodiscard]] std::int32_t unquantize_bc6h(std::int32_t value, std::uint32_t bits, Signedness signedness);

/// Decodes the first 16 bytes of `stored`. The reserved modes are opaque black.
[[nodiscard]] HalfBlock decode_bc6h(Bytes stored, Signedness signedness);

}  // namespace texstream::image::bptc
