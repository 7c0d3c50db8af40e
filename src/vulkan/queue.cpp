#include "vulkan/queue.hpp"

#include <algorithm>
#include <vector>

namespace texstream::vulkan {
namespace {

Result<void> check_family(const Driver& driver, const DeviceOptions& options) {
  std::uint32_t count = 0;
  driver.vk.vkGetPhysicalDeviceQueueFamilyProperties(driver.gpu, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  driver.vk.vkGetPhysicalDeviceQueueFamilyProperties(driver.gpu, &count, families.data());
  // Only a graphics queue can blit, upload depth, and copy regions of any size.
  if (options.queue_family >= count || (families[options.queue_family].queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) {
    return fail(ErrorCode::invalid_argument, "queue family ", options.queue_family, " is no graphics family");
  }
  std::uint32_t queues = options.create_info ? 0 : families[options.queue_family].queueCount;
  for (std::uint32_t i = 0; options.create_info && i < options.create_info->queueCreateInfoCount; ++i) {
    const VkDeviceQueueCreateInfo& created = options.create_info->pQueueCreateInfos[i];
    if (created.queueFamilyIndex == options.queue_family && created.flags == 0) queues = created.queueCount;
  }
  if (options.queue_index >= queues) {
    return fail(ErrorCode::invalid_argument, "the device has no queue ", options.queue_index, " in family ",
                options.queue_family);
  }
  return {};
}

}  // namespace

Result<Queue> Queue::create(const Driver& driver, const DeviceOptions& options) {
  TS_TRY(check_family(driver, options));
  Queue queue(driver, options.queue_mutex);
  driver.vk.vkGetDeviceQueue(driver.device, options.queue_family, options.queue_index, &queue.queue_);

  const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                       VK_SEMAPHORE_TYPE_TIMELINE};
  const VkSemaphoreCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
  TS_ASSIGN(queue.timeline_, OwnedSemaphore::create(driver, timeline, "creating the timeline semaphore"));
  driver.name(VK_OBJECT_TYPE_SEMAPHORE, queue.timeline_.get(), "texstream frames");
  const VkFenceCreateInfo fence{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
  TS_ASSIGN(queue.fence_, OwnedFence::create(driver, fence, "creating a fence"));

  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_TRANSIENT_BIT, options.queue_family};
  TS_ASSIGN(queue.pool_, OwnedCommandPool::create(driver, pool, "creating a command pool"));
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, queue.pool_.get(),
                                        VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  TS_TRY(driver.check(driver.vk.vkAllocateCommandBuffers(driver.device, &one, &queue.commands_),
                      "allocating a command buffer"));
  driver.name(VK_OBJECT_TYPE_COMMAND_BUFFER, queue.commands_, "texstream commands");
  return queue;
}

VkSemaphoreSubmitInfo Queue::signal_for(Serial frame) const {
  return {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
          .semaphore = timeline_.get(),
          .value = gpu::number(frame),
          .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
}

/// A wait that ran out of memory says as little about the work as one that ran out of time. After any other failure
/// nothing can be known of the work any more, which is what a lost device means.
Result<void> Queue::check_wait(VkResult result, std::string_view action) const {
  if (result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY) result = VK_TIMEOUT;
  return driver_.check(result < 0 ? VK_ERROR_DEVICE_LOST : result, action);
}

Result<Serial> Queue::completed() {
  TS_TRY(driver_.status());
  std::uint64_t value = 0;
  const Result<void> read =
      check_wait(driver_.vk.vkGetSemaphoreCounterValue(driver_.device, timeline_.get(), &value), "polling a frame");
  if (!read && read.error().code != ErrorCode::timeout) return read.error();
  // Some drivers answer for a lost device with the greatest value, and success.
  if (read && value == UINT64_MAX) return check_wait(VK_ERROR_DEVICE_LOST, "polling a frame").error();
  if (read) completed_ = Serial{value};
  return completed_;
}

Result<void> Queue::wait(Serial frame, std::chrono::nanoseconds timeout) const {
  TS_TRY(driver_.status());
  const VkSemaphoreSubmitInfo signal = signal_for(frame);
  const VkSemaphoreWaitInfo info{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &signal.semaphore, &signal.value};
  const auto nanoseconds = static_cast<std::uint64_t>(std::max(timeout, std::chrono::nanoseconds::zero()).count());
  return check_wait(driver_.vk.vkWaitSemaphores(driver_.device, &info, nanoseconds), "waiting for a frame");
}

Result<VkCommandBuffer> Queue::begin() {
  TS_TRY(driver_.status());
  VkFence fence = fence_.get();
  TS_TRY(driver_.check(driver_.vk.vkResetFences(driver_.device, 1, &fence), "resetting a fence"));
  TS_TRY(driver_.check(driver_.vk.vkResetCommandPool(driver_.device, pool_.get(), 0), "resetting a command pool"));
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                      VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  TS_TRY(driver_.check(driver_.vk.vkBeginCommandBuffer(commands_, &info), "beginning a command buffer"));
  return commands_;
}

Result<void> Queue::submit_and_wait(std::optional<Serial> frame) {
  TS_TRY(driver_.status());
  TS_TRY(driver_.check(driver_.vk.vkEndCommandBuffer(commands_), "recording commands"));
  const VkCommandBufferSubmitInfo commands{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, commands_};
  const VkSemaphoreSubmitInfo signal = signal_for(frame.value_or(Serial{0}));
  const VkSubmitInfo2 submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                             .commandBufferInfoCount = 1,
                             .pCommandBufferInfos = &commands,
                             .signalSemaphoreInfoCount = frame ? 1U : 0U,
                             .pSignalSemaphoreInfos = &signal};
  VkFence fence = fence_.get();
  {
    const auto lock = mutex_ ? std::unique_lock(*mutex_) : std::unique_lock<std::mutex>();
    TS_TRY(driver_.check(driver_.vk.vkQueueSubmit2(queue_, 1, &submit, fence), "submitting commands"));
  }
  // Finite, so that a loss that another thread has seen ends the wait.
  constexpr std::uint64_t one_second = 1'000'000'000;
  for (;;) {
    Result<void> waited = check_wait(driver_.vk.vkWaitForFences(driver_.device, 1, &fence, VK_TRUE, one_second),
                                     "waiting for a submission");
    if (waited || waited.error().code != ErrorCode::timeout) return waited;
    TS_TRY(driver_.status());
  }
}

}  // namespace texstream::vulkan
