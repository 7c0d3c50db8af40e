#include "upload/staging_ring.hpp"

#include <algorithm>
#include <numeric>

#include "core/arithmetic.hpp"

namespace texstream::upload {

Lease::~Lease() {
  if (ring_) ring_->give_back({offset_, ring_->whole_atoms(offset_ + size_)});
}

std::span<std::byte> Lease::bytes() const { return ring_->memory_.subspan(offset_, size_); }

gpu::StagedBytes Lease::source(std::uint64_t skip) const { return {ring_->staging_.get(), offset_ + skip}; }

void Lease::shorten(std::uint64_t size) {
  ring_->give_back({ring_->whole_atoms(offset_ + size), ring_->whole_atoms(offset_ + size_)});
  size_ = size;
}

void Lease::flush() const { ring_->staging_->flush(offset_, ring_->whole_atoms(offset_ + size_) - offset_); }

StagingRing::StagingRing(gpu::Context& context, std::unique_ptr<gpu::Staging> staging)
    : context_(context),
      staging_(std::move(staging)),
      memory_(staging_->bytes()),
      atom_(staging_->atom()),
      holes_{{0, size()}},
      free_bytes_(size()) {}

StagingRing::~StagingRing() { context_.retire(std::move(staging_)); }

std::uint64_t StagingRing::whole_atoms(std::uint64_t end) const { return std::min(round_up(end, atom_), size()); }

std::optional<Lease> StagingRing::lease(std::uint64_t least, std::uint64_t most, std::uint64_t alignment) {
  alignment = std::lcm(alignment, atom_);
  std::size_t best_hole = 0;
  Range best{0, 0};
  for (std::size_t hole = 0; hole < holes_.size(); ++hole) {
    const std::uint64_t begin = round_up(holes_[hole].begin, alignment);
    const std::uint64_t room = minus_or_zero(holes_[hole].end, begin);
    if (room >= most) return take(hole, {begin, begin + most});
    if (room > best.end - best.begin) std::tie(best_hole, best) = std::pair(hole, Range{begin, begin + room});
  }
  if (best.end - best.begin < least) return std::nullopt;
  return take(best_hole, best);
}

Lease StagingRing::take(std::size_t hole, Range range) {
  const Range whole = holes_[hole];
  const std::uint64_t end = whole_atoms(range.end);
  auto place = holes_.erase(holes_.begin() + static_cast<std::ptrdiff_t>(hole));
  if (end < whole.end) place = holes_.insert(place, {end, whole.end});
  if (whole.begin < range.begin) holes_.insert(place, {whole.begin, range.begin});
  free_bytes_ -= end - range.begin;
  return {shared_from_this(), range.begin, range.end - range.begin};
}

void StagingRing::give_back(Range range) {
  if (range.begin == range.end) return;
  free_bytes_ += range.end - range.begin;
  auto next = std::ranges::upper_bound(holes_, range.begin, {}, &Range::begin);
  if (next != holes_.end() && next->begin == range.end) {
    range.end = next->end;
    next = holes_.erase(next);
  }
  if (next != holes_.begin() && std::prev(next)->end == range.begin) {
    std::prev(next)->end = range.end;
  } else {
    holes_.insert(next, range);
  }
}

}  // namespace texstream::upload
