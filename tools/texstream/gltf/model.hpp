#pragma once

#include <filesystem>
#include <memory>

#include "scene/scene.hpp"

namespace texstream::tool::gltf {

struct Document;

/// By its extension: .gltf or .glb.
[[nodiscard]] bool is_model(const std::filesystem::path& path);

/// Throws a Failure that names the file if it is damaged.
class Model {
 public:
  explicit Model(const std::filesystem::path& path);

  [[nodiscard]] std::size_t most_textures() const;
  /// The default scene. The tour goes once round it and ends in front.
  [[nodiscard]] Scene build(Stage& stage) const;

 private:
  std::shared_ptr<const Document> document_;
};

}  // namespace texstream::tool::gltf
