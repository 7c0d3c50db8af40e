#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "support/vulkan/hardware/queue_rules.hpp"

namespace texstream::test {

/// Shows the library a profile's queues, and sends the work of all of them to the real driver's one. A test can hold a
/// queue back, which stands for work that takes a long time. Any thread.
class FakeQueues {
 public:
  FakeQueues(const HardwareProfile& profile, QueueRules& rules, EntryPoints& table);

  /// From now on, what is submitted to the queue does not start. QueueId{} is the graphics queue. Resume it before the
  /// test itself waits for any of that work.
  void hold(QueueId queue);
  void resume(QueueId queue);
  /// How often the library has waited for work that was held. Such a wait resumes the queue, so that nothing hangs.
  [[nodiscard]] std::uint32_t stalls() const;

  /// The host's submissions come this way too, so that they are checked and held with the library's.
  VkResult submit(VkQueue queue, const VkSubmitInfo2& info, VkFence fence);

 private:
  struct Work {
    std::vector<VkCommandBufferSubmitInfo> commands;
    std::vector<VkSemaphoreSubmitInfo> signals;
    VkFence fence = VK_NULL_HANDLE;
  };

  /// But for the graphics queue, its address is its VkQueue.
  struct Queue {
    QueueId id;
    std::uint64_t submissions = 0;
    bool is_held = false;
    std::vector<Work> held = {};
  };

  void wrap_waits(EntryPoints& table);
  VkQueue handle_of(VkDevice device, QueueId id);
  /// Resumes each queue that holds work for which `is_awaited` is true.
  void resume_for(const std::function<bool(const Work&)>& is_awaited);
  VkResult note_if_signalled(VkResult result, std::span<const VkFence> fences);

  // These require the lock.
  Queue& queue_at(QueueId id);
  void run_held(Queue& queue);
  [[nodiscard]] VkResult run(const Work& work) const;

  const HardwareProfile& profile_;
  QueueRules& rules_;
  mutable std::mutex mutex_;
  VkQueue real_ = VK_NULL_HANDLE;
  std::map<QueueId, Queue> queues_;
  std::map<VkFence, QueueSubmission> fences_;
  std::uint32_t stalls_ = 0;
};

}  // namespace texstream::test
