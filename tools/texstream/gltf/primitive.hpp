#pragma once

#include "gltf/document.hpp"
#include "render/pass.hpp"

namespace texstream::tool::gltf {

/// Its triangles, in the rest pose. Empty for points and lines.
[[nodiscard]] Geometry read_primitive(const Document& document, const tinygltf::Primitive& primitive);

}  // namespace texstream::tool::gltf
