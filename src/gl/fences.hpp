#pragma once

#include <chrono>
#include <vector>

#include "gl/driver.hpp"
#include "gpu/serial.hpp"

namespace texstream::gl {

/// Which frames the GPU has completed, by one fence after each. Render thread.
class Fences {
 public:
  /// It makes room for a fence for every frame in flight and one for a wait, so that ending a frame needs no memory.
  explicit Fences(Driver& driver) : driver_(driver) { pending_.reserve(gpu::max_frames_in_flight + 1); }
  Fences(const Fences&) = delete;
  Fences& operator=(const Fences&) = delete;
  ~Fences() { retire(pending_.size()); }

  void end_frame(Serial serial);
  Result<Serial> completed();
  /// `serial` has ended.
  Result<void> wait(Serial serial, std::chrono::nanoseconds timeout);
  /// Waits, however long it takes, for the calls made so far; with `frame_ended`, none has been made since end_frame().
  Result<void> wait_for_calls(bool frame_ended);

 private:
  struct Fence {
    GLsync sync;
    /// The last frame that had ended when it was placed.
    Serial serial;
  };

  bool place();
  Result<void> insist_on_placing();
  /// Whether the fence has signalled; if so, it is retired with all before it.
  Result<bool> reach(std::size_t index, std::chrono::nanoseconds timeout);
  void retire(std::size_t count);

  Driver& driver_;
  /// Oldest first. There are only a few, and a deque would allocate as it rolls.
  std::vector<Fence> pending_;
  Serial ended_{0};
  Serial completed_{0};
};

}  // namespace texstream::gl
