// Moves a camera as the user asks. Steps grow with the distance to the nearest object, so they suit any scene.
#pragma once

#include "scene/scene.hpp"

namespace texstream::tool::viewer {

/// One frame's input.
struct Steering {
  /// Drags, in heights of the picture, with y down.
  glm::vec2 turn = {};
  glm::vec2 pan = {};
  /// Notches.
  float wheel = 0;
  /// Right, up and forward: the seconds that each key was held.
  glm::vec3 travel = {};

  friend bool operator==(const Steering&, const Steering&) = default;
};

[[nodiscard]] Camera steered(Camera camera, const Steering& steering, const Scene& scene);

/// In front of what shows `texture`.
[[nodiscard]] Camera facing(Camera camera, Texture texture, const Scene& scene);

/// A `share` of the way, from 0 to 1.
[[nodiscard]] Camera between(const Camera& from, Camera to, float share);

}  // namespace texstream::tool::viewer
