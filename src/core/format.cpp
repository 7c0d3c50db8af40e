#include <algorithm>
#include <array>

#include <texstream/format.hpp>

namespace texstream {
namespace {

using enum Numeric;
using enum Compression;
using enum Aspect;

// In order of value.
constexpr auto table = std::to_array<FormatInfo>({
    {Format::r4g4b4a4_unorm, "R4G4B4A4_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::b4g4r4a4_unorm, "B4G4R4A4_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::r5g6b5_unorm, "R5G6B5_UNORM_PACK16", 2, 1, 1, 3, unorm},
    {Format::b5g6r5_unorm, "B5G6R5_UNORM_PACK16", 2, 1, 1, 3, unorm},
    {Format::r5g5b5a1_unorm, "R5G5B5A1_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::b5g5r5a1_unorm, "B5G5R5A1_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::a1r5g5b5_unorm, "A1R5G5B5_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::r8_unorm, "R8_UNORM", 1, 1, 1, 1, unorm},
    {Format::r8_snorm, "R8_SNORM", 1, 1, 1, 1, snorm},
    {Format::r8_uint, "R8_UINT", 1, 1, 1, 1, uint},
    {Format::r8_sint, "R8_SINT", 1, 1, 1, 1, sint},
    {Format::r8_srgb, "R8_SRGB", 1, 1, 1, 1, srgb},
    {Format::rg8_unorm, "R8G8_UNORM", 2, 1, 1, 2, unorm},
    {Format::rg8_snorm, "R8G8_SNORM", 2, 1, 1, 2, snorm},
    {Format::rg8_uint, "R8G8_UINT", 2, 1, 1, 2, uint},
    {Format::rg8_sint, "R8G8_SINT", 2, 1, 1, 2, sint},
    {Format::rg8_srgb, "R8G8_SRGB", 2, 1, 1, 2, srgb},
    {Format::rgb8_unorm, "R8G8B8_UNORM", 3, 1, 1, 3, unorm},
    {Format::rgb8_snorm, "R8G8B8_SNORM", 3, 1, 1, 3, snorm},
    {Format::rgb8_uint, "R8G8B8_UINT", 3, 1, 1, 3, uint},
    {Format::rgb8_sint, "R8G8B8_SINT", 3, 1, 1, 3, sint},
    {Format::rgb8_srgb, "R8G8B8_SRGB", 3, 1, 1, 3, srgb},
    {Format::bgr8_unorm, "B8G8R8_UNORM", 3, 1, 1, 3, unorm},
    {Format::bgr8_srgb, "B8G8R8_SRGB", 3, 1, 1, 3, srgb},
    {Format::rgba8_unorm, "R8G8B8A8_UNORM", 4, 1, 1, 4, unorm},
    {Format::rgba8_snorm, "R8G8B8A8_SNORM", 4, 1, 1, 4, snorm},
    {Format::rgba8_uint, "R8G8B8A8_UINT", 4, 1, 1, 4, uint},
    {Format::rgba8_sint, "R8G8B8A8_SINT", 4, 1, 1, 4, sint},
    {Format::rgba8_srgb, "R8G8B8A8_SRGB", 4, 1, 1, 4, srgb},
    {Format::bgra8_unorm, "B8G8R8A8_UNORM", 4, 1, 1, 4, unorm},
    {Format::bgra8_srgb, "B8G8R8A8_SRGB", 4, 1, 1, 4, srgb},
    {Format::a2r10g10b10_unorm, "A2R10G10B10_UNORM_PACK32", 4, 1, 1, 4, unorm},
    {Format::a2b10g10r10_unorm, "A2B10G10R10_UNORM_PACK32", 4, 1, 1, 4, unorm},
    {Format::r16_unorm, "R16_UNORM", 2, 1, 1, 1, unorm},
    {Format::r16_snorm, "R16_SNORM", 2, 1, 1, 1, snorm},
    {Format::r16_uint, "R16_UINT", 2, 1, 1, 1, uint},
    {Format::r16_sint, "R16_SINT", 2, 1, 1, 1, sint},
    {Format::r16_float, "R16_SFLOAT", 2, 1, 1, 1, sfloat},
    {Format::rg16_unorm, "R16G16_UNORM", 4, 1, 1, 2, unorm},
    {Format::rg16_snorm, "R16G16_SNORM", 4, 1, 1, 2, snorm},
    {Format::rg16_uint, "R16G16_UINT", 4, 1, 1, 2, uint},
    {Format::rg16_sint, "R16G16_SINT", 4, 1, 1, 2, sint},
    {Format::rg16_float, "R16G16_SFLOAT", 4, 1, 1, 2, sfloat},
    {Format::rgb16_unorm, "R16G16B16_UNORM", 6, 1, 1, 3, unorm},
    {Format::rgb16_snorm, "R16G16B16_SNORM", 6, 1, 1, 3, snorm},
    {Format::rgb16_uint, "R16G16B16_UINT", 6, 1, 1, 3, uint},
    {Format::rgb16_sint, "R16G16B16_SINT", 6, 1, 1, 3, sint},
    {Format::rgb16_float, "R16G16B16_SFLOAT", 6, 1, 1, 3, sfloat},
    {Format::rgba16_unorm, "R16G16B16A16_UNORM", 8, 1, 1, 4, unorm},
    {Format::rgba16_snorm, "R16G16B16A16_SNORM", 8, 1, 1, 4, snorm},
    {Format::rgba16_uint, "R16G16B16A16_UINT", 8, 1, 1, 4, uint},
    {Format::rgba16_sint, "R16G16B16A16_SINT", 8, 1, 1, 4, sint},
    {Format::rgba16_float, "R16G16B16A16_SFLOAT", 8, 1, 1, 4, sfloat},
    {Format::r32_uint, "R32_UINT", 4, 1, 1, 1, uint},
    {Format::r32_sint, "R32_SINT", 4, 1, 1, 1, sint},
    {Format::r32_float, "R32_SFLOAT", 4, 1, 1, 1, sfloat},
    {Format::rg32_uint, "R32G32_UINT", 8, 1, 1, 2, uint},
    {Format::rg32_sint, "R32G32_SINT", 8, 1, 1, 2, sint},
    {Format::rg32_float, "R32G32_SFLOAT", 8, 1, 1, 2, sfloat},
    {Format::rgb32_uint, "R32G32B32_UINT", 12, 1, 1, 3, uint},
    {Format::rgb32_sint, "R32G32B32_SINT", 12, 1, 1, 3, sint},
    {Format::rgb32_float, "R32G32B32_SFLOAT", 12, 1, 1, 3, sfloat},
    {Format::rgba32_uint, "R32G32B32A32_UINT", 16, 1, 1, 4, uint},
    {Format::rgba32_sint, "R32G32B32A32_SINT", 16, 1, 1, 4, sint},
    {Format::rgba32_float, "R32G32B32A32_SFLOAT", 16, 1, 1, 4, sfloat},
    {Format::b10g11r11_ufloat, "B10G11R11_UFLOAT_PACK32", 4, 1, 1, 3, ufloat},
    {Format::e5b9g9r9_ufloat, "E5B9G9R9_UFLOAT_PACK32", 4, 1, 1, 3, ufloat},
    {Format::d16_unorm, "D16_UNORM", 2, 1, 1, 1, unorm, none, depth},
    {Format::d32_float, "D32_SFLOAT", 4, 1, 1, 1, sfloat, none, depth},
    {Format::d24_unorm_s8_uint, "D24_UNORM_S8_UINT", 4, 1, 1, 2, unorm, none, depth_stencil},
    {Format::d32_float_s8_uint, "D32_SFLOAT_S8_UINT", 8, 1, 1, 2, sfloat, none, depth_stencil},
    {Format::bc1_rgb_unorm, "BC1_RGB_UNORM_BLOCK", 8, 4, 4, 3, unorm, bc},
    {Format::bc1_rgb_srgb, "BC1_RGB_SRGB_BLOCK", 8, 4, 4, 3, srgb, bc},
    {Format::bc1_rgba_unorm, "BC1_RGBA_UNORM_BLOCK", 8, 4, 4, 4, unorm, bc},
    {Format::bc1_rgba_srgb, "BC1_RGBA_SRGB_BLOCK", 8, 4, 4, 4, srgb, bc},
    {Format::bc2_unorm, "BC2_UNORM_BLOCK", 16, 4, 4, 4, unorm, bc},
    {Format::bc2_srgb, "BC2_SRGB_BLOCK", 16, 4, 4, 4, srgb, bc},
    {Format::bc3_unorm, "BC3_UNORM_BLOCK", 16, 4, 4, 4, unorm, bc},
    {Format::bc3_srgb, "BC3_SRGB_BLOCK", 16, 4, 4, 4, srgb, bc},
    {Format::bc4_unorm, "BC4_UNORM_BLOCK", 8, 4, 4, 1, unorm, bc},
    {Format::bc4_snorm, "BC4_SNORM_BLOCK", 8, 4, 4, 1, snorm, bc},
    {Format::bc5_unorm, "BC5_UNORM_BLOCK", 16, 4, 4, 2, unorm, bc},
    {Format::bc5_snorm, "BC5_SNORM_BLOCK", 16, 4, 4, 2, snorm, bc},
    {Format::bc6h_ufloat, "BC6H_UFLOAT_BLOCK", 16, 4, 4, 3, ufloat, bc},
    {Format::bc6h_float, "BC6H_SFLOAT_BLOCK", 16, 4, 4, 3, sfloat, bc},
    {Format::bc7_unorm, "BC7_UNORM_BLOCK", 16, 4, 4, 4, unorm, bc},
    {Format::bc7_srgb, "BC7_SRGB_BLOCK", 16, 4, 4, 4, srgb, bc},
    {Format::etc2_rgb8_unorm, "ETC2_R8G8B8_UNORM_BLOCK", 8, 4, 4, 3, unorm, etc2},
    {Format::etc2_rgb8_srgb, "ETC2_R8G8B8_SRGB_BLOCK", 8, 4, 4, 3, srgb, etc2},
    {Format::etc2_rgb8a1_unorm, "ETC2_R8G8B8A1_UNORM_BLOCK", 8, 4, 4, 4, unorm, etc2},
    {Format::etc2_rgb8a1_srgb, "ETC2_R8G8B8A1_SRGB_BLOCK", 8, 4, 4, 4, srgb, etc2},
    {Format::etc2_rgba8_unorm, "ETC2_R8G8B8A8_UNORM_BLOCK", 16, 4, 4, 4, unorm, etc2},
    {Format::etc2_rgba8_srgb, "ETC2_R8G8B8A8_SRGB_BLOCK", 16, 4, 4, 4, srgb, etc2},
    {Format::eac_r11_unorm, "EAC_R11_UNORM_BLOCK", 8, 4, 4, 1, unorm, etc2},
    {Format::eac_r11_snorm, "EAC_R11_SNORM_BLOCK", 8, 4, 4, 1, snorm, etc2},
    {Format::eac_rg11_unorm, "EAC_R11G11_UNORM_BLOCK", 16, 4, 4, 2, unorm, etc2},
    {Format::eac_rg11_snorm, "EAC_R11G11_SNORM_BLOCK", 16, 4, 4, 2, snorm, etc2},
    {Format::astc_4x4_unorm, "ASTC_4x4_UNORM_BLOCK", 16, 4, 4, 4, unorm, astc},
    {Format::astc_4x4_srgb, "ASTC_4x4_SRGB_BLOCK", 16, 4, 4, 4, srgb, astc},
    {Format::astc_5x4_unorm, "ASTC_5x4_UNORM_BLOCK", 16, 5, 4, 4, unorm, astc},
    {Format::astc_5x4_srgb, "ASTC_5x4_SRGB_BLOCK", 16, 5, 4, 4, srgb, astc},
    {Format::astc_5x5_unorm, "ASTC_5x5_UNORM_BLOCK", 16, 5, 5, 4, unorm, astc},
    {Format::astc_5x5_srgb, "ASTC_5x5_SRGB_BLOCK", 16, 5, 5, 4, srgb, astc},
    {Format::astc_6x5_unorm, "ASTC_6x5_UNORM_BLOCK", 16, 6, 5, 4, unorm, astc},
    {Format::astc_6x5_srgb, "ASTC_6x5_SRGB_BLOCK", 16, 6, 5, 4, srgb, astc},
    {Format::astc_6x6_unorm, "ASTC_6x6_UNORM_BLOCK", 16, 6, 6, 4, unorm, astc},
    {Format::astc_6x6_srgb, "ASTC_6x6_SRGB_BLOCK", 16, 6, 6, 4, srgb, astc},
    {Format::astc_8x5_unorm, "ASTC_8x5_UNORM_BLOCK", 16, 8, 5, 4, unorm, astc},
    {Format::astc_8x5_srgb, "ASTC_8x5_SRGB_BLOCK", 16, 8, 5, 4, srgb, astc},
    {Format::astc_8x6_unorm, "ASTC_8x6_UNORM_BLOCK", 16, 8, 6, 4, unorm, astc},
    {Format::astc_8x6_srgb, "ASTC_8x6_SRGB_BLOCK", 16, 8, 6, 4, srgb, astc},
    {Format::astc_8x8_unorm, "ASTC_8x8_UNORM_BLOCK", 16, 8, 8, 4, unorm, astc},
    {Format::astc_8x8_srgb, "ASTC_8x8_SRGB_BLOCK", 16, 8, 8, 4, srgb, astc},
    {Format::astc_10x5_unorm, "ASTC_10x5_UNORM_BLOCK", 16, 10, 5, 4, unorm, astc},
    {Format::astc_10x5_srgb, "ASTC_10x5_SRGB_BLOCK", 16, 10, 5, 4, srgb, astc},
    {Format::astc_10x6_unorm, "ASTC_10x6_UNORM_BLOCK", 16, 10, 6, 4, unorm, astc},
    {Format::astc_10x6_srgb, "ASTC_10x6_SRGB_BLOCK", 16, 10, 6, 4, srgb, astc},
    {Format::astc_10x8_unorm, "ASTC_10x8_UNORM_BLOCK", 16, 10, 8, 4, unorm, astc},
    {Format::astc_10x8_srgb, "ASTC_10x8_SRGB_BLOCK", 16, 10, 8, 4, srgb, astc},
    {Format::astc_10x10_unorm, "ASTC_10x10_UNORM_BLOCK", 16, 10, 10, 4, unorm, astc},
    {Format::astc_10x10_srgb, "ASTC_10x10_SRGB_BLOCK", 16, 10, 10, 4, srgb, astc},
    {Format::astc_12x10_unorm, "ASTC_12x10_UNORM_BLOCK", 16, 12, 10, 4, unorm, astc},
    {Format::astc_12x10_srgb, "ASTC_12x10_SRGB_BLOCK", 16, 12, 10, 4, srgb, astc},
    {Format::astc_12x12_unorm, "ASTC_12x12_UNORM_BLOCK", 16, 12, 12, 4, unorm, astc},
    {Format::astc_12x12_srgb, "ASTC_12x12_SRGB_BLOCK", 16, 12, 12, 4, srgb, astc},
    {Format::pvrtc1_2bpp_unorm, "PVRTC1_2BPP_UNORM_BLOCK_IMG", 8, 8, 4, 4, unorm, pvrtc},
    {Format::pvrtc1_4bpp_unorm, "PVRTC1_4BPP_UNORM_BLOCK_IMG", 8, 4, 4, 4, unorm, pvrtc},
    {Format::pvrtc2_2bpp_unorm, "PVRTC2_2BPP_UNORM_BLOCK_IMG", 8, 8, 4, 4, unorm, pvrtc},
    {Format::pvrtc2_4bpp_unorm, "PVRTC2_4BPP_UNORM_BLOCK_IMG", 8, 4, 4, 4, unorm, pvrtc},
    {Format::pvrtc1_2bpp_srgb, "PVRTC1_2BPP_SRGB_BLOCK_IMG", 8, 8, 4, 4, srgb, pvrtc},
    {Format::pvrtc1_4bpp_srgb, "PVRTC1_4BPP_SRGB_BLOCK_IMG", 8, 4, 4, 4, srgb, pvrtc},
    {Format::pvrtc2_2bpp_srgb, "PVRTC2_2BPP_SRGB_BLOCK_IMG", 8, 8, 4, 4, srgb, pvrtc},
    {Format::pvrtc2_4bpp_srgb, "PVRTC2_4BPP_SRGB_BLOCK_IMG", 8, 4, 4, 4, srgb, pvrtc},
    {Format::astc_4x4_float, "ASTC_4x4_SFLOAT_BLOCK", 16, 4, 4, 4, sfloat, astc},
    {Format::astc_5x4_float, "ASTC_5x4_SFLOAT_BLOCK", 16, 5, 4, 4, sfloat, astc},
    {Format::astc_5x5_float, "ASTC_5x5_SFLOAT_BLOCK", 16, 5, 5, 4, sfloat, astc},
    {Format::astc_6x5_float, "ASTC_6x5_SFLOAT_BLOCK", 16, 6, 5, 4, sfloat, astc},
    {Format::astc_6x6_float, "ASTC_6x6_SFLOAT_BLOCK", 16, 6, 6, 4, sfloat, astc},
    {Format::astc_8x5_float, "ASTC_8x5_SFLOAT_BLOCK", 16, 8, 5, 4, sfloat, astc},
    {Format::astc_8x6_float, "ASTC_8x6_SFLOAT_BLOCK", 16, 8, 6, 4, sfloat, astc},
    {Format::astc_8x8_float, "ASTC_8x8_SFLOAT_BLOCK", 16, 8, 8, 4, sfloat, astc},
    {Format::astc_10x5_float, "ASTC_10x5_SFLOAT_BLOCK", 16, 10, 5, 4, sfloat, astc},
    {Format::astc_10x6_float, "ASTC_10x6_SFLOAT_BLOCK", 16, 10, 6, 4, sfloat, astc},
    {Format::astc_10x8_float, "ASTC_10x8_SFLOAT_BLOCK", 16, 10, 8, 4, sfloat, astc},
    {Format::astc_10x10_float, "ASTC_10x10_SFLOAT_BLOCK", 16, 10, 10, 4, sfloat, astc},
    {Format::astc_12x10_float, "ASTC_12x10_SFLOAT_BLOCK", 16, 12, 10, 4, sfloat, astc},
    {Format::astc_12x12_float, "ASTC_12x12_SFLOAT_BLOCK", 16, 12, 12, 4, sfloat, astc},
    {Format::a4r4g4b4_unorm, "A4R4G4B4_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::a4b4g4r4_unorm, "A4B4G4R4_UNORM_PACK16", 2, 1, 1, 4, unorm},
    {Format::a8_unorm, "A8_UNORM", 1, 1, 1, 1, unorm},
});
static_assert(std::ranges::is_sorted(table, {}, &FormatInfo::format));

constexpr FormatInfo undefined_info;

// The format whose name is `name` with `from` replaced by `to`.
std::optional<Format> sibling(std::string_view name, std::string_view from, std::string_view to) {
  const std::size_t at = name.find(from);
  if (at == std::string_view::npos) return std::nullopt;
  for (const FormatInfo& other : table) {
    if (other.name.size() == name.size() - from.size() + to.size() && other.name.starts_with(name.substr(0, at)) &&
        other.name.substr(at).starts_with(to) && other.name.ends_with(name.substr(at + from.size()))) {
      return other.format;
    }
  }
  return std::nullopt;
}

}  // namespace

const FormatInfo& format_info(Format format) {
  // This is asked dozens of times for each texture, so the formats of core Vulkan skip the search.
  static constexpr auto core_formats = [] {
    std::array<const FormatInfo*, 256> by_number{};
    by_number.fill(&undefined_info);
    for (const FormatInfo& info : table) {
      if (const auto number = static_cast<std::size_t>(info.format); number < by_number.size())
        by_number[number] = &info;
    }
    return by_number;
  }();
  if (const auto number = static_cast<std::size_t>(format); number < core_formats.size()) return *core_formats[number];
  const auto found = std::ranges::lower_bound(table, format, {}, &FormatInfo::format);
  return found != table.end() && found->format == format ? *found : undefined_info;
}

std::span<const FormatInfo> all_formats() { return table; }

std::optional<Format> as_srgb(Format format) {
  const FormatInfo& info = format_info(format);
  return info.numeric == srgb ? format : sibling(info.name, "_UNORM", "_SRGB");
}

Format as_linear(Format format) { return sibling(format_info(format).name, "_SRGB", "_UNORM").value_or(format); }

}  // namespace texstream
