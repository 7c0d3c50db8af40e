// Rows that no GPU format matches: palette indices and video layouts.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "image/level_layout.hpp"

namespace texstream::image {

/// RGBA8 texels.
using Palette = std::vector<std::uint32_t>;

/// Looks up indices of 1, 2, 4, 8 or 16 bits, the first in the highest bits of its byte. `first` is the index of the
/// palette's first entry. Returns false if an index is not in the palette.
[[nodiscard]] bool look_up(const Palette& palette, std::uint32_t first, std::uint32_t bits, Bytes indices,
                           MutableBytes texels);

/// Two texels that share two of their three channels.
struct PairLayout {
  /// Which of the four samples hold the first texel's own channel, the second's, and the shared two: Y0, Y1, Cb, Cr
  /// or G0, G1, B, R.
  std::array<std::uint8_t, 4> order;
  bool ycbcr = true;
  std::uint32_t sample_bytes = 1;
};

/// YCbCr is taken as BT.601 in studio range, as Direct3D does.
[[nodiscard]] StoredFormat from_pairs(const PairLayout& layout, std::string name);

}  // namespace texstream::image
