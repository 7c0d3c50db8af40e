#include "vulkan/memory.hpp"

#include <algorithm>
#include <functional>
#include <tuple>

#include "core/arithmetic.hpp"

namespace texstream::vulkan {
namespace {

constexpr VkMemoryPropertyFlags ordinary_flags =
    VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT |
    VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

/// Greater is better, and earlier members count for more.
using Merit = std::tuple<bool, std::uint64_t, bool>;

Merit merit(MemoryUse use, VkMemoryPropertyFlags flags, std::uint64_t heap_size) {
  const bool local = (flags & VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT) != 0;
  const bool visible = (flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0;
  const bool coherent = (flags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) != 0;
  const bool cached = (flags & VK_MEMORY_PROPERTY_HOST_CACHED_BIT) != 0;
  switch (use) {
    // Some drivers list a tiny device heap first.
    case MemoryUse::device:
    case MemoryUse::streamed: return {local, heap_size, !visible};
    case MemoryUse::transient:
      return {(flags & VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT) != 0, local ? heap_size : 0, !visible};
    // The window into device memory is often small, and slower for the CPU to fill.
    case MemoryUse::staging: return {coherent, !local, !cached};
    case MemoryUse::staging_flushed: return {!coherent, !local, cached};
    case MemoryUse::shared: return {local, coherent, !cached};
    case MemoryUse::readback: return {cached, !local, coherent};
  }
  return {};
}

bool is_mapped(MemoryUse use) {
  return use != MemoryUse::device && use != MemoryUse::streamed && use != MemoryUse::transient;
}

}  // namespace

DeviceMemory::~DeviceMemory() {
  if (source_) source_->allocator_->release(allocation_);
}

bool DeviceMemory::coherent() const {
  return (source_->properties_.memoryTypes[type_].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) != 0;
}

Result<void> DeviceMemory::bind_image(VkImage image, std::uint64_t offset) const {
  return source_->driver_.check(source_->allocator_->bind_image(allocation_, offset, image), "binding an image");
}

Result<void> DeviceMemory::bind_buffer(VkBuffer buffer) const {
  return source_->driver_.check(source_->allocator_->bind_buffer(allocation_, buffer), "binding a buffer");
}

Result<void> DeviceMemory::flush(std::uint64_t offset, std::uint64_t size) const {
  if (coherent() || size == 0) return {};
  return source_->driver_.check(source_->allocator_->flush(allocation_, offset, size), "flushing memory");
}

Result<void> DeviceMemory::invalidate(std::uint64_t offset, std::uint64_t size) const {
  if (coherent() || size == 0) return {};
  return source_->driver_.check(source_->allocator_->invalidate(allocation_, offset, size), "invalidating memory");
}

Memory::Memory(const Driver& driver, std::shared_ptr<MemoryAllocator> allocator)
    : driver_(driver),
      allocator_(std::move(allocator)),
      reports_budget_(driver.features.has_extension(VK_EXT_MEMORY_BUDGET_EXTENSION_NAME)) {
  driver.vk.vkGetPhysicalDeviceMemoryProperties(driver.gpu, &properties_);
  for (const std::uint32_t type : types_for(MemoryUse::streamed, ~0U)) {
    image_heaps_.insert(properties_.memoryTypes[type].heapIndex);
  }
}

std::vector<std::uint32_t> Memory::types_for(MemoryUse use, std::uint32_t type_bits) const {
  const VkMemoryPropertyFlags allowed =
      use == MemoryUse::transient ? ordinary_flags | VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT : ordinary_flags;
  std::vector<std::uint32_t> types;
  for (std::uint32_t type = 0; type < properties_.memoryTypeCount; ++type) {
    const VkMemoryPropertyFlags flags = properties_.memoryTypes[type].propertyFlags;
    const bool reachable = !is_mapped(use) || (flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0;
    if ((type_bits >> type & 1U) != 0 && reachable && (flags & ~allowed) == 0) types.push_back(type);
  }
  // Among equals, the driver lists the faster first.
  std::ranges::sort(types, std::greater{}, [&](std::uint32_t index) {
    const VkMemoryType& type = properties_.memoryTypes[index];
    return std::pair(merit(use, type.propertyFlags, properties_.memoryHeaps[type.heapIndex].size), ~index);
  });
  // All heaps of an integrated GPU are the same RAM, and the one that it calls local may be a small carve-out.
  const bool is_integrated = driver_.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU;
  if (use == MemoryUse::streamed && !types.empty() && !is_integrated) {
    const std::uint32_t best_heap = properties_.memoryTypes[types.front()].heapIndex;
    std::erase_if(types, [&](std::uint32_t type) { return properties_.memoryTypes[type].heapIndex != best_heap; });
  }
  return types;
}

// A real driver commits memory as it allocates it. A software one leaves that to page faults on its one queue thread,
// unless workers touch the pages first.
bool Memory::should_map(MemoryUse use, std::uint32_t type) const {
  constexpr VkMemoryPropertyFlags plain = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  if (use != MemoryUse::streamed) return is_mapped(use);
  return driver_.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU &&
         (properties_.memoryTypes[type].propertyFlags & plain) == plain;
}

Result<DeviceMemory> Memory::allocate(const VkMemoryRequirements& needs, MemoryUse use, Hints hints) const {
  const std::vector<std::uint32_t> types = types_for(use, needs.memoryTypeBits);
  if (types.empty()) return fail(ErrorCode::unsupported, "the GPU has no suitable type of memory");
  VkResult result = VK_ERROR_OUT_OF_DEVICE_MEMORY;
  for (const std::uint32_t type : types) {
    if (needs.size > properties_.memoryHeaps[properties_.memoryTypes[type].heapIndex].size) continue;
    Allocation allocation;
    MemoryRequest request{needs.size,      needs.alignment,       type,        hints.image,
                          hints.dedicated, should_map(use, type), hints.linear};
    if (hints.is_attachment) request.priority = 1;
    result = allocator_->allocate(request, allocation);
    if (result == VK_SUCCESS) return DeviceMemory(*this, allocation, type);
    if (result != VK_ERROR_OUT_OF_DEVICE_MEMORY) break;
  }
  return driver_.check(result, concat("allocating ", needs.size, " bytes")).error();
}

bool Memory::has_coherent_type() const {
  return std::ranges::any_of(types_for(MemoryUse::staging, ~0U), [this](std::uint32_t type) {
    return (properties_.memoryTypes[type].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) != 0;
  });
}

bool Memory::staging_is_cached() const {
  return std::ranges::all_of(types_for(MemoryUse::staging, ~0U), [this](std::uint32_t type) {
    return (properties_.memoryTypes[type].propertyFlags & VK_MEMORY_PROPERTY_HOST_CACHED_BIT) != 0;
  });
}

std::uint64_t Memory::image_memory_bytes() const {
  std::uint64_t bytes = 0;
  for (const std::uint32_t heap : image_heaps_) bytes += properties_.memoryHeaps[heap].size;
  return bytes;
}

std::optional<std::uint64_t> Memory::driver_budget(std::uint64_t ours) const {
  if (!reports_budget_) return std::nullopt;
  VkPhysicalDeviceMemoryBudgetPropertiesEXT report{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
  VkPhysicalDeviceMemoryProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2, &report};
  driver_.vk.vkGetPhysicalDeviceMemoryProperties2(driver_.gpu, &properties);
  std::uint64_t budget = 0;
  std::uint64_t usage = 0;
  for (const std::uint32_t heap : image_heaps_) {
    // Drivers have reported budgets of 0 and of nearly 2^64, though neither is allowed.
    const std::uint64_t size = properties_.memoryHeaps[heap].size;
    budget += report.heapBudget[heap] == 0 ? size / 5 * 4 : std::min(report.heapBudget[heap], size);
    usage += report.heapUsage[heap];
  }
  return minus_or_zero(budget, minus_or_zero(usage, ours));
}

}  // namespace texstream::vulkan
