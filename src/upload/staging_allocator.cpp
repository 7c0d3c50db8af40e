#include "upload/staging_allocator.hpp"

#include <algorithm>
#include <numeric>

#include "core/arithmetic.hpp"
#include "core/reserve.hpp"

namespace texstream::upload {

StagingAllocation::~StagingAllocation() {
  if (!allocator_) return;
  allocator_->free({offset_, allocator_->padded_end(offset_ + size_)});
  --allocator_->allocation_count_;
}

std::span<std::byte> StagingAllocation::bytes() const { return allocator_->memory_.subspan(offset_, size_); }

gpu::StagedBytes StagingAllocation::source(std::uint64_t skip) const {
  return {allocator_->buffer_.get(), offset_ + skip};
}

void StagingAllocation::shrink(std::uint64_t size) {
  allocator_->free({allocator_->padded_end(offset_ + size), allocator_->padded_end(offset_ + size_)});
  size_ = size;
}

FilledRange StagingAllocation::filled() const {
  return {allocator_->buffer_.get(), offset_, allocator_->padded_end(offset_ + size_)};
}

StagingAllocator::StagingAllocator(std::unique_ptr<gpu::Staging> buffer)
    : buffer_(std::move(buffer)),
      memory_(buffer_->bytes()),
      atom_(buffer_->atom()),
      free_ranges_{{0, size()}},
      free_bytes_(size()) {}

std::uint64_t StagingAllocator::padded_end(std::uint64_t end) const { return std::min(round_up(end, atom_), size()); }

std::optional<StagingAllocation> StagingAllocator::allocate(std::uint64_t least, std::uint64_t most,
                                                            std::uint64_t alignment) {
  alignment = std::lcm(alignment, atom_);
  std::size_t largest_index = 0;
  Range largest{0, 0};
  for (std::size_t index = 0; index < free_ranges_.size(); ++index) {
    const std::uint64_t begin = round_up(free_ranges_[index].begin, alignment);
    const std::uint64_t room = minus_or_zero(free_ranges_[index].end, begin);
    if (room >= most) return take(index, {begin, begin + most});
    if (room > largest.end - largest.begin) {
      largest_index = index;
      largest = {begin, begin + room};
    }
  }
  if (largest.end - largest.begin < least) return std::nullopt;
  return take(largest_index, largest);
}

StagingAllocation StagingAllocator::take(std::size_t index, Range range) {
  reserve_at_least(free_ranges_, allocation_count_ + 2);
  const Range whole = free_ranges_[index];
  const std::uint64_t end = padded_end(range.end);
  auto place = free_ranges_.erase(free_ranges_.begin() + static_cast<std::ptrdiff_t>(index));
  if (end < whole.end) place = free_ranges_.insert(place, {end, whole.end});
  if (whole.begin < range.begin) free_ranges_.insert(place, {whole.begin, range.begin});
  free_bytes_ -= end - range.begin;
  ++allocation_count_;
  return {*this, range.begin, range.end - range.begin};
}

void StagingAllocator::free(Range range) {
  if (range.begin == range.end) return;
  free_bytes_ += range.end - range.begin;
  auto next = std::ranges::upper_bound(free_ranges_, range.begin, {}, &Range::begin);
  if (next != free_ranges_.end() && next->begin == range.end) {
    range.end = next->end;
    next = free_ranges_.erase(next);
  }
  if (next != free_ranges_.begin() && std::prev(next)->end == range.begin) {
    std::prev(next)->end = range.end;
  } else {
    free_ranges_.insert(next, range);
  }
}

}  // namespace texstream::upload
