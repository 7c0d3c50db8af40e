#pragma once

#include <cstdint>
#include <functional>
#include <limits>

#include <glm/common.hpp>

#include "render/pass.hpp"

namespace texstream::tool {

/// Empty by default.
struct Bounds {
  glm::vec3 least = glm::vec3(std::numeric_limits<float>::max());
  glm::vec3 most = glm::vec3(std::numeric_limits<float>::lowest());

  void add(glm::vec3 point) {
    least = glm::min(least, point);
    most = glm::max(most, point);
  }
  [[nodiscard]] glm::vec3 center() const { return (least + most) / 2.0F; }
  [[nodiscard]] glm::vec3 half_size() const { return (most - least) / 2.0F; }
};

[[nodiscard]] Bounds transformed(const Bounds& bounds, const glm::mat4& transform);

/// A part of a scene's Geometry.
struct Mesh {
  Range indices;
  Bounds bounds;
  /// How long a texture's longer side is on it, on average.
  float texture_span = 1;
};

/// Appends `part`, and returns the range that it became.
Mesh add_mesh(Geometry& geometry, const Geometry& part);

/// A grid over `position`, whose argument is the texture coordinate. From the front, u runs right and v down.
[[nodiscard]] Geometry surface_mesh(std::uint32_t columns, std::uint32_t rows,
                                    const std::function<glm::vec3(glm::vec2)>& position);

/// One unit square around the origin, facing +z.
[[nodiscard]] Geometry quad_mesh();

}  // namespace texstream::tool
