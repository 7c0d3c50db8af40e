// What to draw, in terms of neither API. The structs that shaders read are declared again in shaders/.
#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include <glm/mat3x4.hpp>
#include <glm/mat4x4.hpp>

#include <texstream/device.hpp>
#include <texstream/material.hpp>

namespace texstream::tool {

struct Vertex {
  glm::vec3 position = {};
  /// Zero asks for flat shading.
  glm::vec3 normal = {};
  /// Two sets.
  glm::vec4 uv = {};
  /// Zero asks for one from the derivatives of uv.
  glm::vec4 tangent = {};
  glm::vec4 color = glm::vec4(1);
};

/// Every mesh of a scene, as triangles that are counter-clockwise from the front.
struct Geometry {
  std::vector<Vertex> vertices;
  std::vector<std::uint32_t> indices;
};

struct Instance {
  /// The first three rows of the model matrix.
  glm::mat3x4 transform = glm::mat3x4(1);
  /// Each fragment shader says what it makes of them.
  glm::vec4 parameters = {};
  /// A ShaderIndex, or for a model a MaterialIndex.
  std::uint32_t index = 0;
  /// Set for Constants::show_mips alone; negative while a placeholder shows.
  float resident_level = 0;
};

/// One input of scene.vert. Its place in `attributes` is its location.
struct Attribute {
  bool per_instance = false;
  std::uint32_t offset = 0;
  /// How many floats; none stands for one unsigned integer.
  std::uint32_t floats = 0;
};

inline constexpr auto attributes = std::to_array<Attribute>({
    {false, offsetof(Vertex, position), 3},
    {false, offsetof(Vertex, normal), 3},
    {false, offsetof(Vertex, uv), 4},
    {false, offsetof(Vertex, tangent), 4},
    {false, offsetof(Vertex, color), 4},
    {true, offsetof(Instance, transform), 4},
    {true, offsetof(Instance, transform) + 16, 4},
    {true, offsetof(Instance, transform) + 32, 4},
    {true, offsetof(Instance, parameters), 4},
    {true, offsetof(Instance, index), 0},
    {true, offsetof(Instance, resident_level), 1},
});

struct Constants {
  /// To Vulkan's clip space: y down, depth from 0 to 1.
  glm::mat4 view_projection = glm::mat4(1);
  /// For fetch.frag: the texel of the top left pixel, and its level.
  glm::uvec4 fetch_origin = {};
  glm::vec3 eye = {};
  std::uint32_t show_mips = 0;
};

/// In the order of the list in shaders.cmake, which gives each its source.
enum class Program : std::uint8_t {
  fetch_2d,
  fetch_array,
  fetch_3d,
  panel_2d,
  panel_array,
  panel_3d,
  hall,
  model,
  model_masked,
};

constexpr Program for_shape(Shape shape, Program flat, Program array, Program volume) {
  return shape == Shape::d3 ? volume : shape == Shape::d2_array ? array : flat;
}

inline constexpr std::uint32_t max_draw_textures = material_texture_count;

constexpr std::uint32_t texture_count(Program program) { return program >= Program::model ? max_draw_textures : 1; }

struct Pipeline {
  /// Blended over what is there, without writing depth.
  bool blended = false;
  Program program = Program::hall;
  bool two_sided = false;
  /// The transform turns the triangles' winding round.
  bool mirrored = false;

  friend auto operator<=>(const Pipeline&, const Pipeline&) = default;
};

struct Range {
  std::uint32_t first = 0;
  std::uint32_t count = 1;

  friend bool operator==(const Range&, const Range&) = default;
};

struct Draw {
  Pipeline pipeline;
  Range indices;
  Range instances;
  /// Bound for this draw where shaders cannot index them.
  std::array<ShaderIndex, max_draw_textures> textures = {};
  const MaterialRow* material = nullptr;
};

struct Pass {
  Constants constants;
  glm::vec3 background = {};
  std::vector<Instance> instances;
  std::vector<Draw> draws;
};

}  // namespace texstream::tool
