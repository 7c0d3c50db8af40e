#pragma once

#include <cstdint>

namespace texstream {

/// What an image may be used for. Combine with `|`. Any thread.
enum class ImageUsage : std::uint8_t {
  sampled = 1,
  storage = 2,
  color_attachment = 4,
  depth_attachment = 8,
  transfer = 16,  ///< Uploads, readbacks, clears and mip generation.
};

[[nodiscard]] constexpr ImageUsage operator|(ImageUsage a, ImageUsage b) {
  return static_cast<ImageUsage>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// Whether `usage` includes any of `wanted`.
[[nodiscard]] constexpr bool has(ImageUsage usage, ImageUsage wanted) {
  return (static_cast<unsigned>(usage) & static_cast<unsigned>(wanted)) != 0;
}

}  // namespace texstream
