// Rows of samples as TIFF and Photoshop files hold them: of any depth, interleaved or in planes.
#pragma once

#include "image/row_decoders.hpp"

namespace texstream::image {

enum class ColorModel : std::uint8_t { grey, palette, rgb, cmyk };

struct SampleFormat {
  /// CMYK with alpha.
  static constexpr std::size_t most_channels = 5;

  ColorModel model = ColorModel::rgb;
  /// Unsigned integers have 1 to 16 bits or 32, signed ones 8, 16 or 32, and floats 16, 32 or 64. Samples that are not
  /// whole bytes are packed from the highest bit of each byte.
  std::uint32_t bits = 8;
  /// unorm, snorm or sfloat.
  Numeric numeric = Numeric::unorm;
  bool big_endian = false;
  /// A colour sample of 0 is white, as when it counts ink.
  bool zero_is_white = false;
  /// Alpha is the channel after the colours.
  bool has_alpha = false;
  /// The colours were blended over white by their alpha, which is undone.
  bool white_matte = false;
  /// Has an entry for every index.
  Palette palette = {};

  [[nodiscard]] std::uint32_t color_channels() const;
  [[nodiscard]] std::uint32_t channels() const { return color_channels() + (has_alpha ? 1 : 0); }
  /// The smallest format that holds such texels, and how it is read.
  [[nodiscard]] Format texel_format() const;
  [[nodiscard]] Swizzle swizzle() const;
  /// For people: "RGB+alpha 16-bit".
  [[nodiscard]] std::string name() const;

  friend bool operator==(const SampleFormat&, const SampleFormat&) = default;
};

/// One channel of one row. Texel x has the sample number `first + x * step` of `bytes`.
struct ChannelRow {
  Bytes bytes = {};
  std::size_t first = 0;
  std::size_t step = 1;
};
using ChannelRows = std::array<ChannelRow, SampleFormat::most_channels>;

/// Whether the first `width` texels of `rows` can have been blended over white, which leaves no colour below 1 - alpha.
/// `format` must have alpha. Fully transparent texels do not count, since writers put anything there.
[[nodiscard]] bool fits_white_matte(const SampleFormat& format, const ChannelRows& rows, std::size_t width);

/// Fills `texels`, which are in format.texel_format(), from the first format.channels() of `rows`.
void samples_to_texels(const SampleFormat& format, const ChannelRows& rows, MutableBytes texels);

}  // namespace texstream::image
