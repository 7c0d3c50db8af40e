// Where device memory comes from. A host that uses VMA wants use_vma() in vma.hpp, not this.
#pragma once

#include <cstddef>
#include <cstdint>

#include <vulkan/vulkan_core.h>

#include <texstream/export.hpp>

namespace texstream::vulkan {

struct MemoryRequest {
  VkDeviceSize size = 0;
  /// Of the allocation's start within its VkDeviceMemory. All that is bound to it will need no more than this.
  VkDeviceSize alignment = 1;
  /// texstream chooses the type, and asks again with the next best if this one is exhausted.
  std::uint32_t memory_type = 0;
  /// The image that the memory is for, if it is for just one: the driver may prefer to dedicate memory to it.
  VkImage image = VK_NULL_HANDLE;
  /// A large block, which should go back to the driver when it is freed.
  bool dedicated = false;
  /// Keep it mapped until it is freed.
  bool mapped = false;
  /// It is for a buffer. Otherwise it is for optimally tiled images, and the two kinds must not share a page of
  /// bufferImageGranularity.
  bool linear = false;
  /// For VK_EXT_memory_priority. Attachments ask for 1, so that the driver demotes them last.
  float priority = 0.5F;
};

struct Allocation {
  /// Whatever the allocator needs to find it again.
  void* handle = nullptr;
  std::byte* mapped = nullptr;
};

/// Called from any thread, several at once. Offsets count from the start of the allocation.
class TEXSTREAM_VULKAN_API MemoryAllocator {
 public:
  virtual ~MemoryAllocator() = default;

  virtual VkResult allocate(const MemoryRequest& request, Allocation& allocation) = 0;
  virtual void release(const Allocation& allocation) = 0;
  virtual VkResult bind_image(const Allocation& allocation, VkDeviceSize offset, VkImage image) = 0;
  virtual VkResult bind_buffer(const Allocation& allocation, VkBuffer buffer) = 0;
  /// These two widen the range to nonCoherentAtomSize, and no other allocation may share its atoms.
  virtual VkResult flush(const Allocation& allocation, VkDeviceSize offset, VkDeviceSize size) = 0;
  virtual VkResult invalidate(const Allocation& allocation, VkDeviceSize offset, VkDeviceSize size) = 0;
};

}  // namespace texstream::vulkan
