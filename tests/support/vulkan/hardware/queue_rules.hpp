#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "support/vulkan/hardware/fake_objects.hpp"
#include "support/vulkan/hardware/profile.hpp"

namespace texstream::test {

/// One call of vkQueueSubmit2. Each queue counts its own, from 1.
struct QueueSubmission {
  QueueId queue;
  std::uint64_t number = 0;
};

/// Fails the running test if the library breaks a rule that only a GPU with several queues has. The validation layer
/// cannot, because it sees the real driver's one queue. Any thread.
///
/// - A command must suit its queue family, and a copy must keep to the family's granularity.
/// - An image keeps its contents across families only through a release and an acquire that match.
/// - A queue may use an image after another only once the library has seen the other's work complete.
class QueueRules {
 public:
  struct Counts {
    std::uint32_t releases = 0;
    std::uint32_t acquires = 0;
    /// Images that were released, and then destroyed or discarded. That is allowed, and a cancelled load does it.
    std::uint32_t dropped = 0;
    /// The submitted regions of vkCmdCopyBufferToImage.
    std::uint32_t graphics_copies = 0;
    std::uint32_t transfer_copies = 0;
  };

  QueueRules(const HardwareProfile& profile, FakeObjects& objects, EntryPoints& table);

  [[nodiscard]] Counts counts() const;

  void on_submit(VkCommandBuffer commands, QueueSubmission submission);
  /// The library has learnt that this submission, and so all before it on its queue, have completed.
  void on_seen_complete(QueueSubmission submission);
  /// The commands will never be submitted.
  void forget(VkCommandBuffer commands);

 private:
  /// What a command does to an image. Only the parts that apply to the command are set.
  struct Use {
    VkImage image = VK_NULL_HANDLE;
    std::optional<VkImageMemoryBarrier2> barrier = std::nullopt;
    VkBuffer source = VK_NULL_HANDLE;
    std::uint32_t regions = 0;
  };

  struct ImageState {
    QueueSubmission last_use;
    /// A release that has not had its acquire yet.
    std::optional<VkImageMemoryBarrier2> release = std::nullopt;
  };

  void wrap_copies(EntryPoints& table);
  void wrap_graphics_commands(EntryPoints& table);

  [[nodiscard]] const VkQueueFamilyProperties& family_of(VkCommandBuffer commands) const;
  [[nodiscard]] bool can_draw(VkCommandBuffer commands) const;
  void note(VkCommandBuffer commands, const Use& use);
  void record_barriers(VkCommandBuffer commands, VkDependencyInfo info);
  void check_copy(VkCommandBuffer commands, VkImage image, const VkBufferImageCopy& copy) const;

  // These require the lock.
  [[nodiscard]] bool is_seen_complete(QueueSubmission submission) const;
  void run(const Use& use, QueueSubmission submission);
  void check_source(VkBuffer source, std::uint32_t family);
  void on_destroy(VkImage image);

  const HardwareProfile& profile_;
  const FakeObjects& objects_;
  mutable std::mutex mutex_;
  Counts counts_;
  std::map<VkCommandBuffer, std::vector<Use>> recorded_;
  std::map<VkImage, ImageState> images_;
  /// The family that first read each exclusive buffer.
  std::map<VkBuffer, std::uint32_t> buffer_families_;
  std::map<QueueId, std::uint64_t> seen_complete_;
};

}  // namespace texstream::test
