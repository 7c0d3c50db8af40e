// Reads accessors of any type, stride and sparseness, within their buffers' bounds.
#pragma once

#include <cstdint>
#include <vector>

#include <glm/vec4.hpp>

#include "gltf/document.hpp"

namespace texstream::tool::gltf {

/// Components that the accessor lacks are those of (0, 0, 0, 1).
[[nodiscard]] std::vector<glm::vec4> read_vectors(const Document& document, int accessor);
[[nodiscard]] std::vector<std::uint32_t> read_indices(const Document& document, int accessor);

}  // namespace texstream::tool::gltf
