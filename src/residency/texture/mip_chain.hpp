#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include <texstream/texture_desc.hpp>

namespace texstream::residency {

/// A mip level of a file. A lower number is sharper, and an image "at level n" holds level n and every smaller one.
using Level = std::uint32_t;

/// The level of an image that holds nothing. It compares as less sharp than every real level.
inline constexpr Level no_level = 255;

/// A Level in a record that every image has.
using SmallLevel = std::uint8_t;
constexpr SmallLevel to_small(Level level) { return static_cast<SmallLevel>(level); }

constexpr Level sharper_of(Level a, Level b) { return std::min(a, b); }
constexpr Level blurrier_of(Level a, Level b) { return std::max(a, b); }

/// Converts between levels and resolutions. A resolution is the number of texels along a level's longest side.
class MipSizes {
 public:
  MipSizes() = default;
  explicit MipSizes(const TextureDesc& desc);

  /// False for a default object, which stands for a file whose header has not been read.
  [[nodiscard]] bool is_known() const { return full_resolution_ != 0; }
  /// The smallest level that has this resolution, or level 0 if none has.
  [[nodiscard]] Level at_least(std::uint32_t resolution) const;
  /// The largest level within this resolution, or the last level if none is.
  [[nodiscard]] Level at_most(std::uint32_t resolution) const;
  [[nodiscard]] std::uint32_t resolution_of(Level level) const;

 private:
  std::uint32_t full_resolution_ = 0;
  Level last_ = 0;
};

/// A file's levels, and the GPU memory that they take on this device. Files with the same description share one.
struct MipChain {
  TextureDesc desc;
  /// The size of an image that starts at each level, as the driver counts it. It never rises with the level.
  std::vector<std::uint64_t> image_bytes;

  [[nodiscard]] std::uint64_t bytes_at(Level level) const { return level == no_level ? 0 : image_bytes[level]; }
  [[nodiscard]] MipSizes sizes() const { return MipSizes(desc); }
};

}  // namespace texstream::residency
