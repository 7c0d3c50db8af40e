#include "support/vulkan/hardware/fake_queues.hpp"

#include <algorithm>

#include <gtest/gtest.h>

namespace texstream::test {

FakeQueues::FakeQueues(const HardwareProfile& profile, QueueRules& rules, EntryPoints& table)
    : profile_(profile), rules_(rules) {
  TS_WRAP(table, vkGetPhysicalDeviceQueueFamilyProperties,
          [this](VkPhysicalDevice, std::uint32_t* count, VkQueueFamilyProperties* families) {
            const auto all = static_cast<std::uint32_t>(profile_.queue_families.size());
            *count = families ? std::min(*count, all) : all;
            if (families) std::copy_n(profile_.queue_families.begin(), *count, families);
          });
  TS_WRAP(table, vkGetDeviceQueue, [this](VkDevice device, std::uint32_t family, std::uint32_t index, VkQueue* queue) {
    *queue = handle_of(device, {family, index});
  });
  TS_WRAP(table, vkQueueSubmit2, [this](VkQueue queue, std::uint32_t count, const VkSubmitInfo2* info, VkFence fence) {
    EXPECT_EQ(count, 1U) << "the fake queues take one batch at a time";
    return submit(queue, *info, fence);
  });
  wrap_waits(table);
}

void FakeQueues::wrap_waits(EntryPoints& table) {
  TS_WRAP(table, vkGetFenceStatus, [this](VkDevice device, VkFence fence) {
    return note_if_signalled(TS_NEXT(vkGetFenceStatus)(device, fence), {&fence, 1});
  });
  TS_WRAP(table, vkWaitForFences,
          [this](VkDevice device, std::uint32_t count, const VkFence* first, VkBool32 all, std::uint64_t timeout) {
            const std::span fences(first, count);
            resume_for([&](const Work& work) { return std::ranges::count(fences, work.fence) != 0; });
            return note_if_signalled(TS_NEXT(vkWaitForFences)(device, count, first, all, timeout), fences);
          });
  TS_WRAP(table, vkWaitSemaphores, [this](VkDevice device, const VkSemaphoreWaitInfo* info, std::uint64_t timeout) {
    const auto is_awaited = [&](const VkSemaphoreSubmitInfo& signal) {
      return signal.semaphore == *info->pSemaphores && signal.value <= *info->pValues;
    };
    resume_for([&](const Work& work) { return std::ranges::any_of(work.signals, is_awaited); });
    return TS_NEXT(vkWaitSemaphores)(device, info, timeout);
  });
}

void FakeQueues::hold(QueueId queue) {
  const std::scoped_lock lock(mutex_);
  queue_at(queue).is_held = true;
}

void FakeQueues::resume(QueueId queue) {
  const std::scoped_lock lock(mutex_);
  run_held(queue_at(queue));
}

std::uint32_t FakeQueues::stalls() const {
  const std::scoped_lock lock(mutex_);
  return stalls_;
}

VkResult FakeQueues::submit(VkQueue queue, const VkSubmitInfo2& info, VkFence fence) {
  EXPECT_EQ(info.waitSemaphoreInfoCount, 0U) << "one queue was made to wait for another";
  const std::scoped_lock lock(mutex_);
  Queue& target = queue == real_ ? queue_at({}) : *reinterpret_cast<Queue*>(queue);
  const Work work{{info.pCommandBufferInfos, info.pCommandBufferInfos + info.commandBufferInfoCount},
                  {info.pSignalSemaphoreInfos, info.pSignalSemaphoreInfos + info.signalSemaphoreInfoCount},
                  fence};
  if (target.is_held) {
    target.held.push_back(work);
  } else if (const VkResult result = run(work); result != VK_SUCCESS) {
    return result;
  }
  const QueueSubmission submission{target.id, ++target.submissions};
  if (fence) fences_[fence] = submission;
  for (const VkCommandBufferSubmitInfo& each : work.commands) rules_.on_submit(each.commandBuffer, submission);
  return VK_SUCCESS;
}

VkQueue FakeQueues::handle_of(VkDevice device, QueueId id) {
  EXPECT_LT(id.index, profile_.queue_families.at(id.family).queueCount) << "the family has no such queue";
  const std::scoped_lock lock(mutex_);
  vkGetDeviceQueue(device, 0, 0, &real_);
  return id == QueueId{} ? real_ : reinterpret_cast<VkQueue>(&queue_at(id));
}

void FakeQueues::resume_for(const std::function<bool(const Work&)>& is_awaited) {
  const std::scoped_lock lock(mutex_);
  for (auto& [id, queue] : queues_) {
    if (std::ranges::none_of(queue.held, is_awaited)) continue;
    ++stalls_;
    run_held(queue);
  }
}

VkResult FakeQueues::note_if_signalled(VkResult result, std::span<const VkFence> fences) {
  const std::scoped_lock lock(mutex_);
  for (VkFence fence : fences) {
    const auto found = fences_.find(fence);
    if (result == VK_SUCCESS && found != fences_.end()) rules_.on_seen_complete(found->second);
  }
  return result;
}

FakeQueues::Queue& FakeQueues::queue_at(QueueId id) { return queues_.try_emplace(id, Queue{id}).first->second; }

void FakeQueues::run_held(Queue& queue) {
  for (const Work& work : queue.held) EXPECT_EQ(run(work), VK_SUCCESS);
  queue.held.clear();
  queue.is_held = false;
}

VkResult FakeQueues::run(const Work& work) const {
  const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                           .commandBufferInfoCount = static_cast<std::uint32_t>(work.commands.size()),
                           .pCommandBufferInfos = work.commands.data(),
                           .signalSemaphoreInfoCount = static_cast<std::uint32_t>(work.signals.size()),
                           .pSignalSemaphoreInfos = work.signals.data()};
  return TS_NEXT(vkQueueSubmit2)(real_, 1, &info, work.fence);
}

}  // namespace texstream::test
