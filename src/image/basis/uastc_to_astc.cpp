// Every UASTC block is an ASTC block whose fields lie elsewhere.
#include "image/basis/uastc.hpp"

namespace texstream::image::basis {
namespace {

constexpr std::uint32_t bits_of(std::uint32_t word, std::uint32_t first, std::uint32_t count) {
  return word >> first & ((1U << count) - 1);
}

/// The five trits that 8 bits of an ASTC integer sequence stand for, as a number in base 3.
constexpr std::uint32_t decoded_trits(std::uint32_t code) {
  std::uint32_t rest = bits_of(code, 0, 5);
  std::uint32_t last_two =
      bits_of(code, 5, 2) == 3 ? 6 + bits_of(code, 7, 1) : 3 * bits_of(code, 7, 1) + bits_of(code, 5, 2);
  if (bits_of(code, 2, 3) == 7) {
    rest = bits_of(code, 5, 3) << 2U | bits_of(code, 0, 2);
    last_two = 8;
  }
  const std::uint32_t low = bits_of(rest, 0, 2);
  const std::uint32_t middle = bits_of(rest, 2, 2);
  const std::uint32_t top = bits_of(rest, 4, 1);
  if (low == 3) return 27 * last_two + 18 + 3 * top + std::min(middle, 2U);
  return 27 * last_two + (middle == 3 ? 24 : 9 * top + 3 * middle) + low;
}

/// The three quints that 7 bits stand for, as a number in base 5.
constexpr std::uint32_t decoded_quints(std::uint32_t code) {
  std::uint32_t rest = bits_of(code, 0, 5);
  std::uint32_t last = bits_of(code, 5, 2);
  if (bits_of(code, 1, 2) == 3) {
    if (last == 0) return 25 * (code % 2 == 1 ? 4 : bits_of(code, 3, 2)) + 24;
    rest = (rest & 0b11001U) | (last ^ 3U) << 1U;
    last = 4;
  }
  return 25 * last + (rest % 8 == 5 ? 20 + rest / 8 : 5 * (rest / 8) + rest % 8);
}

/// The inverse of those two. Where several codes mean the same, this has the least, whose last bits a short group may
/// leave out.
template <std::uint32_t Radix>
constexpr auto digit_group_codes = [] {
  std::array<std::uint8_t, 243> codes{};
  for (std::uint32_t code = Radix == 3 ? 256 : 128; code-- > 0;) {
    codes[Radix == 3 ? decoded_trits(code) : decoded_quints(code)] = to_byte(code);
  }
  return codes;
}();

// In an integer sequence, each value's low bits are followed by its share of the code for its group's digits.
template <EndpointRange Range, std::size_t Count>
void append_integer_sequence(BlockBuilder& builder, const std::array<std::uint8_t, Count>& codes) {
  for (std::size_t first = 0; first < Count; first += Range.digits_per_group()) {
    const std::size_t count = std::min(Range.digits_per_group(), Count - first);
    std::uint32_t group = 0;
    if constexpr (Range.radix != 1) {
      for (std::size_t i = count; i-- > 0;) group = group * Range.radix + (codes[first + i] >> Range.bits);
      group = digit_group_codes<Range.radix>[group];
    }
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t share = Range.group_bits(i + 1) - Range.group_bits(i);
      builder.append(bits_of(codes[first + i], 0, Range.bits) | bits_of(group, Range.group_bits(i), share)
                                                                    << Range.bits,
                     Range.bits + share);
    }
  }
}

constexpr std::uint64_t reversed_word(std::uint64_t word) {
  word = (word & 0x5555555555555555U) << 1U | (word >> 1U & 0x5555555555555555U);
  word = (word & 0x3333333333333333U) << 2U | (word >> 2U & 0x3333333333333333U);
  return swapped_bytes((word & 0x0F0F0F0F0F0F0F0FU) << 4U | (word >> 4U & 0x0F0F0F0F0F0F0F0FU));
}

void append_astc_header(BlockBuilder& builder, const UastcMode& mode, const UastcPattern& pattern) {
  // The block modes of a 4x4 grid of weights, by their bits.
  constexpr std::array<std::uint32_t, 6> block_modes{0, 65, 66, 83, 578, 595};
  builder.append(block_modes[mode.weight_bits] | (mode.planes - 1U) << 10U, 11);
  builder.append(mode.subsets - 1U, 2);
  // The two zeros after the seed say that all subsets share an endpoint mode.
  if (mode.subsets > 1) builder.append(pattern.astc_seed, 12);
  // Endpoint modes 4, 8 and 12 hold 2, 3 and 4 channels directly.
  builder.append(4 * std::uint64_t{mode.channels} - 4, 4);
}

StoredBlock void_extent_block(Rgba8 color) {
  BlockBuilder builder;
  builder.append(0xFFFFFFFFFFFFFDFC, 64);
  for (const std::uint8_t value : color) builder.append(value * std::uint64_t{257}, 16);
  return builder.block();
}

template <std::size_t Mode>
StoredBlock mode_to_astc(const UastcBlock& block) {
  constexpr UastcMode mode = uastc_modes[Mode];
  constexpr std::uint32_t texel_bits = mode.weight_bits * mode.planes;
  Plane weights = block.weights[0];
  if constexpr (mode.planes == 2) {
    for (std::size_t i = 0; i < 16; ++i) weights[i] = to_byte(weights[i] | block.weights[1][i] << mode.weight_bits);
  }

  // ASTC takes a first endpoint that is brighter than the second as a sign of blue contraction, so those change places.
  std::array<std::uint8_t, mode.endpoint_values()> codes;
  for (std::size_t subset = 0; subset < mode.subsets; ++subset) {
    const auto brightness = [](Rgba8 color) { return color[0] + color[1] + color[2]; };
    const bool swaps =
        mode.channels != 2 && brightness(block.endpoints[2 * subset]) > brightness(block.endpoints[2 * subset + 1]);
    for (std::size_t i = 0; i < 2 * std::size_t{mode.channels}; ++i) {
      const std::size_t at = 2 * subset * mode.channels + i;
      codes[at] = block.endpoint_codes[at ^ static_cast<std::size_t>(swaps)];
    }
    const std::uint8_t mirror = to_byte(static_cast<std::uint32_t>(swaps) * ((1U << texel_bits) - 1));
    mirror_subset(weights, block.pattern->subset_of, subset, mirror);
  }

  BlockBuilder front;
  append_astc_header(front, mode, *block.pattern);
  append_integer_sequence<mode.range>(front, codes);

  // The weights run down from the last bit, and the second plane's channel lies below them the right way round.
  BlockBuilder back;
  for (const std::uint64_t eight : std::bit_cast<std::array<std::uint64_t, 2>>(weights)) {
    back.append(packed_eight(eight, texel_bits), 8 * texel_bits);
  }
  if constexpr (mode.planes == 2) back.append(reversed_bits(block.second_plane_channel, 2), 2);
  return std::bit_cast<StoredBlock>(
      std::array{front.words()[0] | reversed_word(back.words()[1]), front.words()[1] | reversed_word(back.words()[0])});
}

}  // namespace

StoredBlock to_astc(const UastcBlock& block) {
  return with_mode(block.mode, [&block]<std::size_t Mode>() {
    if constexpr (Mode == solid_mode) {
      return void_extent_block(block.endpoints[0]);
    } else {
      return mode_to_astc<Mode>(block);
    }
  });
}

}  // namespace texstream::image::basis
