// What a renderer has before it meets texstream. Everything here throws if Vulkan fails.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <vk_mem_alloc.h>

#include <texstream/vulkan/device.hpp>

namespace texstream::test {

void check_vk(VkResult result);

struct HostOptions {
  std::uint32_t api_version = VK_API_VERSION_1_3;
  /// Changes what the device is created with.
  std::function<void(vulkan::DeviceRequirements&)> adjust = {};
  /// Turns on validation, of synchronisation across submissions too, and receives its messages on any thread.
  std::function<void(std::string_view message)> on_message = {};
};

/// Makes VK_ICD_FILENAMES name the manifest of lavapipe, swiftshader or stock.
void choose_vulkan_driver(const std::string& driver);

/// An instance, a device with one graphics queue, and a VMA allocator, on the first GPU.
class VulkanHost {
 public:
  explicit VulkanHost(HostOptions options = {});
  VulkanHost(const VulkanHost&) = delete;
  VulkanHost& operator=(const VulkanHost&) = delete;
  ~VulkanHost();

  /// Enough for Device::attach().
  [[nodiscard]] vulkan::DeviceOptions device_options() const;
  /// A command buffer that is recording. Give it to recycle() once it has run.
  [[nodiscard]] VkCommandBuffer begin_commands() const;
  /// For a later begin_commands(). Validation 1.3.239 would leak a freed one.
  void recycle(VkCommandBuffer commands) const;
  /// Ends and submits them. `signal` may be null.
  void submit(VkCommandBuffer commands, const VkSemaphoreSubmitInfo* signal, VkFence fence) const;

  VkInstance instance = VK_NULL_HANDLE;
  VkPhysicalDevice gpu = VK_NULL_HANDLE;
  VkDevice device = VK_NULL_HANDLE;
  VkQueue queue = VK_NULL_HANDLE;
  VkCommandPool command_pool = VK_NULL_HANDLE;
  VmaAllocator vma = nullptr;

 private:
  void create_instance();
  void create_device();

  HostOptions options_;
  mutable std::vector<VkCommandBuffer> spare_commands_;
  VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
  PFN_vkQueueSubmit2 submit_ = nullptr;
  vulkan::DeviceRequirements enabled_;
  float queue_priority_ = 1;
  VkDeviceQueueCreateInfo queue_info_ = {};
  VkDeviceCreateInfo create_info_ = {};
};

}  // namespace texstream::test
