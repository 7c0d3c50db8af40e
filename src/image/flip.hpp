// Turning a texture upside down as it is read.
#pragma once

#include "image/reader.hpp"

namespace texstream::image {

/// Whether the rows of `desc` can be reversed without decoding them. That holds for uncompressed texels, and for BC1
/// to BC5 if no texel of any level would have to move into another block.
[[nodiscard]] bool can_flip(const TextureDesc& desc);

/// Reverses the rows of every layer, face and slice, and changes no value. A cube also swaps its top and bottom faces,
/// so that its edges still meet. Requires can_flip().
std::unique_ptr<ImageReader> flipped(std::unique_ptr<ImageReader> inner, std::string name);

}  // namespace texstream::image
