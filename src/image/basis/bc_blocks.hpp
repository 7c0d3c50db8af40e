// Writes BC1, BC4 and simple BC7 blocks, fast enough to do so while a texture loads. BC3 and BC5 are pairs of the first
// two.
#pragma once

#include <utility>

#include "image/basis/texels.hpp"

namespace texstream::image::basis {

/// The bits of red, green and blue in a BC1 endpoint.
inline constexpr std::array<int, 3> bc1_bits{5, 6, 5};

/// Each channel in its number of bits.
using Bc1Color = std::array<std::uint8_t, 3>;

/// `weights` has 2 bits a texel, which count thirds from `low` to `high`. The block never has transparent texels.
inline HalfBlock bc1_block(Bc1Color low, Bc1Color high, std::uint32_t weights) {
  const auto word = [](Bc1Color color) {
    return static_cast<std::uint32_t>(color[0] << 11 | color[1] << 5 | color[2]);
  };
  // Only a block whose first endpoint is the greater one has four colours.
  const std::uint32_t first = std::max(word(low), word(high));
  const std::uint32_t second = std::min(word(low), word(high));
  weights ^= first == word(low) ? 0U : ~0U;
  // BC1 numbers the endpoints 0 and 1, and the colours between them 2 and 3.
  constexpr std::uint32_t low_bits = 0x55555555;
  const std::uint32_t indices = (weights >> 1U & low_bits) | ((weights ^ weights >> 1U) & low_bits) << 1U;
  return first | second << 16U | HalfBlock{first == second ? 0 : indices} << 32U;
}

/// A BC7 block in mode 5, whose endpoints have 7 bits for each colour and 8 for alpha. Both sets of weights have 2 bits
/// a texel. `rotation` is as in Bc7Block.
inline StoredBlock bc7_mode5_block(Rgba8 low, Rgba8 high, std::uint32_t color_weights, std::uint32_t alpha_weights,
                                   std::uint32_t rotation = 0) {
  // The first weight of each set is stored without its top bit. Where that is set, the endpoints change places.
  const std::uint32_t color_mirror = 0 - (color_weights >> 1U & 1U);
  const std::uint32_t alpha_mirror = 0 - (alpha_weights >> 1U & 1U);
  BlockBuilder builder;
  builder.append(1U << 5U | rotation << 6U, 8);
  for (std::size_t c = 0; c < 4; ++c) {
    const std::uint32_t swap = (low[c] ^ high[c]) & (c < 3 ? color_mirror : alpha_mirror);
    builder.append(low[c] ^ swap, c < 3 ? 7 : 8);
    builder.append(high[c] ^ swap, c < 3 ? 7 : 8);
  }
  for (const std::uint32_t weights : {color_weights ^ color_mirror, alpha_weights ^ alpha_mirror}) {
    builder.append((weights & 1U) | weights >> 2U << 1U, 31);
  }
  return builder.block();
}

[[nodiscard]] HalfBlock encode_bc1(const ColorPlanes& color);

/// Faster, for colours that already lie on one line. `weights` say how far along it each one is, in any unit.
[[nodiscard]] HalfBlock encode_bc1(const ColorPlanes& color, const Plane& weights);

[[nodiscard]] HalfBlock encode_bc4(const Plane& values);

}  // namespace texstream::image::basis
