// Lets texstream take its memory from the host's VmaAllocator (VMA 3.0 or later).
//
// Everything here has internal linkage and is compiled in the host's own file, against the host's own VMA. The copy of
// VMA inside texstream, which may be of another version, never sees the host's allocator.
#pragma once

#include <memory>

#include <vk_mem_alloc.h>

#include <texstream/vulkan/memory_allocator.hpp>

namespace texstream::vulkan {
namespace {

class VmaAdaptor : public MemoryAllocator {
 public:
  explicit VmaAdaptor(VmaAllocator vma) : vma_(vma) {}

  VkResult allocate(const MemoryRequest& request, Allocation& allocation) override {
    VmaAllocationCreateInfo wanted = {};
    wanted.memoryTypeBits = 1U << request.memory_type;
    wanted.priority = request.priority;
    if (request.dedicated) wanted.flags |= VMA_ALLOCATION_CREATE_DEDICATED_MEMORY_BIT;
    if (request.mapped) wanted.flags |= VMA_ALLOCATION_CREATE_MAPPED_BIT;
    const VkMemoryRequirements needs = {request.size, request.alignment, wanted.memoryTypeBits};
    VmaAllocation made = nullptr;
    VmaAllocationInfo info = {};
    const VkResult result = request.image != VK_NULL_HANDLE
                                ? vmaAllocateMemoryForImage(vma_, request.image, &wanted, &made, &info)
                                : vmaAllocateMemory(vma_, &needs, &wanted, &made, &info);
    allocation = {made, static_cast<std::byte*>(info.pMappedData)};
    return result;
  }

  void release(const Allocation& allocation) override { vmaFreeMemory(vma_, native(allocation)); }

  VkResult bind_image(const Allocation& allocation, VkDeviceSize offset, VkImage image) override {
    return vmaBindImageMemory2(vma_, native(allocation), offset, image, nullptr);
  }

  VkResult bind_buffer(const Allocation& allocation, VkBuffer buffer) override {
    return vmaBindBufferMemory(vma_, native(allocation), buffer);
  }

  VkResult flush(const Allocation& allocation, VkDeviceSize offset, VkDeviceSize size) override {
    return vmaFlushAllocation(vma_, native(allocation), offset, size);
  }

  VkResult invalidate(const Allocation& allocation, VkDeviceSize offset, VkDeviceSize size) override {
    return vmaInvalidateAllocation(vma_, native(allocation), offset, size);
  }

 protected:
  [[nodiscard]] VmaAllocator vma() const { return vma_; }

 private:
  static VmaAllocation native(const Allocation& allocation) { return static_cast<VmaAllocation>(allocation.handle); }

  VmaAllocator vma_;
};

/// For DeviceOptions::allocator. `vma` outlives the device and is not externally synchronised. Buffers with a device
/// address need it made with VMA_ALLOCATOR_CREATE_BUFFER_DEVICE_ADDRESS_BIT. Any thread.
[[maybe_unused]] inline std::shared_ptr<MemoryAllocator> use_vma(VmaAllocator vma) {
  return std::make_shared<VmaAdaptor>(vma);
}

}  // namespace
}  // namespace texstream::vulkan
