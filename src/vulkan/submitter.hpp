#pragma once

#include <list>
#include <mutex>
#include <optional>

#include "gpu/serial.hpp"
#include "vulkan/driver.hpp"

namespace texstream::vulkan {

/// The properties of the queue's family, or an error if the device was not created with that queue.
Result<VkQueueFamilyProperties> find_queue(const Driver& driver, const QueueOptions& queue,
                                           const VkDeviceCreateInfo* create_info);

/// Submits the library's own command buffers to one of the host's queues. It has a command buffer and a fence for each
/// submission that is pending, and reuses them. Render thread.
class Submitter {
 public:
  /// The queue must exist.
  Submitter(const Driver& driver, const QueueOptions& queue);

  Result<VkCommandBuffer> begin();
  /// Submits what was recorded since begin(), as work of `frame`. `signal` may be null. After an error, nothing ran.
  Result<void> submit(Serial frame, const VkSemaphoreSubmitInfo* signal = nullptr);

  /// Finds out which submissions have completed. For both, the only error is the loss of the device.
  Result<void> poll();
  /// Waits for every submission.
  Result<void> wait();
  /// The frame of the oldest submission that is not known to have completed.
  [[nodiscard]] std::optional<Serial> oldest_pending() const;

 private:
  struct Commands {
    OwnedFence fence;
    OwnedCommandPool pool;
    VkCommandBuffer buffer = VK_NULL_HANDLE;
    Serial frame = {};
  };

  Result<Commands> create_commands() const;
  /// Takes what the driver said about the oldest submission's fence, and returns true if that has completed.
  Result<bool> recycle_if_done(VkResult result);

  const Driver& driver_;
  QueueOptions options_;
  VkQueue queue_ = VK_NULL_HANDLE;
  /// begin() records into the first of `spare_`. Commands move between the lists by splicing, which cannot fail.
  std::list<Commands> spare_;
  std::list<Commands> pending_;
};

}  // namespace texstream::vulkan
