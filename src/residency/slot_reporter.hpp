#pragma once

#include <functional>
#include <vector>

#include "upload/engine.hpp"

namespace texstream::residency {

/// Runs the host's frames for a streamer that has StreamerOptions::on_slot_changed, and calls that in each. The frames
/// that the library runs by itself bypass it, so their changes wait for the host's next. Render thread.
class SlotReporter final : public gpu::FrameRunner {
 public:
  using Callback = std::function<void(const Frame&, ShaderIndex)>;

  SlotReporter(upload::Engine& upload, const Callback& callback) : upload_(upload), callback_(callback) {}

  /// Call this before the slots are first filled.
  void start();

  Frame begin_frame(UploadPhase phase) override;
  Submission end_frame(Frame frame) override;

 private:
  void report(const Frame& frame, bool only_hurried);

  upload::Engine& upload_;
  const Callback& callback_;
  /// It has room for every slot.
  std::vector<ShaderIndex> changed_;
};

}  // namespace texstream::residency
