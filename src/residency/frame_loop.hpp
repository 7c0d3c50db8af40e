#pragma once

#include "residency/demand/feedback.hpp"
#include "residency/device_memory.hpp"
#include "residency/housekeeping.hpp"
#include "residency/progress_tracker.hpp"

namespace texstream::residency {

/// The streamer's part in each frame: it runs demand, budget, loader and slots, in that order. Start reading here.
/// Render thread, under the streamer's lock.
class FrameLoop final : public upload::FrameClient {
 public:
  struct Parts {
    upload::Engine& upload;
    Pipeline& pipeline;
    DeviceMemory& memory;
    ProgressTracker& progress;
    Housekeeping& housekeeping;
  };

  FrameLoop(const Parts& parts, bool feedback) : parts_(parts), feedback_(parts.upload.context(), feedback) {}

  void before_recording() override;
  void after_recording() override;
  void at_end_of_frame() override;

  /// How many frames had a load that waited for memory to be freed.
  [[nodiscard]] std::uint64_t deferrals() const { return deferrals_; }

 private:
  void gather_demand();
  void set_targets();
  void start_loads();
  /// Makes the driver's calls for this frame's table, without the lock.
  void write_table();

  Parts parts_;
  Feedback feedback_;
  std::uint64_t deferrals_ = 0;
};

}  // namespace texstream::residency
