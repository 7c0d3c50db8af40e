#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "gpu/context.hpp"
#include "upload/pending_upload.hpp"

namespace texstream::upload {

/// An upload normally waits until a good part of it fits. One that has starved takes whatever is free.
enum class StripSize : std::uint8_t { worthwhile, any };

/// Decides how much staging memory each upload gets, and frees it when the GPU has read it. Requires the engine's lock.
///
/// The limits prevent a deadlock in which staging is full of uploads that wait for one that has none. A strip that the
/// scheduler allocates can always be recorded without further staging. Staging that a caller takes up front gives no
/// such promise, so it is limited to half of the buffer, and an eighth more for urgent uploads.
class StagingBudget {
 public:
  StagingBudget(gpu::Context& context, const UploadSettings& settings) : context_(context), settings_(settings) {}

  // The buffer. There is none at first, and then every allocation fails.

  /// Any thread may ask this without the lock.
  [[nodiscard]] bool has_buffer() const { return has_buffer_; }
  /// Loads are on their way, so the engine should make the buffer before this frame's begin_frame() returns.
  void expect_use() { expects_use_ = true; }
  [[nodiscard]] bool take_expected_use() { return std::exchange(expects_use_, false); }
  /// Allocates from `buffer` from now on. Allocations in the previous buffer stay valid. Only the render thread may
  /// replace one buffer with another.
  void replace_buffer(std::unique_ptr<gpu::Staging> buffer);
  /// The same for ordinary memory that stands in until the render thread can make a buffer of the right strategy.
  void use_stand_in(std::unique_ptr<gpu::Staging> buffer);
  [[nodiscard]] bool has_stand_in() const { return has_stand_in_; }
  void keep_stand_in() { has_stand_in_ = false; }
  /// True while a previous buffer is still held. The render thread may ask this without the lock.
  [[nodiscard]] bool has_old_buffers() const { return !old_allocators_.empty(); }
  /// Passes the previous buffers that are no longer used to the release queue. Render thread.
  void retire_old_buffers();
  /// Passes every buffer to the release queue. No upload may hold staging. Render thread.
  void retire_all_buffers();

  // These describe the buffer, or else the one that the settings ask for.

  [[nodiscard]] std::uint64_t size() const { return allocator_ ? allocator_->size() : settings_.staging_bytes; }
  [[nodiscard]] std::uint64_t free_bytes() const { return allocator_ ? allocator_->free_bytes() : size(); }
  [[nodiscard]] StagingStrategy strategy() const;

  // Allocations.

  /// Allocates the next strip of a queued upload.
  std::optional<Strip> allocate_next_strip(const PendingUpload& upload, StripSize strip_size);
  /// True if the tier already holds as much unrecorded staging as it may.
  [[nodiscard]] bool is_at_limit(PriorityTier tier) const {
    return held_->by_tier[number(tier)].used() >= tier_limit();
  }

  /// Allocates a whole stream that is not queued yet, for the caller to fill.
  std::optional<Strip> allocate_up_front(const ByteStream& stream, Priority priority);
  [[nodiscard]] std::uint64_t up_front_limit() const { return size() / 2; }

  /// Allocates whatever is free, ignoring the limits. The caller must free it before the next frame.
  std::optional<Strip> allocate_temporary(const ByteStream& stream, std::uint64_t begin);

  /// True if the upload should be recorded in a single frame, so that no frame shows half of it.
  [[nodiscard]] bool keeps_whole(const PendingUpload& upload) const;

  /// Takes the first of `strips`, which the latest frame reads, and keeps it until that frame has completed.
  void retire_first(Strips& strips);
  /// Frees the strips of the frames up to `completed`, once the transfer queue has finished with them too.
  void reclaim(Serial completed);

 private:
  /// The bytes of the current buffer that are allocated and not yet recorded.
  struct Held {
    std::array<Meter, tier_count> by_tier;
    Meter up_front;
  };

  /// Two frames' worth is enough to keep every frame full. More would only delay what is asked for next.
  [[nodiscard]] std::uint64_t tier_limit() const { return 2 * std::min(settings_.bytes_per_frame, size()); }
  /// The free bytes that this priority may use. An eighth of the buffer is kept for urgent uploads.
  [[nodiscard]] std::uint64_t room_for(Priority priority) const;
  [[nodiscard]] Charge charge(Meter& meter, std::uint64_t bytes) const { return {{held_, &meter}, bytes}; }
  /// With a `transfer_queue`, the strip ends where that can copy up to, if there is such a place.
  std::optional<Strip> allocate(const ByteStream& stream, std::uint64_t begin, std::uint64_t least, std::uint64_t most,
                                const gpu::TransferQueue* transfer_queue = nullptr);

  gpu::Context& context_;
  const UploadSettings& settings_;
  std::unique_ptr<StagingAllocator> allocator_;
  std::vector<std::unique_ptr<StagingAllocator>> old_allocators_;
  std::atomic<bool> has_buffer_ = false;
  bool has_stand_in_ = false;
  bool expects_use_ = false;
  std::shared_ptr<Held> held_ = std::make_shared<Held>();
  /// The recorded strips, oldest first. They are declared after the allocators, so that they are destroyed first.
  Strips in_flight_;
};

}  // namespace texstream::upload
