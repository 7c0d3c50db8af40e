#pragma once

#include <map>

#include "gpu/context.hpp"

namespace texstream::residency {

/// Fades new mip levels in, by lowering a slot's LOD clamp a little in each frame. Under the streamer's lock.
class Fades {
 public:
  Fades(gpu::Context& context, std::uint32_t frames) : context_(context), frames_(frames) {}

  /// The slot's image has gained this many levels. It goes on from the sharpness that it showed before.
  void start(ShaderIndex slot, std::uint32_t levels);
  void stop(ShaderIndex slot) { running_.erase(slot); }
  /// Call this once in each frame, before the table is written.
  void advance();

  [[nodiscard]] bool any_running() const { return !running_.empty(); }

 private:
  struct Fade {
    float min_lod = 0;
    float step = 0;
  };

  gpu::Context& context_;
  std::uint32_t frames_;
  std::map<ShaderIndex, Fade> running_;
};

}  // namespace texstream::residency
