#include "vulkan/submitter.hpp"

#include <vector>

namespace texstream::vulkan {

Result<VkQueueFamilyProperties> find_queue(const Driver& driver, const QueueOptions& queue,
                                           const VkDeviceCreateInfo* create_info) {
  std::uint32_t count = 0;
  driver.vk.vkGetPhysicalDeviceQueueFamilyProperties(driver.gpu, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  driver.vk.vkGetPhysicalDeviceQueueFamilyProperties(driver.gpu, &count, families.data());
  if (queue.family >= count) return fail(ErrorCode::invalid_argument, "the GPU has no queue family ", queue.family);

  std::uint32_t queues = create_info ? 0 : families[queue.family].queueCount;
  for (std::uint32_t i = 0; create_info && i < create_info->queueCreateInfoCount; ++i) {
    const VkDeviceQueueCreateInfo& created = create_info->pQueueCreateInfos[i];
    if (created.queueFamilyIndex == queue.family && created.flags == 0) queues = created.queueCount;
  }
  if (queue.index >= queues) {
    return fail(ErrorCode::invalid_argument, "the device has no queue ", queue.index, " in family ", queue.family);
  }
  return families[queue.family];
}

Submitter::Submitter(const Driver& driver, const QueueOptions& queue) : driver_(driver), options_(queue) {
  driver.vk.vkGetDeviceQueue(driver.device, queue.family, queue.index, &queue_);
}

Result<Submitter::Commands> Submitter::create_commands() const {
  Commands made;
  const VkFenceCreateInfo fence{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
  TS_ASSIGN(made.fence, OwnedFence::create(driver_, fence, "creating a fence"));
  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_TRANSIENT_BIT, options_.family};
  TS_ASSIGN(made.pool, OwnedCommandPool::create(driver_, pool, "creating a command pool"));
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, made.pool.get(),
                                        VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  TS_TRY(driver_.check(driver_.vk.vkAllocateCommandBuffers(driver_.device, &one, &made.buffer),
                       "allocating a command buffer"));
  driver_.name(VK_OBJECT_TYPE_COMMAND_BUFFER, made.buffer, "texstream commands");
  return made;
}

Result<VkCommandBuffer> Submitter::begin() {
  TS_TRY(driver_.status());
  if (spare_.empty()) {
    TS_ASSIGN(Commands made, create_commands());
    spare_.push_back(std::move(made));
  }
  const Commands& commands = spare_.front();
  VkFence fence = commands.fence.get();
  TS_TRY(driver_.check(driver_.vk.vkResetFences(driver_.device, 1, &fence), "resetting a fence"));
  TS_TRY(
      driver_.check(driver_.vk.vkResetCommandPool(driver_.device, commands.pool.get(), 0), "resetting a command pool"));
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                      VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  TS_TRY(driver_.check(driver_.vk.vkBeginCommandBuffer(commands.buffer, &info), "beginning a command buffer"));
  return commands.buffer;
}

Result<void> Submitter::submit(Serial frame, const VkSemaphoreSubmitInfo* signal) {
  TS_TRY(driver_.status());
  Commands& commands = spare_.front();
  TS_TRY(driver_.check(driver_.vk.vkEndCommandBuffer(commands.buffer), "recording commands"));
  const VkCommandBufferSubmitInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, commands.buffer};
  const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                           .commandBufferInfoCount = 1,
                           .pCommandBufferInfos = &buffer,
                           .signalSemaphoreInfoCount = signal ? 1U : 0U,
                           .pSignalSemaphoreInfos = signal};
  const auto lock = options_.mutex ? std::unique_lock(*options_.mutex) : std::unique_lock<std::mutex>();
  TS_TRY(driver_.check(driver_.vk.vkQueueSubmit2(queue_, 1, &info, commands.fence.get()), "submitting commands"));
  commands.frame = frame;
  pending_.splice(pending_.end(), spare_, spare_.begin());
  return {};
}

Result<bool> Submitter::recycle_if_done(VkResult result) {
  if (result == VK_SUCCESS) {
    spare_.splice(spare_.end(), pending_, pending_.begin());
    return true;
  }
  if (result == VK_NOT_READY || result == VK_TIMEOUT) return false;
  Error error = driver_.check_wait(result, "waiting for a submission").error();
  if (error.code == ErrorCode::timeout) return false;
  return error;
}

Result<void> Submitter::poll() {
  for (bool done = true; done && !pending_.empty();) {
    TS_TRY(driver_.status());
    TS_ASSIGN(done, recycle_if_done(driver_.vk.vkGetFenceStatus(driver_.device, pending_.front().fence.get())));
  }
  return {};
}

Result<void> Submitter::wait() {
  // Each wait is finite, so that a loss that another thread has seen ends it.
  constexpr std::uint64_t one_second = 1'000'000'000;
  while (!pending_.empty()) {
    VkFence fence = pending_.front().fence.get();
    TS_ASSIGN(const bool done,
              recycle_if_done(driver_.vk.vkWaitForFences(driver_.device, 1, &fence, VK_TRUE, one_second)));
    if (!done) TS_TRY(driver_.status());
  }
  return {};
}

std::optional<Serial> Submitter::oldest_pending() const {
  return pending_.empty() ? std::nullopt : std::optional(pending_.front().frame);
}

}  // namespace texstream::vulkan
