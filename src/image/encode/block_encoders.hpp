// The encoders of single blocks. Each writes its blocks one after another to `out`, and may run on any thread.
// A block's bytes depend on its own texels and on the quality, and on nothing else.
#pragma once

#include <span>

#include <texstream/pack.hpp>

#include "image/bc6h_block.hpp"
#include "image/bc7_block.hpp"
#include "image/vectorised.hpp"

namespace texstream::image::encode {

struct Effort {
  CookQuality quality = CookQuality::normal;
  InstructionSet instructions = InstructionSet::widest;
};

/// All four channels count alike. A block of one colour is exact, and so is an alpha that is 255 throughout.
void encode_bc7(std::span<const bptc::Rgba8Block> blocks, Effort effort, MutableBytes out);

/// Ignores alpha. Infinity becomes the largest half, and NaN becomes 0, as negative values do if it is unsigned.
void encode_bc6h(std::span<const bptc::HalfBlock> blocks, bptc::Signedness signedness, Effort effort, MutableBytes out);

/// With 1 channel it writes red as BC4, and with 2 red and green as BC5.
void encode_bc4_or_bc5(std::span<const bptc::Rgba8Block> blocks, std::size_t channels, Effort effort, MutableBytes out);

/// Writes BC1, BC3, BC4 or BC5 with stb_dxt, which is what CookCompression::bc means.
void encode_with_stb(std::span<const bptc::Rgba8Block> blocks, Format format, MutableBytes out);

}  // namespace texstream::image::encode
