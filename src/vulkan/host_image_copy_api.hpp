// What texstream uses of VK_EXT_host_image_copy, which is also part of Vulkan 1.4. Vulkan's headers have it only from
// version 1.3.258, so it is declared here, under names that cannot clash with theirs.
#pragma once

#include <cstdint>

#include <vulkan/vulkan_core.h>

namespace texstream::vulkan::ext {

inline constexpr const char* host_image_copy_name = "VK_EXT_host_image_copy";
inline constexpr VkImageUsageFlags image_usage_host_transfer = 1U << 22U;
inline constexpr VkFormatFeatureFlags2 format_feature_host_image_transfer = 1ULL << 46U;

constexpr VkStructureType host_image_copy_type(int offset) {
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): older headers lack these values.
  return static_cast<VkStructureType>(1'000'270'000 + offset);
}

struct PhysicalDeviceHostImageCopyFeatures {
  VkStructureType type = host_image_copy_type(0);
  void* next = nullptr;
  VkBool32 host_image_copy = VK_FALSE;
};

struct PhysicalDeviceVulkan14Features {
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): older headers lack this value.
  VkStructureType type = static_cast<VkStructureType>(55);
  void* next = nullptr;
  VkBool32 other_features[19] = {};
  VkBool32 host_image_copy = VK_FALSE;
  VkBool32 push_descriptor = VK_FALSE;
};

struct PhysicalDeviceHostImageCopyProperties {
  VkStructureType type = host_image_copy_type(1);
  void* next = nullptr;
  std::uint32_t copy_src_layout_count = 0;
  VkImageLayout* copy_src_layouts = nullptr;
  std::uint32_t copy_dst_layout_count = 0;
  VkImageLayout* copy_dst_layouts = nullptr;
  std::uint8_t optimal_tiling_layout_uuid[VK_UUID_SIZE] = {};
  VkBool32 identical_memory_type_requirements = VK_FALSE;
};

struct MemoryToImageCopy {
  VkStructureType type = host_image_copy_type(2);
  const void* next = nullptr;
  const void* host_pointer = nullptr;
  std::uint32_t memory_row_length = 0;
  std::uint32_t memory_image_height = 0;
  VkImageSubresourceLayers image_subresource = {};
  VkOffset3D image_offset = {};
  VkExtent3D image_extent = {};
};

struct CopyMemoryToImageInfo {
  VkStructureType type = host_image_copy_type(5);
  const void* next = nullptr;
  VkFlags flags = 0;
  VkImage dst_image = VK_NULL_HANDLE;
  VkImageLayout dst_image_layout = VK_IMAGE_LAYOUT_UNDEFINED;
  std::uint32_t region_count = 0;
  const MemoryToImageCopy* regions = nullptr;
};

struct HostImageLayoutTransitionInfo {
  VkStructureType type = host_image_copy_type(6);
  const void* next = nullptr;
  VkImage image = VK_NULL_HANDLE;
  VkImageLayout old_layout = VK_IMAGE_LAYOUT_UNDEFINED;
  VkImageLayout new_layout = VK_IMAGE_LAYOUT_UNDEFINED;
  VkImageSubresourceRange subresource_range = {};
};

struct HostImageCopyDevicePerformanceQuery {
  VkStructureType type = host_image_copy_type(9);
  void* next = nullptr;
  VkBool32 optimal_device_access = VK_FALSE;
  VkBool32 identical_memory_layout = VK_FALSE;
};

using CopyMemoryToImage = VkResult(VKAPI_PTR*)(VkDevice, const CopyMemoryToImageInfo*);
using TransitionImageLayout = VkResult(VKAPI_PTR*)(VkDevice, std::uint32_t, const HostImageLayoutTransitionInfo*);

}  // namespace texstream::vulkan::ext
