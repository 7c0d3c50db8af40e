#include "scene/meshes.hpp"

#include <algorithm>
#include <cmath>

#include <glm/geometric.hpp>

namespace texstream::tool {
namespace {

float texture_span(const Geometry& part) {
  float spans = 0;
  float weights = 0;
  for (std::size_t i = 0; i + 2 < part.indices.size(); i += 3) {
    const auto corner = [&](std::size_t n) -> const Vertex& { return part.vertices[part.indices[i + n]]; };
    const glm::vec3 a = corner(1).position - corner(0).position;
    const glm::vec3 b = corner(2).position - corner(0).position;
    const glm::vec2 uv_a(corner(1).uv - corner(0).uv);
    const glm::vec2 uv_b(corner(2).uv - corner(0).uv);
    // Each length is that of one unit of u or v, times the triangle's weight.
    spans += std::max(glm::length(a * uv_b.y - b * uv_a.y), glm::length(b * uv_a.x - a * uv_b.x));
    weights += std::abs(uv_a.x * uv_b.y - uv_a.y * uv_b.x);
  }
  return weights > 0 ? spans / weights : 1;
}

}  // namespace

Bounds transformed(const Bounds& bounds, const glm::mat4& transform) {
  const glm::vec3 center(transform * glm::vec4(bounds.center(), 1));
  glm::vec3 reach(0);
  for (int axis = 0; axis < 3; ++axis) reach += glm::abs(glm::vec3(transform[axis])) * bounds.half_size()[axis];
  return {center - reach, center + reach};
}

Mesh add_mesh(Geometry& geometry, const Geometry& part) {
  Mesh mesh{
      .indices = {static_cast<std::uint32_t>(geometry.indices.size()), static_cast<std::uint32_t>(part.indices.size())},
      .texture_span = texture_span(part)};
  const auto first_vertex = static_cast<std::uint32_t>(geometry.vertices.size());
  geometry.vertices.insert(geometry.vertices.end(), part.vertices.begin(), part.vertices.end());
  for (const std::uint32_t index : part.indices) {
    geometry.indices.push_back(first_vertex + index);
    mesh.bounds.add(part.vertices[index].position);
  }
  return mesh;
}

Geometry surface_mesh(std::uint32_t columns, std::uint32_t rows, const std::function<glm::vec3(glm::vec2)>& position) {
  const auto slope = [&](glm::vec2 uv, glm::vec2 step) { return position(uv + step) - position(uv - step); };
  Geometry mesh;
  for (std::uint32_t row = 0; row <= rows; ++row) {
    for (std::uint32_t column = 0; column <= columns; ++column) {
      const glm::vec2 uv = glm::vec2(column, row) / glm::vec2(columns, rows);
      const auto here = static_cast<std::uint32_t>(mesh.vertices.size());
      const std::uint32_t below = here + columns + 1;
      mesh.vertices.push_back({.position = position(uv),
                               .normal = glm::normalize(glm::cross(slope(uv, {0, 1e-3F}), slope(uv, {1e-3F, 0}))),
                               .uv = {uv, uv}});
      if (row == rows || column == columns) continue;
      mesh.indices.insert(mesh.indices.end(), {here, below, below + 1, here, below + 1, here + 1});
    }
  }
  return mesh;
}

Geometry quad_mesh() {
  return surface_mesh(1, 1, [](glm::vec2 uv) { return glm::vec3(uv.x - 0.5F, 0.5F - uv.y, 0); });
}

}  // namespace texstream::tool
