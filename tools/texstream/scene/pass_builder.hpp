#pragma once

#include <vector>

#include "render/renderer.hpp"
#include "scene/flight_options.hpp"
#include "scene/scene.hpp"

namespace texstream::tool {

/// Turns a scene and a camera into draws: culled, sorted and instanced. Where shaders cannot report demand, it also
/// tells the streamer how large each texture is on the screen.
class PassBuilder {
 public:
  PassBuilder(const Scene& scene, const Streamer& streamer, Abilities abilities)
      : scene_(scene), streamer_(streamer), abilities_(abilities) {}

  /// Valid until the next call.
  const Pass& build(const Camera& camera, Extent size, Show show);

 private:
  struct Visible {
    const Object* object;
    Pipeline pipeline;
    /// To the nearest point of its bounds.
    float distance;
  };

  void cull(const Camera& camera);
  void sort();
  void want(const Visible& visible, float focal_pixels) const;
  void add_draw(const Visible& visible, Show show);

  const Scene& scene_;
  const Streamer& streamer_;
  Abilities abilities_;
  std::vector<Visible> visible_;
  Pass pass_;
};

}  // namespace texstream::tool
