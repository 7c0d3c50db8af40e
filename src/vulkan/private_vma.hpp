// All that the rest of the library sees of its own copy of VMA.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <texstream/vulkan/memory_allocator.hpp>

#include "vulkan/driver.hpp"

namespace texstream::vulkan {

Result<std::shared_ptr<MemoryAllocator>> make_private_allocator(const Driver& driver);

/// Hands out ranges of a block of memory, which it never touches. Not thread-safe.
class RangeAllocator {
 public:
  struct Range {
    std::uint64_t id = 0;
    std::uint64_t offset = 0;
  };

  explicit RangeAllocator(std::uint64_t size);
  RangeAllocator(const RangeAllocator&) = delete;
  RangeAllocator& operator=(const RangeAllocator&) = delete;
  ~RangeAllocator();

  [[nodiscard]] std::optional<Range> allocate(std::uint64_t size, std::uint64_t alignment);
  void release(Range range);

 private:
  /// A VmaVirtualBlock, whose type has no name outside private_vma.cpp.
  void* block_;
};

}  // namespace texstream::vulkan
