#include "vulkan/image_pool.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "core/arithmetic.hpp"

namespace texstream::vulkan {
namespace {

/// The largest alignment that images commonly need. Every block asks for it, whichever image comes first.
constexpr std::uint64_t block_alignment = 64_KiB;

bool can_hold(const MemoryBlock& block, const VkMemoryRequirements& needs) {
  const bool is_allowed_type = (needs.memoryTypeBits >> block.memory.type() & 1U) != 0;
  return is_allowed_type && needs.alignment <= block.alignment && needs.size <= block.free_bytes() &&
         !block.is_evacuating;
}

}  // namespace

ImagePool::Lease::~Lease() {
  if (pool_) pool_->release(*block_, place_);
}

Result<void> ImagePool::Lease::bind(VkImage image) const {
  return block_->memory.bind_image(image, place_->range.offset);
}

void ImagePool::Lease::warm() const {
  constexpr std::uint64_t page = 4_KiB;
  volatile std::byte* bytes = block_->memory.mapped();
  const std::uint64_t end = bytes ? place_->range.offset + place_->size : 0;
  for (std::uint64_t at = round_up(place_->fresh_from, page); at < end; at += page) bytes[at] = {};
}

// The size of blocks

// A partly filled block wastes at most a thirty-second of the budget. An image that gets a block to itself is over a
// quarter of this, so that there are a few hundred allocations at most, of the 4,096 that Vulkan guarantees.
std::uint64_t ImagePool::full_block_size(BlockKind kind) const {
  const std::uint64_t size = std::clamp<std::uint64_t>(std::bit_floor(budget_ / 32), 128_KiB, 256_MiB);
  return kind == BlockKind::large_images ? size : size / 4;
}

ImagePool::Request ImagePool::request_for(VkImage image, const VkMemoryRequirements& needs,
                                          const gpu::ImageSpec& spec) const {
  const std::uint64_t full = full_block_size(BlockKind::large_images);
  if (spec.owner == 0) {
    return {image, needs, spec, BlockKind::unmovable, needs.size > std::min<std::uint64_t>(full / 4, 1_MiB)};
  }
  if (needs.size > full / 4) return {image, needs, spec, BlockKind::one_image, true};
  const bool is_small = needs.size <= std::min<std::uint64_t>(full / 16, 64_KiB);
  return {image, needs, spec, is_small ? BlockKind::small_images : BlockKind::large_images, false};
}

std::uint64_t ImagePool::new_block_size(const Request& request) const {
  const std::uint64_t size = request.needs.size;
  if (request.is_alone) return size;
  const std::uint64_t full = full_block_size(request.kind);

  // A new block adds a quarter to what its kind has, so that a few images do not open a full one.
  const Usage& usage = usage_[request.kind];
  const std::uint64_t by_growth = std::max<std::uint64_t>(std::min(usage.bytes, usage.images * size) / 4, 4_KiB);

  // Its gap takes a quarter at most of the room that is left. The meter also counts the images that the streamer has
  // promised room to, and that are still to be made.
  const std::uint64_t promised = std::max(request.spec.budget->used(), used_ + size);
  const std::uint64_t by_room = size + minus_or_zero(limit_, promised + gaps_) / 4;

  // Even when all room is promised, thousands of tails must not get an allocation each.
  const std::uint64_t at_least = std::min(full / 8, minus_or_zero(limit_, used_ + gaps_) / 4);

  // The next images are likely to be of the same size, so a whole number of them should fit.
  const std::uint64_t wanted = std::min({full, by_growth, std::max(by_room, at_least)});
  return std::max<std::uint64_t>(wanted / size, 1) * size;
}

// Allocating

Result<ImagePool::Lease> ImagePool::allocate(VkImage image, const VkMemoryRequirements& needs,
                                             const gpu::ImageSpec& spec) {
  const Request request = request_for(image, needs, spec);
  std::unique_lock lock(mutex_);
  if (auto lease = place_with_its_kind(request)) return *std::move(lease);
  lock.unlock();

  const std::scoped_lock growing(growth_mutex_);
  lock.lock();
  if (auto lease = place_with_its_kind(request)) return *std::move(lease);
  const std::uint64_t block_size = new_block_size(request);
  lock.unlock();

  free_empty_blocks(minus_or_zero(budget_, block_size));
  Result<Lease> in_block = place_in_new_block(request, block_size);
  if (in_block || in_block.error().code != ErrorCode::out_of_memory) return in_block;

  free_empty_blocks(0);
  lock.lock();
  if (auto lease = place_in_any_gap(request)) return *std::move(lease);
  lock.unlock();
  return place_in_new_block(request, needs.size);
}

Result<ImagePool::Lease> ImagePool::place_in_new_block(const Request& request, std::uint64_t block_size) {
  const std::uint64_t held = bytes_;
  if (block_size > minus_or_zero(limit_, held)) {
    was_full_ = has_changed_ = true;
    return fail(ErrorCode::out_of_memory, "the gaps between other images leave no room for its ", request.needs.size,
                " bytes in the memory budget");
  }
  const VkMemoryRequirements needs{block_size, std::max(request.needs.alignment, block_alignment),
                                   request.needs.memoryTypeBits};
  const bool is_unmovable = request.kind == BlockKind::unmovable;
  // Drivers can make better use of a render target whose memory is dedicated to it.
  const Memory::Hints hints{.image = is_unmovable && request.is_alone ? request.image : VK_NULL_HANDLE,
                            .dedicated = true,
                            .is_attachment = request.spec.is_attachment()};
  Result<DeviceMemory> allocated =
      memory_.allocate(needs, is_unmovable && request.spec.may_spill ? MemoryUse::device : MemoryUse::streamed, hints);
  if (!allocated) {
    if (allocated.error().code == ErrorCode::out_of_memory) driver_failures_.note(held, block_size);
    return std::move(allocated).error();
  }
  std::list<MemoryBlock> opened;
  MemoryBlock& block = opened.emplace_back(*std::move(allocated), needs, request.kind);

  const std::scoped_lock lock(mutex_);
  std::optional<Lease> lease = place_in(block, request);
  if (!lease) return fail(ErrorCode::out_of_memory, "an image of ", request.needs.size, " bytes does not fit a block");
  blocks_.splice(blocks_.end(), opened);
  bytes_ += block_size;
  return *std::move(lease);
}

std::optional<ImagePool::Lease> ImagePool::place_with_its_kind(const Request& request) {
  // An empty block is reused if it is hardly larger than a new one would be.
  const std::uint64_t wanted = new_block_size(request);
  const auto suits = [&](const MemoryBlock& block) {
    if (block.used != 0) return block.kind == request.kind && !request.is_alone;
    const bool is_reusable = request.kind != BlockKind::unmovable && block.kind != BlockKind::unmovable;
    return is_reusable && block.size <= wanted + wanted / 32 && block.size >= wanted / 4;
  };
  candidates_.clear();
  for (MemoryBlock& block : blocks_) {
    if (suits(block) && can_hold(block, request.needs)) candidates_.push_back(&block);
  }
  // The fullest come first, so that the others get the chance to empty. Of the empty ones, the warmest come first.
  std::ranges::sort(candidates_, {}, [](const MemoryBlock* block) {
    return std::tuple(block->used == 0, block->free_bytes(), block->size - block->high_water);
  });
  for (MemoryBlock* block : candidates_) {
    if (auto lease = place_in(*block, request)) return lease;
  }
  return std::nullopt;
}

// Unmovable images keep to their own blocks, which they prevent from being freed, and which may lie in a slower heap.
std::optional<ImagePool::Lease> ImagePool::place_in_any_gap(const Request& request) {
  for (MemoryBlock& block : blocks_) {
    const bool is_shared = block.kind != BlockKind::one_image && block.used != 0;
    const bool suits = is_shared && (request.kind == BlockKind::unmovable) == (block.kind == BlockKind::unmovable);
    if (!suits || !can_hold(block, request.needs)) continue;
    if (auto lease = place_in(block, request)) return lease;
  }
  return std::nullopt;
}

std::optional<ImagePool::Lease> ImagePool::place_in(MemoryBlock& block, const Request& request) {
  const std::uint64_t size = request.needs.size;
  // The node is made first, so that running out of heap changes nothing.
  std::list<Suballocation> place(1);
  const auto range = block.ranges.allocate(size, request.needs.alignment);
  if (!range) return std::nullopt;
  place.front() = {request.spec.owner, size, *range, std::max(range->offset, block.high_water)};
  block.images.splice(block.images.begin(), place);
  if (block.used == 0) {
    block.kind = request.kind;
    gaps_ += block.size;
  }
  block.used += size;
  block.high_water = std::max(block.high_water, range->offset + size);
  usage_[block.kind] = {usage_[block.kind].images + 1, usage_[block.kind].bytes + size};
  used_ += size;
  gaps_ -= size;
  if (request.spec.owner == 0) unmovable_bytes_ += size;
  return Lease(*this, block, block.images.begin());
}

// Freeing

void ImagePool::release(MemoryBlock& block, std::list<Suballocation>::iterator place) {
  {
    const std::scoped_lock lock(mutex_);
    const std::uint64_t size = place->size;
    if (place->owner == 0) unmovable_bytes_ -= size;
    block.ranges.release(place->range);
    block.images.erase(place);
    block.used -= size;
    usage_[block.kind] = {usage_[block.kind].images - 1, usage_[block.kind].bytes - size};
    used_ -= size;
    gaps_ = gaps_ + size - (block.used == 0 ? block.size : 0);
    compactor_.on_released(block, size);
    has_changed_ = true;
    if (block.used != 0) return;
  }
  free_empty_blocks(budget_);
}

void ImagePool::set_limits(const gpu::PoolLimits& limits) {
  limit_ = limits.limit;
  if (budget_.exchange(limits.budget) <= limits.budget) return;
  has_changed_ = true;
  free_empty_blocks(limits.budget);
}

// The blocks of unmovable images are never reused, because they may be dedicated to one image or lie in a slower heap.
void ImagePool::free_empty_blocks(std::uint64_t down_to) {
  std::list<MemoryBlock> freed;
  std::uint64_t freed_bytes = 0;
  {
    const std::scoped_lock lock(mutex_);
    for (auto next = blocks_.begin(); next != blocks_.end();) {
      const auto block = next++;
      if (block->used != 0 || (block->kind != BlockKind::unmovable && bytes_ - freed_bytes <= down_to)) continue;
      freed_bytes += block->size;
      freed.splice(freed.end(), blocks_, block);
    }
  }
  freed.clear();
  bytes_ -= freed_bytes;
}

// What the streamer is told

gpu::MemoryReport ImagePool::report() {
  return {.pooled = bytes_,
          .gaps = gaps_,
          .is_compacting = is_compacting_,
          .was_full = was_full_.exchange(false),
          .available = driver_failures_.take()};
}

std::uint64_t ImagePool::streamed_bytes() const { return minus_or_zero(bytes_, unmovable_bytes_); }

void ImagePool::take_moves(std::vector<std::uint64_t>& owners) {
  if (!has_changed_.exchange(false) && !is_compacting_) return;
  const std::scoped_lock lock(mutex_);
  Compactor::Totals totals{.budget = budget_, .occupied = used_ + gaps_, .used = used_, .was_full = was_full_};
  for (const BlockKind kind : {BlockKind::small_images, BlockKind::large_images}) {
    totals.full_block[kind] = full_block_size(kind);
  }
  compactor_.advance(blocks_, totals, owners);
  is_compacting_ = compactor_.is_running();
}

}  // namespace texstream::vulkan
