// One description of a scene, for both APIs and for the demo, the gallery and models alike.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include <glm/trigonometric.hpp>

#include <texstream/material.hpp>
#include <texstream/streamer.hpp>

#include "scene/meshes.hpp"
#include "support/catalog.hpp"

namespace texstream::tool {

/// Up is +y.
struct Camera {
  glm::vec3 eye = {};
  glm::vec3 forward = {0, 0, -1};
  float vertical_angle = glm::radians(60.0F);
  float nearest = 0.1F;
  float farthest = 2000;
};

/// The direction of -z, turned right by `yaw` and up by `pitch`.
inline glm::vec3 heading(float yaw, float pitch) {
  return {glm::sin(yaw) * glm::cos(pitch), glm::sin(pitch), -glm::cos(yaw) * glm::cos(pitch)};
}

/// How a surface is drawn.
struct Look {
  Pipeline pipeline;
  /// As in Instance and Draw.
  std::uint32_t index = 0;
  std::array<ShaderIndex, max_draw_textures> indices = {};
  const MaterialRow* material = nullptr;
  /// Null where there is none.
  std::array<Texture, max_draw_textures> textures = {};
};

struct Object {
  Mesh mesh;
  /// In Scene::looks.
  std::size_t look = 0;
  glm::mat4 transform = glm::mat4(1);
  glm::vec4 parameters = {};
};

/// What a scene is built with.
struct Stage {
  Device& device;
  Streamer& streamer;
  Mounts mounts{streamer};
  /// For every texture.
  Residency residency = {};
  float anisotropy = 1;
};

/// Its textures are held until the streamer goes.
struct Scene {
  Geometry geometry;
  std::vector<Look> looks;
  std::vector<Object> objects;
  std::optional<MaterialTable> materials;
  glm::vec3 background = {};
  /// The camera at a time from 0 to 1, for a picture of this width over height.
  std::function<Camera(float time, float aspect)> tour;

  /// Acquires one texture, clamped at its edges, and returns the number of a new look that shows it.
  std::size_t add_look(Stage& stage, Program program, const Entry& entry, Shape shape = Shape::d2) {
    SamplerDesc sampler = samplers::linear_clamp;
    sampler.anisotropy = stage.anisotropy;
    const Texture texture = stage.streamer.acquire(stage.mounts.key(entry),
                                                   {.shape = shape, .sampler = sampler, .residency = stage.residency});
    const ShaderIndex index = stage.streamer.index(texture);
    looks.push_back({{.program = program}, static_cast<std::uint32_t>(index), {index}, nullptr, {texture}});
    return looks.size() - 1;
  }
};

}  // namespace texstream::tool
