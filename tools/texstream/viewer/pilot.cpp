#include "viewer/pilot.hpp"

#include <algorithm>
#include <cmath>

namespace texstream::tool::viewer {
namespace {

constexpr float glide_seconds = 0.8F;

}  // namespace

void Pilot::begin_glide() {
  glide_start_ = camera_.value_or(Camera{});
  glide_ = 0;
}

void Pilot::visit(Texture texture, const Scene& scene) {
  if (!camera_) return;
  goal_ = facing(*camera_, texture, scene);
  begin_glide();
}

float Pilot::advance_tour(const Scene& scene, float seconds) {
  lap_ = std::fmod(lap_ + seconds / scene.tour_seconds, 2.0F);
  return 1 - std::abs(1 - lap_);
}

Camera Pilot::update(const std::optional<Camera>& tour, const Steering& steering, const Scene& scene, float seconds,
                     glm::vec4 frame) {
  if (tour && goal_) {
    goal_.reset();
    begin_glide();
  } else if (!tour && (!goal_ || steering != Steering{})) {
    goal_ = steered(camera_ ? *camera_ : scene.tour(0, 1), steering, scene);
    glide_ = 1;
  }
  glide_ = std::min(glide_ + seconds / glide_seconds, 1.0F);
  camera_ = between(glide_start_, tour ? *tour : *goal_, glm::smoothstep(0.0F, 1.0F, glide_));
  camera_->frame_center = {frame.x + frame.z / 2, frame.y + frame.w / 2};
  camera_->frame_height = frame.w;
  return *camera_;
}

}  // namespace texstream::tool::viewer
