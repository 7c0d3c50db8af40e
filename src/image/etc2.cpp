#include "image/etc2.hpp"

#include "image/block_texels.hpp"

namespace texstream::image::etc2 {
namespace {

using Rgb = std::array<int, 3>;
using Rgba = std::array<std::uint8_t, 4>;
/// Row by row.
using RgbaBlock = std::array<Rgba, 16>;
/// What each of the four texel indices stands for.
using Palette = std::array<Rgba, 4>;

/// A stored block of 64 bits, numbered as the specification does: bit 63 is the top bit of the first byte.
class Word {
 public:
  Word(Bytes level, std::size_t number) : bits_(load_big_endian<std::uint64_t>(level, 8 * number)) {}

  /// The bits from `high` down to `low`, both included.
  [[nodiscard]] int field(std::size_t high, std::size_t low) const {
    return static_cast<int>(bits_ >> low & ((1U << (high - low + 1)) - 1));
  }
  [[nodiscard]] int bit(std::size_t number) const { return field(number, number); }

  [[nodiscard]] std::size_t color_index(std::size_t texel) const {
    return static_cast<std::size_t>(bit(16 + transposed(texel)) << 1 | bit(transposed(texel)));
  }
  [[nodiscard]] int eac_modifier(std::size_t texel) const {
    const std::size_t low = 45 - 3 * transposed(texel);
    return eac_modifiers[static_cast<std::size_t>(field(51, 48))][static_cast<std::size_t>(field(low + 2, low))];
  }

 private:
  std::uint64_t bits_;
};

Rgb widened_color(Rgb color, int bits) {
  return {widened(color[0], bits), widened(color[1], bits), widened(color[2], bits)};
}

Rgba shifted(Rgb color, int amount) {
  return {clamp_to_byte(color[0] + amount), clamp_to_byte(color[1] + amount), clamp_to_byte(color[2] + amount), 255};
}

/// Paints each half of the block from its own palette. With `has_holes`, index 2 is transparent black.
RgbaBlock paint(Word word, std::array<Palette, 2> halves, bool has_holes) {
  if (has_holes) halves[0][2] = halves[1][2] = {};
  const bool is_split_by_rows = word.bit(32) != 0;
  RgbaBlock texels;
  for (std::size_t i = 0; i < 16; ++i) texels[i] = halves[is_split_by_rows ? i / 8 : i % 4 / 2][word.color_index(i)];
  return texels;
}

/// The individual and differential modes, which are those of ETC1.
RgbaBlock decode_halves(Word word, Rgb first, Rgb second, bool has_holes) {
  const auto palette = [&](Rgb base, int table) -> Palette {
    const std::array<int, 4>& modifiers = color_modifiers[static_cast<std::size_t>(table)];
    return {shifted(base, has_holes ? 0 : modifiers[2]), shifted(base, modifiers[3]), shifted(base, modifiers[1]),
            shifted(base, modifiers[0])};
  };
  return paint(word, {palette(first, word.field(39, 37)), palette(second, word.field(36, 34))}, has_holes);
}

int paint_distance(int index) { return std::array{3, 6, 11, 16, 23, 32, 41, 64}[static_cast<std::size_t>(index)]; }

RgbaBlock decode_t_mode(Word word, bool has_holes) {
  const Rgb first =
      widened_color({word.field(60, 59) << 2 | word.field(57, 56), word.field(55, 52), word.field(51, 48)}, 4);
  const Rgb second = widened_color({word.field(47, 44), word.field(43, 40), word.field(39, 36)}, 4);
  const int distance = paint_distance(word.field(35, 34) << 1 | word.bit(32));
  const Palette palette{shifted(first, 0), shifted(second, distance), shifted(second, 0), shifted(second, -distance)};
  return paint(word, {palette, palette}, has_holes);
}

RgbaBlock decode_h_mode(Word word, bool has_holes) {
  const Rgb first = widened_color(
      {word.field(62, 59), word.field(58, 56) << 1 | word.bit(52), word.bit(51) << 3 | word.field(49, 47)}, 4);
  const Rgb second = widened_color({word.field(46, 43), word.field(42, 39), word.field(38, 35)}, 4);
  // The order of the two colours stands for the lowest bit of the distance's index.
  const int distance = paint_distance(word.bit(34) << 2 | word.bit(32) << 1 | (first >= second ? 1 : 0));
  const Palette palette{shifted(first, distance), shifted(first, -distance), shifted(second, distance),
                        shifted(second, -distance)};
  return paint(word, {palette, palette}, has_holes);
}

RgbaBlock decode_planar(Word word) {
  const auto color = [](int red, int green, int blue) {
    return Rgb{widened(red, 6), widened(green, 7), widened(blue, 6)};
  };
  const Rgb origin = color(word.field(62, 57), word.bit(56) << 6 | word.field(54, 49),
                           word.bit(48) << 5 | word.field(44, 43) << 3 | word.field(41, 39));
  const Rgb right = color(word.field(38, 34) << 1 | word.bit(32), word.field(31, 25), word.field(24, 19));
  const Rgb below = color(word.field(18, 13), word.field(12, 6), word.field(5, 0));
  RgbaBlock texels;
  for (std::size_t i = 0; i < 16; ++i) {
    const auto x = static_cast<int>(i % 4);
    const auto y = static_cast<int>(i / 4);
    for (std::size_t c = 0; c < 3; ++c) {
      texels[i][c] = clamp_to_byte((x * (right[c] - origin[c]) + y * (below[c] - origin[c]) + 4 * origin[c] + 2) >> 2);
    }
    texels[i][3] = 255;
  }
  return texels;
}

/// The format with one bit of alpha has no individual mode, and uses that mode's bit to say that a block is opaque.
RgbaBlock decode_color(Word word, bool has_one_bit_alpha) {
  if (!has_one_bit_alpha && word.bit(33) == 0) {
    return decode_halves(word, widened_color({word.field(63, 60), word.field(55, 52), word.field(47, 44)}, 4),
                         widened_color({word.field(59, 56), word.field(51, 48), word.field(43, 40)}, 4), false);
  }
  const bool has_holes = word.bit(33) == 0;
  Rgb first{};
  Rgb second{};
  for (std::size_t c = 0; c < 3; ++c) {
    first[c] = word.field(63 - 8 * c, 59 - 8 * c);
    second[c] = first[c] + word.field(57 - 8 * c, 56 - 8 * c) - 4 * word.bit(58 - 8 * c);
  }
  // ETC2 gave its new modes the blocks in which a channel of the second colour overflows.
  const auto overflows = [&](std::size_t c) { return second[c] < 0 || second[c] > 31; };
  if (overflows(0)) return decode_t_mode(word, has_holes);
  if (overflows(1)) return decode_h_mode(word, has_holes);
  if (overflows(2)) return decode_planar(word);
  return decode_halves(word, widened_color(first, 5), widened_color(second, 5), has_holes);
}

RgbaBlock decode_color_and_alpha(Word alpha, Word color) {
  RgbaBlock texels = decode_color(color, false);
  for (std::size_t i = 0; i < 16; ++i) {
    texels[i][3] = clamp_to_byte(alpha.field(63, 56) + alpha.eac_modifier(i) * alpha.field(55, 52));
  }
  return texels;
}

/// One texel of an 11-bit channel, widened to 16 bits.
std::uint16_t decode_eac_texel(Word word, std::size_t texel, bool is_signed) {
  const int offset = word.eac_modifier(texel) * std::max(8 * word.field(55, 52), 1);
  if (!is_signed) {
    const int value = std::clamp(8 * word.field(63, 56) + 4 + offset, 0, 2047);
    return static_cast<std::uint16_t>(value << 5 | value >> 6);
  }
  const int base = std::max(word.field(62, 56) - 128 * word.bit(63), -127);
  const int value = std::clamp(8 * base + offset, -1023, 1023);
  const int magnitude = std::abs(value) << 5 | std::abs(value) >> 5;
  return static_cast<std::uint16_t>(value < 0 ? -magnitude : magnitude);
}

template <std::size_t ChannelCount>
void decode_eac_level(Extent region, Bytes from, MutableBytes to, bool is_signed) {
  write_block_texels(region, to, [&](std::size_t block) {
    std::array<std::array<std::uint16_t, ChannelCount>, 16> texels;
    for (std::size_t c = 0; c < ChannelCount; ++c) {
      const Word word(from, ChannelCount * block + c);
      for (std::size_t i = 0; i < 16; ++i) texels[i][c] = decode_eac_texel(word, i, is_signed);
    }
    return texels;
  });
}

void decode_level(const FormatInfo& format, Extent region, Bytes from, MutableBytes to) {
  if (format.channels == 1) return decode_eac_level<1>(region, from, to, format.numeric == Numeric::snorm);
  if (format.channels == 2) return decode_eac_level<2>(region, from, to, format.numeric == Numeric::snorm);
  write_block_texels(region, to, [&](std::size_t block) {
    if (format.block_bytes == 16) return decode_color_and_alpha(Word(from, 2 * block), Word(from, 2 * block + 1));
    return decode_color(Word(from, block), format.channels == 4);
  });
}

}  // namespace

Format decoded_format(Format format) {
  const FormatInfo& info = format_info(format);
  const bool is_signed = info.numeric == Numeric::snorm;
  if (info.channels == 1) return is_signed ? Format::r16_snorm : Format::r16_unorm;
  if (info.channels == 2) return is_signed ? Format::rg16_snorm : Format::rg16_unorm;
  return info.numeric == Numeric::srgb ? Format::rgba8_srgb : Format::rgba8_unorm;
}

LevelConverter converter(Format format) {
  return [format](Extent region, Bytes from, MutableBytes to) {
    decode_level(format_info(format), region, from, to);
    return Result<void>();
  };
}

}  // namespace texstream::image::etc2
