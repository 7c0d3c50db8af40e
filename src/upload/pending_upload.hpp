#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <optional>

#include "core/intrusive_list.hpp"
#include "gpu/batch.hpp"
#include "gpu/serial.hpp"
#include "upload/byte_stream.hpp"
#include "upload/map_node.hpp"
#include "upload/priority_tier.hpp"
#include "upload/staging_allocator.hpp"

namespace texstream::upload {

/// Texels in ordinary memory that an OpenGL driver can read by itself. The pitches are in bytes.
struct ClientTexels {
  const std::byte* first = nullptr;
  std::uint64_t row_pitch = 0;
  std::uint64_t slice_pitch = 0;
};

/// A range of an upload's stream, with the memory that the GPU copies it from.
struct Strip {
  ByteRange range;
  /// Empty for a direct upload, where the driver reads the upload's ClientTexels.
  std::optional<StagingAllocation> staging = std::nullopt;
  /// Counts the strip against one of the StagingBudget's limits until it is recorded.
  Charge charge = {};
  /// Once it is recorded, the last frame that reads it.
  Serial last_use = {};
};

/// Strips pass from one owner to the next by splicing, which cannot fail.
using Strips = std::list<Strip>;

/// A list of just this strip, or an empty list if there is none.
[[nodiscard]] Strips list_of(std::optional<Strip> strip);

/// Texels on their way to one image: the levels of a streamed texture, or a region that the host enqueued. A subclass
/// supplies the bytes and is told the outcome. The UploadScheduler and the UploadRecorder decide when each step runs.
class PendingUpload : public std::enable_shared_from_this<PendingUpload> {
 public:
  struct Traits {
    /// prepare() is slow, so it gets a job of its own, and no staging is held while it runs.
    bool prepares_alone = false;
    /// Shaders can sample the image during the upload. Such uploads keep their order, and are recorded in a single
    /// frame where they fit one. Any other upload fills an image that nothing has used yet.
    bool visible = false;
    /// allocate() has work to do.
    bool allocates = false;
    /// fill() reads from storage, and decodes nothing.
    bool only_reads = false;
    /// It will be queued with a strip for its whole stream, so it never waits for staging.
    bool comes_filled = false;
  };

  /// What a worker is doing for the upload.
  enum class Job : std::uint8_t { none, allocating, filling };

  /// Which of the GPU's queues has the image. It only ever moves down this list, and may skip the two in the middle.
  enum class Owner : std::uint8_t { none, transfer_queue, released, graphics_queue };

  /// How far the upload has come. Only the UploadQueue changes it.
  struct Progress {
    PriorityTier tier = {};
    /// Within a tier, lower numbers go first.
    std::uint64_t order = 0;
    /// The stream up to here has been cut into strips. A worker may still be filling the last of them.
    std::uint64_t assigned = 0;
    /// The stream up to here has been recorded.
    std::uint64_t recorded = 0;
    /// The strips that are filled and not yet fully recorded, in the stream's order.
    Strips strips;
    bool prepared = false;
    Job job = Job::none;
    Owner owner = Owner::none;
    /// The frame in which `owner` last changed.
    Serial owner_since = {};
    /// target() has succeeded, so calling it again does not reach the driver.
    bool has_target = false;
    /// The render thread is using the upload without the lock.
    bool is_with_driver = false;
  };

  PendingUpload(ByteStream stream, Traits traits) : stream_(std::move(stream)), traits_(traits) {
    in_active_.allocate();
    if (!traits.comes_filled) in_waiting_.allocate();
  }
  PendingUpload(const PendingUpload&) = delete;
  PendingUpload& operator=(const PendingUpload&) = delete;
  virtual ~PendingUpload() = default;

  // Any thread.

  [[nodiscard]] const ByteStream& stream() const { return stream_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }
  /// Workers check this to skip work that is no longer wanted.
  [[nodiscard]] bool has_left_queue() const { return left_queue_; }

  // These are called on a worker, one at a time.

  /// Does the part of prepare() that calls the driver, and so may block. It may be called early, while the upload
  /// waits for staging. If it is not called, or fails, prepare() has to do the same work.
  virtual Result<void> allocate() { return {}; }
  /// Called once, before the first fill().
  virtual Result<void> prepare() { return {}; }
  /// Writes `range` of the stream to staging memory. The ranges come in order.
  virtual Result<void> fill(ByteRange range, std::span<std::byte> out) = 0;

  // These are called under the engine's lock.

  [[nodiscard]] const Progress& progress() const { return progress_; }
  [[nodiscard]] bool is_with_worker() const { return progress_.job != Job::none; }
  /// True if the next strip could go to a transfer queue.
  [[nodiscard]] bool suits_transfer_queue() const {
    return !traits_.visible && stream_.size() != 0 && progress_.owner <= Owner::transfer_queue;
  }

  /// The image to write to. It is asked for again in each frame that records a part. Render thread. Where only that
  /// thread can make images, the first call for a new image is made without the lock.
  virtual Result<gpu::Image*> target() = 0;
  /// The source texels, if the driver could read them where they are.
  [[nodiscard]] virtual std::optional<ClientTexels> client_texels() const { return std::nullopt; }
  /// True if it overlapped an earlier write when it was queued.
  [[nodiscard]] virtual bool follows_another_write() const { return false; }
  /// True while an earlier write that it overlaps is not fully recorded.
  [[nodiscard]] virtual bool must_wait() const { return false; }
  /// True while a write that it has to wait for still needs staging.
  [[nodiscard]] virtual bool must_yield_staging() { return false; }
  /// Adds any work for the graphics queue that has to follow the last strip.
  virtual void complete(gpu::Batch& /*batch*/) {}
  /// The image is complete for the current frame, and the upload has left the queue.
  virtual void on_recorded() {}
  /// The upload has failed, and has left the queue. A worker may still be using it.
  virtual void on_failed(const Error& /*error*/) {}
  /// The upload has left the queue for any reason, and no other thread uses it, so its source is no longer needed.
  virtual void release_source() {}

 private:
  friend class UploadQueue;

  ByteStream stream_;
  Traits traits_;
  Progress progress_;
  std::atomic<bool> left_queue_ = false;

  // The upload's places in the queue's lists.
  /// The queue's reference to the upload.
  std::shared_ptr<PendingUpload> queued_;
  Hook<PendingUpload> in_tier_;
  MapNode<PendingUpload*> in_waiting_;
  MapNode<PendingUpload*> in_active_;
  Hook<PendingUpload> in_unallocated_;
  Hook<PendingUpload> in_released_;
};

/// Appends to `batch` the writes that copy `range`, which lies within `strip`, to `image`. A write that continues the
/// batch's last one, both in the image and in staging, is merged into it. Returns the index of the first write that has
/// a part of the range.
std::size_t add_writes(const PendingUpload& upload, const Strip& strip, ByteRange range, gpu::Image& image,
                       gpu::Batch& batch);

}  // namespace texstream::upload
