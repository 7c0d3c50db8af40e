// Texels whose channels are bit fields of one little-endian word.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "image/level_layout.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {

using Masks = std::array<std::uint64_t, 4>;

struct BitLayout {
  /// 1 to 8.
  std::uint32_t bytes = 4;
  /// Red, green, blue and alpha, each of at most 32 bits. An absent channel reads as 0, absent alpha as 1.
  Masks masks = {};
  Numeric color = Numeric::unorm;
  Numeric alpha = Numeric::unorm;
};

/// Whether masks from a file are what the functions below need: not all empty, each one run of bits within the word.
[[nodiscard]] bool is_sound(const BitLayout& layout);

/// For the formats that are not plain arrays of channels, floats aside.
[[nodiscard]] std::optional<BitLayout> bit_layout_of(Format format);

void unpack_bits(const BitLayout& layout, Bytes stored, std::span<Texel> texels);

/// Delivers such texels in the smallest four-channel format that holds them.
[[nodiscard]] StoredFormat expanded(const BitLayout& layout, std::string name);

/// The Format with exactly these bits, or else expanded().
[[nodiscard]] StoredFormat matched_or_expanded(const BitLayout& layout);

}  // namespace texstream::image
