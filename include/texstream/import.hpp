// How a file's texels become a texture.
#pragma once

#include <cstdint>
#include <optional>

namespace texstream {

/// What the texels mean. It chooses the colour space, the mip filter and the placeholder.
enum class Content : std::uint8_t {
  color,       ///< sRGB unless the file states otherwise. Mips are filtered in linear light, weighted by alpha.
  normal_map,  ///< Linear. Mips are renormalised.
  data,        ///< The stored values, untouched. Mips average each channel by itself.
};

enum class Mips : std::uint8_t {
  automatic,  ///< Generate them for pictures, and for containers that ask for them.
  generate,   ///< Also for a container with one level, unless it is block-compressed.
  stored,     ///< Only what the file holds.
};

enum class Channels : std::uint8_t {
  all,    ///< Grey reads as (grey, grey, grey, alpha).
  red,    ///< Store the first channel alone. Reads as (red, 0, 0, 1).
  alpha,  ///< Store alpha alone, or grey where the file has no alpha. Reads as (1, 1, 1, alpha).
};

struct ImportOptions {
  Mips mips = Mips::automatic;
  Channels channels = Channels::all;
  /// Generated levels keep the share of texels whose alpha passes this test, so that foliage does not thin out.
  std::optional<float> alpha_cutoff = std::nullopt;

  friend bool operator==(const ImportOptions&, const ImportOptions&) = default;
};

}  // namespace texstream
