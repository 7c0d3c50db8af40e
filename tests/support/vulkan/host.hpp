// The renderer that the Vulkan tests attach to. Everything here throws if Vulkan fails.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <vk_mem_alloc.h>

#include "vulkan_setup.hpp"

namespace texstream::test {

void check_vk(VkResult result);

using HostOptions = vulkan_setup::Options;

/// Makes VK_ICD_FILENAMES name the manifest of lavapipe, swiftshader or stock.
void choose_vulkan_driver(const std::string& driver);

/// The shared set-up, with command buffers and a VMA allocator. Validation, if it is on, checks synchronisation across
/// submissions too.
class VulkanHost {
  // This comes first, because the public handles are copied from it.
  vulkan_setup::Context context_;

 public:
  explicit VulkanHost(const HostOptions& options = {});
  VulkanHost(const VulkanHost&) = delete;
  VulkanHost& operator=(const VulkanHost&) = delete;
  ~VulkanHost();

  /// Enough for Device::attach().
  [[nodiscard]] vulkan::DeviceOptions device_options() const { return context_.device_options(); }
  /// A command buffer that is recording. Give it to recycle() once it has run.
  [[nodiscard]] VkCommandBuffer begin_commands() const;
  /// For a later begin_commands(). Validation 1.3.239 would leak a freed one.
  void recycle(VkCommandBuffer commands) const;
  /// Takes the place of vkQueueSubmit2.
  using Submit = std::function<VkResult(VkQueue, const VkSubmitInfo2&, VkFence)>;
  /// Ends and submits them. `signal` may be null.
  void submit(VkCommandBuffer commands, const VkSemaphoreSubmitInfo* signal, VkFence fence,
              const Submit& through = {}) const;

  VkInstance instance = context_.instance();
  VkPhysicalDevice gpu = context_.gpu();
  VkDevice device = context_.device();
  VmaAllocator vma = nullptr;

 private:
  vulkan_setup::Owned<VkCommandPool> command_pool_;
  mutable std::vector<VkCommandBuffer> spare_commands_;
  PFN_vkQueueSubmit2 submit_ = nullptr;
};

}  // namespace texstream::test
