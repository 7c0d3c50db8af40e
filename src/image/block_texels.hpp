// From 4x4 blocks of texels to the rows of a level.
#pragma once

#include <texstream/texture_desc.hpp>

#include "image/bytes.hpp"

namespace texstream::image {

/// Fills the uncompressed level `to` of `region`. `decode` takes a block's number, counted row by row through all
/// slices, and returns an array of its 16 texels. Those that overhang the level's edge are left out.
template <class Decode>
void write_block_texels(Extent region, MutableBytes to, Decode decode) {
  std::size_t block = 0;
  for (std::size_t slice = 0; slice < region.depth; ++slice) {
    for (std::size_t top = 0; top < region.height; top += 4) {
      for (std::size_t left = 0; left < region.width; left += 4) {
        const auto texels = decode(block++);
        constexpr std::size_t texel_bytes = sizeof texels[0];
        const std::size_t columns = std::min<std::size_t>(4, region.width - left);
        for (std::size_t row = 0; row < 4 && top + row < region.height; ++row) {
          std::byte* const out = &to[((slice * region.height + top + row) * region.width + left) * texel_bytes];
          // A copy of a constant size is one instruction, where the other is a call.
          if (columns == 4) {
            std::memcpy(out, &texels[4 * row], 4 * texel_bytes);
          } else {
            std::memcpy(out, &texels[4 * row], columns * texel_bytes);
          }
        }
      }
    }
  }
}

}  // namespace texstream::image
