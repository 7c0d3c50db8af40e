#pragma once

#include <cstdint>
#include <list>
#include <vector>

#include "vulkan/memory_block.hpp"

namespace texstream::vulkan {

/// Decides which sparse blocks to evacuate, so that they can be freed. It works in passes: a pass chooses some blocks,
/// and ends when they are empty. Under the ImagePool's lock.
///
/// Every pass frees memory, removes an oversized block, or is followed by none of its kind until other images have been
/// released. A still scene therefore comes to rest.
class Compactor {
 public:
  /// What the pool knows, and a pass is judged by.
  struct Totals {
    std::uint64_t budget = 0;
    /// The size of the blocks that are not empty, and of the images in them.
    std::uint64_t occupied = 0;
    std::uint64_t used = 0;
    /// An image has just found no room.
    bool was_full = false;
    /// The size that new blocks of each kind grow to.
    PerBlockKind<std::uint64_t> full_block;
  };

  /// Call this once in each frame while is_running(), and after images have been released. If it begins a pass, it
  /// appends the owners of the images that should move.
  void advance(std::list<MemoryBlock>& blocks, const Totals& totals, std::vector<std::uint64_t>& owners);
  /// Call this after an image of `bytes` has left the block.
  void on_released(MemoryBlock& block, std::uint64_t bytes);

  [[nodiscard]] bool is_running() const { return blocks_left_ != 0; }

 private:
  void end_pass(std::list<MemoryBlock>& blocks, const Totals& totals);
  void begin_pass(std::list<MemoryBlock>& blocks, const Totals& totals, std::vector<std::uint64_t>& owners);

  std::uint32_t blocks_left_ = 0;
  std::uint32_t frames_without_progress_ = 0;
  /// The gaps that the running pass began with.
  std::uint64_t gaps_before_ = 0;
  /// Unless a pass gains something, other images of this size have to be released before the next of the same kind.
  PerBlockKind<std::uint64_t> bytes_until_retry_;
  std::vector<MemoryBlock*> sparsest_first_;
};

}  // namespace texstream::vulkan
