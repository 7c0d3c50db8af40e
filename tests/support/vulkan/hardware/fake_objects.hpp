#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>

#include "support/vulkan/hardware/entry_points.hpp"

namespace texstream::test {

/// Remembers how the library made its images, buffers and command buffers. The real driver makes all of them for its
/// one queue family. Any thread.
class FakeObjects {
 public:
  explicit FakeObjects(EntryPoints& table);

  /// Empty for an image of the host's.
  [[nodiscard]] std::optional<VkImageCreateInfo> image_info(VkImage image) const;
  [[nodiscard]] bool is_concurrent(VkBuffer buffer) const;
  /// The host's command buffers are of family 0.
  [[nodiscard]] std::uint32_t family_of(VkCommandBuffer commands) const;

  /// These are called before the object goes.
  std::function<void(VkImage)> on_destroy_image;
  std::function<void(VkBuffer)> on_destroy_buffer;

 private:
  void wrap_images(EntryPoints& table);
  void wrap_buffers(EntryPoints& table);
  void wrap_command_buffers(EntryPoints& table);

  mutable std::mutex mutex_;
  std::map<VkImage, VkImageCreateInfo> images_;
  std::set<VkBuffer> concurrent_buffers_;
  std::map<VkCommandPool, std::uint32_t> pool_families_;
  std::map<VkCommandBuffer, VkCommandPool> command_buffers_;
};

}  // namespace texstream::test
