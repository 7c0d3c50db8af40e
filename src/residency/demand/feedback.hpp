#pragma once

#include <array>
#include <functional>
#include <optional>

#include "core/monitor.hpp"
#include "gpu/context.hpp"

namespace texstream::residency {

/// Brings the resolutions that shaders sampled back to the CPU, without ever waiting. Each upload phase captures what
/// the previous frame's draws wrote, so the host records nothing after its draws. Render thread, under the lock.
class Feedback {
 public:
  /// Is told that draws before `frame` wanted this resolution of whatever `slot` showed.
  using Sampled = std::function<void(std::uint32_t slot, Serial frame, std::uint32_t resolution)>;

  Feedback(gpu::Context& context, bool enabled) : context_(context), enabled_(enabled) {}

  [[nodiscard]] bool enabled() const { return enabled_; }

  /// Reads the oldest capture. Returns false if there is none, or if its frame has not completed.
  /// It releases the streamer's lock while the driver reads.
  bool collect(Monitor& monitor, const Sampled& sampled);
  /// Captures what the last draws wrote to the first `slot_count` slots, and moves on to the next phase.
  void capture(std::uint32_t slot_count);
  /// Which pixels write feedback in this frame.
  [[nodiscard]] std::uint32_t phase() const { return enabled_ ? phase_ : gpu::SlotHeader::no_feedback; }

 private:
  struct Capture {
    Serial frame;
    std::uint32_t slots;
  };

  gpu::Context& context_;
  bool enabled_;
  std::array<std::optional<Capture>, gpu::max_frames_in_flight> captures_;
  std::uint32_t phase_ = 0;
};

}  // namespace texstream::residency
