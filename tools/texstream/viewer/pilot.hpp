#pragma once

#include <optional>

#include "viewer/free_camera.hpp"

namespace texstream::tool::viewer {

/// Where the camera is: on the tour, which goes to and fro, or where the user has put it. It glides between them.
class Pilot {
 public:
  /// Back to the start of the tour, at once.
  void restart() { *this = {}; }
  /// Leaves the tour for the thing that shows `texture`.
  void visit(Texture texture, const Scene& scene);

  /// `tour` is the tour's camera for this frame, unless the user has taken over. `frame` is the corner and the size
  /// of the part of the picture to aim at, in fractions.
  Camera update(const std::optional<Camera>& tour, const Steering& steering, const Scene& scene, float seconds,
                glm::vec4 frame);
  /// Moves the tour on, and returns its time.
  float advance_tour(const Scene& scene, float seconds);

  [[nodiscard]] bool is_gliding() const { return glide_ < 1; }

 private:
  void begin_glide();

  std::optional<Camera> camera_;
  /// Where the user wants it. Nothing on the tour.
  std::optional<Camera> goal_;
  Camera glide_start_;
  /// From 0 to 1.
  float glide_ = 1;
  /// From 0 to 2: there and back.
  float lap_ = 0;
};

}  // namespace texstream::tool::viewer
