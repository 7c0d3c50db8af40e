#include "upload/staging_area.hpp"

#include <numeric>

#include "core/arithmetic.hpp"

namespace texstream::upload {

void StagingArea::replace_ring(std::unique_ptr<gpu::Staging> staging) {
  ring_ = std::make_shared<StagingRing>(context_, std::move(staging));
  for (auto& meter : held_in_turn_) meter = std::make_shared<Meter>();
  held_out_of_turn_ = std::make_shared<Meter>();
}

std::uint64_t StagingArea::room_for(Priority priority) const {
  return minus_or_zero(ring_->free_bytes(), priority == Priority::urgent ? 0 : ring_->size() / 8);
}

bool StagingArea::keeps_whole(const Transfer& transfer) const {
  return transfer.traits().visible && transfer.progress.recorded == 0 &&
         transfer.stream().size() <= settings_.bytes_per_frame;
}

std::optional<Strip> StagingArea::take(const ByteStream& stream, std::uint64_t begin, std::uint64_t least,
                                       std::uint64_t most) {
  least = std::max(least, stream.granule());
  if (most < least) return std::nullopt;
  std::optional<Lease> lease = ring_->lease(least, most, std::lcm(stream.granule(), settings_.staging_alignment));
  if (!lease) return std::nullopt;
  const ByteRange range = stream.strip(begin, lease->bytes().size());
  lease->shorten(range.size());
  return Strip{range, std::move(lease), {}};
}

std::optional<Strip> StagingArea::take_in_turn(const Transfer& transfer, bool desperate) {
  const Transfer::Progress& progress = transfer.progress;
  if (is_far_ahead(progress.lane)) return std::nullopt;
  const std::uint64_t wanted = std::min({transfer.stream().size() - progress.assigned, lookahead(), ring_->size() / 2});
  const std::uint64_t good_fit = keeps_whole(transfer) ? wanted : std::min(wanted, ring_->size() / 8);
  const std::uint64_t room = desperate ? ring_->free_bytes() : room_for(priority_of(progress.lane));
  std::optional<Strip> strip =
      take(transfer.stream(), progress.assigned, desperate ? 0 : good_fit, std::min(wanted, room));
  if (strip) strip->held = Charge(held_in_turn_[number(progress.lane)], strip->range.size());
  return strip;
}

std::optional<Strip> StagingArea::take_out_of_turn(const ByteStream& stream, Priority priority) {
  // Many small strips must not take the whole ring through their padding.
  const std::uint64_t footprint = round_up(stream.size(), std::lcm(ring_->atom(), settings_.staging_alignment));
  const std::uint64_t held = held_out_of_turn_->used();
  const std::uint64_t limit = out_of_turn_limit() + (priority == Priority::urgent && held != 0 ? ring_->size() / 8 : 0);
  if (held + (held == 0 ? stream.size() : footprint) > limit) return std::nullopt;
  std::optional<Strip> strip = take(stream, 0, stream.size(), std::min(stream.size(), room_for(priority)));
  if (strip) strip->held = Charge(held_out_of_turn_, footprint);
  return strip;
}

std::optional<Strip> StagingArea::take_briefly(const ByteStream& stream, std::uint64_t begin) {
  return take(stream, begin, 0, stream.size() - begin);
}

void StagingArea::retire(Strip strip) {
  if (strip.lease) in_flight_.push_back({context_.latest(), std::move(*strip.lease)});
}

void StagingArea::reclaim(Serial completed) {
  while (!in_flight_.empty() && in_flight_.front().serial <= completed) in_flight_.pop_front();
}

void StagingArea::clear() {
  in_flight_.clear();
  ring_.reset();
}

}  // namespace texstream::upload
