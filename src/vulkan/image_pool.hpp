#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <vector>

#include <texstream/units.hpp>

#include "vulkan/memory.hpp"
#include "vulkan/private_vma.hpp"

namespace texstream::vulkan {

/// The memory of streamed images: a few blocks, reused because fresh pages are many times slower, and kept dense by
/// asking the images of a sparse block to move out. No lock that the render thread takes is held while the driver
/// allocates or frees. Any thread, unless it says otherwise.
class ImagePool {
  struct Block;
  struct Tenant {
    std::uint64_t owner = 0;
    std::uint64_t size = 0;
    RangeAllocator::Range range;
    /// From here to its end, the block had never been used.
    std::uint64_t fresh_from = 0;
  };
  using Blocks = std::list<Block>;

 public:
  /// Owns one image's place in a block.
  class Lease {
   public:
    Lease(ImagePool& pool, Block& block, std::list<Tenant>::iterator tenant)
        : pool_(&pool), block_(&block), tenant_(tenant) {}
    Lease(Lease&& other) noexcept
        : pool_(std::exchange(other.pool_, nullptr)), block_(other.block_), tenant_(other.tenant_) {}
    Lease& operator=(Lease&&) = delete;
    ~Lease();

    Result<void> bind(VkImage image) const;
    /// Touches the pages that no earlier image had, if the block is mapped. It destroys the image's texels.
    void warm() const;

   private:
    ImagePool* pool_;
    Block* block_;
    std::list<Tenant>::iterator tenant_;
  };

  explicit ImagePool(const Memory& memory) : memory_(memory) {}

  Result<Lease> allocate(const VkMemoryRequirements& needs, std::uint64_t owner);
  /// Empty blocks are kept only while the whole pool is within `bytes`, which also scales new blocks.
  void set_budget(std::uint64_t bytes);

  /// The size of all blocks, and how much of it no image takes. No lock.
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
  [[nodiscard]] std::uint64_t slack() const { return slack_; }

  /// Appends the owners of images that should move. Once a frame, on the render thread; an idle frame takes no lock.
  void take_moves(std::vector<std::uint64_t>& owners);

 private:
  /// Tails live long and large images do not, so they share no block.
  enum class Kind : std::uint8_t { small_images, large_images, one_image };

  struct BytesByKind {
    std::uint64_t& operator[](Kind kind) { return bytes[static_cast<std::size_t>(kind)]; }

    std::array<std::uint64_t, 3> bytes = {};
  };

  struct Block {
    Block(DeviceMemory allocated, std::uint64_t bytes) : memory(std::move(allocated)), ranges(bytes), size(bytes) {}

    DeviceMemory memory;
    RangeAllocator ranges;
    std::uint64_t size;
    std::uint64_t used = 0;
    /// No image has ever reached past this.
    std::uint64_t high_water = 0;
    Kind kind = Kind::one_image;
    std::list<Tenant> tenants;
    /// Its owners were asked to move and did not. Asking again is useless until one of them leaves.
    bool stubborn = false;
  };

  /// What an image needs, and the block to open if none has room.
  struct Request {
    VkMemoryRequirements needs;
    std::uint64_t owner;
    Kind kind;
    std::uint64_t block_size;
  };

  /// The one block that is being emptied. No new image goes there.
  struct Drain {
    Block* block;
    std::uint64_t occupied_at_start;
    std::uint32_t idle_frames = 0;
  };

  /// The power of two that block sizes follow.
  [[nodiscard]] std::uint64_t unit() const;
  [[nodiscard]] Request request_for(const VkMemoryRequirements& needs, std::uint64_t owner) const;
  Result<Lease> grow(const Request& request);
  void release(Block& block, std::list<Tenant>::iterator tenant);
  void free_empty_blocks(std::uint64_t down_to);

  // These require `mutex_`.
  std::optional<Lease> place(const Request& request);
  std::optional<Lease> place_in(Block& block, const Request& request);
  [[nodiscard]] Block* block_to_drain();
  void end_drain();

  const Memory& memory_;
  /// Held while a block is allocated, so that two threads that find no room do not both open one.
  std::mutex growth_mutex_;
  std::mutex mutex_;
  Blocks blocks_;
  std::vector<Block*> candidates_;
  /// The size of the blocks that are not empty, and of the images in them.
  std::uint64_t occupied_ = 0;
  std::uint64_t used_ = 0;
  std::optional<Drain> drain_;
  /// After a drain that gained nothing, this many bytes must be released before the next of its kind.
  BytesByKind churn_owed_;

  std::atomic<std::uint64_t> budget_ = 512_MiB;
  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<std::uint64_t> slack_ = 0;
  /// An image has left, or a drain is under way.
  std::atomic<bool> needs_review_ = false;
};

}  // namespace texstream::vulkan
