// The tables that the BPTC specification fixes for BC7. BC6H shares the weights and the first 32 two-subset partitions.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace texstream::image::bptc {

/// The subset that each texel of a block belongs to, row by row.
using Partition = std::array<std::uint8_t, 16>;

/// Reads partitions that are written as four rows of four digits.
consteval std::array<Partition, 64> parse_partitions(const std::array<std::string_view, 64>& texts) {
  std::array<Partition, 64> partitions{};
  for (std::size_t number = 0; number < 64; ++number) {
    for (std::size_t texel = 0; texel < 16; ++texel) {
      partitions[number][texel] = static_cast<std::uint8_t>(texts[number][texel + texel / 4] - '0');
    }
  }
  return partitions;
}

inline constexpr Partition one_subset{};

// clang-format off
inline constexpr std::array<Partition, 64> two_subsets = parse_partitions({
    "0011 0011 0011 0011", "0001 0001 0001 0001", "0111 0111 0111 0111", "0001 0011 0011 0111",
    "0000 0001 0001 0011", "0011 0111 0111 1111", "0001 0011 0111 1111", "0000 0001 0011 0111",
    "0000 0000 0001 0011", "0011 0111 1111 1111", "0000 0001 0111 1111", "0000 0000 0001 0111",
    "0001 0111 1111 1111", "0000 0000 1111 1111", "0000 1111 1111 1111", "0000 0000 0000 1111",
    "0000 1000 1110 1111", "0111 0001 0000 0000", "0000 0000 1000 1110", "0111 0011 0001 0000",
    "0011 0001 0000 0000", "0000 1000 1100 1110", "0000 0000 1000 1100", "0111 0011 0011 0001",
    "0011 0001 0001 0000", "0000 1000 1000 1100", "0110 0110 0110 0110", "0011 0110 0110 1100",
    "0001 0111 1110 1000", "0000 1111 1111 0000", "0111 0001 1000 1110", "0011 1001 1001 1100",
    "0101 0101 0101 0101", "0000 1111 0000 1111", "0101 1010 0101 1010", "0011 0011 1100 1100",
    "0011 1100 0011 1100", "0101 0101 1010 1010", "0110 1001 0110 1001", "0101 1010 1010 0101",
    "0111 0011 1100 1110", "0001 0011 1100 1000", "0011 0010 0100 1100", "0011 1011 1101 1100",
    "0110 1001 1001 0110", "0011 1100 1100 0011", "0110 0110 1001 1001", "0000 0110 0110 0000",
    "0100 1110 0100 0000", "0010 0111 0010 0000", "0000 0010 0111 0010", "0000 0100 1110 0100",
    "0110 1100 1001 0011", "0011 0110 1100 1001", "0110 0011 1001 1100", "0011 1001 1100 0110",
    "0110 1100 1100 1001", "0110 0011 0011 1001", "0111 1110 1000 0001", "0001 1000 1110 0111",
    "0000 1111 0011 0011", "0011 0011 1111 0000", "0010 0010 1110 1110", "0100 0100 0111 0111",
});

inline constexpr std::array<Partition, 64> three_subsets = parse_partitions({
    "0011 0011 0221 2222", "0001 0011 2211 2221", "0000 2001 2211 2211", "0222 0022 0011 0111",
    "0000 0000 1122 1122", "0011 0011 0022 0022", "0022 0022 1111 1111", "0011 0011 2211 2211",
    "0000 0000 1111 2222", "0000 1111 1111 2222", "0000 1111 2222 2222", "0012 0012 0012 0012",
    "0112 0112 0112 0112", "0122 0122 0122 0122", "0011 0112 1122 1222", "0011 2001 2200 2220",
    "0001 0011 0112 1122", "0111 0011 2001 2200", "0000 1122 1122 1122", "0022 0022 0022 1111",
    "0111 0111 0222 0222", "0001 0001 2221 2221", "0000 0011 0122 0122", "0000 1100 2210 2210",
    "0122 0122 0011 0000", "0012 0012 1122 2222", "0110 1221 1221 0110", "0000 0110 1221 1221",
    "0022 1102 1102 0022", "0110 0110 2002 2222", "0011 0122 0122 0011", "0000 2000 2211 2221",
    "0000 0002 1122 1222", "0222 0022 0012 0011", "0011 0012 0022 0222", "0120 0120 0120 0120",
    "0000 1111 2222 0000", "0120 1201 2012 0120", "0120 2012 1201 0120", "0011 2200 1122 0011",
    "0011 1122 2200 0011", "0101 0101 2222 2222", "0000 0000 2121 2121", "0022 1122 0022 1122",
    "0022 0011 0022 0011", "0220 1221 0220 1221", "0101 2222 2222 0101", "0000 2121 2121 2121",
    "0101 0101 0101 2222", "0222 0111 0222 0111", "0002 1112 0002 1112", "0000 2112 2112 2112",
    "0222 0111 0111 0222", "0002 1112 1112 0002", "0110 0110 0110 2222", "0000 0000 2112 2112",
    "0110 0110 2222 2222", "0022 0011 0011 0022", "0022 1122 1122 0022", "0000 0000 0000 2112",
    "0002 0001 0002 0001", "0222 1222 0222 1222", "0101 2222 2222 2222", "0111 2011 2201 2220",
});

// Each subset has one anchor texel, whose index is stored without its top bit. That of subset 0 is always texel 0.

inline constexpr std::array<std::uint8_t, 64> second_anchor_of_two{
    15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15,
    15,  2,  8,  2,  2,  8,  8, 15,  2,  8,  2,  2,  8,  8,  2,  2,
    15, 15,  6,  8,  2,  8, 15, 15,  2,  8,  2,  2,  2, 15, 15,  6,
     6,  2,  6,  8, 15, 15,  2,  2, 15, 15, 15, 15, 15,  2,  2, 15,
};

inline constexpr std::array<std::uint8_t, 64> second_anchor_of_three{
     3,  3, 15, 15,  8,  3, 15, 15,  8,  8,  6,  6,  6,  5,  3,  3,
     3,  3,  8, 15,  3,  3,  6, 10,  5,  8,  8,  6,  8,  5, 15, 15,
     8, 15,  3,  5,  6, 10,  8, 15, 15,  3, 15,  5, 15, 15, 15, 15,
     3, 15,  5,  5,  5,  8,  5, 10,  5, 10,  8, 13, 15, 12,  3,  3,
};

inline constexpr std::array<std::uint8_t, 64> third_anchor_of_three{
    15,  8,  8,  3, 15, 15,  3,  8, 15, 15, 15, 15, 15, 15, 15,  8,
    15,  8, 15,  3, 15,  8, 15,  8,  3, 15,  6, 10, 15, 15, 10,  8,
    15,  3, 15, 10, 10,  8,  9, 10,  6, 15,  8, 15,  3,  6,  6,  8,
    15,  3, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15,  3, 15, 15,  8,
};
// clang-format on

/// Partition `number` of a block with 1, 2 or 3 subsets.
constexpr const Partition& partition_of(std::size_t subsets, std::size_t number) {
  if (subsets == 1) return one_subset;
  return subsets == 2 ? two_subsets[number] : three_subsets[number];
}

/// The anchor texel of `subset` in that partition.
constexpr std::size_t anchor_of(std::size_t subsets, std::size_t number, std::size_t subset) {
  if (subset == 0) return 0;
  if (subsets == 2) return second_anchor_of_two[number];
  return subset == 1 ? second_anchor_of_three[number] : third_anchor_of_three[number];
}

inline constexpr std::array<std::uint8_t, 4> weights_of_2_bits{0, 21, 43, 64};
inline constexpr std::array<std::uint8_t, 8> weights_of_3_bits{0, 9, 18, 27, 37, 46, 55, 64};
inline constexpr std::array<std::uint8_t, 16> weights_of_4_bits{0,  4,  9,  13, 17, 21, 26, 30,
                                                                34, 38, 43, 47, 51, 55, 60, 64};

/// For each index, how far its colour lies from the first endpoint to the second, in 64ths.
constexpr std::span<const std::uint8_t> weights_of(std::size_t index_bits) {
  if (index_bits == 2) return weights_of_2_bits;
  if (index_bits == 3) return weights_of_3_bits;
  return weights_of_4_bits;
}

constexpr int interpolate(int first, int second, int weight) {
  return (first * (64 - weight) + second * weight + 32) >> 6;
}

/// A P-bit is a lowest bit that all channels of an endpoint share.
enum class PBits : std::uint8_t { none, per_subset, per_endpoint };

struct Bc7Mode {
  std::uint8_t subsets;
  std::uint8_t partition_bits;
  std::uint8_t rotation_bits;
  std::uint8_t index_selection_bits;
  /// The bits of one channel of an endpoint, not counting its P-bit. A mode without alpha bits is opaque.
  std::uint8_t color_bits;
  std::uint8_t alpha_bits;
  PBits p_bits;
  std::uint8_t index_bits;
  /// Only modes 4 and 5 have a second set of indices, which lets alpha vary apart from colour.
  std::uint8_t second_index_bits;
};

inline constexpr std::array<Bc7Mode, 8> bc7_modes{{
    {3, 4, 0, 0, 4, 0, PBits::per_endpoint, 3, 0},
    {2, 6, 0, 0, 6, 0, PBits::per_subset, 3, 0},
    {3, 6, 0, 0, 5, 0, PBits::none, 2, 0},
    {2, 6, 0, 0, 7, 0, PBits::per_endpoint, 2, 0},
    {1, 0, 2, 1, 5, 6, PBits::none, 2, 3},
    {1, 0, 2, 0, 7, 8, PBits::none, 2, 2},
    {1, 0, 0, 0, 7, 7, PBits::per_endpoint, 4, 0},
    {2, 6, 0, 0, 5, 5, PBits::per_endpoint, 2, 0},
}};

}  // namespace texstream::image::bptc
