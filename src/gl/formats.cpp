#include "gl/formats.hpp"

#include <algorithm>
#include <array>
#include <bit>

// MinGW's copy of glcorearb.h is older than this extension.
#ifndef GL_SRG8_EXT
#define GL_SRG8_EXT 0x8FBE
#endif

namespace texstream::gl {
namespace {

// From GL_EXT_texture_sRGB, which the core header leaves out. Core profiles need not list that extension, so these
// are taken to come with S3TC itself.
constexpr GLenum srgb_dxt1 = 0x8C4C;
constexpr GLenum srgb_alpha_dxt1 = 0x8C4D;
constexpr GLenum srgb_alpha_dxt3 = 0x8C4E;
constexpr GLenum srgb_alpha_dxt5 = 0x8C4F;

struct Row {
  Format ours;
  GLenum internal;
  GLenum format = GL_NONE;
  GLenum type = GL_NONE;
};

// In order of value. ASTC is computed instead.
constexpr auto table = std::to_array<Row>({
    {Format::r4g4b4a4_unorm, GL_RGBA4, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4},
    {Format::b4g4r4a4_unorm, GL_RGBA4, GL_BGRA, GL_UNSIGNED_SHORT_4_4_4_4},
    {Format::r5g6b5_unorm, GL_RGB565, GL_RGB, GL_UNSIGNED_SHORT_5_6_5},
    {Format::b5g6r5_unorm, GL_RGB565, GL_RGB, GL_UNSIGNED_SHORT_5_6_5_REV},
    {Format::r5g5b5a1_unorm, GL_RGB5_A1, GL_RGBA, GL_UNSIGNED_SHORT_5_5_5_1},
    {Format::b5g5r5a1_unorm, GL_RGB5_A1, GL_BGRA, GL_UNSIGNED_SHORT_5_5_5_1},
    {Format::a1r5g5b5_unorm, GL_RGB5_A1, GL_BGRA, GL_UNSIGNED_SHORT_1_5_5_5_REV},
    {Format::r8_unorm, GL_R8, GL_RED, GL_UNSIGNED_BYTE},
    {Format::r8_snorm, GL_R8_SNORM, GL_RED, GL_BYTE},
    {Format::r8_uint, GL_R8UI, GL_RED_INTEGER, GL_UNSIGNED_BYTE},
    {Format::r8_sint, GL_R8I, GL_RED_INTEGER, GL_BYTE},
    {Format::r8_srgb, GL_SR8_EXT, GL_RED, GL_UNSIGNED_BYTE},
    {Format::rg8_unorm, GL_RG8, GL_RG, GL_UNSIGNED_BYTE},
    {Format::rg8_snorm, GL_RG8_SNORM, GL_RG, GL_BYTE},
    {Format::rg8_uint, GL_RG8UI, GL_RG_INTEGER, GL_UNSIGNED_BYTE},
    {Format::rg8_sint, GL_RG8I, GL_RG_INTEGER, GL_BYTE},
    {Format::rg8_srgb, GL_SRG8_EXT, GL_RG, GL_UNSIGNED_BYTE},
    {Format::rgb8_unorm, GL_RGB8, GL_RGB, GL_UNSIGNED_BYTE},
    {Format::rgb8_snorm, GL_RGB8_SNORM, GL_RGB, GL_BYTE},
    {Format::rgb8_uint, GL_RGB8UI, GL_RGB_INTEGER, GL_UNSIGNED_BYTE},
    {Format::rgb8_sint, GL_RGB8I, GL_RGB_INTEGER, GL_BYTE},
    {Format::rgb8_srgb, GL_SRGB8, GL_RGB, GL_UNSIGNED_BYTE},
    {Format::bgr8_unorm, GL_RGB8, GL_BGR, GL_UNSIGNED_BYTE},
    {Format::bgr8_srgb, GL_SRGB8, GL_BGR, GL_UNSIGNED_BYTE},
    {Format::rgba8_unorm, GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE},
    {Format::rgba8_snorm, GL_RGBA8_SNORM, GL_RGBA, GL_BYTE},
    {Format::rgba8_uint, GL_RGBA8UI, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE},
    {Format::rgba8_sint, GL_RGBA8I, GL_RGBA_INTEGER, GL_BYTE},
    {Format::rgba8_srgb, GL_SRGB8_ALPHA8, GL_RGBA, GL_UNSIGNED_BYTE},
    {Format::bgra8_unorm, GL_RGBA8, GL_BGRA, GL_UNSIGNED_BYTE},
    {Format::bgra8_srgb, GL_SRGB8_ALPHA8, GL_BGRA, GL_UNSIGNED_BYTE},
    {Format::a2r10g10b10_unorm, GL_RGB10_A2, GL_BGRA, GL_UNSIGNED_INT_2_10_10_10_REV},
    {Format::a2b10g10r10_unorm, GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV},
    {Format::r16_unorm, GL_R16, GL_RED, GL_UNSIGNED_SHORT},
    {Format::r16_snorm, GL_R16_SNORM, GL_RED, GL_SHORT},
    {Format::r16_uint, GL_R16UI, GL_RED_INTEGER, GL_UNSIGNED_SHORT},
    {Format::r16_sint, GL_R16I, GL_RED_INTEGER, GL_SHORT},
    {Format::r16_float, GL_R16F, GL_RED, GL_HALF_FLOAT},
    {Format::rg16_unorm, GL_RG16, GL_RG, GL_UNSIGNED_SHORT},
    {Format::rg16_snorm, GL_RG16_SNORM, GL_RG, GL_SHORT},
    {Format::rg16_uint, GL_RG16UI, GL_RG_INTEGER, GL_UNSIGNED_SHORT},
    {Format::rg16_sint, GL_RG16I, GL_RG_INTEGER, GL_SHORT},
    {Format::rg16_float, GL_RG16F, GL_RG, GL_HALF_FLOAT},
    {Format::rgb16_unorm, GL_RGB16, GL_RGB, GL_UNSIGNED_SHORT},
    {Format::rgb16_snorm, GL_RGB16_SNORM, GL_RGB, GL_SHORT},
    {Format::rgb16_uint, GL_RGB16UI, GL_RGB_INTEGER, GL_UNSIGNED_SHORT},
    {Format::rgb16_sint, GL_RGB16I, GL_RGB_INTEGER, GL_SHORT},
    {Format::rgb16_float, GL_RGB16F, GL_RGB, GL_HALF_FLOAT},
    {Format::rgba16_unorm, GL_RGBA16, GL_RGBA, GL_UNSIGNED_SHORT},
    {Format::rgba16_snorm, GL_RGBA16_SNORM, GL_RGBA, GL_SHORT},
    {Format::rgba16_uint, GL_RGBA16UI, GL_RGBA_INTEGER, GL_UNSIGNED_SHORT},
    {Format::rgba16_sint, GL_RGBA16I, GL_RGBA_INTEGER, GL_SHORT},
    {Format::rgba16_float, GL_RGBA16F, GL_RGBA, GL_HALF_FLOAT},
    {Format::r32_uint, GL_R32UI, GL_RED_INTEGER, GL_UNSIGNED_INT},
    {Format::r32_sint, GL_R32I, GL_RED_INTEGER, GL_INT},
    {Format::r32_float, GL_R32F, GL_RED, GL_FLOAT},
    {Format::rg32_uint, GL_RG32UI, GL_RG_INTEGER, GL_UNSIGNED_INT},
    {Format::rg32_sint, GL_RG32I, GL_RG_INTEGER, GL_INT},
    {Format::rg32_float, GL_RG32F, GL_RG, GL_FLOAT},
    {Format::rgb32_uint, GL_RGB32UI, GL_RGB_INTEGER, GL_UNSIGNED_INT},
    {Format::rgb32_sint, GL_RGB32I, GL_RGB_INTEGER, GL_INT},
    {Format::rgb32_float, GL_RGB32F, GL_RGB, GL_FLOAT},
    {Format::rgba32_uint, GL_RGBA32UI, GL_RGBA_INTEGER, GL_UNSIGNED_INT},
    {Format::rgba32_sint, GL_RGBA32I, GL_RGBA_INTEGER, GL_INT},
    {Format::rgba32_float, GL_RGBA32F, GL_RGBA, GL_FLOAT},
    {Format::b10g11r11_ufloat, GL_R11F_G11F_B10F, GL_RGB, GL_UNSIGNED_INT_10F_11F_11F_REV},
    {Format::e5b9g9r9_ufloat, GL_RGB9_E5, GL_RGB, GL_UNSIGNED_INT_5_9_9_9_REV},
    {Format::d16_unorm, GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT},
    {Format::d32_float, GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT},
    {Format::d24_unorm_s8_uint, GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8},
    {Format::d32_float_s8_uint, GL_DEPTH32F_STENCIL8, GL_DEPTH_STENCIL, GL_FLOAT_32_UNSIGNED_INT_24_8_REV},
    {Format::bc1_rgb_unorm, GL_COMPRESSED_RGB_S3TC_DXT1_EXT},
    {Format::bc1_rgb_srgb, srgb_dxt1},
    {Format::bc1_rgba_unorm, GL_COMPRESSED_RGBA_S3TC_DXT1_EXT},
    {Format::bc1_rgba_srgb, srgb_alpha_dxt1},
    {Format::bc2_unorm, GL_COMPRESSED_RGBA_S3TC_DXT3_EXT},
    {Format::bc2_srgb, srgb_alpha_dxt3},
    {Format::bc3_unorm, GL_COMPRESSED_RGBA_S3TC_DXT5_EXT},
    {Format::bc3_srgb, srgb_alpha_dxt5},
    {Format::bc4_unorm, GL_COMPRESSED_RED_RGTC1},
    {Format::bc4_snorm, GL_COMPRESSED_SIGNED_RED_RGTC1},
    {Format::bc5_unorm, GL_COMPRESSED_RG_RGTC2},
    {Format::bc5_snorm, GL_COMPRESSED_SIGNED_RG_RGTC2},
    {Format::bc6h_ufloat, GL_COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT},
    {Format::bc6h_float, GL_COMPRESSED_RGB_BPTC_SIGNED_FLOAT},
    {Format::bc7_unorm, GL_COMPRESSED_RGBA_BPTC_UNORM},
    {Format::bc7_srgb, GL_COMPRESSED_SRGB_ALPHA_BPTC_UNORM},
    {Format::etc2_rgb8_unorm, GL_COMPRESSED_RGB8_ETC2},
    {Format::etc2_rgb8_srgb, GL_COMPRESSED_SRGB8_ETC2},
    {Format::etc2_rgb8a1_unorm, GL_COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2},
    {Format::etc2_rgb8a1_srgb, GL_COMPRESSED_SRGB8_PUNCHTHROUGH_ALPHA1_ETC2},
    {Format::etc2_rgba8_unorm, GL_COMPRESSED_RGBA8_ETC2_EAC},
    {Format::etc2_rgba8_srgb, GL_COMPRESSED_SRGB8_ALPHA8_ETC2_EAC},
    {Format::eac_r11_unorm, GL_COMPRESSED_R11_EAC},
    {Format::eac_r11_snorm, GL_COMPRESSED_SIGNED_R11_EAC},
    {Format::eac_rg11_unorm, GL_COMPRESSED_RG11_EAC},
    {Format::eac_rg11_snorm, GL_COMPRESSED_SIGNED_RG11_EAC},
    {Format::a4r4g4b4_unorm, GL_RGBA4, GL_BGRA, GL_UNSIGNED_SHORT_4_4_4_4_REV},
    {Format::a4b4g4r4_unorm, GL_RGBA4, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4_REV},
    {Format::a8_unorm, GL_R8, GL_RED, GL_UNSIGNED_BYTE},
});
static_assert(std::ranges::is_sorted(table, {}, &Row::ours));

// Both APIs number the fourteen block sizes in the same order.
GLenum astc_format(const FormatInfo& info) {
  const auto past = [&info](Format first) { return static_cast<GLenum>(info.format) - static_cast<GLenum>(first); };
  if (info.numeric == Numeric::sfloat) return GL_COMPRESSED_RGBA_ASTC_4x4_KHR + past(Format::astc_4x4_float);
  const GLenum first =
      info.numeric == Numeric::srgb ? GL_COMPRESSED_SRGB8_ALPHA8_ASTC_4x4_KHR : GL_COMPRESSED_RGBA_ASTC_4x4_KHR;
  return first + past(Format::astc_4x4_unorm) / 2;
}

bool supports(const Features& has, const FormatInfo& info, Shape shape) {
  const bool volume = shape == Shape::d3;
  if (shape == Shape::cube_array && !has.cube_arrays) return false;
  if (info.compression == Compression::none) return !volume || info.aspect == Aspect::color;
  if (shape == Shape::d1 || shape == Shape::d1_array) return false;
  switch (info.compression) {
    case Compression::bc:
      if (info.format >= Format::bc6h_ufloat) return has.bptc;
      return !volume && (has.s3tc || info.format >= Format::bc4_unorm);
    case Compression::etc2: return !volume && has.etc2;
    case Compression::astc:
      return (info.numeric == Numeric::sfloat ? has.astc_hdr : has.astc) && (!volume || has.astc_3d);
    default: return false;
  }
}

// An older context keeps a few small formats in a wider one, which reads the same.
std::optional<GLenum> wider_format(const Features& has, GLenum internal) {
  if (internal == GL_RGB565 && !has.rgb565) return GL_RGB8;
  if ((internal == GL_SR8_EXT && !has.srgb_r8) || (internal == GL_SRG8_EXT && !has.srgb_rg8)) return GL_SRGB8;
  return std::nullopt;
}

NativeFormat compressed_format(const Features& has, const FormatInfo& info, GLenum internal) {
  const bool is_emulated = (info.compression == Compression::etc2 && has.emulates_etc2) ||
                           (info.compression == Compression::astc && has.emulates_astc);
  const std::uint32_t texel_bytes = info.numeric == Numeric::sfloat ? 8 : 4;
  const std::uint32_t decoded_bytes = is_emulated ? texel_bytes * info.block_width * info.block_height : 0;
  return {.internal = internal, .stored_bytes = info.block_bytes + decoded_bytes, .is_emulated = is_emulated};
}

}  // namespace

std::optional<NativeFormat> native_format(const Features& has, Format format, Shape shape) {
  const FormatInfo& info = format_info(format);
  if (!supports(has, info, shape)) return std::nullopt;
  if (info.compression == Compression::astc) return compressed_format(has, info, astc_format(info));
  const auto row = std::ranges::lower_bound(table, format, {}, &Row::ours);
  if (row == table.end() || row->ours != format) return std::nullopt;
  if (info.compression != Compression::none) return compressed_format(has, info, row->internal);
  if (const auto wider = wider_format(has, row->internal)) return NativeFormat{*wider, row->format, row->type, 4};
  return NativeFormat{row->internal, row->format, row->type, std::bit_ceil(info.block_bytes)};
}

std::optional<Format> format_of(GLenum internal) {
  switch (internal) {
    case GL_RED: return Format::r8_unorm;
    case GL_RG: return Format::rg8_unorm;
    case GL_RGB: return Format::rgb8_unorm;
    case GL_RGBA: return Format::rgba8_unorm;
    case GL_SRGB: return Format::rgb8_srgb;
    case GL_SRGB_ALPHA: return Format::rgba8_srgb;
    default: break;
  }
  for (const Row& row : table) {
    if (row.internal == internal && row.format != GL_BGRA) return row.ours;
  }
  for (auto each = static_cast<int>(Format::astc_4x4_unorm); each <= static_cast<int>(Format::astc_12x12_srgb);
       ++each) {
    if (astc_format(format_info(static_cast<Format>(each))) == internal) return static_cast<Format>(each);
  }
  return std::nullopt;
}

GLenum target_of(Shape shape) {
  switch (shape) {
    case Shape::d1: return GL_TEXTURE_1D;
    case Shape::d1_array: return GL_TEXTURE_1D_ARRAY;
    case Shape::d2: return GL_TEXTURE_2D;
    case Shape::d2_array: return GL_TEXTURE_2D_ARRAY;
    case Shape::d3: return GL_TEXTURE_3D;
    case Shape::cube: return GL_TEXTURE_CUBE_MAP;
    case Shape::cube_array: return GL_TEXTURE_CUBE_MAP_ARRAY;
  }
  return GL_NONE;
}

}  // namespace texstream::gl
