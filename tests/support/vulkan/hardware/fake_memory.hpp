#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "support/vulkan/hardware/entry_points.hpp"
#include "support/vulkan/hardware/fake_objects.hpp"
#include "support/vulkan/hardware/profile.hpp"

namespace texstream::test {

/// Shows the library a profile's heaps and memory types, and takes all of them from the real driver's first type.
/// Memory that is not coherent really needs its flushes and invalidations. Any thread.
class FakeMemory {
 public:
  /// Bytes that vkAllocateMemory has given out.
  struct Usage {
    std::uint64_t now = 0;
    std::uint64_t peak = 0;
  };

  FakeMemory(const HardwareProfile& profile, const FakeObjects& objects, EntryPoints& table);

  /// vkAllocateMemory fails if it would take the heap above `bytes`, as if another program had the rest. The reported
  /// size stays the same, and so does the budget of VK_EXT_memory_budget unless `in_budget`.
  void fail_above(std::uint64_t bytes, std::uint32_t heap = 0, bool in_budget = false);

  [[nodiscard]] Usage heap_usage(std::uint32_t heap = 0) const;
  /// The allocations, in any heap, that have had an image bound to them. This leaves staging out.
  [[nodiscard]] Usage image_usage() const;
  /// How many calls of vkAllocateMemory have failed.
  [[nodiscard]] std::uint32_t refusals() const;
  /// How many allocations of a lazily allocated type exist.
  [[nodiscard]] std::uint32_t lazy_allocations() const;
  /// Starts every peak again from what is in use now.
  void reset_peaks();

 private:
  struct Heap {
    std::uint64_t limit = 0;
    std::uint64_t budget = 0;
    Usage usage = {};
  };

  struct Block {
    HardwareProfile::MemoryType type;
    std::uint64_t size = 0;
    bool has_images = false;
    /// The real mapping, and what the CPU sees in its place if the memory is not coherent.
    std::byte* mapped = nullptr;
    std::vector<std::byte> cache = {};
  };

  enum class Direction : std::uint8_t { flush, invalidate };

  void wrap_queries(EntryPoints& table);
  void wrap_resources(EntryPoints& table);
  void wrap_allocations(EntryPoints& table);

  [[nodiscard]] VkPhysicalDeviceMemoryProperties properties() const;
  void report_budget(VkPhysicalDeviceMemoryBudgetPropertiesEXT& report) const;
  /// The memory types that suit an image, or a buffer if `image` is null.
  [[nodiscard]] std::uint32_t types_for(VkImage image) const;
  VkResult allocate(VkDevice device, VkMemoryAllocateInfo info, VkDeviceMemory* memory);
  void forget(VkDeviceMemory memory);
  void note_bind(VkDeviceMemory memory);
  VkResult map(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, void** data);
  void synchronize(std::span<const VkMappedMemoryRange> ranges, Direction direction);

  const HardwareProfile& profile_;
  const FakeObjects& objects_;
  mutable std::mutex mutex_;
  std::vector<Heap> heaps_;
  Usage images_;
  std::uint32_t refusals_ = 0;
  std::map<VkDeviceMemory, Block> blocks_;
};

}  // namespace texstream::test
