// Whole levels of BC6H and BC7 on the CPU.
#pragma once

#include "image/convert.hpp"

namespace texstream::image {

/// Decodes BC7 to RGBA8, and BC6H, signed or not, to RGBA16F. Empty for any other format.
[[nodiscard]] LevelConverter bptc_converter(Format format);

}  // namespace texstream::image
