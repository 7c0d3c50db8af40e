// UASTC blocks, as the Khronos Data Format Specification defines them.
//
// UASTC is a subset of ASTC 4x4 in a simpler layout. A block has up to three subsets of texels, each with two endpoint
// colours, and each texel has a weight between them. A dual-plane block gives one channel weights of its own.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "image/basis/astc_endpoints.hpp"
#include "image/basis/etc_blocks.hpp"

namespace texstream::image::basis {

/// A split of a block into subsets that both ASTC and BC7 have.
struct UastcPattern {
  std::uint16_t astc_seed = 0;
  std::uint8_t bc7_partition = 0;
  /// For each subset of the BC7 partition, the UASTC subset that it shows.
  std::array<std::uint8_t, 3> bc7_order = {};
  Plane subset_of = {};
  /// The first texel of each subset, in rising order. Its weight is stored without the top bit, which is 0.
  std::array<std::uint8_t, 3> anchors = {};
};

struct UastcMode {
  /// The first bits of a block in this mode.
  std::uint8_t code;
  std::uint8_t code_bits;
  /// 2 for grey and alpha, 3 for RGB and 4 for RGBA.
  std::uint8_t channels;
  std::uint8_t subsets;
  std::uint8_t planes;
  std::uint8_t weight_bits;
  EndpointRange range;
  std::uint8_t bc7_mode;

  [[nodiscard]] constexpr std::size_t endpoint_values() const { return std::size_t{2} * channels * subsets; }
};

inline constexpr std::size_t solid_mode = 8;

// clang-format off
inline constexpr std::array<UastcMode, 19> uastc_modes{{
    // code      channels, subsets, planes, weight bits, endpoint range, BC7 mode
    {0x01, 4,    3, 1, 1, 4, {3, 6}, 6},
    {0x35, 6,    3, 1, 1, 2, {1, 8}, 3},
    {0x1D, 5,    3, 2, 1, 3, {1, 4}, 1},
    {0x03, 5,    3, 3, 1, 2, {3, 2}, 2},
    {0x13, 5,    3, 2, 1, 2, {5, 3}, 3},
    {0x0B, 5,    3, 1, 1, 3, {1, 8}, 6},
    {0x1B, 5,    3, 1, 2, 2, {5, 5}, 5},
    {0x07, 5,    3, 2, 1, 2, {5, 3}, 2},
    {0x17, 5,    4, 1, 1, 0, {1, 8}, 5},  // One solid colour.
    {0x0F, 5,    4, 2, 1, 2, {1, 4}, 7},
    {0x02, 3,    4, 1, 1, 4, {3, 4}, 6},
    {0x00, 2,    4, 1, 2, 2, {3, 4}, 5},
    {0x06, 3,    4, 1, 1, 3, {3, 6}, 6},
    {0x1F, 5,    4, 1, 2, 1, {1, 8}, 5},
    {0x0D, 5,    4, 1, 1, 2, {1, 8}, 6},
    {0x05, 7,    2, 1, 1, 4, {1, 8}, 6},
    {0x15, 6,    2, 2, 1, 2, {1, 8}, 7},
    {0x25, 6,    2, 1, 2, 2, {1, 8}, 5},
    {0x09, 4,    3, 1, 1, 5, {1, 5}, 6},
}};
// clang-format on

/// Calls `work.operator()<Mode>()`, so that each mode gets code in which the places of all fields are constants.
template <class Work>
auto with_mode(std::size_t mode, const Work& work) {
  static constexpr auto calls = []<std::size_t... Modes>(std::index_sequence<Modes...>) {
    return std::array{+[](const Work& each) { return each.template operator()<Modes>(); }...};
  }(std::make_index_sequence<uastc_modes.size()>());
  return calls[mode](work);
}

/// The pattern of a block with one subset.
inline constexpr UastcPattern whole_block{};

struct UastcBlock {
  std::uint8_t mode = solid_mode;
  /// In a dual-plane block, the channel that takes the second plane of weights.
  std::uint8_t second_plane_channel = 3;
  const UastcPattern* pattern = &whole_block;
  /// As ASTC codes them: for each subset and each of the mode's channels, the low value and the high one.
  std::array<std::uint8_t, 18> endpoint_codes = {};
  /// The low and the high colour of each subset. Both are the same in a solid block.
  std::array<Rgba8, 6> endpoints = {};
  std::array<Plane, 2> weights = {};
  /// What the encoder found out about ETC1 and EAC, as it is stored.
  std::uint32_t hints = 0;
};

/// Reads the first 16 bytes of `stored`. An invalid block is solid magenta, as the specification asks.
[[nodiscard]] UastcBlock unpack_uastc(Bytes stored);

/// One channel of the block's texels.
[[nodiscard]] Plane decode_channel(const UastcBlock& block, std::size_t channel);
[[nodiscard]] ColorPlanes decode_color(const UastcBlock& block);

/// Loses nothing. It writes `endpoint_codes`, and needs `endpoints` only for their brightness and for a solid block.
[[nodiscard]] StoredBlock to_astc(const UastcBlock& block);

/// Loses only the rounding of endpoints and weights. If nothing `reads_alpha`, opaque texels may come out as 254,
/// which lets colour be more exact.
[[nodiscard]] StoredBlock to_bc7(const UastcBlock& block, bool reads_alpha);

/// These two encode the texels again, by the block's hints.
[[nodiscard]] HalfBlock to_etc1(const UastcBlock& block);
[[nodiscard]] HalfBlock to_eac_alpha(const UastcBlock& block);

}  // namespace texstream::image::basis
