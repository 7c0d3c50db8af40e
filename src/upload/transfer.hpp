#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <optional>

#include "core/intrusive_list.hpp"
#include "gpu/batch.hpp"
#include "gpu/serial.hpp"
#include "upload/byte_stream.hpp"
#include "upload/lane.hpp"
#include "upload/map_node.hpp"
#include "upload/staging_allocator.hpp"

namespace texstream::upload {

class WriteOrder;

/// Texels in ordinary memory that an OpenGL driver can read by itself. The pitches are in bytes.
struct ClientTexels {
  const std::byte* first = nullptr;
  std::uint64_t row_pitch = 0;
  std::uint64_t slice_pitch = 0;
};

/// A range of a transfer's stream, with the memory that the GPU copies it from.
struct Strip {
  ByteRange range;
  /// Empty for a direct upload, where the driver reads the transfer's ClientTexels.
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
class Transfer : public std::enable_shared_from_this<Transfer> {
 public:
  struct Traits {
    /// prepare() is slow, so it gets a job of its own, and no staging is held while it runs.
    bool prepares_alone = false;
    /// Shaders can sample the image during the transfer. Such transfers keep their order, and are recorded in a single
    /// frame where they fit one. Any other transfer fills an image that nothing has used yet.
    bool visible = false;
    /// allocate() has work to do.
    bool allocates = false;
    /// fill() reads from storage, and decodes nothing.
    bool only_reads = false;
  };

  /// What a worker is doing for the transfer.
  enum class Job : std::uint8_t { none, allocating, filling };

  /// Which of the GPU's queues has the image. It only ever moves down this list, and may skip the two in the middle.
  enum class Owner : std::uint8_t { none, transfer_queue, released, graphics_queue };

  /// How far the transfer has come. Only the UploadQueue changes it.
  struct Progress {
    Lane lane = {};
    /// Within a lane, lower numbers go first.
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
    /// The writes to the same image, if this one overlapped an earlier one when it was queued.
    const WriteOrder* follows = nullptr;
  };

  Transfer(ByteStream stream, Traits traits) : stream_(std::move(stream)), traits_(traits) {}
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  virtual ~Transfer() = default;

  // Any thread.

  [[nodiscard]] const ByteStream& stream() const { return stream_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }
  /// Workers check this to skip work that is no longer wanted.
  [[nodiscard]] bool has_left_queue() const { return left_queue_; }
  /// True if Engine::transfer_now() runs it, and so no worker ever does.
  [[nodiscard]] bool is_blocking() const { return blocking_; }
  void set_blocking() { blocking_ = true; }

  // These are called on a worker, one at a time.

  /// Does the part of prepare() that calls the driver, and so may block. It may be called early, while the transfer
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

  /// The image to write to. It is asked for again in each frame that records a part. Render thread.
  virtual Result<gpu::Image*> target() = 0;
  /// The source texels, if the driver could read them where they are.
  [[nodiscard]] virtual std::optional<ClientTexels> client_texels() const { return std::nullopt; }
  /// Adds any work for the graphics queue that has to follow the last strip.
  virtual void complete(gpu::Batch& /*batch*/) {}
  /// The image is complete for the current frame, and the transfer has left the queue.
  virtual void on_recorded() {}
  /// The transfer has failed, and has left the queue. A worker may still be using it.
  virtual void on_failed(const Error& /*error*/) {}
  /// The transfer has left the queue for any reason, and no worker uses it, so its source is no longer needed.
  virtual void release_source() {}

 private:
  friend class UploadQueue;

  ByteStream stream_;
  Traits traits_;
  Progress progress_;
  std::atomic<bool> left_queue_ = false;
  bool blocking_ = false;

  // The transfer's places in the queue's lists.
  MapNode<std::shared_ptr<Transfer>> in_lane_;
  MapNode<Transfer*> in_waiting_;
  MapNode<Transfer*> in_active_;
  Hook<Transfer> in_unallocated_;
  Hook<Transfer> in_released_;
};

/// Appends to `batch` the writes that copy `range`, which lies within `strip`, to `image`.
void add_writes(const Transfer& transfer, const Strip& strip, ByteRange range, gpu::Image& image, gpu::Batch& batch);

}  // namespace texstream::upload
