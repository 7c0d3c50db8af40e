#pragma once

#include <span>

#include "scene/scene.hpp"

namespace texstream::tool {

/// A wall of panels, one for each texture; layers, faces and slices lie side by side. The tour passes along the wall
/// and then turns to look down it.
[[nodiscard]] Scene build_gallery(Stage& stage, std::span<const Catalog::Item> textures);

}  // namespace texstream::tool
