#pragma once

#include <chrono>
#include <optional>

#include "vulkan/submitter.hpp"

namespace texstream::vulkan {

inline QueueOptions graphics_queue_of(const DeviceOptions& options) {
  return {options.queue_family, options.queue_index, options.queue_mutex};
}

/// The timeline semaphore that counts frames, and the library's own submissions to the graphics queue. Render
/// thread, but for signal_for().
class Queue {
 public:
  static Result<Queue> create(const Driver& driver, const DeviceOptions& options);

  [[nodiscard]] VkSemaphoreSubmitInfo signal_for(Serial frame) const;
  /// The only error of these two, besides the timeout of wait(), is the loss of the device.
  Result<Serial> completed();
  Result<void> wait(Serial frame, std::chrono::nanoseconds timeout) const;

  Result<VkCommandBuffer> begin() { return submitter_.begin(); }
  /// Submits what was recorded since begin(), and waits for it. It runs after all that the host has submitted.
  Result<void> submit_and_wait(std::optional<Serial> frame);

 private:
  Queue(const Driver& driver, const QueueOptions& options) : driver_(driver), submitter_(driver, options) {}

  const Driver& driver_;
  Submitter submitter_;
  OwnedSemaphore timeline_;
  Serial completed_{0};
};

}  // namespace texstream::vulkan
