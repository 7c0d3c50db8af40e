// Choosing the compressed format for a picture.
#pragma once

#include <bitset>

#include "image/encode/texture_encoder.hpp"

namespace texstream::image::encode {

struct Encoding {
  Format format = Format::undefined;
  /// Which of the picture's channels each channel of the format holds.
  Swizzle pick = {};
  /// What a shader reads from the format's channels.
  Swizzle swizzle = {};
  /// The channels of the format that hold something of their own. Red is the lowest bit.
  std::bitset<4> used_channels = 0b1111;

  [[nodiscard]] bool is_hdr() const {
    const Numeric numeric = format_info(format).numeric;
    return numeric == Numeric::sfloat || numeric == Numeric::ufloat;
  }

  /// What the encoder takes and the decoder gives.
  [[nodiscard]] Format texel_format() const { return is_hdr() ? Format::rgba16_float : Format::rgba8_unorm; }
};

/// Gives nothing if ASTC has no blocks of this size.
[[nodiscard]] std::optional<Format> astc_format(Extent block, Numeric numeric);

/// Looks at all of level 0. Gives nothing if every format of this compression would lose a channel or a range.
Result<std::optional<Encoding>> choose_encoding(const EncoderInput& input, const EncoderSettings& settings);

}  // namespace texstream::image::encode
