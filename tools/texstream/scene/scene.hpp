// One description of a scene, for both APIs and for the demo, the gallery and models alike.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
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
  /// The part of the picture that `vertical_angle` spans and whose middle it looks at, in fractions from the top left.
  glm::vec2 frame_center = {0.5F, 0.5F};
  float frame_height = 1;
};

/// In heights of the picture.
inline float focal_length(const Camera& camera) {
  return camera.frame_height / 2 / glm::tan(camera.vertical_angle / 2);
}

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

struct NamedTexture {
  Texture texture;
  std::string name;
};

/// What a scene is built with.
struct Stage {
  Device& device;
  Streamer& streamer;
  Mounts mounts{streamer};
  /// For every texture.
  Residency residency = {};
  float anisotropy = 1;
  /// Sources that the scene opens itself should reload edited files.
  bool watch = false;
};

/// Its textures are held until the streamer goes.
struct Scene {
  Geometry geometry;
  std::vector<Look> looks;
  std::vector<Object> objects;
  /// Those of the looks. One may be listed twice.
  std::vector<NamedTexture> textures;
  std::optional<MaterialTable> materials;
  glm::vec3 background = {};
  /// The camera at a time from 0 to 1, for a picture of this width over height.
  std::function<Camera(float time, float aspect)> tour;
  /// How long the tour takes in a window.
  float tour_seconds = 60;
  /// What dragging turns the camera round. With none, it turns on the spot.
  std::optional<glm::vec3> pivot;

  /// Acquires one texture, clamped at its edges, and returns the number of a new look that shows it.
  std::size_t add_look(Stage& stage, Program program, const Entry& entry, Shape shape = Shape::d2) {
    SamplerDesc sampler = samplers::linear_clamp;
    sampler.anisotropy = stage.anisotropy;
    const Texture texture = stage.streamer.acquire(stage.mounts.key(entry),
                                                   {.shape = shape, .sampler = sampler, .residency = stage.residency});
    const ShaderIndex index = stage.streamer.index(texture);
    looks.push_back({{.program = program}, static_cast<std::uint32_t>(index), {index}, nullptr, {texture}});
    textures.push_back({texture, entry.name()});
    return looks.size() - 1;
  }
};

}  // namespace texstream::tool
