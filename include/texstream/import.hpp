// How a file's texels become a texture.
#pragma once

#include <cstdint>
#include <optional>

#include <texstream/export.hpp>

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

/// Whether the stored colours carry the sRGB curve.
enum class ColorSpace : std::uint8_t {
  automatic,   ///< What the file states. Where it states nothing, Content decides.
  by_content,  ///< Content decides even if the file says "linear", as a texture's slot does in glTF. Floats stay
               ///< linear.
  srgb,        ///< They do, whatever the file says. An error for a normal map, and for signed, integer or depth texels.
  linear,      ///< They do not, whatever the file says.
};

struct ImportOptions {
  Mips mips = Mips::automatic;
  Channels channels = Channels::all;
  /// Generated levels keep the share of texels whose alpha passes this test, so that foliage does not thin out.
  std::optional<float> alpha_cutoff = std::nullopt;
  /// Puts the bottom row first, for texture coordinates that start at the bottom left. No value changes, not even a
  /// normal map's green. A cube is mirrored as a whole, so its top and bottom faces change places. Compressed blocks
  /// that cannot be flipped as they are, such as BC7, are decoded, which takes more memory and gives a warning.
  bool flip_vertically = false;
  ColorSpace color_space = ColorSpace::automatic;
  /// Set this to false if alpha is unused or holds other data, so that generated levels do not weight colour by it.
  bool alpha_is_opacity = true;
  /// A Content::normal_map that is stored from -1 to 1, such as signed BC5, reads from 0 to 1 as any other does.
  bool unsigned_normals = false;

  friend bool operator==(const ImportOptions&, const ImportOptions&) = default;
};

}  // namespace texstream
