// How other formats best hold the values of an ETC1S block.
//
// In one channel, a block shows part of one of 256 ramps, and there are only ten such parts. So the search for
// endpoints is done once for each, when a table is first needed, and transcoding a block is a few look-ups.
#pragma once

#include <array>
#include <cstdint>

#include "image/basis/basis_lz.hpp"

namespace texstream::image::basis {

/// What a target format stores for each of a ramp's four values.
using IndexMap = std::array<std::uint8_t, 4>;

/// A table with an entry for each ramp and each of the value_ranges.
template <class Fit>
using RampTable = std::array<std::array<Fit, value_ranges.size()>, ramp_count>;

// BC1, BC7 and ASTC put four weights on a line between two endpoints. A ramp's values are about evenly spaced too,
// until some are clamped at black or white. All channels of a block must share one map from values to weights, so each
// is fitted with several, and the block takes the map with the least error in all.

inline constexpr std::size_t weight_map_count = 6;

/// The maps that are tried for each range of values.
inline constexpr auto weight_maps = [] {
  // By the number of values in the range.
  constexpr std::array<std::array<IndexMap, weight_map_count>, 4> by_count{{
      {{{0}, {1}, {1}, {1}, {1}, {1}}},
      {{{0, 3}, {1, 2}, {0, 1}, {0, 2}, {1, 3}, {2, 3}}},
      {{{0, 1, 3}, {0, 2, 3}, {0, 0, 3}, {0, 3, 3}, {0, 1, 2}, {1, 2, 3}}},
      {{{0, 1, 2, 3}, {0, 0, 1, 3}, {0, 2, 3, 3}, {0, 0, 2, 3}, {0, 1, 3, 3}, {0, 0, 3, 3}}},
  }};
  std::array<std::array<IndexMap, weight_map_count>, value_ranges.size()> maps{};
  for (std::size_t range = 0; range < maps.size(); ++range) {
    const std::size_t first = value_ranges[range].first;
    const std::size_t last = value_ranges[range].last;
    for (std::size_t map = 0; map < weight_map_count; ++map) {
      for (std::size_t i = first; i <= last; ++i) maps[range][map][i] = by_count[last - first][map][i - first];
    }
  }
  return maps;
}();

struct LineFit {
  /// As the format codes them.
  std::uint8_t low;
  std::uint8_t high;
  std::uint16_t squared_error;
};
using LineFits = RampTable<std::array<LineFit, weight_map_count>>;

/// The kinds of endpoint that are fitted.
enum class Precision : std::uint8_t { bc1_5_bits, bc1_6_bits, seven_bits, eight_bits, astc_48_levels };

/// A block of BC4 or EAC.
struct ChannelFit {
  /// Its first two bytes.
  std::uint16_t header;
  IndexMap indices;
};

/// Any thread. Each table is made by the first call for it, in a few milliseconds.
[[nodiscard]] const LineFits& line_fits(Precision precision);
[[nodiscard]] const RampTable<ChannelFit>& bc4_fits();
[[nodiscard]] const RampTable<ChannelFit>& eac_fits();

}  // namespace texstream::image::basis
