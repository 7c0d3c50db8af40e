#include "image/bit_layout.hpp"

#include "core/error.hpp"

namespace texstream::image {
namespace {

struct Field {
  Field(std::uint64_t field_mask, Numeric field_numeric)
      : mask(field_mask),
        shift(mask == 0 ? 0 : std::countr_zero(mask)),
        greatest(static_cast<std::int64_t>(mask >> shift)),
        numeric(field_numeric) {}

  [[nodiscard]] float value(std::uint64_t word) const {
    auto bits = static_cast<std::int64_t>((word & mask) >> shift);
    const std::int64_t greatest_signed = std::max<std::int64_t>(greatest / 2, 1);
    if ((numeric == Numeric::snorm || numeric == Numeric::sint) && bits > greatest_signed) bits -= greatest + 1;
    if (numeric == Numeric::unorm) return static_cast<float>(bits) / static_cast<float>(greatest);
    if (numeric == Numeric::snorm)
      return std::max(static_cast<float>(bits) / static_cast<float>(greatest_signed), -1.F);
    return static_cast<float>(bits);
  }

  std::uint64_t mask;
  int shift;
  std::int64_t greatest;
  Numeric numeric;
};

Format holding_format(const BitLayout& layout) {
  int widest = 0;
  for (const std::uint64_t mask : layout.masks) widest = std::max(widest, std::popcount(mask));
  if (layout.color != Numeric::unorm || layout.alpha != Numeric::unorm) {
    return widest <= 10 ? Format::rgba16_float : Format::rgba32_float;
  }
  if (widest <= 8) return Format::rgba8_unorm;
  return widest <= 16 ? Format::rgba16_unorm : Format::rgba32_float;
}

using ByteOffsets = std::array<std::optional<std::size_t>, 4>;

// Where each channel is a whole byte, as in most pictures, no arithmetic is needed.
std::optional<ByteOffsets> byte_offsets(const BitLayout& layout) {
  if (layout.color != Numeric::unorm || layout.alpha != Numeric::unorm) return std::nullopt;
  ByteOffsets offsets;
  for (std::size_t c = 0; c < 4; ++c) {
    if (layout.masks[c] == 0) continue;
    const auto shift = static_cast<std::size_t>(std::countr_zero(layout.masks[c]));
    if (shift % 8 != 0 || layout.masks[c] >> shift != 0xFF) return std::nullopt;
    offsets[c] = shift / 8;
  }
  return offsets;
}

RowDecoder expanding_decoder(const BitLayout& layout, const FormatInfo& format) {
  if (const std::optional<ByteOffsets> offsets = byte_offsets(layout)) {
    return [offsets = *offsets, step = layout.bytes](Bytes stored, MutableBytes out) {
      for (std::size_t c = 0; c < 4; ++c) {
        const std::byte absent{static_cast<std::uint8_t>(c == 3 ? 0xFF : 0)};
        for (std::size_t i = 0; i < out.size() / 4; ++i)
          out[4 * i + c] = offsets[c] ? stored[i * step + *offsets[c]] : absent;
      }
    };
  }
  return [layout, &format](Bytes stored, MutableBytes out) {
    in_batches(out.size() / format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
      unpack_bits(layout, stored.subspan(first * layout.bytes), texels);
      pack(format, texels, out.subspan(first * format.block_bytes));
    });
  };
}

std::optional<BitLayout> layout_of_any(const FormatInfo& format) {
  if (format.aspect != Aspect::color || (format.numeric != Numeric::unorm && format.numeric != Numeric::snorm)) {
    return std::nullopt;
  }
  if (!is_plain(format)) return bit_layout_of(format.format);
  BitLayout layout{format.block_bytes, {}, format.numeric, format.channels == 4 ? format.numeric : Numeric::unorm};
  const std::uint32_t bits = 8 * format.block_bytes / format.channels;
  for (std::uint32_t c = 0; c < format.channels; ++c) layout.masks[c] = ((std::uint64_t{1} << bits) - 1) << (c * bits);
  return layout;
}

}  // namespace

std::optional<BitLayout> bit_layout_of(Format format) {
  using enum Format;
  switch (format) {
    case r4g4b4a4_unorm: return BitLayout{2, {0xF000, 0x0F00, 0x00F0, 0x000F}};
    case b4g4r4a4_unorm: return BitLayout{2, {0x00F0, 0x0F00, 0xF000, 0x000F}};
    case a4r4g4b4_unorm: return BitLayout{2, {0x0F00, 0x00F0, 0x000F, 0xF000}};
    case a4b4g4r4_unorm: return BitLayout{2, {0x000F, 0x00F0, 0x0F00, 0xF000}};
    case r5g6b5_unorm: return BitLayout{2, {0xF800, 0x07E0, 0x001F, 0}};
    case b5g6r5_unorm: return BitLayout{2, {0x001F, 0x07E0, 0xF800, 0}};
    case r5g5b5a1_unorm: return BitLayout{2, {0xF800, 0x07C0, 0x003E, 0x0001}};
    case b5g5r5a1_unorm: return BitLayout{2, {0x003E, 0x07C0, 0xF800, 0x0001}};
    case a1r5g5b5_unorm: return BitLayout{2, {0x7C00, 0x03E0, 0x001F, 0x8000}};
    case bgr8_unorm:
    case bgr8_srgb: return BitLayout{3, {0xFF0000, 0xFF00, 0xFF, 0}};
    case bgra8_unorm:
    case bgra8_srgb: return BitLayout{4, {0xFF0000, 0xFF00, 0xFF, 0xFF000000}};
    case a2r10g10b10_unorm: return BitLayout{4, {0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000}};
    case a2b10g10r10_unorm: return BitLayout{4, {0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000}};
    case d24_unorm_s8_uint: return BitLayout{4, {0xFFFFFF00, 0, 0, 0}};
    default: return std::nullopt;
  }
}

void unpack_bits(const BitLayout& layout, Bytes stored, std::span<Texel> texels) {
  const std::array<Field, 4> fields{{{layout.masks[0], layout.color},
                                     {layout.masks[1], layout.color},
                                     {layout.masks[2], layout.color},
                                     {layout.masks[3], layout.alpha}}};
  for (std::size_t i = 0; i < texels.size(); ++i) {
    std::uint64_t word = 0;
    std::memcpy(&word, stored.data() + i * layout.bytes, layout.bytes);
    texels[i] = {0, 0, 0, 1};
    for (std::size_t c = 0; c < 4; ++c) {
      if (fields[c].mask != 0) texels[i][c] = fields[c].value(word);
    }
  }
}

bool is_sound(const BitLayout& layout) {
  const auto is_one_field = [&](std::uint64_t mask) {
    return mask == 0 || (static_cast<std::uint32_t>(std::bit_width(mask)) <= 8 * layout.bytes &&
                         std::popcount(mask) <= 32 && std::has_single_bit((mask >> std::countr_zero(mask)) + 1));
  };
  return layout.bytes >= 1 && layout.bytes <= 8 && layout.masks != Masks{} &&
         std::ranges::all_of(layout.masks, is_one_field);
}

StoredFormat expanded(const BitLayout& layout, std::string name) {
  const FormatInfo& format = format_info(holding_format(layout));
  return {format.format, layout.masks[3] == 0 ? opaque : Swizzle{}, std::move(name), expanding_decoder(layout, format),
          layout.bytes};
}

StoredFormat matched_or_expanded(const BitLayout& layout) {
  for (const FormatInfo& format : all_formats()) {
    if (format.block_bytes != layout.bytes) continue;
    const std::optional<BitLayout> known = layout_of_any(format);
    if (!known || known->color != layout.color ||
        !std::equal(layout.masks.begin(), layout.masks.end() - 1, known->masks.begin())) {
      continue;
    }
    if (layout.masks[3] == 0) return {format.format, known->masks[3] == 0 ? Swizzle{} : opaque};
    if (layout.masks[3] == known->masks[3] && layout.alpha == known->alpha) return {format.format};
  }
  const auto bits = [&](std::size_t c) { return std::popcount(layout.masks[c]); };
  return expanded(layout,
                  concat(8 * layout.bytes, "-bit masks R", bits(0), " G", bits(1), " B", bits(2), " A", bits(3)));
}

}  // namespace texstream::image
