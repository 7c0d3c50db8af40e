// The demo's scene: a long picture gallery in which every wall, floor and picture has a texture of its own.
#pragma once

#include "scene/scene.hpp"

namespace texstream::tool::hall {

constexpr std::size_t most_textures(std::uint32_t bays) { return std::size_t{40} * (bays + 1); }

/// `texture_size` is a power of two from 256 to 2048.
[[nodiscard]] Scene build(Stage& stage, std::uint32_t bays, std::uint32_t texture_size);

}  // namespace texstream::tool::hall
