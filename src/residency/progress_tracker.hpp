#pragma once

#include <texstream/streamer_stats.hpp>

#include "residency/pipeline.hpp"

namespace texstream::residency {

/// Works out what a loading screen is told. Under the streamer's lock.
class ProgressTracker {
 public:
  ProgressTracker(Pipeline& pipeline, bool feedback) : pipeline_(pipeline), feedback_(feedback) {}

  /// Says that this frame has read what the shaders of an earlier one wanted.
  void note_feedback() { ++quiet_captures_; }
  void end_frame();

  [[nodiscard]] Progress progress(bool device_is_lost) const;
  /// For how many frames in a row there has been nothing to load.
  [[nodiscard]] std::uint64_t idle_frames() const { return idle_frames_; }

 private:
  [[nodiscard]] std::uint64_t work_left() const;

  Pipeline& pipeline_;
  bool feedback_;
  /// The feedback captures that have been read since anything was pending.
  std::uint32_t quiet_captures_ = 0;
  std::uint64_t idle_frames_ = 0;
  /// In the units of work_left(): all the work since the streamer was last idle, and what the last frame left of it.
  std::uint64_t total_work_ = 0;
  std::uint64_t last_work_left_ = 0;
};

}  // namespace texstream::residency
