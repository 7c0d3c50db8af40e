#include "gpu/signal_watch.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"

namespace texstream::gpu {
namespace {

constexpr std::int64_t steps_in_timeout = 10;
constexpr std::chrono::nanoseconds longest_step = std::chrono::seconds(1);

}  // namespace

bool SignalWatch::was_signal_taken(Serial frame) const {
  return !timeout_ || taken_[number(frame) % taken_.size()] == frame;
}

void SignalWatch::note_signalled(Serial frame) {
  if (given_up_ && frame >= *given_up_) given_up_.reset();
}

bool SignalWatch::note_given_up(Serial frame) {
  has_reported_ = true;
  return !std::exchange(given_up_, frame);
}

std::chrono::nanoseconds SignalWatch::step_length() const {
  if (given_up_ && !has_submit_thread()) return {};
  return timeout_ ? std::clamp(*timeout_ / steps_in_timeout, std::chrono::nanoseconds(1), longest_step) : longest_step;
}

SignalWatch::Action SignalWatch::after_step(Serial frame, std::uint64_t steps, bool may_use_queue) const {
  if (timeout_ && may_use_queue) {
    if (given_up_) return Action::drain_queue_and_give_up;
    const auto last = static_cast<std::uint64_t>(std::max(*timeout_ / step_length(), steps_in_timeout));
    if (steps + 1 >= last) return steps >= last ? Action::drain_queue_and_give_up : Action::drain_queue;
  }
  const bool warns = steps % steps_in_timeout == (was_signal_taken(frame) ? steps_in_timeout / 2 : 1);
  return warns ? Action::warn : Action::keep_waiting;
}

bool SignalWatch::has_submit_thread() const {
  const std::thread::id submitter = submitter_;
  return submitter != std::thread::id() && submitter != std::this_thread::get_id();
}

bool SignalWatch::finds_skipped(Serial frame) {
  return frame != Serial{0} && !was_signal_taken(frame) && !std::exchange(has_reported_, true);
}

std::string SignalWatch::slow_frame_message(Serial frame) const {
  const char* hint = was_signal_taken(frame) ? "; was it submitted with its signal?" : "; signal_for() was not called";
  return concat("still waiting for frame ", number(frame), timeout_ ? hint : "");
}

std::string SignalWatch::missing_frame_message(Serial frame) const {
  return concat("frame ", number(frame),
                was_signal_taken(frame) ? " or its signal was never submitted" : " was never given its signal",
                ": submit every frame with Device::signal_for(), or report it with Device::submission_failed()");
}

}  // namespace texstream::gpu
