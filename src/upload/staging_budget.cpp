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
  has_buffer_ = true;
  has_stand_in_ = false;
}

void StagingBudget::use_stand_in(std::unique_ptr<gpu::Staging> buffer) {
  replace_buffer(std::move(buffer));
  has_stand_in_ = true;
}

void StagingBudget::retire_old_buffers() {
  std::erase_if(old_allocators_, [this](const std::unique_ptr<StagingAllocator>& old) {
    if (old->has_allocations()) return false;
    context_.retire(old->release_buffer());
    return true;
  });
}

void StagingBudget::retire_all_buffers() {
  in_flight_.clear();
  retire_old_buffers();
  if (!allocator_ || allocator_->has_allocations()) return;
  context_.retire(std::exchange(allocator_, nullptr)->release_buffer());
  has_buffer_ = has_stand_in_ = false;
}

StagingStrategy StagingBudget::strategy() const {
  using enum StagingStrategy;
  if (allocator_ && !has_stand_in_) return allocator_->strategy();
  if (settings_.strategy != automatic) return settings_.strategy;
  for (const StagingStrategy each : {persistent, persistent_flushed, orphaned}) {
    if (context_.backend().has_strategy(each)) return each;
  }
  return direct;
}

std::uint64_t StagingBudget::room_for(Priority priority) const {
  return minus_or_zero(free_bytes(), priority == Priority::urgent ? 0 : size() / 8);
}

bool StagingBudget::keeps_whole(const PendingUpload& upload) const {
  return upload.traits().visible && upload.progress().recorded == 0 &&
         upload.stream().size() <= settings_.bytes_per_frame;
}

std::optional<Strip> StagingBudget::allocate(const ByteStream& stream, std::uint64_t begin, std::uint64_t least,
                                             std::uint64_t most, const gpu::TransferQueue* transfer_queue) {
  least = std::max(least, stream.alignment());
  if (!allocator_ || most < least) return std::nullopt;
  std::optional<StagingAllocation> staging =
      allocator_->allocate(least, most, std::lcm(stream.alignment(), settings_.staging_alignment));
  if (!staging) return std::nullopt;
  const std::uint64_t room = staging->bytes().size();
  ByteRange range = transfer_queue ? stream.granular_strip(begin, room, transfer_queue->granularity()) : ByteRange{};
  if (range.size() == 0) range = stream.strip(begin, room);
  staging->shrink(range.size());
  return Strip{range, std::move(staging)};
}

std::optional<Strip> StagingBudget::allocate_next_strip(const PendingUpload& upload, StripSize strip_size) {
  const bool starved = strip_size == StripSize::any;
  const PendingUpload::Progress& progress = upload.progress();
  if (is_at_limit(progress.tier)) return std::nullopt;
  const std::uint64_t wanted = std::min({upload.stream().size() - progress.assigned, tier_limit(), size() / 2});
  // A smaller strip is not worth a job and a copy, so the upload waits for a larger free range.
  const std::uint64_t min_strip_bytes = keeps_whole(upload) ? wanted : std::min(wanted, size() / 8);
  const std::uint64_t room = starved ? free_bytes() : room_for(priority_of(progress.tier));
  const gpu::TransferQueue* transfer_queue = upload.suits_transfer_queue() ? context_.transfer_queue() : nullptr;
  // A starved upload takes a free range of any size, unless the transfer queue is busy. Then more space is sure to
  // open up, and a strip below that queue's granularity would move the upload to the graphics queue.
  const bool takes_any_size = starved && !(transfer_queue && context_.is_transferring(context_.latest()));
  std::optional<Strip> strip = allocate(upload.stream(), progress.assigned, takes_any_size ? 0 : min_strip_bytes,
                                        std::min(wanted, room), transfer_queue);
  if (strip) strip->charge = charge(held_->by_tier[number(progress.tier)], strip->range.size());
  return strip;
}

std::optional<Strip> StagingBudget::allocate_up_front(const ByteStream& stream, Priority priority) {
  if (!allocator_) return std::nullopt;
  // Padding counts too, or else many small uploads could fill the whole buffer with it.
  const std::uint64_t padded = round_up(stream.size(), std::lcm(allocator_->atom(), settings_.staging_alignment));
  const std::uint64_t held = held_->up_front.used();
  const std::uint64_t limit = up_front_limit() + (priority == Priority::urgent && held != 0 ? size() / 8 : 0);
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
