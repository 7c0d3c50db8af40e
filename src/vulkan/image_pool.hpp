#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <vector>

#include <texstream/units.hpp>

#include "gpu/backend.hpp"
#include "vulkan/compactor.hpp"

namespace texstream::vulkan {

/// The memory of all images that count toward a streamer's budget. It is taken from the driver in blocks, which
/// together never exceed the limit. Empty blocks are reused, because fresh pages are many times slower.
///
/// Any thread, unless it says otherwise. The pool's lock is never held while the driver allocates or frees.
class ImagePool {
 public:
  /// Owns one image's place in a block.
  class Lease {
   public:
    Lease(ImagePool& pool, MemoryBlock& block, std::list<Suballocation>::iterator place)
        : pool_(&pool), block_(&block), place_(place) {}
    Lease(Lease&& other) noexcept
        : pool_(std::exchange(other.pool_, nullptr)), block_(other.block_), place_(other.place_) {}
    Lease& operator=(Lease&&) = delete;
    ~Lease();

    Result<void> bind(VkImage image) const;
    /// Touches the pages that no earlier image had, if the block is mapped. It destroys the image's texels.
    void warm() const;
    [[nodiscard]] bool should_move() const { return block_->is_evacuating; }

   private:
    ImagePool* pool_;
    MemoryBlock* block_;
    std::list<Suballocation>::iterator place_;
  };

  explicit ImagePool(const Memory& memory) : memory_(memory) {}

  /// Fails with ErrorCode::out_of_memory if the driver refuses, or if the image fits neither a gap nor the limit.
  Result<Lease> allocate(VkImage image, const VkMemoryRequirements& needs, const gpu::ImageSpec& spec);
  void set_limits(const gpu::PoolLimits& limits);

  /// Render thread. It takes no lock unless something has happened since the last call.
  [[nodiscard]] gpu::MemoryReport report();
  /// Appends the owners of images that should move. Render thread, once in each frame. An idle frame takes no lock.
  void take_moves(std::vector<std::uint64_t>& owners);
  /// The size of all blocks, less that of the images that cannot move.
  [[nodiscard]] std::uint64_t streamed_bytes() const;

 private:
  struct Request {
    VkImage image;
    VkMemoryRequirements needs;
    const gpu::ImageSpec& spec;
    BlockKind kind;
    /// It gets a block to itself.
    bool is_alone;
  };

  /// The number and size of the images in blocks of one kind.
  struct Usage {
    std::uint64_t images = 0;
    std::uint64_t bytes = 0;
  };

  [[nodiscard]] std::uint64_t full_block_size(BlockKind kind) const;
  [[nodiscard]] Request request_for(VkImage image, const VkMemoryRequirements& needs, const gpu::ImageSpec& spec) const;
  Result<Lease> place_in_new_block(const Request& request, std::uint64_t block_size);
  void release(MemoryBlock& block, std::list<Suballocation>::iterator place);
  void free_empty_blocks(std::uint64_t down_to);

  // These require `mutex_`.

  [[nodiscard]] std::uint64_t new_block_size(const Request& request) const;
  std::optional<Lease> place_with_its_kind(const Request& request);
  std::optional<Lease> place_in_any_gap(const Request& request);
  std::optional<Lease> place_in(MemoryBlock& block, const Request& request);

  const Memory& memory_;
  /// Held while a block is allocated, so that two threads that find no room do not both open one.
  std::mutex growth_mutex_;
  std::mutex mutex_;
  std::list<MemoryBlock> blocks_;
  std::vector<MemoryBlock*> candidates_;
  PerBlockKind<Usage> usage_;
  Compactor compactor_;
  gpu::OutOfMemoryRecord driver_failures_;

  std::atomic<std::uint64_t> budget_ = 512_MiB;
  std::atomic<std::uint64_t> limit_ = UINT64_MAX;
  /// The size of all blocks, including those that are being freed.
  std::atomic<std::uint64_t> bytes_ = 0;
  /// The bytes that images take, and those that are free in the blocks that hold images.
  std::atomic<std::uint64_t> used_ = 0;
  std::atomic<std::uint64_t> gaps_ = 0;
  std::atomic<std::uint64_t> unmovable_bytes_ = 0;
  std::atomic<bool> was_full_ = false;
  std::atomic<bool> is_compacting_ = false;
  /// Something has happened that could make compaction worthwhile.
  std::atomic<bool> has_changed_ = false;
};

}  // namespace texstream::vulkan
