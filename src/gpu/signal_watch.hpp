#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <optional>
#include <string>
#include <thread>

#include "gpu/serial.hpp"

namespace texstream::gpu {

/// Decides what to do about a frame that does not complete. The GPU may be slow, another thread may be about to submit
/// the frame, or the host may have left out the frame or its signal. Only the last must end the wait.
///
/// A wait is cut into ten steps. Each of the last two also waits until the queue has run all that is on it, which is
/// where a slow GPU spends its time. A frame that is still missing after both is not on its way. Steps are counted and
/// not timed, so a pause in a debugger costs one at most. Render thread, but for note_signal_taken().
class SignalWatch {
 public:
  enum class Action : std::uint8_t { keep_waiting, warn, drain_queue, drain_queue_and_give_up };

  /// Without a timeout, the host has no signal to forget, and no wait is ever given up.
  explicit SignalWatch(std::optional<std::chrono::nanoseconds> submit_timeout) : timeout_(submit_timeout) {}

  /// The host has called signal_for() on this thread.
  void note_signal_taken(Serial frame) {
    note_own_frame(frame);
    submitter_ = std::this_thread::get_id();
  }
  /// The library signals the frame itself.
  void note_own_frame(Serial frame) { taken_[number(frame) % taken_.size()] = frame; }
  /// The GPU has signalled this frame.
  void note_signalled(Serial frame);
  /// Returns true unless the frame before was given up too.
  bool note_given_up(Serial frame);

  /// How long one step waits.
  [[nodiscard]] std::chrono::nanoseconds step_length() const;
  /// What to do when this many steps, from 1, have timed out.
  [[nodiscard]] Action after_step(Serial frame, std::uint64_t steps, bool may_use_queue) const;
  /// True if the last signal was taken by another thread than this one, which may then be using the queue at any time.
  [[nodiscard]] bool has_submit_thread() const;
  /// True, once, for a completed frame that has only a later frame's signal to thank for that.
  [[nodiscard]] bool finds_skipped(Serial frame);

  [[nodiscard]] std::string slow_frame_message(Serial frame) const;
  [[nodiscard]] std::string missing_frame_message(Serial frame) const;

 private:
  [[nodiscard]] bool was_signal_taken(Serial frame) const;

  std::optional<std::chrono::nanoseconds> timeout_;
  /// The latest frames whose signals were taken. It is longer than any number of frames in flight.
  std::array<std::atomic<Serial>, std::size_t{2} * max_frames_in_flight> taken_{};
  /// The last frame that was given up, until a later one is signalled. Meanwhile no frame gets the benefit of the
  /// doubt.
  std::optional<Serial> given_up_;
  std::atomic<std::thread::id> submitter_ = std::thread::id();
  bool has_reported_ = false;
};

}  // namespace texstream::gpu
