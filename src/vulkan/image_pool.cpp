#include "vulkan/image_pool.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "core/arithmetic.hpp"

namespace texstream::vulkan {
namespace {

/// How many frames a drain waits for the next image to leave.
constexpr std::uint32_t drain_patience = 120;

bool allows(const VkMemoryRequirements& needs, std::uint32_t memory_type) {
  return (needs.memoryTypeBits >> memory_type & 1U) != 0;
}

}  // namespace

ImagePool::Lease::~Lease() {
  if (pool_) pool_->release(*block_, tenant_);
}

Result<void> ImagePool::Lease::bind(VkImage image) const {
  return block_->memory.bind_image(image, tenant_->range.offset);
}

void ImagePool::Lease::warm() const {
  constexpr std::uint64_t page = 4_KiB;
  volatile std::byte* bytes = block_->memory.mapped();
  const std::uint64_t end = bytes ? tenant_->range.offset + tenant_->size : 0;
  for (std::uint64_t at = round_up(tenant_->fresh_from, page); at < end; at += page) bytes[at] = {};
}

/// No block is under a quarter of this, so up to a budget of 1 GiB there are about a hundred of them at most.
std::uint64_t ImagePool::unit() const {
  return std::clamp<std::uint64_t>(std::bit_floor(budget_ / 16), 256_KiB, 64_MiB);
}

ImagePool::Request ImagePool::request_for(const VkMemoryRequirements& needs, std::uint64_t owner) const {
  const std::uint64_t unit = this->unit();
  // A mip chain is 4/3 of a power of two and some padding: the extra sixteenth lets a whole number of them fit.
  const std::uint64_t block_size = unit + unit / 16;
  if (needs.size > unit / 4) return {needs, owner, Kind::one_image, needs.size};
  if (needs.size > std::min<std::uint64_t>(unit / 32, 64_KiB)) return {needs, owner, Kind::large_images, block_size};
  return {needs, owner, Kind::small_images, block_size / 4};
}

Result<ImagePool::Lease> ImagePool::allocate(const VkMemoryRequirements& needs, std::uint64_t owner) {
  Request request = request_for(needs, owner);
  const auto place_locked = [&] {
    const std::scoped_lock lock(mutex_);
    return place(request);
  };
  if (auto lease = place_locked()) return *std::move(lease);

  const std::scoped_lock growing(growth_mutex_);
  if (auto lease = place_locked()) return *std::move(lease);
  free_empty_blocks(minus_or_zero(budget_, request.block_size));
  Result<Lease> lease = grow(request);
  if (lease || lease.error().code != ErrorCode::out_of_memory) return lease;

  free_empty_blocks(0);
  request.kind = Kind::one_image;
  request.block_size = needs.size;
  return grow(request);
}

Result<ImagePool::Lease> ImagePool::grow(const Request& request) {
  const VkMemoryRequirements needs{request.block_size, request.needs.alignment, request.needs.memoryTypeBits};
  TS_ASSIGN(DeviceMemory allocated, memory_.allocate(needs, MemoryUse::streamed, {.dedicated = true}));
  Blocks opened;
  Block& block = opened.emplace_back(std::move(allocated), request.block_size);

  const std::scoped_lock lock(mutex_);
  blocks_.splice(blocks_.end(), opened);
  bytes_ += block.size;
  slack_ += block.size;
  if (auto lease = place_in(block, request)) return *std::move(lease);
  return fail(ErrorCode::out_of_memory, "an image of ", request.needs.size, " bytes does not fit a new block");
}

std::optional<ImagePool::Lease> ImagePool::place(const Request& request) {
  const auto suits = [&](const Block& block) {
    if (!allows(request.needs, block.memory.type()) || (drain_ && drain_->block == &block)) return false;
    if (block.used == 0) return block.size >= request.block_size && block.size <= request.block_size / 8 * 9;
    return block.kind == request.kind && block.kind != Kind::one_image && block.size - block.used >= request.needs.size;
  };
  candidates_.clear();
  for (Block& block : blocks_) {
    if (suits(block)) candidates_.push_back(&block);
  }
  // The fullest first, so that the others get the chance to empty. Of the empty ones, the warmest.
  std::ranges::sort(candidates_, {}, [](const Block* block) {
    return std::tuple(block->used == 0, block->size - block->used, block->size - block->high_water);
  });
  for (Block* block : candidates_) {
    if (auto lease = place_in(*block, request)) return lease;
  }
  return std::nullopt;
}

std::optional<ImagePool::Lease> ImagePool::place_in(Block& block, const Request& request) {
  const auto range = block.ranges.allocate(request.needs.size, request.needs.alignment);
  if (!range) return std::nullopt;
  if (block.used == 0) {
    block.kind = request.kind;
    occupied_ += block.size;
  }
  block.used += request.needs.size;
  used_ += request.needs.size;
  slack_ -= request.needs.size;
  block.tenants.push_front({request.owner, request.needs.size, *range, std::max(range->offset, block.high_water)});
  block.high_water = std::max(block.high_water, range->offset + request.needs.size);
  return Lease(*this, block, block.tenants.begin());
}

void ImagePool::release(Block& block, std::list<Tenant>::iterator tenant) {
  {
    const std::scoped_lock lock(mutex_);
    block.ranges.release(tenant->range);
    block.used -= tenant->size;
    used_ -= tenant->size;
    slack_ += tenant->size;
    churn_owed_[block.kind] = minus_or_zero(churn_owed_[block.kind], tenant->size);
    block.tenants.erase(tenant);
    block.stubborn = false;
    needs_review_ = true;
    const bool draining = drain_ && drain_->block == &block;
    if (draining) drain_->idle_frames = 0;
    if (block.used != 0) return;
    occupied_ -= block.size;
    if (draining) end_drain();
  }
  free_empty_blocks(budget_);
}

void ImagePool::set_budget(std::uint64_t bytes) {
  if (budget_.exchange(bytes) > bytes) free_empty_blocks(bytes);
}

void ImagePool::free_empty_blocks(std::uint64_t down_to) {
  if (bytes_ <= down_to) return;
  Blocks freed;  // Destroyed after the lock is let go.
  const std::scoped_lock lock(mutex_);
  for (auto next = blocks_.begin(); next != blocks_.end() && bytes_ > down_to;) {
    const auto block = next++;
    if (block->used != 0) continue;
    bytes_ -= block->size;
    slack_ -= block->size;
    freed.splice(freed.end(), blocks_, block);
  }
}

void ImagePool::take_moves(std::vector<std::uint64_t>& owners) {
  if (!needs_review_) return;
  const std::scoped_lock lock(mutex_);
  if (drain_) {
    if (++drain_->idle_frames < drain_patience) return;
    drain_->block->stubborn = true;
    drain_.reset();
  }
  Block* block = block_to_drain();
  needs_review_ = block != nullptr;
  if (!block) return;
  drain_ = Drain{block, occupied_};
  for (const Tenant& tenant : block->tenants) owners.push_back(tenant.owner);
}

/// The sparsest block whose images would fit the gaps of its kind, if the gaps are over a fifth of the blocks in use.
ImagePool::Block* ImagePool::block_to_drain() {
  if (occupied_ - used_ <= occupied_ / 5) return nullptr;
  BytesByKind gaps;
  for (const Block& block : blocks_) {
    // What is left at the end of a full block takes no further image.
    const std::uint64_t gap = block.size - block.used;
    if (block.used != 0 && gap >= block.used / block.tenants.size()) gaps[block.kind] += gap;
  }
  const auto density = [](const Block& block) {
    return static_cast<double>(block.used) / static_cast<double>(block.size);
  };
  Block* sparsest = nullptr;
  for (Block& block : blocks_) {
    if (block.used == 0 || block.kind == Kind::one_image || block.stubborn) continue;
    // A block from the time of a larger budget is worth leaving even for new, smaller ones.
    const std::uint64_t usual_size = block.kind == Kind::small_images ? unit() / 4 : unit();
    const bool oversized = block.size >= 2 * usual_size && block.used < block.size / 4 * 3;
    if (!oversized && (churn_owed_[block.kind] != 0 || gaps[block.kind] < block.size)) continue;
    if (!sparsest || density(block) < density(*sparsest)) sparsest = &block;
  }
  return sparsest;
}

/// Every drain shrinks the blocks in use, removes an oversized one, or is followed by none of its kind until other
/// images leave. A still scene therefore comes to rest.
void ImagePool::end_drain() {
  if (occupied_ >= drain_->occupied_at_start) churn_owed_[drain_->block->kind] = drain_->block->size;
  drain_.reset();
}

}  // namespace texstream::vulkan
