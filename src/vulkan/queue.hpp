#pragma once

#include <chrono>
#include <mutex>
#include <optional>

#include "gpu/serial.hpp"
#include "vulkan/driver.hpp"

namespace texstream::vulkan {

/// The timeline semaphore that counts frames, and the library's own submissions to the host's queue. Render thread,
/// but for signal_for().
class Queue {
 public:
  static Result<Queue> create(const Driver& driver, const DeviceOptions& options);

  [[nodiscard]] VkSemaphoreSubmitInfo signal_for(Serial frame) const;
  /// The only error of these two, besides the timeout of wait(), is the loss of the device.
  Result<Serial> completed();
  Result<void> wait(Serial frame, std::chrono::nanoseconds timeout) const;

  Result<VkCommandBuffer> begin();
  /// Submits what was recorded since begin(), and waits for that alone.
  Result<void> submit_and_wait(std::optional<Serial> frame);

 private:
  Queue(const Driver& driver, std::mutex* mutex) : driver_(driver), mutex_(mutex) {}

  Result<void> check_wait(VkResult result, std::string_view action) const;

  const Driver& driver_;
  /// The host's, if it gave one.
  std::mutex* mutex_;
  VkQueue queue_ = VK_NULL_HANDLE;
  OwnedSemaphore timeline_;
  OwnedFence fence_;
  OwnedCommandPool pool_;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
  Serial completed_{0};
};

}  // namespace texstream::vulkan
