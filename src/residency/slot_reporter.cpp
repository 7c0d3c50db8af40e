#include "residency/slot_reporter.hpp"

namespace texstream::residency {

void SlotReporter::start() {
  gpu::Context& context = upload_.context();
  changed_.reserve(context.caps().slots);
  context.slots().track_changes();
  context.set_frame_runner(this);
}

Frame SlotReporter::begin_frame(UploadPhase phase) {
  Frame frame = upload_.begin_frame(std::move(phase));
  report(frame, false);
  return frame;
}

Submission SlotReporter::end_frame(Frame frame) {
  if (upload_.context().check(frame)) report(frame, true);
  return upload_.end_frame(std::move(frame));
}

void SlotReporter::report(const Frame& frame, bool only_hurried) {
  {
    const Monitor::Lock lock(upload_.monitor());
    upload_.context().slots().take_changes(changed_, only_hurried);
  }
  for (const ShaderIndex index : changed_) callback_(frame, index);
  changed_.clear();
}

}  // namespace texstream::residency
