// One level from the level above, with a box filter that gives every texel the same weight at odd sizes too.
#pragma once

#include <cstdint>
#include <optional>

#include <texstream/texture_desc.hpp>

#include "image/bytes.hpp"

namespace texstream::image {

enum class Normals : std::uint8_t {
  none,
  biased,  ///< 0 to 1 stands for -1 to 1.
  direct,
};

struct Filter {
  /// Plain, and no integers.
  Format format = Format::rgba8_unorm;
  /// The channels other than `alpha` are sRGB, and are averaged in linear light.
  bool srgb = false;
  /// Which stored channel is alpha.
  std::optional<std::uint32_t> alpha = std::nullopt;
  /// A texel counts as much as its alpha, so that the colour of transparent ones does not bleed.
  bool weighted = false;
  Normals normals = Normals::none;
};

/// What downsample() takes from its scratch resource.
[[nodiscard]] std::uint64_t downsample_scratch_bytes(Extent from);

/// Halves one layer or face, or a whole 3D level.
void downsample(const Filter& filter, Extent from, Bytes source, MutableBytes target,
                std::pmr::memory_resource& scratch);

}  // namespace texstream::image
