#include "vulkan/queue.hpp"

#include <algorithm>

namespace texstream::vulkan {

Result<Queue> Queue::create(const Driver& driver, const DeviceOptions& options) {
  TS_ASSIGN(const VkQueueFamilyProperties family, find_queue(driver, graphics_queue_of(options), options.create_info));
  // Only a graphics queue can blit, upload depth, and copy regions of any size.
  if ((family.queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) {
    return fail(ErrorCode::invalid_argument, "queue family ", options.queue_family, " is no graphics family");
  }
  Queue queue(driver, graphics_queue_of(options));
  const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                       VK_SEMAPHORE_TYPE_TIMELINE};
  const VkSemaphoreCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
  TS_ASSIGN(queue.timeline_, OwnedSemaphore::create(driver, timeline, "creating the timeline semaphore"));
  driver.name(VK_OBJECT_TYPE_SEMAPHORE, queue.timeline_.get(), "texstream frames");
  return queue;
}

VkSemaphoreSubmitInfo Queue::signal_for(Serial frame) const {
  return {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
          .semaphore = timeline_.get(),
          .value = gpu::number(frame),
          .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
}

Result<Serial> Queue::completed() {
  TS_TRY(driver_.status());
  std::uint64_t value = 0;
  const Result<void> read = driver_.check_wait(
      driver_.vk.vkGetSemaphoreCounterValue(driver_.device, timeline_.get(), &value), "polling a frame");
  if (!read && read.error().code != ErrorCode::timeout) return read.error();
  // Some drivers answer for a lost device with the greatest value, and success.
  if (read && value == UINT64_MAX) return driver_.check_wait(VK_ERROR_DEVICE_LOST, "polling a frame").error();
  if (read) completed_ = Serial{value};
  return completed_;
}

Result<void> Queue::wait(Serial frame, std::chrono::nanoseconds timeout) const {
  TS_TRY(driver_.status());
  const VkSemaphoreSubmitInfo signal = signal_for(frame);
  const VkSemaphoreWaitInfo info{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &signal.semaphore, &signal.value};
  const auto nanoseconds = static_cast<std::uint64_t>(std::max(timeout, std::chrono::nanoseconds::zero()).count());
  return driver_.check_wait(driver_.vk.vkWaitSemaphores(driver_.device, &info, nanoseconds), "waiting for a frame");
}

Result<void> Queue::submit_and_wait(std::optional<Serial> frame) {
  const VkSemaphoreSubmitInfo signal = signal_for(frame.value_or(Serial{0}));
  TS_TRY(submitter_.submit(frame.value_or(Serial{0}), frame ? &signal : nullptr));
  return submitter_.wait();
}

}  // namespace texstream::vulkan
