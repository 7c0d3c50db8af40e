#include "viewer/free_camera.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace texstream::tool::viewer {
namespace {

/// Yaw and pitch, as heading() takes them.
glm::vec2 angles_of(glm::vec3 forward) {
  return {std::atan2(forward.x, -forward.z), std::asin(std::clamp(forward.y, -1.0F, 1.0F))};
}

/// Short of straight up or down, where a camera has no right and left.
glm::vec3 forward_at(glm::vec2 angles) { return heading(angles.x, std::clamp(angles.y, -1.55F, 1.55F)); }

/// Right, up and forward.
glm::mat3 axes_of(glm::vec3 forward) {
  const glm::vec3 right = glm::normalize(glm::cross(forward, glm::vec3(0, 1, 0)));
  return {right, glm::cross(right, forward), forward};
}

float clearance(const Camera& camera, const Scene& scene) {
  float nearest = camera.farthest;
  for (const Object& object : scene.objects) {
    const Bounds bounds = transformed(object.mesh.bounds, object.transform);
    const float distance = glm::distance(camera.eye, glm::clamp(camera.eye, bounds.least, bounds.most));
    // Being within the bounds of an arch, say, tells nothing.
    if (distance > 0 || scene.pivot) nearest = std::min(nearest, distance);
  }
  return std::max(nearest, 5 * camera.nearest);
}

}  // namespace

Camera steered(Camera camera, const Steering& steering, const Scene& scene) {
  const glm::mat3 before = axes_of(camera.forward);
  const float focal = focal_length(camera);
  // What is dragged follows the cursor: the model's near side, or else the whole view.
  const glm::vec2 turn = steering.turn * glm::vec2(1, -1) * (scene.pivot ? 4 : -1 / focal);
  camera.forward = forward_at(angles_of(camera.forward) + turn);
  const glm::mat3 axes = axes_of(camera.forward);
  if (scene.pivot) camera.eye = *scene.pivot + axes * glm::transpose(before) * (camera.eye - *scene.pivot);

  const glm::vec3 step(steering.pan * glm::vec2(-1, 1) / focal, 1 - std::pow(0.85F, steering.wheel));
  camera.eye += axes * (step + 1.5F * steering.travel) * clearance(camera, scene);
  return camera;
}

Camera facing(Camera camera, Texture texture, const Scene& scene) {
  Bounds bounds;
  const Object* first = nullptr;
  for (const Object& object : scene.objects) {
    if (std::ranges::count(scene.looks[object.look].textures, texture) == 0) continue;
    if (!first) first = &object;
    const Bounds own = transformed(object.mesh.bounds, object.transform);
    bounds.add(own.least);
    bounds.add(own.most);
  }
  if (!first) return camera;
  // A model is seen from where the camera is. Everything else has its front toward its own +z.
  if (!scene.pivot) camera.forward = forward_at(angles_of(-glm::normalize(glm::vec3(first->transform[2]))));
  const float distance = 0.9F * glm::length(bounds.half_size()) / std::tan(camera.vertical_angle / 2);
  camera.eye = bounds.center() - camera.forward * std::max(distance, 2 * camera.nearest);
  return camera;
}

Camera between(const Camera& from, Camera to, float share) {
  if (share >= 1) return to;
  glm::vec2 turn = angles_of(to.forward) - angles_of(from.forward);
  turn.x = std::remainder(turn.x, 2 * std::numbers::pi_v<float>);
  to.forward = forward_at(angles_of(from.forward) + turn * share);
  to.eye = glm::mix(from.eye, to.eye, share);
  return to;
}

}  // namespace texstream::tool::viewer
