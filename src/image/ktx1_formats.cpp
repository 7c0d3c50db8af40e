// OpenGL's names for formats, by number: the library's core knows no graphics API.
#include <charconv>

#include "core/error.hpp"
#include "image/bit_layout.hpp"
#include "image/ktx.hpp"

namespace texstream::image {
namespace {

using enum Format;

constexpr bool is_between(std::uint32_t code, std::uint32_t first, std::uint32_t last) {
  return code >= first && code <= last;
}

std::optional<StoredFormat> compressed_format(std::uint32_t code) {
  const auto from = [](Format first, std::uint32_t steps) {
    return StoredFormat{Format{static_cast<std::uint32_t>(first) + steps}};
  };
  if (is_between(code, 0x83F0, 0x83F3)) return from(bc1_rgb_unorm, 2 * (code - 0x83F0));
  if (is_between(code, 0x8C4C, 0x8C4F)) return from(bc1_rgb_srgb, 2 * (code - 0x8C4C));
  if (is_between(code, 0x8DBB, 0x8DBE)) return from(bc4_unorm, code - 0x8DBB);
  if (is_between(code, 0x9270, 0x9273)) return from(eac_r11_unorm, code - 0x9270);
  if (is_between(code, 0x9274, 0x9279)) return from(etc2_rgb8_unorm, code - 0x9274);
  if (is_between(code, 0x93B0, 0x93BD)) return from(astc_4x4_unorm, 2 * (code - 0x93B0));
  if (is_between(code, 0x93D0, 0x93DD)) return from(astc_4x4_srgb, 2 * (code - 0x93D0));
  if (is_between(code, 0x93C0, 0x93E9)) return StoredFormat{.name = "ASTC with 3D blocks"};
  if (is_between(code, 0x8C00, 0x8C03)) return from(pvrtc1_2bpp_unorm, 1 - code % 2);
  if (is_between(code, 0x8A54, 0x8A57)) return from(pvrtc1_2bpp_srgb, code % 2);
  if (is_between(code, 0x9137, 0x9138)) return from(pvrtc2_2bpp_unorm, code - 0x9137);
  if (is_between(code, 0x93F0, 0x93F1)) return from(pvrtc2_2bpp_srgb, code - 0x93F0);
  if (is_between(code, 0x8C70, 0x8C73)) {  // LATC
    return StoredFormat{from(bc4_unorm, code - 0x8C70).format, code < 0x8C72 ? grey : grey_alpha};
  }
  switch (code) {
    case 0x8E8C: return StoredFormat{bc7_unorm};
    case 0x8E8D: return StoredFormat{bc7_srgb};
    case 0x8E8E: return StoredFormat{bc6h_float};
    case 0x8E8F: return StoredFormat{bc6h_ufloat};
    case 0x8D64: return StoredFormat{etc2_rgb8_unorm};  // ETC1
    case 0x88EE: return StoredFormat{etc2_rgb8_srgb};
    case 0x87F9: return StoredFormat{bc4_unorm};  // 3Dc
    case 0x87FA: return StoredFormat{bc5_unorm};
    case 0x8C92:
    case 0x8C93:
    case 0x87EE: return StoredFormat{.name = "ATC"};
    default: return std::nullopt;
  }
}

/// What glFormat says.
struct Components {
  std::uint32_t count;
  Swizzle swizzle = {};
  bool integer = false;
};

std::optional<Components> components_of(std::uint32_t format) {
  switch (format) {
    case 0x1901: return Components{1, {}, true};  // STENCIL_INDEX
    case 0x1902:                                  // DEPTH_COMPONENT
    case 0x1903: return Components{1};            // RED
    case 0x1906: return Components{1, alpha_only};
    case 0x1909: return Components{1, grey};
    case 0x190A: return Components{2, grey_alpha};
    case 0x8227: return Components{2};
    case 0x1907:
    case 0x8C40: return Components{3};
    case 0x1908:
    case 0x8C42: return Components{4};
    case 0x80E0: return Components{3, bgra};
    case 0x80E1: return Components{4, bgra};
    case 0x8D94: return Components{1, {}, true};
    case 0x8228: return Components{2, {}, true};
    case 0x8D98: return Components{3, {}, true};
    case 0x8D99: return Components{4, {}, true};
    case 0x8D9A: return Components{3, bgra, true};
    case 0x8D9B: return Components{4, bgra, true};
    default: return std::nullopt;
  }
}

bool is_luminance(std::uint32_t internal) {
  return is_between(internal, 0x803F, 0x8048) || is_between(internal, 0x1909, 0x190A) ||
         is_between(internal, 0x8C44, 0x8C47);
}
bool is_intensity(std::uint32_t internal) { return is_between(internal, 0x8049, 0x804D); }
bool is_srgb(std::uint32_t internal) {
  return is_between(internal, 0x8C40, 0x8C47) || is_between(internal, 0x8FBD, 0x8FBE);
}

/// A format, and the size of the numbers whose bytes a big-endian file reverses.
struct Words {
  StoredFormat stored;
  std::uint32_t word_bytes;
};

std::optional<Words> array_format(const GlFormat& gl, Components components) {
  std::uint32_t width = gl.type == 0x1406 ? 4 : 2;
  Numeric numeric = Numeric::sfloat;
  if (is_between(gl.type, 0x1400, 0x1405)) {  // BYTE to UNSIGNED_INT
    width = 1U << ((gl.type - 0x1400) / 2);
    constexpr std::array kinds{Numeric::snorm, Numeric::unorm, Numeric::sint, Numeric::uint};
    numeric = kinds[gl.type % 2 + (components.integer ? 2 : 0)];
  } else if (gl.type != 0x1406 && gl.type != 0x140B && gl.type != 0x8D61) {
    return std::nullopt;
  }
  if (width == 4 && numeric == Numeric::unorm && components.count == 1) {
    return Words{expanded({4, {0xFFFFFFFF, 0, 0, 0}}, "R32_UNORM"), 4};
  }
  if (is_luminance(gl.internal_format) && components.count <= 2)
    components.swizzle = components.count == 1 ? grey : grey_alpha;
  if (is_intensity(gl.internal_format)) components.swizzle = {Channel::r, Channel::r, Channel::r, Channel::r};
  for (const FormatInfo& format : all_formats()) {
    if (format.channels == components.count && format.block_bytes == components.count * width &&
        format.numeric == numeric && is_plain(format)) {
      return Words{{format.format, components.swizzle}, width};
    }
  }
  return std::nullopt;
}

std::optional<Words> packed_format(std::uint32_t type, const Components& components) {
  struct Packing {
    std::uint32_t type, bytes;
    Masks masks;
  };
  constexpr auto packings = std::to_array<Packing>({
      {0x8032, 1, {0xE0, 0x1C, 0x03, 0}},
      {0x8362, 1, {0x07, 0x38, 0xC0, 0}},
      {0x8363, 2, {0xF800, 0x07E0, 0x001F, 0}},
      {0x8364, 2, {0x001F, 0x07E0, 0xF800, 0}},
      {0x8033, 2, {0xF000, 0x0F00, 0x00F0, 0x000F}},
      {0x8365, 2, {0x000F, 0x00F0, 0x0F00, 0xF000}},
      {0x8034, 2, {0xF800, 0x07C0, 0x003E, 0x0001}},
      {0x8366, 2, {0x001F, 0x03E0, 0x7C00, 0x8000}},
      {0x8035, 4, {0xFF000000, 0xFF0000, 0xFF00, 0xFF}},
      {0x8367, 4, {0xFF, 0xFF00, 0xFF0000, 0xFF000000}},
      {0x8036, 4, {0xFFC00000, 0x3FF000, 0xFFC, 0x3}},
      {0x8368, 4, {0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000}},
  });
  const auto packing = std::ranges::find(packings, type, &Packing::type);
  if (packing == packings.end()) return std::nullopt;
  const Numeric numeric = components.integer ? Numeric::uint : Numeric::unorm;
  BitLayout layout{packing->bytes, packing->masks, numeric, numeric};
  if (components.swizzle == bgra) std::swap(layout.masks[0], layout.masks[2]);
  if (components.count < 4) layout.masks[3] = 0;
  return Words{matched_or_expanded(layout), packing->bytes};
}

std::optional<Words> uncompressed_format(const GlFormat& gl) {
  switch (gl.type) {
    case 0x8C3B: return Words{{b10g11r11_ufloat}, 4};
    case 0x8C3E: return Words{{e5b9g9r9_ufloat}, 4};
    case 0x84FA: return Words{{d24_unorm_s8_uint}, 4};
    case 0x8DAD: return Words{{d32_float_s8_uint}, 4};
    default: break;
  }
  const std::optional<Components> components = components_of(gl.format);
  if (!components) return std::nullopt;
  std::optional<Words> words = array_format(gl, *components);
  return words ? words : packed_format(gl.type, *components);
}

StoredFormat byte_swapped(StoredFormat stored, std::uint32_t word_bytes) {
  if (!stored.decode) stored.group_bytes = format_info(stored.format).block_bytes;
  stored.decode = [word_bytes, then = std::move(stored.decode)](Bytes in, MutableBytes out) {
    std::vector<std::byte> row(then ? in.size() : 0);
    const MutableBytes swapped = then ? MutableBytes(row) : out;
    for (std::size_t i = 0; i < in.size(); ++i) swapped[i] = in[i ^ (word_bytes - 1)];
    if (then) then(swapped, out);
  };
  return stored;
}

std::string hexadecimal(std::uint32_t code) {
  std::array<char, 8> digits{};
  return "0x" + std::string(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), code, 16).ptr);
}

}  // namespace

StoredFormat gl_format(const GlFormat& gl, bool big_endian) {
  if (std::optional<StoredFormat> stored = compressed_format(gl.internal_format)) return *std::move(stored);
  std::optional<Words> words = uncompressed_format(gl);
  if (!words) {
    return {.name = concat("OpenGL internal format ", hexadecimal(gl.internal_format), " (format ",
                           hexadecimal(gl.format), ", type ", hexadecimal(gl.type), ")")};
  }
  StoredFormat& stored = words->stored;
  if (is_srgb(gl.internal_format)) stored.format = as_srgb(stored.format).value_or(stored.format);
  return big_endian && words->word_bytes > 1 ? byte_swapped(std::move(stored), words->word_bytes) : std::move(stored);
}

bool states_color_space(const GlFormat& gl) {
  const std::uint32_t internal = gl.internal_format;
  const bool is_unsized = internal <= 4 || is_between(internal, 0x1906, 0x190A) || internal == 0x80E1;
  const bool is_etc1 = internal == 0x8D64;
  return is_srgb(internal) || !(is_unsized || is_etc1 || is_luminance(internal) || is_intensity(internal));
}

}  // namespace texstream::image
