#pragma once

#include <array>
#include <optional>

#include "gpu/context.hpp"
#include "residency/draw_table.hpp"
#include "residency/slot_pool.hpp"

namespace texstream::residency {

/// Brings what shaders asked for back to the CPU, without ever waiting. Each upload phase captures what the previous
/// frame's draws wrote, so the host owes no commands after its draws. Render thread, under the lock.
class Feedback {
 public:
  Feedback(gpu::Context& context, bool enabled) : context_(context), enabled_(enabled) {}

  [[nodiscard]] bool enabled() const { return enabled_; }

  /// Notes in `table` what shaders asked for in the oldest frame not yet heard. False if that has not completed.
  bool collect(const SlotPool& slots, const DrawTable& table);
  /// Captures the last draws' demand, and tells this frame's which pixels write.
  void capture(const SlotPool& slots);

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
