#pragma once

#include <array>
#include <deque>
#include <memory>

#include "upload/transfer.hpp"

namespace texstream::upload {

/// Decides who gets how much of the ring, and takes it back when the GPU is done. Under the engine's lock.
///
/// Staging taken in turn can always be recorded without more of it, and staging taken out of turn is half of the ring
/// at most, and an eighth more for urgent work. So the head of the queue can always get some.
class StagingArea {
 public:
  StagingArea(gpu::Context& context, const UploadSettings& settings) : context_(context), settings_(settings) {}

  /// Leases on the old ring stay valid, and it retires with the last of them.
  void replace_ring(std::unique_ptr<gpu::Staging> staging);
  [[nodiscard]] const StagingRing& ring() const { return *ring_; }

  /// The next strip of a queued transfer. One that is `desperate` takes any scrap rather than wait for a good fit.
  std::optional<Strip> take_in_turn(const Transfer& transfer, bool desperate);
  /// The lane holds all the unrecorded staging that it may.
  [[nodiscard]] bool is_far_ahead(Lane lane) const { return held_in_turn_[number(lane)]->used() >= lookahead(); }
  /// All of a stream that is not queued yet.
  std::optional<Strip> take_out_of_turn(const ByteStream& stream, Priority priority);
  [[nodiscard]] std::uint64_t out_of_turn_limit() const { return ring_->size() / 2; }
  /// Whatever is free, for a caller that gives it back before the queue runs again.
  std::optional<Strip> take_briefly(const ByteStream& stream, std::uint64_t begin);

  /// Whether the transfer should go in one frame, so that no frame shows half of it.
  [[nodiscard]] bool keeps_whole(const Transfer& transfer) const;

  /// The latest frame reads this strip.
  void retire(Strip strip);
  /// Frees what completed frames were reading.
  void reclaim(Serial completed);
  void clear();

 private:
  struct InFlight {
    Serial serial;
    Lease lease;
  };

  /// Two frames' worth keeps every frame full. More would only delay what is asked for next.
  [[nodiscard]] std::uint64_t lookahead() const { return 2 * std::min(settings_.bytes_per_frame, ring_->size()); }
  /// The last eighth of the ring is kept for urgent work.
  [[nodiscard]] std::uint64_t room_for(Priority priority) const;
  std::optional<Strip> take(const ByteStream& stream, std::uint64_t begin, std::uint64_t least, std::uint64_t most);

  gpu::Context& context_;
  const UploadSettings& settings_;
  std::shared_ptr<StagingRing> ring_;
  std::deque<InFlight> in_flight_;
  std::array<std::shared_ptr<Meter>, lane_count> held_in_turn_;
  std::shared_ptr<Meter> held_out_of_turn_;
};

}  // namespace texstream::upload
