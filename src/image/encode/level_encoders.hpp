// Encoders and decoders for runs of rows. Each may be used by one thread at a time.
#pragma once

#include "image/convert.hpp"
#include "image/encode/encoding.hpp"

namespace texstream::image::encode {

/// From Encoding::texel_format() to the blocks of one 2D image. Blocks that overhang its edge repeat its texels.
[[nodiscard]] LevelConverter level_encoder(const Encoding& encoding, const EncoderSettings& settings);

/// From the blocks of one 2D image to Encoding::texel_format().
[[nodiscard]] LevelConverter level_decoder(const Encoding& encoding);

/// level_encoder() for ASTC. Exists if TEXSTREAM_ASTC is on.
[[nodiscard]] LevelConverter astc_encoder(const Encoding& encoding, CookQuality quality);

}  // namespace texstream::image::encode
