// Says what should be resident under a tight budget. It follows the words of docs/budget.md, and shares no code with
// the library.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include <texstream/texture.hpp>

namespace texstream::sim {

/// One of the textures that show an image.
struct ModelTexture {
  /// The claims of all its holders.
  std::vector<Residency> claims;
  /// The highest resolution that it is drawn at, or 0 if it is out of view.
  std::uint32_t resolution = 0;
};

/// One image as the host knows it, and what the streamer has made of it.
struct ModelImage {
  TextureDesc desc;
  /// The GPU memory of an image that starts at each level.
  std::vector<std::uint64_t> bytes;
  /// By the bits of their handles.
  std::map<std::uint64_t, ModelTexture> textures;

  std::optional<std::uint32_t> resident_level;
  std::optional<std::uint32_t> wanted_level;
};

struct ModelBudget {
  std::uint64_t bytes = 0;
  std::uint64_t placeholder_bytes = 0;
  std::uint32_t tail_resolution = 0;
};

/// Requires that no image lacks a level which it needs and which would fit in place of less important ones. The
/// streamer must be at rest.
void require_fair_shares(std::span<const ModelImage> images, const ModelBudget& budget);

}  // namespace texstream::sim
