#include "core/error.hpp"
#include "image/bit_layout.hpp"
#include "image/dds.hpp"

namespace texstream::image {
namespace {

using enum Format;

struct DxgiRow {
  std::uint32_t code;
  Format format;
  bool typeless = false;
};

// clang-format off
constexpr auto dxgi_rows = std::to_array<DxgiRow>({
    {1, rgba32_float, true}, {2, rgba32_float}, {3, rgba32_uint}, {4, rgba32_sint},
    {5, rgb32_float, true}, {6, rgb32_float}, {7, rgb32_uint}, {8, rgb32_sint},
    {9, rgba16_unorm, true}, {10, rgba16_float}, {11, rgba16_unorm}, {12, rgba16_uint}, {13, rgba16_snorm},
    {14, rgba16_sint},
    {15, rg32_float, true}, {16, rg32_float}, {17, rg32_uint}, {18, rg32_sint},
    {19, d32_float_s8_uint, true}, {20, d32_float_s8_uint}, {21, d32_float_s8_uint, true},
    {23, a2b10g10r10_unorm, true}, {24, a2b10g10r10_unorm}, {26, b10g11r11_ufloat},
    {27, rgba8_unorm, true}, {28, rgba8_unorm}, {29, rgba8_srgb}, {30, rgba8_uint}, {31, rgba8_snorm}, {32, rgba8_sint},
    {33, rg16_unorm, true}, {34, rg16_float}, {35, rg16_unorm}, {36, rg16_uint}, {37, rg16_snorm}, {38, rg16_sint},
    {39, r32_float, true}, {40, d32_float}, {41, r32_float}, {42, r32_uint}, {43, r32_sint},
    {48, rg8_unorm, true}, {49, rg8_unorm}, {50, rg8_uint}, {51, rg8_snorm}, {52, rg8_sint},
    {53, r16_unorm, true}, {54, r16_float}, {55, d16_unorm}, {56, r16_unorm}, {57, r16_uint}, {58, r16_snorm},
    {59, r16_sint},
    {60, r8_unorm, true}, {61, r8_unorm}, {62, r8_uint}, {63, r8_snorm}, {64, r8_sint}, {65, a8_unorm},
    {67, e5b9g9r9_ufloat},
    {70, bc1_rgba_unorm, true}, {71, bc1_rgba_unorm}, {72, bc1_rgba_srgb},
    {73, bc2_unorm, true}, {74, bc2_unorm}, {75, bc2_srgb},
    {76, bc3_unorm, true}, {77, bc3_unorm}, {78, bc3_srgb},
    {79, bc4_unorm, true}, {80, bc4_unorm}, {81, bc4_snorm},
    {82, bc5_unorm, true}, {83, bc5_unorm}, {84, bc5_snorm},
    {85, r5g6b5_unorm}, {86, a1r5g5b5_unorm},
    {87, bgra8_unorm}, {88, bgra8_unorm}, {90, bgra8_unorm, true}, {91, bgra8_srgb}, {92, bgra8_unorm, true},
    {93, bgra8_srgb},
    {94, bc6h_ufloat, true}, {95, bc6h_ufloat}, {96, bc6h_float},
    {97, bc7_unorm, true}, {98, bc7_unorm}, {99, bc7_srgb},
    {115, a4r4g4b4_unorm}, {191, r4g4b4a4_unorm},
});
// clang-format on

// Each ASTC block size has four codes: typeless, UNORM, sRGB and one that is unused.
std::optional<DxgiRow> find_dxgi(std::uint32_t code) {
  if (const std::uint32_t step = code - 133; step < 14 * 4 && step % 4 != 3) {
    const std::uint32_t offset = step / 4 * 2 + (step % 4 == 2 ? 1 : 0);
    return DxgiRow{code, Format{static_cast<std::uint32_t>(astc_4x4_unorm) + offset}, step % 4 == 0};
  }
  const auto row = std::ranges::find(dxgi_rows, code, &DxgiRow::code);
  return row == dxgi_rows.end() ? std::nullopt : std::optional(*row);
}

StoredFormat rgbg() { return from_pairs({{1, 3, 2, 0}, false}, "R8G8_B8G8_UNORM"); }
StoredFormat grgb() { return from_pairs({{0, 2, 3, 1}, false}, "G8R8_G8B8_UNORM"); }
StoredFormat yuy2() { return from_pairs({{0, 2, 1, 3}}, "YUY2"); }

StoredFormat one_bit() {
  const auto decode = [palette = Palette{0xFF000000, 0xFF0000FF}](Bytes stored, MutableBytes out) {
    static_cast<void>(look_up(palette, 0, 1, stored, out));  // Both values of a bit are in the palette.
  };
  return {rgba8_unorm, opaque, "R1_UNORM", decode, 1, 8};
}

StoredFormat luminance_format(const DdsPixelFormat& pixel) {
  const bool has_alpha = (pixel.flags & DdsPixelFormat::has_alpha) != 0;
  // Some writers count only the luminance bits, and some give masks that lie outside the texel.
  const std::uint32_t bits = has_alpha && pixel.alpha == 0xFF00 ? 16 : pixel.bits;
  BitLayout layout{bits / 8, {pixel.red, pixel.red, pixel.red, has_alpha ? pixel.alpha : 0}};
  if (!is_sound(layout) || pixel.red == 0) {
    if (bits != 8 && bits != 16) return {.name = concat(bits, "-bit luminance")};
    const std::uint64_t level = (std::uint64_t{1} << (has_alpha ? bits / 2 : bits)) - 1;
    layout.masks = {level, level, level, has_alpha ? level << (bits / 2) : 0};
  }
  StoredFormat stored = matched_or_expanded({layout.bytes, {layout.masks[0], layout.masks[3], 0, 0}});
  if (stored.decode || format_info(stored.format).channels > 2) return matched_or_expanded(layout);
  stored.swizzle = layout.masks[3] != 0 ? grey_alpha : grey;
  return stored;
}

// U and V are signed, L is not.
StoredFormat bump_luminance_format(const BitLayout& layout) {
  StoredFormat stored = expanded({layout.bytes, {layout.masks[0], layout.masks[1], 0, layout.masks[2]}, Numeric::snorm},
                                 concat(8 * layout.bytes, "-bit bump and luminance"));
  stored.swizzle = {Channel::r, Channel::g, Channel::a, Channel::one};
  return stored;
}

// DXT5 keeps alpha more exactly than colour, so tools for normal maps move an axis there. Most codes spell out what
// red, green, blue and alpha hold. Alpha still reads as it is stored, for shaders that fetch the axis from there.
std::optional<Swizzle> swizzle_of_code(std::uint32_t code) {
  using enum Channel;
  switch (code) {
    case four_cc("A2D5"):
    case four_cc("xGxR"): return Swizzle{a, g, zero, a};
    case four_cc("xGBR"): return Swizzle{a, g, b, a};
    case four_cc("RxBG"): return Swizzle{r, a, b, a};
    case four_cc("RBxG"): return Swizzle{r, a, g, a};
    case four_cc("xRBG"): return Swizzle{g, a, b, a};
    case four_cc("RGxB"): return Swizzle{r, g, a, a};
    default: return std::nullopt;
  }
}

// The code stands in place of the FourCC or, so that any reader can open the file, in place of the bit count.
std::optional<Swizzle> dxt5_swizzle(const DdsPixelFormat& pixel) {
  if (pixel.four_cc != four_cc("DXT5")) return swizzle_of_code(pixel.four_cc);
  if (const std::optional<Swizzle> swizzle = swizzle_of_code(pixel.bits)) return swizzle;
  return (pixel.flags & DdsPixelFormat::normal_map) != 0 ? swizzle_of_code(four_cc("A2D5")) : std::nullopt;
}

}  // namespace

StoredFormat dxgi_format(std::uint32_t code) {
  if (const std::optional<DxgiRow> row = find_dxgi(code)) {
    const bool lacks_alpha = code == 88 || code == 92 || code == 93;
    return {row->format, lacks_alpha ? opaque : Swizzle{}};
  }
  switch (code) {
    case 25:
      return expanded({4, {0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000}, Numeric::uint, Numeric::uint},
                      "A2B10G10R10_UINT_PACK32");
    case 44:
    case 45:
    case 46: return expanded({4, {0xFFFFFF, 0, 0, 0}}, "D24_UNORM_S8_UINT");
    case 66: return one_bit();
    case 68: return rgbg();
    case 69: return grgb();
    case 107: return yuy2();
    case 108: return from_pairs({{0, 2, 1, 3}, true, 2}, "Y210");
    case 109: return from_pairs({{0, 2, 1, 3}, true, 2}, "Y216");
    default: break;
  }
  constexpr std::array<std::string_view, 15> video{"AYUV", "Y410", "Y416", "NV12", "P010", "P016", "420_OPAQUE", "",
                                                   "",     "",     "NV11", "AI44", "IA44", "P8",   "A8P8"};
  return {.name = concat("DXGI format ", code, code - 100 < video.size() ? concat(" (", video[code - 100], ")") : "")};
}

bool dxgi_states_color_space(std::uint32_t code) {
  const std::optional<DxgiRow> row = find_dxgi(code);
  return row && !row->typeless && (as_srgb(row->format) || format_info(row->format).block_bytes > 2);
}

StoredFormat four_cc_format(const DdsPixelFormat& pixel) {
  const std::uint32_t code = pixel.four_cc;
  if (const std::optional<Swizzle> swizzle = dxt5_swizzle(pixel)) return {bc3_unorm, *swizzle};
  switch (code) {
    case four_cc("DXT1"): return {bc1_rgba_unorm};
    case four_cc("DXT2"):
    case four_cc("DXT3"): return {bc2_unorm};
    case four_cc("DXT4"):
    case four_cc("DXT5"):
    case four_cc("GXRB"):
    case four_cc("GRXB"): return {bc3_unorm};
    case four_cc("RXGB"): return {bc3_unorm, {Channel::a, Channel::g, Channel::b, Channel::one}};
    case four_cc("ATI1"):
    case four_cc("BC4U"): return {bc4_unorm};
    case four_cc("BC4S"): return {bc4_snorm};
    case four_cc("ATI2"):
    case four_cc("A2XY"):
    case four_cc("BC5U"): return {bc5_unorm};
    case four_cc("BC5S"): return {bc5_snorm};
    case four_cc("BC6H"): return {bc6h_ufloat};
    case four_cc("BC7L"):
    case four_cc({"BC7\0", 4}): return {bc7_unorm};
    case four_cc("ETC "):
    case four_cc("ETC1"):
    case four_cc("ETC2"): return {etc2_rgb8_unorm};
    case four_cc("PTC2"): return {pvrtc1_2bpp_unorm};
    case four_cc("PTC4"): return {pvrtc1_4bpp_unorm};
    case four_cc("RGBG"): return rgbg();
    case four_cc("GRGB"): return grgb();
    case four_cc("YUY2"): return yuy2();
    case four_cc("UYVY"): return from_pairs({{1, 3, 0, 2}}, "UYVY");
    // Numbers are those of D3DFORMAT.
    case 36: return {rgba16_unorm};
    case 110: return {rgba16_snorm};
    case 111: return {r16_float};
    case 112: return {rg16_float};
    case 113: return {rgba16_float};
    case 114: return {r32_float};
    case 115: return {rg32_float};
    case 116: return {rgba32_float};
    case 117: return {rg8_snorm, {}, "CxV8U8"};
    default: break;
  }
  const std::string_view letters = as_text(std::as_bytes(std::span(&code, 1)));
  const bool is_text = std::ranges::all_of(letters, [](char letter) { return letter >= ' ' && letter <= '~'; });
  return {.name = is_text ? concat("FourCC ", letters) : concat("D3DFORMAT ", code)};
}

StoredFormat masked_format(const DdsPixelFormat& pixel, bool trust_masks) {
  const auto has = [&](std::uint32_t flags) { return (pixel.flags & flags) != 0; };
  if (has(DdsPixelFormat::yuv)) return {.name = "YUV with bit masks"};
  if (pixel.bits % 8 != 0 || pixel.bits > 32) return {.name = concat(pixel.bits, " bits a texel")};
  if (has(DdsPixelFormat::luminance)) return luminance_format(pixel);

  const bool has_alpha = has(DdsPixelFormat::has_alpha | DdsPixelFormat::alpha_only | DdsPixelFormat::bump);
  BitLayout layout{pixel.bits / 8, {pixel.red, pixel.green, pixel.blue, has_alpha ? pixel.alpha : 0}};
  const bool is_alpha_only = has(DdsPixelFormat::alpha_only) && !has(DdsPixelFormat::rgb);
  if (pixel.bits == 8 && (is_alpha_only || layout.masks == Masks{0, 0, 0, 0xFF})) return {a8_unorm};
  if (!is_sound(layout)) return {.name = concat(pixel.bits, "-bit texels with unusable masks")};
  if (layout.masks == Masks{0xFFFFFFFF, 0, 0, 0}) return {r32_float};
  if (has(DdsPixelFormat::bump_luminance)) return bump_luminance_format(layout);
  if (has(DdsPixelFormat::bump)) {
    layout.color = Numeric::snorm;
    if (pixel.alpha != 0 && !has(DdsPixelFormat::has_alpha) && std::popcount(pixel.alpha) > 2)
      layout.alpha = Numeric::snorm;
  }
  if (pixel.green == 0xFFC00 && !trust_masks) std::swap(layout.masks[0], layout.masks[2]);
  return matched_or_expanded(layout);
}

StoredFormat palette_format(Palette palette, std::uint32_t bits) {
  if (bits != 8 && bits != 16) return {.name = concat(bits, "-bit palette")};
  const auto decode = [palette = std::move(palette), step = bits / 8](Bytes stored, MutableBytes out) {
    for (std::size_t x = 0; x < out.size() / 4; ++x) {
      store(out, 4 * x, palette[load<std::uint8_t>(stored, x * step)]);
      if (step == 2) out[4 * x + 3] = stored[2 * x + 1];
    }
  };
  return {rgba8_unorm, {}, bits == 8 ? "P8" : "A8P8", decode, bits / 8};
}

}  // namespace texstream::image
