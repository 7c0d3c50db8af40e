#include "support/vulkan/hardware/fake_memory.hpp"

#include <algorithm>
#include <cstring>

#include <gtest/gtest.h>

namespace texstream::test {
namespace {

void add_usage(FakeMemory::Usage& usage, std::uint64_t bytes) {
  usage.now += bytes;
  usage.peak = std::max(usage.peak, usage.now);
}

}  // namespace

FakeMemory::FakeMemory(const HardwareProfile& profile, const FakeObjects& objects, EntryPoints& table)
    : profile_(profile), objects_(objects) {
  for (const VkMemoryHeap& heap : profile.heaps) heaps_.push_back({heap.size, heap.size});
  wrap_queries(table);
  wrap_resources(table);
  wrap_allocations(table);
}

void FakeMemory::fail_above(std::uint64_t bytes, std::uint32_t heap, bool in_budget) {
  const std::scoped_lock lock(mutex_);
  const std::uint64_t size = profile_.heaps.at(heap).size;
  heaps_[heap].limit = std::min(bytes, size);
  heaps_[heap].budget = in_budget ? heaps_[heap].limit : size;
}

FakeMemory::Usage FakeMemory::heap_usage(std::uint32_t heap) const {
  const std::scoped_lock lock(mutex_);
  return heaps_.at(heap).usage;
}

FakeMemory::Usage FakeMemory::image_usage() const {
  const std::scoped_lock lock(mutex_);
  return images_;
}

std::uint32_t FakeMemory::lazy_allocations() const {
  const std::scoped_lock lock(mutex_);
  return static_cast<std::uint32_t>(std::ranges::count_if(blocks_, [](const auto& block) {
    return (block.second.type.flags & VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT) != 0;
  }));
}

std::uint32_t FakeMemory::refusals() const {
  const std::scoped_lock lock(mutex_);
  return refusals_;
}

void FakeMemory::reset_peaks() {
  const std::scoped_lock lock(mutex_);
  images_.peak = images_.now;
  for (Heap& heap : heaps_) heap.usage.peak = heap.usage.now;
}

void FakeMemory::wrap_queries(EntryPoints& table) {
  TS_WRAP(table, vkGetPhysicalDeviceMemoryProperties,
          [this](VkPhysicalDevice, VkPhysicalDeviceMemoryProperties* out) { *out = properties(); });
  TS_WRAP(table, vkGetPhysicalDeviceMemoryProperties2,
          [this](VkPhysicalDevice, VkPhysicalDeviceMemoryProperties2* out) {
            out->memoryProperties = properties();
            auto* report = find_in_chain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(
                out->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT);
            if (report) report_budget(*report);
          });
}

void FakeMemory::wrap_resources(EntryPoints& table) {
  TS_WRAP(table, vkGetImageMemoryRequirements, [this](VkDevice device, VkImage image, VkMemoryRequirements* needs) {
    TS_NEXT(vkGetImageMemoryRequirements)(device, image, needs);
    needs->memoryTypeBits = types_for(image);
  });
  TS_WRAP(table, vkGetImageMemoryRequirements2, [this](VkDevice device, auto* info, VkMemoryRequirements2* needs) {
    TS_NEXT(vkGetImageMemoryRequirements2)(device, info, needs);
    needs->memoryRequirements.memoryTypeBits = types_for(info->image);
  });
  TS_WRAP(table, vkGetBufferMemoryRequirements, [this](VkDevice device, VkBuffer buffer, VkMemoryRequirements* needs) {
    TS_NEXT(vkGetBufferMemoryRequirements)(device, buffer, needs);
    needs->memoryTypeBits = types_for(VK_NULL_HANDLE);
  });
  TS_WRAP(table, vkGetBufferMemoryRequirements2, [this](VkDevice device, auto* info, VkMemoryRequirements2* needs) {
    TS_NEXT(vkGetBufferMemoryRequirements2)(device, info, needs);
    needs->memoryRequirements.memoryTypeBits = types_for(VK_NULL_HANDLE);
  });
  TS_WRAP(table, vkBindImageMemory, [this](VkDevice device, VkImage image, VkDeviceMemory memory, VkDeviceSize offset) {
    note_bind(memory);
    return TS_NEXT(vkBindImageMemory)(device, image, memory, offset);
  });
  TS_WRAP(table, vkBindImageMemory2, [this](VkDevice device, std::uint32_t count, const VkBindImageMemoryInfo* binds) {
    for (const VkBindImageMemoryInfo& bind : std::span(binds, count)) note_bind(bind.memory);
    return TS_NEXT(vkBindImageMemory2)(device, count, binds);
  });
}

void FakeMemory::wrap_allocations(EntryPoints& table) {
  TS_WRAP(table, vkAllocateMemory, [this](VkDevice device, const VkMemoryAllocateInfo* info, auto*, auto* memory) {
    return allocate(device, *info, memory);
  });
  TS_WRAP(table, vkFreeMemory, [this](VkDevice device, VkDeviceMemory memory, auto*) {
    forget(memory);
    TS_NEXT(vkFreeMemory)(device, memory, nullptr);
  });
  TS_WRAP(table, vkMapMemory,
          [this](VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize, VkMemoryMapFlags,
                 void** data) { return map(device, memory, offset, data); });
  TS_WRAP(table, vkFlushMappedMemoryRanges, [this](VkDevice, std::uint32_t count, const VkMappedMemoryRange* ranges) {
    synchronize({ranges, count}, Direction::flush);
    return VK_SUCCESS;
  });
  TS_WRAP(table, vkInvalidateMappedMemoryRanges,
          [this](VkDevice, std::uint32_t count, const VkMappedMemoryRange* ranges) {
            synchronize({ranges, count}, Direction::invalidate);
            return VK_SUCCESS;
          });
}

VkPhysicalDeviceMemoryProperties FakeMemory::properties() const {
  VkPhysicalDeviceMemoryProperties out{};
  for (const VkMemoryHeap& heap : profile_.heaps) out.memoryHeaps[out.memoryHeapCount++] = heap;
  for (const auto& type : profile_.memory_types) out.memoryTypes[out.memoryTypeCount++] = {type.flags, type.heap};
  return out;
}

void FakeMemory::report_budget(VkPhysicalDeviceMemoryBudgetPropertiesEXT& report) const {
  const std::scoped_lock lock(mutex_);
  for (std::size_t heap = 0; heap < VK_MAX_MEMORY_HEAPS; ++heap) {
    report.heapBudget[heap] = heap < heaps_.size() ? heaps_[heap].budget : 0;
    report.heapUsage[heap] = heap < heaps_.size() ? heaps_[heap].usage.now : 0;
  }
}

std::uint32_t FakeMemory::types_for(VkImage image) const {
  const std::optional<VkImageCreateInfo> info = objects_.image_info(image);
  const bool transient = info && (info->usage & VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT) != 0;
  std::uint32_t bits = 0;
  for (std::uint32_t index = 0; index < profile_.memory_types.size(); ++index) {
    const HardwareProfile::MemoryType& type = profile_.memory_types[index];
    const bool is_lazy = (type.flags & VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT) != 0;
    if (is_lazy ? transient : !image || type.holds_images) bits |= 1U << index;
  }
  return bits;
}

VkResult FakeMemory::allocate(VkDevice device, VkMemoryAllocateInfo info, VkDeviceMemory* memory) {
  const std::scoped_lock lock(mutex_);
  const HardwareProfile::MemoryType type = profile_.memory_types.at(info.memoryTypeIndex);
  Heap& heap = heaps_[type.heap];
  EXPECT_LT(blocks_.size(), profile_.max_allocations) << "maxMemoryAllocationCount was exceeded";
  if (heap.usage.now + info.allocationSize > heap.limit) {
    ++refusals_;
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  info.memoryTypeIndex = 0;
  const VkResult result = TS_NEXT(vkAllocateMemory)(device, &info, nullptr, memory);
  if (result != VK_SUCCESS) return result;
  blocks_[*memory] = {type, info.allocationSize};
  add_usage(heap.usage, info.allocationSize);
  return VK_SUCCESS;
}

void FakeMemory::forget(VkDeviceMemory memory) {
  const std::scoped_lock lock(mutex_);
  const auto node = blocks_.extract(memory);
  if (!node) return;
  const Block& block = node.mapped();
  heaps_[block.type.heap].usage.now -= block.size;
  if (block.has_images) images_.now -= block.size;
}

void FakeMemory::note_bind(VkDeviceMemory memory) {
  const std::scoped_lock lock(mutex_);
  Block& block = blocks_.at(memory);
  EXPECT_TRUE(block.type.holds_images) << "an image was bound to a memory type that cannot hold one";
  if (!std::exchange(block.has_images, true)) add_usage(images_, block.size);
}

VkResult FakeMemory::map(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, void** data) {
  const std::scoped_lock lock(mutex_);
  Block& block = blocks_.at(memory);
  EXPECT_NE(block.type.flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT, 0U) << "memory that is not visible was mapped";
  void* whole = nullptr;
  const VkResult result = TS_NEXT(vkMapMemory)(device, memory, 0, VK_WHOLE_SIZE, 0, &whole);
  if (result != VK_SUCCESS) return result;
  block.mapped = static_cast<std::byte*>(whole);
  const bool is_coherent = (block.type.flags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) != 0;
  if (!is_coherent) block.cache.resize(block.size, std::byte{0xCD});
  *data = (is_coherent ? block.mapped : block.cache.data()) + offset;
  return VK_SUCCESS;
}

void FakeMemory::synchronize(std::span<const VkMappedMemoryRange> ranges, Direction direction) {
  const std::scoped_lock lock(mutex_);
  for (const VkMappedMemoryRange& range : ranges) {
    Block& block = blocks_.at(range.memory);
    const std::uint64_t end = range.size == VK_WHOLE_SIZE ? block.size : range.offset + range.size;
    const std::uint64_t atom = profile_.non_coherent_atom;
    ASSERT_TRUE(range.offset % atom == 0 && (end == block.size || (end < block.size && end % atom == 0)))
        << "the range from " << range.offset << " to " << end << " is not whole atoms of the allocation";
    if (block.cache.empty()) continue;
    std::byte* const device_side = block.mapped + range.offset;
    std::byte* const host_side = block.cache.data() + range.offset;
    const bool flush = direction == Direction::flush;
    std::memcpy(flush ? device_side : host_side, flush ? host_side : device_side, end - range.offset);
  }
}

}  // namespace texstream::test
