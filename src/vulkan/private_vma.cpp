// VMA, compiled so that none of its symbols leaves this file: the host may link another version of it.
#include "vulkan/private_vma.hpp"

// Whatever VMA includes comes first, so that it stays outside the unnamed namespace.
#include <algorithm>
#include <atomic>
#include <bit>
#include <cassert>
#include <cinttypes>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <type_traits>
#include <utility>

#include <vulkan/vulkan.h>
#ifdef _MSC_VER
#include <intrin.h>
#endif
#ifdef __APPLE__
#include <AvailabilityMacros.h>
#endif

#define VMA_IMPLEMENTATION
#define VMA_CALL_PRE static
#define VMA_VULKAN_VERSION 1002000
#define VMA_STATIC_VULKAN_FUNCTIONS 0
#define VMA_DYNAMIC_VULKAN_FUNCTIONS 1
#define VMA_STATS_STRING_ENABLED 0
namespace {
#include <vk_mem_alloc.h>
}

#include <texstream/units.hpp>
#include <texstream/vulkan/vma.hpp>

namespace texstream::vulkan {
namespace {

class PrivateAllocator final : public VmaAdaptor {
 public:
  using VmaAdaptor::VmaAdaptor;
  PrivateAllocator(const PrivateAllocator&) = delete;
  PrivateAllocator& operator=(const PrivateAllocator&) = delete;
  ~PrivateAllocator() override { vmaDestroyAllocator(vma()); }
};

}  // namespace

Result<std::shared_ptr<MemoryAllocator>> make_private_allocator(const Driver& driver) {
  const VmaVulkanFunctions functions{.vkGetInstanceProcAddr = driver.vk.loader,
                                     .vkGetDeviceProcAddr = driver.vk.vkGetDeviceProcAddr};
  VmaAllocatorCreateInfo info{.physicalDevice = driver.gpu,
                              .device = driver.device,
                              // Streamed images and staging have blocks of their own, so little is left for these.
                              .preferredLargeHeapBlockSize = 64_MiB,
                              .pVulkanFunctions = &functions,
                              .instance = driver.instance,
                              .vulkanApiVersion = VK_API_VERSION_1_2};
  if (driver.features.device_address) info.flags |= VMA_ALLOCATOR_CREATE_BUFFER_DEVICE_ADDRESS_BIT;
  VmaAllocator vma = nullptr;
  TS_TRY(driver.check(vmaCreateAllocator(&info, &vma), "creating the memory allocator"));
  return std::make_shared<PrivateAllocator>(vma);
}

RangeAllocator::RangeAllocator(std::uint64_t size) {
  const VmaVirtualBlockCreateInfo info{.size = size};
  VmaVirtualBlock block = VK_NULL_HANDLE;
  vmaCreateVirtualBlock(&info, &block);
  block_ = block;
}

RangeAllocator::~RangeAllocator() { vmaDestroyVirtualBlock(static_cast<VmaVirtualBlock>(block_)); }

std::optional<RangeAllocator::Range> RangeAllocator::allocate(std::uint64_t size, std::uint64_t alignment) {
  const VmaVirtualAllocationCreateInfo info{size, alignment, VMA_VIRTUAL_ALLOCATION_CREATE_STRATEGY_MIN_MEMORY_BIT};
  VmaVirtualAllocation made = VK_NULL_HANDLE;
  VkDeviceSize offset = 0;
  if (vmaVirtualAllocate(static_cast<VmaVirtualBlock>(block_), &info, &made, &offset) != VK_SUCCESS)
    return std::nullopt;
  return Range{std::bit_cast<std::uint64_t>(made), offset};
}

void RangeAllocator::release(Range range) {
  vmaVirtualFree(static_cast<VmaVirtualBlock>(block_), std::bit_cast<VmaVirtualAllocation>(range.id));
}

}  // namespace texstream::vulkan
