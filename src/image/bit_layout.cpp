#include "image/bit_layout.hpp"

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

}  // namespace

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

StoredFormat expanded(const BitLayout& layout, std::string name) {
  const FormatInfo& format = format_info(holding_format(layout));
  const auto decode = [layout, &format](Bytes stored, MutableBytes out) {
    in_batches(out.size() / format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
      unpack_bits(layout, stored.subspan(first * layout.bytes), texels);
      pack(format, texels, out.subspan(first * format.block_bytes));
    });
  };
  return {format.format, layout.masks[3] == 0 ? opaque : Swizzle{}, std::move(name), decode, layout.bytes};
}

}  // namespace texstream::image
