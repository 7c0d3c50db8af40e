// Plain Vulkan with no layers, for the references and as the library's host. Errors throw.
#pragma once

#include <functional>
#include <mutex>
#include <span>

#include "vulkan_setup.hpp"
#include "workload.hpp"

namespace texstream::bench {

using vulkan_setup::check;
using vulkan_setup::Owned;
using HostBuffer = vulkan_setup::Buffer;

/// The shared set-up, with the images and staging buffers that the references need.
class VulkanHost : public vulkan_setup::Context {
 public:
  /// In cached memory, if the device has any.
  [[nodiscard]] HostBuffer make_staging(std::uint64_t bytes) const {
    return make_buffer(bytes, VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT);
  }
  /// With no memory yet.
  [[nodiscard]] Owned<VkImage> make_image(const TextureDesc& desc) const;
  [[nodiscard]] VkMemoryRequirements requirements(VkImage image) const;

  /// Reads back every texture of the workload from `image_of(texture)`, which is ready for sampling. The images hold
  /// the levels from `first_level` on.
  void verify(const Workload& workload, const std::function<VkImage(std::uint32_t)>& image_of,
              std::uint32_t first_level = 0);

 private:
  friend class CommandBuffer;

  std::mutex queue_mutex_;
};

/// One command buffer with a pool and a fence of its own, so each thread can have some.
class CommandBuffer {
 public:
  explicit CommandBuffer(VulkanHost& host);
  CommandBuffer(const CommandBuffer&) = delete;
  CommandBuffer& operator=(const CommandBuffer&) = delete;
  ~CommandBuffer() { wait(); }

  /// Waits for the last submission first.
  VkCommandBuffer begin();
  void submit(std::span<const VkSemaphoreSubmitInfo> signals = {});
  void wait();

 private:
  VulkanHost& host_;
  Owned<VkCommandPool> pool_;
  Owned<VkFence> fence_;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
  bool pending_ = false;
};

/// One barrier for the same levels of all the images.
void change_layout(VkCommandBuffer commands, std::span<const VkImage> images, VkImageLayout from, VkImageLayout to,
                   std::uint32_t first_level = 0, std::uint32_t levels = VK_REMAINING_MIP_LEVELS);

/// Uploads a chain that lies at `offset` with its smallest level first, as in a KTX2 file.
void copy_chain(VkCommandBuffer commands, VkBuffer buffer, std::uint64_t offset, VkImage image,
                const TextureDesc& desc);

}  // namespace texstream::bench
