#include "vulkan/compactor.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"

namespace texstream::vulkan {
namespace {

/// How long a pass waits for the next image to leave.
constexpr std::uint32_t most_frames_without_progress = 120;

// Copies cost GPU time, so gaps are left alone until they are large, or take room that textures could use.
bool is_worth_compacting(const Compactor::Totals& totals) {
  // After a cut in the budget, textures shrink first. That moves many of them anyway.
  if (totals.used > totals.budget) return false;
  const std::uint64_t gaps = totals.occupied - totals.used;
  const bool is_nearly_full = totals.occupied > totals.budget / 4 * 3;
  return totals.was_full || gaps > totals.occupied / 5 || (is_nearly_full && gaps > totals.budget / 32);
}

// What is left at the end of a full block is not counted, since it takes no further image.
std::uint64_t usable_gap(const MemoryBlock& block) {
  return block.free_bytes() >= block.used / block.images.size() ? block.free_bytes() : 0;
}

// A block from the time of a larger budget is worth leaving even if that takes new, smaller ones.
bool is_oversized(const MemoryBlock& block, const Compactor::Totals& totals) {
  return block.size > totals.full_block[block.kind] / 2 * 3 && block.used < block.size / 8 * 7;
}

double density(const MemoryBlock* block) { return static_cast<double>(block->used) / static_cast<double>(block->size); }

}  // namespace

void Compactor::advance(std::list<MemoryBlock>& blocks, const Totals& totals, std::vector<std::uint64_t>& owners) {
  if (is_running() && ++frames_without_progress_ < most_frames_without_progress) return;
  end_pass(blocks, totals);
  if (is_worth_compacting(totals)) begin_pass(blocks, totals, owners);
}

void Compactor::on_released(MemoryBlock& block, std::uint64_t bytes) {
  block.is_stuck = false;
  if (!block.is_evacuating) {
    bytes_until_retry_[block.kind] = minus_or_zero(bytes_until_retry_[block.kind], bytes);
    return;
  }
  frames_without_progress_ = 0;
  if (block.used != 0) return;
  block.is_evacuating = false;
  --blocks_left_;
}

// A pass that did not reduce the gaps holds up the next of its kind, until other images of a block's size have been
// released. begin_pass() notes that debt, on_released() pays it off, and a pass that gained something cancels it.
void Compactor::end_pass(std::list<MemoryBlock>& blocks, const Totals& totals) {
  if (is_running()) {
    for (MemoryBlock& block : blocks) {
      if (block.is_evacuating.exchange(false)) block.is_stuck = true;
    }
  }
  blocks_left_ = frames_without_progress_ = 0;
  if (totals.occupied - totals.used < std::exchange(gaps_before_, 0)) bytes_until_retry_ = {};
}

// Takes the sparsest blocks, for as long as their images would fit the gaps in the other blocks of their kind.
void Compactor::begin_pass(std::list<MemoryBlock>& blocks, const Totals& totals, std::vector<std::uint64_t>& owners) {
  PerBlockKind<std::uint64_t> gaps;
  sparsest_first_.clear();
  for (MemoryBlock& block : blocks) {
    if (block.used == 0 || block.kind == BlockKind::one_image || block.kind == BlockKind::unmovable) continue;
    gaps[block.kind] += usable_gap(block);
    if (!block.is_stuck && usable_gap(block) != 0) sparsest_first_.push_back(&block);
  }
  std::ranges::sort(sparsest_first_, {}, density);

  const PerBlockKind<std::uint64_t> until_retry = bytes_until_retry_;
  for (MemoryBlock* block : sparsest_first_) {
    const bool fits_elsewhere = until_retry[block->kind] == 0 && gaps[block->kind] >= block->size;
    if (!fits_elsewhere && !is_oversized(*block, totals)) continue;
    for (const Suballocation& image : block->images) owners.push_back(image.owner);
    gaps[block->kind] = minus_or_zero(gaps[block->kind], block->size);
    bytes_until_retry_[block->kind] = block->size;
    gaps_before_ = totals.occupied - totals.used;
    block->is_evacuating = true;
    ++blocks_left_;
  }
}

}  // namespace texstream::vulkan
