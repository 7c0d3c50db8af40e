// Plain Vulkan with no layers, for the references and as the library's host. Errors throw.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <type_traits>

#include <texstream/vulkan/device.hpp>

#include "workload.hpp"

namespace texstream::bench {

/// Destroys a device's object when it goes.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, std::function<void(Handle)>>;

struct HostBuffer {
  Owned<VkDeviceMemory> memory;
  Owned<VkBuffer> buffer;
  std::byte* bytes = nullptr;
};

class VulkanHost {
 public:
  VulkanHost();

  [[nodiscard]] VkDevice device() const { return device_.get(); }
  [[nodiscard]] vulkan::DeviceOptions device_options() const;

  /// Mapped and coherent.
  [[nodiscard]] HostBuffer make_buffer(std::uint64_t bytes) const;
  /// With no memory yet.
  [[nodiscard]] Owned<VkImage> make_image(const TextureDesc& desc) const;
  [[nodiscard]] VkMemoryRequirements requirements(VkImage image) const;
  [[nodiscard]] Owned<VkDeviceMemory> allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags flags) const;

  /// Reads back every texture of the workload from `image_of(texture)`, which is ready for sampling.
  void verify(const Workload& workload, const std::function<VkImage(std::uint32_t)>& image_of);

 private:
  friend class CommandBuffer;

  void create_device();

  Owned<VkInstance> instance_;
  VkPhysicalDevice gpu_ = VK_NULL_HANDLE;
  VkPhysicalDeviceMemoryProperties memory_ = {};
  Owned<VkDevice> device_;
  std::uint32_t queue_family_ = 0;
  VkQueue queue_ = VK_NULL_HANDLE;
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

void check(VkResult result, const char* call);

/// One barrier for the same levels of all the images.
void change_layout(VkCommandBuffer commands, std::span<const VkImage> images, VkImageLayout from, VkImageLayout to,
                   std::uint32_t first_level = 0, std::uint32_t levels = VK_REMAINING_MIP_LEVELS);

/// Uploads a chain that lies at `offset` with its smallest level first, as in a KTX2 file.
void copy_chain(VkCommandBuffer commands, VkBuffer buffer, std::uint64_t offset, VkImage image,
                const TextureDesc& desc);

}  // namespace texstream::bench
