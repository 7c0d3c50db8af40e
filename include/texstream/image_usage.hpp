#pragma once

#include <cstdint>

#include <texstream/export.hpp>

namespace texstream {

/// What an image may be used for. Combine with `|`. Any thread.
enum class ImageUsage : std::uint8_t {
  sampled = 1,
  storage = 2,
  color_attachment = 4,
  depth_attachment = 8,
  transfer = 16,  ///< Uploads, readbacks, clears and mip generation.
  /// An attachment whose contents never leave a render pass, so that a tiled GPU need not give it memory. It can also
  /// be an input attachment, and can have no other use.
  transient = 32,
};

[[nodiscard]] constexpr ImageUsage operator|(ImageUsage a, ImageUsage b) {
  return static_cast<ImageUsage>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// Whether `usage` includes any of `wanted`.
[[nodiscard]] constexpr bool has(ImageUsage usage, ImageUsage wanted) {
  return (static_cast<unsigned>(usage) & static_cast<unsigned>(wanted)) != 0;
}

}  // namespace texstream
