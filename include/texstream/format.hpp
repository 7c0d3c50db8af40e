// Texel formats, independent of the graphics API. Everything here may be called from any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include <texstream/export.hpp>

namespace texstream {

/// Each value is the number that Vulkan and KTX2 give that format. Names such as `rgba8` list channels in memory
/// order; packed ones such as `r5g6b5` list them from the highest bit down.
///
/// In memory, combined depth and stencil are interleaved: d24_unorm_s8_uint is one 32-bit word with depth in the high
/// 24 bits, and d32_float_s8_uint is a float followed by a word with stencil in the low 8 bits.
enum class Format : std::uint32_t {
  undefined = 0,
  r4g4b4a4_unorm = 2,
  b4g4r4a4_unorm = 3,
  r5g6b5_unorm = 4,
  b5g6r5_unorm = 5,
  r5g5b5a1_unorm = 6,
  b5g5r5a1_unorm = 7,
  a1r5g5b5_unorm = 8,
  r8_unorm = 9,
  r8_snorm = 10,
  r8_uint = 13,
  r8_sint = 14,
  r8_srgb = 15,
  rg8_unorm = 16,
  rg8_snorm = 17,
  rg8_uint = 20,
  rg8_sint = 21,
  rg8_srgb = 22,
  rgb8_unorm = 23,
  rgb8_snorm = 24,
  rgb8_uint = 27,
  rgb8_sint = 28,
  rgb8_srgb = 29,
  bgr8_unorm = 30,
  bgr8_srgb = 36,
  rgba8_unorm = 37,
  rgba8_snorm = 38,
  rgba8_uint = 41,
  rgba8_sint = 42,
  rgba8_srgb = 43,
  bgra8_unorm = 44,
  bgra8_srgb = 50,
  a2r10g10b10_unorm = 58,
  a2b10g10r10_unorm = 64,
  r16_unorm = 70,
  r16_snorm = 71,
  r16_uint = 74,
  r16_sint = 75,
  r16_float = 76,
  rg16_unorm = 77,
  rg16_snorm = 78,
  rg16_uint = 81,
  rg16_sint = 82,
  rg16_float = 83,
  rgb16_unorm = 84,
  rgb16_snorm = 85,
  rgb16_uint = 88,
  rgb16_sint = 89,
  rgb16_float = 90,
  rgba16_unorm = 91,
  rgba16_snorm = 92,
  rgba16_uint = 95,
  rgba16_sint = 96,
  rgba16_float = 97,
  r32_uint = 98,
  r32_sint = 99,
  r32_float = 100,
  rg32_uint = 101,
  rg32_sint = 102,
  rg32_float = 103,
  rgb32_uint = 104,
  rgb32_sint = 105,
  rgb32_float = 106,
  rgba32_uint = 107,
  rgba32_sint = 108,
  rgba32_float = 109,
  b10g11r11_ufloat = 122,
  e5b9g9r9_ufloat = 123,
  d16_unorm = 124,
  d32_float = 126,
  d24_unorm_s8_uint = 129,
  d32_float_s8_uint = 130,
  bc1_rgb_unorm = 131,
  bc1_rgb_srgb = 132,
  bc1_rgba_unorm = 133,
  bc1_rgba_srgb = 134,
  bc2_unorm = 135,
  bc2_srgb = 136,
  bc3_unorm = 137,
  bc3_srgb = 138,
  bc4_unorm = 139,
  bc4_snorm = 140,
  bc5_unorm = 141,
  bc5_snorm = 142,
  bc6h_ufloat = 143,
  bc6h_float = 144,
  bc7_unorm = 145,
  bc7_srgb = 146,
  etc2_rgb8_unorm = 147,
  etc2_rgb8_srgb = 148,
  etc2_rgb8a1_unorm = 149,
  etc2_rgb8a1_srgb = 150,
  etc2_rgba8_unorm = 151,
  etc2_rgba8_srgb = 152,
  eac_r11_unorm = 153,
  eac_r11_snorm = 154,
  eac_rg11_unorm = 155,
  eac_rg11_snorm = 156,
  astc_4x4_unorm = 157,
  astc_4x4_srgb = 158,
  astc_5x4_unorm = 159,
  astc_5x4_srgb = 160,
  astc_5x5_unorm = 161,
  astc_5x5_srgb = 162,
  astc_6x5_unorm = 163,
  astc_6x5_srgb = 164,
  astc_6x6_unorm = 165,
  astc_6x6_srgb = 166,
  astc_8x5_unorm = 167,
  astc_8x5_srgb = 168,
  astc_8x6_unorm = 169,
  astc_8x6_srgb = 170,
  astc_8x8_unorm = 171,
  astc_8x8_srgb = 172,
  astc_10x5_unorm = 173,
  astc_10x5_srgb = 174,
  astc_10x6_unorm = 175,
  astc_10x6_srgb = 176,
  astc_10x8_unorm = 177,
  astc_10x8_srgb = 178,
  astc_10x10_unorm = 179,
  astc_10x10_srgb = 180,
  astc_12x10_unorm = 181,
  astc_12x10_srgb = 182,
  astc_12x12_unorm = 183,
  astc_12x12_srgb = 184,
  pvrtc1_2bpp_unorm = 1000054000,
  pvrtc1_4bpp_unorm = 1000054001,
  pvrtc2_2bpp_unorm = 1000054002,
  pvrtc2_4bpp_unorm = 1000054003,
  pvrtc1_2bpp_srgb = 1000054004,
  pvrtc1_4bpp_srgb = 1000054005,
  pvrtc2_2bpp_srgb = 1000054006,
  pvrtc2_4bpp_srgb = 1000054007,
  astc_4x4_float = 1000066000,
  astc_5x4_float = 1000066001,
  astc_5x5_float = 1000066002,
  astc_6x5_float = 1000066003,
  astc_6x6_float = 1000066004,
  astc_8x5_float = 1000066005,
  astc_8x6_float = 1000066006,
  astc_8x8_float = 1000066007,
  astc_10x5_float = 1000066008,
  astc_10x6_float = 1000066009,
  astc_10x8_float = 1000066010,
  astc_10x10_float = 1000066011,
  astc_12x10_float = 1000066012,
  astc_12x12_float = 1000066013,
  a4r4g4b4_unorm = 1000340000,
  a4b4g4r4_unorm = 1000340001,
  a8_unorm = 1000470001,
};

enum class Numeric : std::uint8_t { unorm, snorm, srgb, uint, sint, ufloat, sfloat };
enum class Compression : std::uint8_t { none, bc, etc2, astc, pvrtc };
enum class Aspect : std::uint8_t { color, depth, stencil, depth_stencil };

struct FormatInfo {
  Format format = Format::undefined;
  /// As Vulkan spells it, without the prefix: "BC7_SRGB_BLOCK".
  std::string_view name = "UNDEFINED";
  /// An uncompressed format has blocks of one texel.
  std::uint32_t block_bytes = 0;
  std::uint32_t block_width = 1;
  std::uint32_t block_height = 1;
  std::uint32_t channels = 0;
  Numeric numeric = Numeric::unorm;
  Compression compression = Compression::none;
  Aspect aspect = Aspect::color;
};

/// A value that is no Format gets the row of Format::undefined.
[[nodiscard]] TEXSTREAM_API const FormatInfo& format_info(Format format);

/// Every format but Format::undefined.
[[nodiscard]] TEXSTREAM_API std::span<const FormatInfo> all_formats();

/// The format with the same bits read as sRGB, if there is one.
[[nodiscard]] TEXSTREAM_API std::optional<Format> as_srgb(Format format);

/// The format with the same bits read without the sRGB curve.
[[nodiscard]] TEXSTREAM_API Format as_linear(Format format);

}  // namespace texstream
