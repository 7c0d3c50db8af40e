#pragma once

#include <memory>

#include "gltf/document.hpp"
#include "scene/scene.hpp"

namespace texstream::tool::gltf {

/// Turns glTF's materials into texstream's. Images become keys, so the streamer's workers read and decode them.
class MaterialReader {
 public:
  MaterialReader(const std::shared_ptr<const Document>& document, Stage& stage);

  /// A negative index gives glTF's default material.
  [[nodiscard]] MaterialDesc read(int index) const;

 private:
  [[nodiscard]] MaterialTexture read_texture(int index, int uv_set) const;

  const Document& document_;
  Mount images_;
  float anisotropy_;
};

}  // namespace texstream::tool::gltf
