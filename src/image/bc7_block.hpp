// One BC7 block: its fields, the bits that store them, and the texels that they stand for.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "image/bptc_bits.hpp"

namespace texstream::image::bptc {

using Rgba8 = std::array<std::uint8_t, 4>;

/// The texels of a block, row by row.
using Rgba8Block = std::array<Rgba8, 16>;

/// The fields of a block. Those that its mode lacks are ignored.
struct Bc7Block {
  std::uint8_t mode = 6;
  std::uint8_t partition = 0;
  /// With 1, 2 or 3, the decoded alpha changes places with red, green or blue.
  std::uint8_t rotation = 0;
  /// In mode 4, 0 gives colour the 2-bit indices and alpha the 3-bit ones, and 1 does the reverse.
  std::uint8_t index_selection = 0;
  /// Two for each subset, in the mode's number of bits and without their P-bits.
  std::array<Rgba8, 6> endpoints = {};
  /// One for each endpoint. In mode 1, both endpoints of a subset must have the same.
  std::array<std::uint8_t, 6> p_bits = {};
  Indices color_indices = {};
  /// For modes 4 and 5. In the others, alpha uses the indices of colour.
  Indices alpha_indices = {};
};

/// Reads the first 16 bytes of `stored`. Gives nothing for the reserved mode.
[[nodiscard]] std::optional<Bc7Block> unpack_bc7(Bytes stored);

/// Takes any indices: it swaps a subset's endpoints where its anchor needs that.
[[nodiscard]] StoredBlock pack_bc7(Bc7Block block);

[[nodiscard]] Rgba8Block decode_bc7(const Bc7Block& block);

/// Decodes the first 16 bytes of `stored`. The reserved mode is transparent black.
[[nodiscard]] Rgba8Block decode_bc7(Bytes stored);

}  // namespace texstream::image::bptc
