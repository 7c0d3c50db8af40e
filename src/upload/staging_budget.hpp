#pragma once

#include <array>
#include <memory>
#include <vector>

#include "gpu/context.hpp"
#include "upload/transfer.hpp"

namespace texstream::upload {

/// Decides how much staging memory each upload gets, and frees it when the GPU has read it. Requires the engine's lock.
///
/// The limits prevent a deadlock in which staging is full of uploads that wait for one that has none. A strip that the
/// scheduler allocates can always be recorded without further staging. Staging that a caller takes up front gives no
/// such promise, so it is limited to half of the buffer, and an eighth more for urgent uploads.
class StagingBudget {
 public:
  StagingBudget(gpu::Context& context, const UploadSettings& settings) : context_(context), settings_(settings) {}

  /// Allocates from `buffer` from now on. Allocations in the previous buffer stay valid. Render thread.
  void replace_buffer(std::unique_ptr<gpu::Staging> buffer);
  /// True while a previous buffer is still held. The render thread may ask this without the lock.
  [[nodiscard]] bool has_old_buffers() const { return !old_allocators_.empty(); }
  /// Passes the previous buffers that are no longer used to the release queue. Render thread.
  void retire_old_buffers();
  [[nodiscard]] const StagingAllocator& allocator() const { return *allocator_; }

  /// Allocates the next strip of a queued transfer. It normally waits until a good part of the transfer fits, but a
  /// `starved` transfer takes whatever is free.
  std::optional<Strip> allocate_next_strip(const Transfer& transfer, bool starved);
  /// True if the lane already holds as much unrecorded staging as it may.
  [[nodiscard]] bool is_at_limit(Lane lane) const { return held_->by_lane[number(lane)].used() >= lane_limit(); }

  /// Allocates a whole stream that is not queued yet, for the caller to fill.
  std::optional<Strip> allocate_up_front(const ByteStream& stream, Priority priority);
  [[nodiscard]] std::uint64_t up_front_limit() const { return allocator_->size() / 2; }

  /// Allocates whatever is free, ignoring the limits. The caller must free it before the next frame.
  std::optional<Strip> allocate_temporary(const ByteStream& stream, std::uint64_t begin);

  /// True if the transfer should be recorded in a single frame, so that no frame shows half of it.
  [[nodiscard]] bool keeps_whole(const Transfer& transfer) const;

  /// Takes the first of `strips`, which the latest frame reads, and keeps it until that frame has completed.
  void retire_first(Strips& strips);
  /// Frees the strips of the frames up to `completed`, once the transfer queue has finished with them too.
  void reclaim(Serial completed);

 private:
  /// The bytes of the current buffer that are allocated and not yet recorded.
  struct Held {
    std::array<Meter, lane_count> by_lane;
    Meter up_front;
  };

  /// Two frames' worth is enough to keep every frame full. More would only delay what is asked for next.
  [[nodiscard]] std::uint64_t lane_limit() const { return 2 * std::min(settings_.bytes_per_frame, allocator_->size()); }
  /// The free bytes that this priority may use. An eighth of the buffer is kept for urgent uploads.
  [[nodiscard]] std::uint64_t room_for(Priority priority) const;
  [[nodiscard]] Charge charge(Meter& meter, std::uint64_t bytes) const { return {{held_, &meter}, bytes}; }
  /// With a `queue`, the strip ends where that can copy up to, if there is such a place.
  std::optional<Strip> allocate(const ByteStream& stream, std::uint64_t begin, std::uint64_t least, std::uint64_t most,
                                const gpu::TransferQueue* queue = nullptr);

  gpu::Context& context_;
  const UploadSettings& settings_;
  std::unique_ptr<StagingAllocator> allocator_;
  std::vector<std::unique_ptr<StagingAllocator>> old_allocators_;
  std::shared_ptr<Held> held_;
  /// The recorded strips, oldest first. They are declared after the allocators, so that they are destroyed first.
  Strips in_flight_;
};

}  // namespace texstream::upload
