// Vulkan's entry points, held by each device for itself so that no global is shared with the host's loader.
#pragma once

#include <memory>

#include <vulkan/vulkan_core.h>

#include <texstream/result.hpp>

// clang-format off
#define TS_INSTANCE_FUNCTIONS(X) \
  X(vkEnumerateDeviceExtensionProperties) \
  X(vkGetDeviceProcAddr) \
  X(vkGetPhysicalDeviceFeatures2) \
  X(vkGetPhysicalDeviceFormatProperties) \
  X(vkGetPhysicalDeviceImageFormatProperties) \
  X(vkGetPhysicalDeviceMemoryProperties) \
  X(vkGetPhysicalDeviceMemoryProperties2) \
  X(vkGetPhysicalDeviceProperties) \
  X(vkGetPhysicalDeviceProperties2) \
  X(vkGetPhysicalDeviceQueueFamilyProperties)

#define TS_DEVICE_FUNCTIONS(X) \
  X(vkAllocateCommandBuffers) \
  X(vkAllocateDescriptorSets) \
  X(vkBeginCommandBuffer) \
  X(vkCmdBlitImage) \
  X(vkCmdClearColorImage) \
  X(vkCmdClearDepthStencilImage) \
  X(vkCmdCopyBuffer) \
  X(vkCmdCopyBufferToImage) \
  X(vkCmdCopyImage) \
  X(vkCmdCopyImageToBuffer) \
  X(vkCmdFillBuffer) \
  X(vkCreateBuffer) \
  X(vkCreateCommandPool) \
  X(vkCreateDescriptorPool) \
  X(vkCreateDescriptorSetLayout) \
  X(vkCreateFence) \
  X(vkCreateImage) \
  X(vkCreateImageView) \
  X(vkCreateSampler) \
  X(vkCreateSemaphore) \
  X(vkDestroyBuffer) \
  X(vkDestroyCommandPool) \
  X(vkDestroyDescriptorPool) \
  X(vkDestroyDescriptorSetLayout) \
  X(vkDestroyFence) \
  X(vkDestroyImage) \
  X(vkDestroyImageView) \
  X(vkDestroySampler) \
  X(vkDestroySemaphore) \
  X(vkEndCommandBuffer) \
  X(vkGetBufferDeviceAddress) \
  X(vkGetBufferMemoryRequirements) \
  X(vkGetDeviceQueue) \
  X(vkGetFenceStatus) \
  X(vkGetImageMemoryRequirements) \
  X(vkGetSemaphoreCounterValue) \
  X(vkResetCommandPool) \
  X(vkResetFences) \
  X(vkUpdateDescriptorSets) \
  X(vkWaitForFences) \
  X(vkWaitSemaphores)

/// Core in Vulkan 1.3, and with the suffix KHR before.
#define TS_SYNCHRONIZATION2_FUNCTIONS(X) \
  X(vkCmdPipelineBarrier2) \
  X(vkQueueSubmit2)
// clang-format on

namespace texstream::vulkan {

struct Dispatch {
  /// With a null `loader`, opens the system's.
  static Result<Dispatch> for_instance(VkInstance instance, PFN_vkGetInstanceProcAddr loader);
  Result<void> load_device(VkDevice device);

  /// Keeps the system's loader open, if it is in use.
  std::shared_ptr<void> library;
  PFN_vkGetInstanceProcAddr loader = nullptr;
  /// Null without VK_EXT_debug_utils.
  PFN_vkSetDebugUtilsObjectNameEXT set_object_name = nullptr;

#define TS_DECLARE(name) PFN_##name name = nullptr;
  TS_INSTANCE_FUNCTIONS(TS_DECLARE)
  TS_DEVICE_FUNCTIONS(TS_DECLARE)
  TS_SYNCHRONIZATION2_FUNCTIONS(TS_DECLARE)
#undef TS_DECLARE
};

}  // namespace texstream::vulkan
