// Texels whose channels are bit fields of one little-endian word.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "image/level_layout.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {

struct BitLayout {
  /// 1 to 8.
  std::uint32_t bytes = 4;
  /// Red, green, blue and alpha, each of at most 32 bits. An absent channel reads as 0, absent alpha as 1.
  std::array<std::uint64_t, 4> masks = {};
  Numeric color = Numeric::unorm;
  Numeric alpha = Numeric::unorm;
};

void unpack_bits(const BitLayout& layout, Bytes stored, std::span<Texel> texels);

/// Delivers such texels in the smallest four-channel format that holds them.
[[nodiscard]] StoredFormat expanded(const BitLayout& layout, std::string name);

}  // namespace texstream::image
