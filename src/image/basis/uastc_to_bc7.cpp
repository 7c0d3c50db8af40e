// Each UASTC mode has a BC7 mode with the same subsets and nearly the same weights, so no texel need be decoded.
#include "image/basis/bc_blocks.hpp"
#include "image/basis/uastc.hpp"

namespace texstream::image::basis {
namespace {

struct Rounded {
  std::uint8_t code;
  std::uint8_t squared_error;
};

/// For each byte and each P-bit, the nearest code of `Bits` bits that has this P-bit below it.
template <int Bits>
constexpr auto rounded_with_p_bit = [] {
  std::array<std::array<Rounded, 2>, 256> table{};
  for (int value = 0; value < 256; ++value) {
    for (int p_bit = 0; p_bit < 2; ++p_bit) {
      const int code = std::min((value * ((2 << Bits) - 1) + 255 * (1 - p_bit)) / 510, (1 << Bits) - 1);
      const int error = etc2::widened(2 * code + p_bit, Bits + 1) - value;
      table[static_cast<std::size_t>(value)][static_cast<std::size_t>(p_bit)] = {to_byte(code), to_byte(error * error)};
    }
  }
  return table;
}();

constexpr std::uint8_t rounded_to(std::uint32_t bits, std::uint32_t value) {
  return to_byte((value * ((1U << bits) - 1) + 127) / 255);
}

/// How much more error an endpoint has with a P-bit of 0 than with one of 1.
template <int Bits>
int gain_of_p_bit(Rgba8 color, bool reads_alpha) {
  const auto gain = [](std::uint8_t value) {
    return rounded_with_p_bit<Bits>[value][0].squared_error - rounded_with_p_bit<Bits>[value][1].squared_error;
  };
  // Fully opaque and fully transparent texels must stay so, whatever that costs their colour.
  const int alpha_weight = color[3] == 0 || color[3] == 255 ? 256 : 1;
  return gain(color[0]) + gain(color[1]) + gain(color[2]) + (reads_alpha ? alpha_weight * gain(color[3]) : 0);
}

/// The same weights in more or fewer bits. Mirrored weights stay mirrored.
template <std::uint32_t From, std::uint32_t To>
Plane rescaled(Plane weights) {
  for (std::uint8_t& weight : weights) {
    if constexpr (From > To) weight >>= From - To;
    if constexpr (From < To) weight = to_byte(weight << (To - From) | weight >> (2 * From - To));
  }
  return weights;
}

constexpr std::uint64_t without_bit(std::uint64_t word, std::size_t position) {
  const std::uint64_t below = (std::uint64_t{1} << position) - 1;
  return (word & below) | (word >> 1U & ~below);
}

// With every weight at 1, which is 21/64 of the way, two endpoints of 7 bits can give any byte.
StoredBlock solid_to_bc7(Rgba8 color) {
  Rgba8 low = color;
  Rgba8 high = color;
  for (std::size_t c = 0; c < 3; ++c) {
    low[c] = color[c] >> 1U;
    high[c] = to_byte(low[c] + color[c] % 2 - color[c] / 128);
  }
  return bc7_mode5_block(low, high, 0x55555555, 0);
}

// BC7 gives the second set of weights to alpha, and can then swap alpha with a colour.
template <std::uint32_t WeightBits>
StoredBlock dual_plane_to_bc7(const UastcBlock& block) {
  std::array<Rgba8, 2> ends;
  for (std::size_t e = 0; e < 2; ++e) {
    const Rgba8& color = block.endpoints[e];
    for (std::size_t c = 0; c < 3; ++c) ends[e][c] = rounded_to(7, color[c == block.second_plane_channel ? 3 : c]);
    ends[e][3] = color[block.second_plane_channel];
  }
  const auto weights = [&](std::size_t plane) {
    return static_cast<std::uint32_t>(packed(rescaled<WeightBits, 2>(block.weights[plane]), 2));
  };
  return bc7_mode5_block(ends[0], ends[1], weights(0), weights(1), (block.second_plane_channel + 1U) % 4);
}

/// One for each endpoint. They are all 0 in a mode that has none.
template <std::size_t Bc7Mode, std::size_t Count>
std::array<std::uint8_t, Count> best_p_bits(const std::array<Rgba8, Count>& ends, bool reads_alpha) {
  constexpr bptc::Bc7Mode mode = bptc::bc7_modes[Bc7Mode];
  constexpr bool shares_p_bits = mode.p_bits == bptc::PBits::per_subset;
  std::array<std::uint8_t, Count> p_bits{};
  if constexpr (mode.p_bits != bptc::PBits::none) {
    std::array<int, Count> gains{};
    for (std::size_t e = 0; e < Count; ++e) {
      gains[e] = gain_of_p_bit<mode.color_bits>(ends[e], reads_alpha && mode.alpha_bits != 0);
    }
    for (std::size_t e = 0; e < Count; ++e) p_bits[e] = gains[e] + (shares_p_bits ? gains[e ^ 1U] : 0) > 0 ? 1 : 0;
  }
  return p_bits;
}

template <std::size_t Bc7Mode, std::size_t Count>
void append_bc7_endpoints(BlockBuilder& builder, const std::array<Rgba8, Count>& ends, bool reads_alpha) {
  constexpr bptc::Bc7Mode mode = bptc::bc7_modes[Bc7Mode];
  const std::array p_bits = best_p_bits<Bc7Mode>(ends, reads_alpha);
  for (std::size_t c = 0; c < (mode.alpha_bits == 0 ? 3U : 4U); ++c) {
    for (std::size_t e = 0; e < Count; ++e) {
      builder.append(mode.p_bits == bptc::PBits::none ? rounded_to(mode.color_bits, ends[e][c])
                                                      : rounded_with_p_bit<mode.color_bits>[ends[e][c]][p_bits[e]].code,
                     mode.color_bits);
    }
  }
  if constexpr (mode.p_bits != bptc::PBits::none) {
    constexpr std::size_t ends_per_p_bit = mode.p_bits == bptc::PBits::per_subset ? 2 : 1;
    for (std::size_t e = 0; e < Count; e += ends_per_p_bit) builder.append(p_bits[e], 1);
  }
}

template <std::size_t Bc7Mode, std::uint32_t WeightBits>
StoredBlock single_plane_to_bc7(const UastcBlock& block, bool reads_alpha) {
  constexpr bptc::Bc7Mode mode = bptc::bc7_modes[Bc7Mode];
  constexpr std::uint32_t bits = mode.index_bits;
  const UastcPattern& pattern = *block.pattern;
  Plane weights = rescaled<WeightBits, bits>(block.weights[0]);

  // Both formats leave out the top bit of one weight in each subset, but they agree only on that of the first texel.
  std::array<Rgba8, 2 * std::size_t{mode.subsets}> ends;
  std::array<std::size_t, mode.subsets> anchors;
  for (std::size_t subset = 0; subset < mode.subsets; ++subset) {
    anchors[subset] = bptc::anchor_of(mode.subsets, pattern.bc7_partition, subset);
    const std::size_t swaps = subset == 0 ? 0 : block.weights[0][anchors[subset]] >> (WeightBits - 1);
    for (std::size_t e = 0; e < 2; ++e) {
      ends[2 * subset + e] = block.endpoints[2 * std::size_t{pattern.bc7_order[subset]} + (e ^ swaps)];
    }
    mirror_subset(weights, bptc::partition_of(mode.subsets, pattern.bc7_partition), subset,
                  to_byte(swaps * ((1U << bits) - 1)));
  }
  std::uint64_t indices = packed(weights, bits);
  if constexpr (mode.subsets == 3) anchors = {0, std::min(anchors[1], anchors[2]), std::max(anchors[1], anchors[2])};
  for (std::size_t i = mode.subsets; i-- > 0;) indices = without_bit(indices, (anchors[i] + 1) * bits - 1);

  BlockBuilder builder;
  builder.append(1U << Bc7Mode, Bc7Mode + 1);
  builder.append(pattern.bc7_partition, mode.partition_bits);
  append_bc7_endpoints<Bc7Mode>(builder, ends, reads_alpha);
  builder.append(indices, 16 * bits - mode.subsets);
  return builder.block();
}

}  // namespace

StoredBlock to_bc7(const UastcBlock& block, bool reads_alpha) {
  return with_mode(block.mode, [&block, reads_alpha]<std::size_t Mode>() {
    constexpr UastcMode mode = uastc_modes[Mode];
    if constexpr (Mode == solid_mode) {
      return solid_to_bc7(block.endpoints[0]);
    } else if constexpr (mode.planes == 2) {
      return dual_plane_to_bc7<mode.weight_bits>(block);
    } else {
      return single_plane_to_bc7<mode.bc7_mode, mode.weight_bits>(block, reads_alpha);
    }
  });
}

}  // namespace texstream::image::basis
