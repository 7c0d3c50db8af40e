// Writes ETC1 blocks, which are also ETC2 RGB blocks, and EAC blocks, which serve as ETC2's alpha and as R11.
#pragma once

#include <optional>

#include "image/basis/texels.hpp"
#include "image/etc2.hpp"

namespace texstream::image::basis {

/// How an ETC1 block is laid out. A UASTC block has these as hints, so that nothing need be searched for.
struct Etc1Layout {
  /// The halves are the top and the bottom one, rather than the left and the right one.
  bool flip = false;
  /// The base colours have 5 bits a channel and lie close together, rather than 4 bits each.
  bool differential = true;
  std::array<std::uint8_t, 2> intensity_tables = {};
};

/// The base colour of each half, in the layout's number of bits.
using Etc1Colors = std::array<std::array<int, 3>, 2>;

/// `values` count from 0 for the darkest of a half's four colours. Gives the last four bytes of the block.
[[nodiscard]] std::uint32_t pack_etc1_indices(const Plane& values);

/// A differential block's second colour must be from 4 below to 3 above its first.
inline HalfBlock etc1_block(const Etc1Layout& layout, const Etc1Colors& colors, std::uint32_t indices) {
  const int last_byte = layout.intensity_tables[0] << 5 | layout.intensity_tables[1] << 2 |
                        (layout.differential ? 2 : 0) | (layout.flip ? 1 : 0);
  HalfBlock block = HalfBlock{indices} << 32U | HalfBlock{to_byte(last_byte)} << 24U;
  for (std::size_t c = 0; c < 3; ++c) {
    const int first = colors[0][c];
    const int second = colors[1][c];
    block |= HalfBlock{to_byte(layout.differential ? first << 3 | ((second - first) & 7) : first << 4 | second)}
             << 8 * c;
  }
  return block;
}

/// Takes each half's average for its base colour. `bias` is UASTC's hint of how to move those, if the block has one.
[[nodiscard]] HalfBlock encode_etc1(const ColorPlanes& color, const Etc1Layout& layout, std::optional<int> bias);

struct EacScale {
  std::uint8_t table = 13;
  /// From 1 to 15.
  std::uint8_t multiplier = 1;
};

/// The first two bytes of a block, and the index that each texel then takes.
struct EacFit {
  std::uint16_t header = 0;
  Plane indices = {};
  int squared_error = 0;
};

/// The value that `index` stands for in a block that starts with `header`.
inline std::uint8_t eac_value(std::uint16_t header, std::size_t index) {
  return etc2::clamp_to_byte(header % 256 + (header >> 12U) * etc2::eac_modifiers[header >> 8U & 15U][index]);
}

/// Centres the scale on the values.
[[nodiscard]] EacFit fit_eac(const Plane& values, EacScale scale);

/// The multiplier with which `table` best spans values that lie `spread` apart.
[[nodiscard]] EacScale eac_scale_for(std::uint8_t table, int spread);

/// `indices` has 3 bits a texel, column by column from the highest bits.
inline HalfBlock eac_block(std::uint16_t header, std::uint64_t indices) { return header | swapped_bytes(indices); }

/// Index 4 of table 13 adds nothing to the base value.
inline HalfBlock flat_eac_block(std::uint8_t value) {
  return eac_block(static_cast<std::uint16_t>(value | 13U << 8U | 1U << 12U), 0x924924924924);
}

/// Without a hint, it tries a few scales.
[[nodiscard]] HalfBlock encode_eac(const Plane& values, std::optional<EacScale> hint = std::nullopt);

}  // namespace texstream::image::basis
