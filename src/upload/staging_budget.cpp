#include "upload/staging_budget.hpp"

#include <numeric>

#include "core/arithmetic.hpp"

namespace texstream::upload {

void StagingBudget::replace_buffer(std::unique_ptr<gpu::Staging> buffer) {
  auto allocator = std::make_unique<StagingAllocator>(std::move(buffer));
  auto held = std::make_shared<Held>();
  if (allocator_) old_allocators_.push_back(std::move(allocator_));
  allocator_ = std::move(allocator);
  held_ = std::move(held);
}

void StagingBudget::retire_old_buffers() {
  std::erase_if(old_allocators_, [this](const std::unique_ptr<StagingAllocator>& old) {
    if (old->has_allocations()) return false;
    context_.retire(old->release_buffer());
    return true;
  });
}

std::uint64_t StagingBudget::room_for(Priority priority) const {
  return minus_or_zero(allocator_->free_bytes(), priority == Priority::urgent ? 0 : allocator_->size() / 8);
}

bool StagingBudget::keeps_whole(const Transfer& transfer) const {
  return transfer.traits().visible && transfer.progress().recorded == 0 &&
         transfer.stream().size() <= settings_.bytes_per_frame;
}

std::optional<Strip> StagingBudget::allocate(const ByteStream& stream, std::uint64_t begin, std::uint64_t least,
                                             std::uint64_t most, const gpu::TransferQueue* queue) {
  least = std::max(least, stream.alignment());
  if (most < least) return std::nullopt;
  std::optional<StagingAllocation> staging =
      allocator_->allocate(least, most, std::lcm(stream.alignment(), settings_.staging_alignment));
  if (!staging) return std::nullopt;
  const std::uint64_t room = staging->bytes().size();
  ByteRange range = queue ? stream.granular_strip(begin, room, queue->granularity()) : ByteRange{};
  if (range.size() == 0) range = stream.strip(begin, room);
  staging->shrink(range.size());
  return Strip{range, std::move(staging)};
}

std::optional<Strip> StagingBudget::allocate_next_strip(const Transfer& transfer, bool starved) {
  const Transfer::Progress& progress = transfer.progress();
  if (is_at_limit(progress.lane)) return std::nullopt;
  const std::uint64_t wanted =
      std::min({transfer.stream().size() - progress.assigned, lane_limit(), allocator_->size() / 2});
  // A smaller strip is not worth a job and a copy, so the transfer waits for a larger free range.
  const std::uint64_t min_strip_bytes = keeps_whole(transfer) ? wanted : std::min(wanted, allocator_->size() / 8);
  const std::uint64_t room = starved ? allocator_->free_bytes() : room_for(priority_of(progress.lane));
  const gpu::TransferQueue* queue = transfer.suits_transfer_queue() ? context_.transfer_queue() : nullptr;
  // A starved transfer takes a free range of any size, unless the transfer queue is busy. Then more space is sure to
  // open up, and a strip below that queue's granularity would move the transfer to the graphics queue.
  const bool takes_any_size = starved && !(queue && context_.is_transferring(context_.latest()));
  std::optional<Strip> strip = allocate(transfer.stream(), progress.assigned, takes_any_size ? 0 : min_strip_bytes,
                                        std::min(wanted, room), queue);
  if (strip) strip->charge = charge(held_->by_lane[number(progress.lane)], strip->range.size());
  return strip;
}

std::optional<Strip> StagingBudget::allocate_up_front(const ByteStream& stream, Priority priority) {
  // Padding counts too, or else many small uploads could fill the whole buffer with it.
  const std::uint64_t padded = round_up(stream.size(), std::lcm(allocator_->atom(), settings_.staging_alignment));
  const std::uint64_t held = held_->up_front.used();
  const std::uint64_t limit =
      up_front_limit() + (priority == Priority::urgent && held != 0 ? allocator_->size() / 8 : 0);
  if (held + (held == 0 ? stream.size() : padded) > limit) return std::nullopt;
  std::optional<Strip> strip = allocate(stream, 0, stream.size(), std::min(stream.size(), room_for(priority)));
  if (strip) strip->charge = charge(held_->up_front, padded);
  return strip;
}

std::optional<Strip> StagingBudget::allocate_temporary(const ByteStream& stream, std::uint64_t begin) {
  return allocate(stream, begin, 0, stream.size() - begin);
}

void StagingBudget::retire_first(Strips& strips) {
  strips.front().charge = {};
  strips.front().last_use = context_.latest();
  in_flight_.splice(in_flight_.end(), strips, strips.begin());
}

void StagingBudget::reclaim(Serial completed) {
  const auto is_free = [&](Serial last_use) { return last_use <= completed && !context_.is_transferring(last_use); };
  while (!in_flight_.empty() && is_free(in_flight_.front().last_use)) in_flight_.pop_front();
}

}  // namespace texstream::upload
