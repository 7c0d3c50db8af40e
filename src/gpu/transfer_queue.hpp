#pragma once

#include <optional>

#include "gpu/batch.hpp"
#include "gpu/serial.hpp"

namespace texstream::gpu {

/// A second queue, which fills new images while frames run on the graphics queue. Neither queue ever waits for the
/// other. The CPU learns from oldest_pending() that an image is filled, and only then lets a frame acquire it.
///
/// Each piece of work is counted against a frame, and keeps what was retired from that frame on alive. Unlike the
/// frame's own commands, it runs even if the frame is abandoned. Render thread, but for granularity().
class TransferQueue {
 public:
  virtual ~TransferQueue() = default;

  /// The copies must start on multiples of this many blocks. Zeros mean that only whole levels can be copied.
  [[nodiscard]] virtual Extent granularity() const = 0;
  /// Whether the queue can write `region` of such an image from this offset in a staging buffer.
  [[nodiscard]] virtual bool can_copy(const TextureDesc& desc, const Region& region, std::uint64_t offset) const = 0;

  /// Adds writes and releases to the next submit(). If the heap runs out, it throws and adds nothing.
  virtual void add(const Batch& batch, Serial frame) = 0;
  /// After a failure, the work stays for the next call.
  virtual Result<void> submit() = 0;
  /// Drops the work that has not been submitted.
  virtual void discard() = 0;

  /// Whether fill_now() can take the batch: it fills images that nothing has used yet, and does nothing else.
  [[nodiscard]] virtual bool can_fill(const Batch& batch) const = 0;
  /// Runs the batch and waits for it. The graphics queue then gets the images without a wait, so that they are ready
  /// for whatever is submitted there next. After a transient error, the images are as they were.
  virtual Result<void> fill_now(const Batch& batch, Serial frame) = 0;

  /// Finds out what has completed. For both, the only error is the loss of the device.
  virtual Result<void> poll() = 0;
  /// Waits for all that has been submitted.
  virtual Result<void> wait() = 0;
  /// The earliest frame whose work was not complete at the last poll() or wait().
  [[nodiscard]] virtual std::optional<Serial> oldest_pending() const = 0;
};

}  // namespace texstream::gpu
