#include "residency/progress_tracker.hpp"

#include "core/arithmetic.hpp"

namespace texstream::residency {

// Each pending texture counts for some bytes of its own, because its size may not be known yet.
std::uint64_t ProgressTracker::work_left() const {
  return pipeline_.budget().totals().pending + pipeline_.registry().counts().pending() * 64_KiB;
}

void ProgressTracker::end_frame() {
  const std::uint64_t left = work_left();
  total_work_ = left == 0 ? 0 : total_work_ + minus_or_zero(left, last_work_left_);
  last_work_left_ = left;
  idle_frames_ = left == 0 ? idle_frames_ + 1 : 0;
  if (left != 0) quiet_captures_ = 0;
}

Progress ProgressTracker::progress(bool device_is_lost) const {
  const std::uint64_t left = work_left();
  const std::uint64_t total = total_work_ + minus_or_zero(left, last_work_left_);
  // Each capture covers other pixels, so it takes a whole round of them to know that the shaders want nothing more.
  const bool feedback_is_quiet = !feedback_ || quiet_captures_ > gpu::SlotHeader::feedback_phases;
  const bool is_at_rest =
      feedback_is_quiet && !pipeline_.slots().is_fading() && !pipeline_.budget().has_more_to_do(pipeline_.used_bytes());
  return {.pending_textures = pipeline_.registry().counts().pending(),
          .pending_bytes = pipeline_.budget().totals().pending,
          .fraction = left == 0 ? 1 : 1 - static_cast<float>(left) / static_cast<float>(total),
          .done = left == 0 && (is_at_rest || device_is_lost)};
}

}  // namespace texstream::residency
