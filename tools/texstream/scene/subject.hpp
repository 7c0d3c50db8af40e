#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "scene/scene.hpp"

namespace texstream::tool {

/// What a flight is through: the hall, a wall of textures, or a model.
struct Subject {
  /// At most.
  std::size_t textures = 0;
  std::function<Scene(Stage&)> build;
  /// As the user gave them. The hall has none.
  std::vector<std::filesystem::path> paths = {};
  /// Packs and models: files that must be opened again when they change.
  std::vector<std::filesystem::path> containers = {};
  /// Only a wall has one. Its items are in the order of Scene::textures.
  std::shared_ptr<const Catalog> catalog = nullptr;
};

/// One glTF model, or a wall of files, folders and packs. Complains of paths that cannot be listed, and throws if that
/// leaves nothing. With `watch`, edited textures reload.
[[nodiscard]] Subject open_subject(const std::vector<std::filesystem::path>& paths, bool watch);

[[nodiscard]] Subject wall_of(Catalog catalog, std::vector<std::filesystem::path> paths);
/// A wall with the textures of both, which have their sources in common with it. Its faults are those of `more`.
[[nodiscard]] Subject joined_walls(const Subject& wall, const Subject& more);

}  // namespace texstream::tool
