#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <list>

#include "vulkan/memory.hpp"
#include "vulkan/private_vma.hpp"

namespace texstream::vulkan {

/// Images with different lifetimes get different blocks, so that the blocks empty by themselves more often.
enum class BlockKind : std::uint8_t {
  small_images,  ///< Mostly mip tails, which live long.
  large_images,
  one_image,
  unmovable,  ///< Placeholders, render targets and dynamic textures.
};

template <class T>
struct PerBlockKind {
  T& operator[](BlockKind kind) { return values[static_cast<std::size_t>(kind)]; }
  const T& operator[](BlockKind kind) const { return values[static_cast<std::size_t>(kind)]; }

  std::array<T, 4> values = {};
};

/// One image's place in a block.
struct Suballocation {
  /// As in gpu::ImageSpec. It is 0 for an image that cannot move.
  std::uint64_t owner = 0;
  std::uint64_t size = 0;
  RangeAllocator::Range range;
  /// The block had never been used from this offset on.
  std::uint64_t fresh_from = 0;
};

/// One allocation from the driver, and the images in it. The ImagePool's lock guards it.
struct MemoryBlock {
  MemoryBlock(DeviceMemory allocated, const VkMemoryRequirements& needs, BlockKind first_kind)
      : memory(std::move(allocated)),
        ranges(needs.size),
        size(needs.size),
        alignment(needs.alignment),
        kind(first_kind) {}

  [[nodiscard]] std::uint64_t free_bytes() const { return size - used; }

  DeviceMemory memory;
  RangeAllocator ranges;
  std::uint64_t size;
  /// A host's allocator promises no more than this of the block's start, so no image that needs more can go here.
  std::uint64_t alignment;
  BlockKind kind;
  std::list<Suballocation> images;
  std::uint64_t used = 0;
  /// No image has ever reached past this.
  std::uint64_t high_water = 0;
  /// Its images have been asked to move out, and no new one goes in. This alone may be read without the lock.
  std::atomic<bool> is_evacuating = false;
  /// Its images were asked to move and did not. Asking again is useless until one of them leaves.
  bool is_stuck = false;
};

}  // namespace texstream::vulkan
