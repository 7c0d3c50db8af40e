#include "gltf/primitive.hpp"

#include <numeric>

#include <glm/trigonometric.hpp>

#include "gltf/accessor.hpp"

namespace texstream::tool::gltf {
namespace {

std::vector<std::uint32_t> as_triangles(const std::vector<std::uint32_t>& corners, int mode) {
  std::vector<std::uint32_t> triangles;
  for (std::size_t i = 0; i + 2 < corners.size(); i += mode == TINYGLTF_MODE_TRIANGLES ? 3 : 1) {
    const std::size_t odd = mode == TINYGLTF_MODE_TRIANGLE_STRIP ? i % 2 : 0;
    const std::size_t first = mode == TINYGLTF_MODE_TRIANGLE_FAN ? 0 : i;
    triangles.insert(triangles.end(), {corners[first], corners[i + 1 + odd], corners[i + 2 - odd]});
  }
  return triangles;
}

float number_or(const tinygltf::Value& value, float fallback) {
  return value.IsNumber() ? static_cast<float>(value.GetNumberAsDouble()) : fallback;
}

glm::vec2 pair_or(const tinygltf::Value& value, float fallback) {
  if (value.ArrayLen() != 2) return glm::vec2(fallback);
  return {number_or(value.Get(0), fallback), number_or(value.Get(1), fallback)};
}

// A material's row has no room for KHR_texture_transform. Exporters give all of a material's textures the same one,
// so the base colour's goes into the vertices.
void bake_texture_transform(const tinygltf::TextureInfo& texture, std::vector<Vertex>& vertices) {
  const auto found = texture.extensions.find("KHR_texture_transform");
  if (found == texture.extensions.end() || !found->second.IsObject()) return;
  const glm::vec2 offset = pair_or(found->second.Get("offset"), 0);
  const glm::vec2 scale = pair_or(found->second.Get("scale"), 1);
  const float angle = number_or(found->second.Get("rotation"), 0);
  const glm::mat2 rotation(glm::cos(angle), -glm::sin(angle), glm::sin(angle), glm::cos(angle));
  for (Vertex& vertex : vertices) {
    const auto moved = [&](float u, float v) { return offset + rotation * (scale * glm::vec2(u, v)); };
    const glm::vec4 uv = vertex.uv;
    vertex.uv =
        texture.texCoord == 0 ? glm::vec4(moved(uv.x, uv.y), uv.z, uv.w) : glm::vec4(uv.x, uv.y, moved(uv.z, uv.w));
  }
}

std::vector<Vertex> read_vertices(const Document& document, const tinygltf::Primitive& primitive) {
  std::vector<Vertex> vertices;
  for (const glm::vec4 position : read_vectors(document, primitive.attributes.at("POSITION"))) {
    vertices.push_back({.position = position});
  }
  const auto take = [&](const std::string& name, void (*assign)(Vertex&, glm::vec4)) {
    const auto found = primitive.attributes.find(name);
    if (found == primitive.attributes.end()) return;
    const std::vector<glm::vec4> values = read_vectors(document, found->second);
    if (values.size() < vertices.size()) throw document.damaged("a mesh has fewer ", name, " values than positions");
    for (std::size_t i = 0; i < vertices.size(); ++i) assign(vertices[i], values[i]);
  };
  take("NORMAL", [](Vertex& vertex, glm::vec4 value) { vertex.normal = value; });
  take("TANGENT", [](Vertex& vertex, glm::vec4 value) { vertex.tangent = value; });
  take("COLOR_0", [](Vertex& vertex, glm::vec4 value) { vertex.color = value; });
  take("TEXCOORD_0", [](Vertex& vertex, glm::vec4 value) { vertex.uv = {value.x, value.y, value.x, value.y}; });
  take("TEXCOORD_1", [](Vertex& vertex, glm::vec4 value) { vertex.uv = {vertex.uv.x, vertex.uv.y, value.x, value.y}; });
  return vertices;
}

}  // namespace

Geometry read_primitive(const Document& document, const tinygltf::Primitive& primitive) {
  const bool has_triangles = primitive.mode >= TINYGLTF_MODE_TRIANGLES && primitive.mode <= TINYGLTF_MODE_TRIANGLE_FAN;
  if (!has_triangles || !primitive.attributes.contains("POSITION")) return {};
  std::vector<Vertex> vertices = read_vertices(document, primitive);
  if (primitive.material >= 0) {
    const tinygltf::Material& material = document.element(document.model.materials, primitive.material, "material");
    bake_texture_transform(material.pbrMetallicRoughness.baseColorTexture, vertices);
  }

  std::vector<std::uint32_t> corners(vertices.size());
  std::iota(corners.begin(), corners.end(), 0);
  if (primitive.indices >= 0) corners = read_indices(document, primitive.indices);
  for (const std::uint32_t corner : corners) {
    if (corner >= vertices.size())
      throw document.damaged("a mesh of ", vertices.size(), " vertices has the index ", corner);
  }
  return {std::move(vertices), as_triangles(corners, primitive.mode)};
}

}  // namespace texstream::tool::gltf
