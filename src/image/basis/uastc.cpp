// Reads UASTC blocks, and turns them into texels and into ETC.
#include "image/basis/uastc.hpp"

#include "image/basis/uastc_patterns.hpp"

namespace texstream::image::basis {
namespace {

/// Reads the fields of a block from its lowest bit up.
class FieldReader {
 public:
  FieldReader(Bytes stored, std::uint32_t position)
      : low_(load<std::uint64_t>(stored, 0)), high_(load<std::uint64_t>(stored, 8)), position_(position) {}

  /// Takes up to 63 bits.
  std::uint64_t read(std::uint32_t bits) {
    const std::uint64_t rest =
        position_ >= 64 ? high_ >> position_ % 64 : low_ >> position_ | high_ << 1U << (63 - position_);
    position_ += bits;
    return rest & ((std::uint64_t{1} << bits) - 1);
  }

 private:
  std::uint64_t low_;
  std::uint64_t high_;
  std::uint32_t position_;
};

/// The mode of a block by its first 7 bits. The reserved mode is one past the last.
constexpr auto mode_by_code = [] {
  std::array<std::uint8_t, 128> modes{};
  modes.fill(uastc_modes.size());
  for (std::size_t mode = 0; mode < uastc_modes.size(); ++mode) {
    const UastcMode& each = uastc_modes[mode];
    for (std::size_t bits = each.code; bits < 128; bits += std::size_t{1} << each.code_bits)
      modes[bits] = to_byte(mode);
  }
  return modes;
}();

/// Three modes have no room for the second BC1 hint and for the ETC1 bias.
constexpr bool has_all_hints(std::size_t mode) { return mode < 10 || mode > 12; }
constexpr std::uint32_t etc1_hint_bits(std::size_t mode) { return has_all_hints(mode) ? 13 : 8; }

UastcBlock solid_block(Rgba8 color, std::uint32_t hints) { return {.endpoints = {color, color}, .hints = hints}; }

UastcBlock invalid_block() {
  // The hints ask for a differential ETC1 block of (31, 0, 31).
  return solid_block({255, 0, 255, 255}, 1U | 1U << 4U | 31U << 6U | 31U << 16U);
}

// All trits or quints come first, as plain numbers in base 3 or 5, and then the low bits of each value.
template <std::size_t Mode>
void read_endpoints(FieldReader& fields, UastcBlock& block) {
  constexpr UastcMode mode = uastc_modes[Mode];
  constexpr EndpointRange range = mode.range;
  std::array<std::uint32_t, mode.endpoint_values()> digits{};
  for (std::size_t first = 0; first < digits.size(); first += range.digits_per_group()) {
    const std::size_t count = std::min(range.digits_per_group(), digits.size() - first);
    auto group = static_cast<std::uint32_t>(fields.read(range.group_bits(count)));
    for (std::size_t i = 0; i < count; ++i, group /= range.radix) digits[first + i] = group % range.radix;
  }
  for (std::size_t subset = 0, i = 0; subset < mode.subsets; ++subset) {
    std::array<Rgba8, 2> ends{{{0, 0, 0, 255}, {0, 0, 0, 255}}};
    for (std::size_t c = 0; c < mode.channels; ++c) {
      for (Rgba8& end : ends) {
        const std::uint8_t code = to_byte(digits[i] << range.bits | fields.read(range.bits));
        block.endpoint_codes[i++] = code;
        end[c] = range.bits == 8 ? code : endpoint_values<range>[code];
      }
    }
    for (std::size_t e = 0; e < 2; ++e) {
      const Rgba8& end = ends[e];
      block.endpoints[2 * subset + e] = mode.channels == 2 ? Rgba8{end[0], end[0], end[0], end[1]} : end;
    }
  }
}

constexpr std::uint64_t with_zero_bit(std::uint64_t word, std::uint32_t position) {
  const std::uint64_t below = (std::uint64_t{1} << position) - 1;
  return (word & below) | (word & ~below) << 1U;
}

template <std::size_t Mode>
void read_weights(FieldReader& fields, UastcBlock& block) {
  constexpr UastcMode mode = uastc_modes[Mode];
  constexpr std::uint32_t bits = mode.weight_bits;
  if constexpr (bits == 5) {
    const std::uint64_t first = unpacked_eight(with_zero_bit(fields.read(39), 4), 5);
    block.weights[0] = std::bit_cast<Plane>(std::array{first, unpacked_eight(fields.read(40), 5)});
  } else if constexpr (mode.planes == 2) {
    // A texel's two weights follow each other.
    const Plane pairs =
        unpacked(with_zero_bit(with_zero_bit(fields.read(32 * bits - 2), bits - 1), 2 * bits - 1), 2 * bits);
    for (std::size_t i = 0; i < 16; ++i) {
      block.weights[0][i] = pairs[i] & ((1U << bits) - 1);
      block.weights[1][i] = pairs[i] >> bits;
    }
  } else {
    std::uint64_t word = with_zero_bit(fields.read(16 * bits - mode.subsets), bits - 1);
    for (std::size_t s = 1; s < mode.subsets; ++s)
      word = with_zero_bit(word, (block.pattern->anchors[s] + 1U) * bits - 1);
    block.weights[0] = unpacked(word, bits);
  }
}

template <std::size_t Mode>
UastcBlock unpack_mode(Bytes stored) {
  constexpr UastcMode mode = uastc_modes[Mode];
  FieldReader fields(stored, mode.code_bits);
  if constexpr (Mode == solid_mode) {
    const auto color = std::bit_cast<Rgba8>(static_cast<std::uint32_t>(fields.read(32)));
    return solid_block(color, static_cast<std::uint32_t>(fields.read(21)));
  } else {
    UastcBlock block{.mode = Mode};
    fields.read(has_all_hints(Mode) ? 2 : 1);  // The BC1 hints, which encode_bc1() does without.
    block.hints = static_cast<std::uint32_t>(fields.read(etc1_hint_bits(Mode) + (mode.channels == 3 ? 0 : 8)));
    if constexpr (mode.subsets > 1) {
      constexpr std::span<const UastcPattern> patterns = patterns_of(mode);
      const std::uint64_t pattern = fields.read(mode.subsets == 3 ? 4 : 5);
      if (pattern < patterns.size()) block.pattern = &patterns[pattern];
    }
    if constexpr (mode.planes == 2 && mode.channels != 2) block.second_plane_channel = to_byte(fields.read(2));
    if (mode.subsets > 1 && block.pattern == &whole_block) {
      block = invalid_block();
    } else {
      read_endpoints<Mode>(fields, block);
      read_weights<Mode>(fields, block);
    }
    return block;
  }
}

/// Multiplying by this repeats the bits of a weight until there are ten.
constexpr std::uint16_t weight_repeater(std::size_t bits) {
  return std::array<std::uint16_t, 6>{0, 1023, 341, 146, 68, 33}[bits];
}

/// How far a weight lies from the low endpoint to the high one.
constexpr std::uint16_t weight_in_64ths(std::uint8_t weight, std::uint16_t repeater) {
  const auto repeated = static_cast<std::int16_t>(static_cast<std::uint16_t>(weight * repeater) >> 4U);
  return static_cast<std::uint16_t>(repeated + (repeated > 32 ? 1 : 0));
}

HalfBlock solid_etc1_block(std::uint32_t hints) {
  const bool differential = (hints & 1U) != 0;
  const std::uint8_t table = to_byte(hints >> 1U & 7U);
  const auto channel = [&](std::uint32_t c) {
    return static_cast<int>(hints >> (6 + 5 * c) & (differential ? 31U : 15U));
  };
  const std::array color{channel(0), channel(1), channel(2)};
  // The hint counts from the darkest value, and ETC1 stores a sign and a size.
  constexpr std::array<std::uint32_t, 4> indices{0xFFFFFFFF, 0x0000FFFF, 0, 0xFFFF0000};
  return etc1_block({false, differential, {table, table}}, {color, color}, indices[hints >> 4U & 3U]);
}

}  // namespace

UastcBlock unpack_uastc(Bytes stored) {
  const std::size_t mode = mode_by_code[load<std::uint8_t>(stored, 0) % 128];
  if (mode == uastc_modes.size()) return invalid_block();
  return with_mode(mode, [stored]<std::size_t Mode>() { return unpack_mode<Mode>(stored); });
}

Plane decode_channel(const UastcBlock& block, std::size_t channel) {
  const UastcMode& mode = uastc_modes[block.mode];
  const Plane& weights = block.weights[mode.planes == 2 && channel == block.second_plane_channel ? 1 : 0];
  const Plane& subset_of = block.pattern->subset_of;
  std::array<std::uint8_t, 6> ends;
  for (std::size_t e = 0; e < 6; ++e) ends[e] = block.endpoints[e][channel];
  const std::uint16_t repeater = weight_repeater(mode.weight_bits);
  Plane values;
  for (std::size_t i = 0; i < 16; ++i) {
    const std::uint8_t second = subset_of[i] == 1 ? 0xFF : 0;
    const std::uint8_t third = subset_of[i] == 2 ? 0xFF : 0;
    const std::uint8_t low = to_byte(ends[0] ^ ((ends[0] ^ ends[2]) & second) ^ ((ends[0] ^ ends[4]) & third));
    const std::uint8_t high = to_byte(ends[1] ^ ((ends[1] ^ ends[3]) & second) ^ ((ends[1] ^ ends[5]) & third));
    const std::uint16_t weight = weight_in_64ths(weights[i], repeater);
    // ASTC blends endpoints that are widened to 16 bits, and keeps the top byte. This gives the same without leaving
    // 16 bits.
    const auto sum = static_cast<std::uint16_t>(low * 64 + (high - low) * weight);
    values[i] = to_byte(static_cast<std::uint16_t>(sum + (static_cast<std::uint16_t>(sum + 32) >> 8U)) >> 6U);
  }
  return values;
}

ColorPlanes decode_color(const UastcBlock& block) {
  return {decode_channel(block, 0), decode_channel(block, 1), decode_channel(block, 2)};
}

HalfBlock to_etc1(const UastcBlock& block) {
  const std::uint32_t hints = block.hints;
  if (block.mode == solid_mode) return solid_etc1_block(hints);
  const Etc1Layout layout{(hints & 1U) != 0, (hints & 2U) != 0, {to_byte(hints >> 2U & 7U), to_byte(hints >> 5U & 7U)}};
  return encode_etc1(decode_color(block), layout,
                     has_all_hints(block.mode) ? std::optional(static_cast<int>(hints >> 8U & 31U)) : std::nullopt);
}

HalfBlock to_eac_alpha(const UastcBlock& block) {
  if (block.mode == solid_mode || uastc_modes[block.mode].channels == 3) return flat_eac_block(block.endpoints[0][3]);
  const std::uint32_t hints = block.hints >> etc1_hint_bits(block.mode);
  const EacScale scale{to_byte(hints & 15U), to_byte(hints >> 4U)};
  return encode_eac(decode_channel(block, 3), scale.multiplier != 0 ? std::optional(scale) : std::nullopt);
}

}  // namespace texstream::image::basis
