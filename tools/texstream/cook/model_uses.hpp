// What the glTF models in a folder use its pictures as.
#pragma once

#include <filesystem>
#include <vector>

#include <texstream/pack.hpp>

namespace texstream::tool {

/// Reads the materials of every .gltf and .glb under `folder`, and none of their meshes. A model that cannot be read
/// gets a warning.
[[nodiscard]] std::vector<ContentUse> find_model_uses(const std::filesystem::path& folder);

}  // namespace texstream::tool
