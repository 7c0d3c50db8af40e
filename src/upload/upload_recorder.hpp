#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <texstream/uploader.hpp>

#include "upload/upload_queue.hpp"

namespace texstream::upload {

/// Turns filled strips into the current frame's copy commands, within the frame's limits on bytes and uploads. It is
/// for the render thread, and requires the engine's lock.
///
/// If the device has a transfer queue, the strips of new images go there, and the last is followed by a release. A
/// later frame acquires the image, once those copies have completed. If the transfer queue cannot copy some part, the
/// image is released at that point, and the graphics queue writes the rest.
class UploadRecorder {
 public:
  UploadRecorder(gpu::Context& context, UploadQueue& queue, StagingBudget& staging, const UploadSettings& settings,
                 UploadStats& stats)
      : context_(context), queue_(queue), staging_(staging), settings_(settings), stats_(stats) {}

  /// Resets the frame's counts. A frame that repeats an abandoned one keeps them, because it carries the same uploads.
  void begin_frame();
  /// True if one more upload of this size is within the frame's limits.
  [[nodiscard]] bool fits_this_frame(std::uint64_t bytes) const;

  /// Records the queue's filled strips until the frame is full, and completes or fails the transfers that end here.
  /// Returns false if the heap ran out. Then nothing was recorded, and the transfers that were in the batch have
  /// failed.
  bool record_queue();

  /// Records a transfer that is not in the queue, and takes its one strip from `filled`. Requires fits_this_frame().
  /// Returns the error of a destroyed image or of the driver. If the heap runs out, it throws and has no effect.
  Result<void> record_now(Transfer& transfer, Strips& filled);

  /// Fails every transfer whose image the transfer queue has not finished releasing.
  void fail_transfer_queue_loads(const Error& error);

 private:
  using Owner = Transfer::Owner;

  /// A transfer that has a part in the batch.
  struct Batched {
    std::shared_ptr<Transfer> transfer;
    /// Where its writes and its copies end in the batch. They begin where those of the transfer before it end.
    std::size_t writes_end = 0;
    std::size_t copies_end = 0;
    std::optional<Error> error = std::nullopt;
  };

  // These two return false once the frame is full.
  bool batch_lane(Lane lane);
  bool batch_transfer(Transfer& transfer);

  /// Completes the transfers whose copies on the transfer queue are done. They take nothing from the frame's limits.
  void batch_acquires(Lane lane);
  void batch_for_graphics_queue(Transfer& transfer, gpu::Image& image);
  void batch_for_transfer_queue(Transfer& transfer, gpu::Image& image);
  /// Adds `range`, which starts at what is left of the transfer's first strip.
  void batch_range(Transfer& transfer, ByteRange range, gpu::Image& image, gpu::Batch& batch);

  [[nodiscard]] std::uint64_t room() const;
  /// As much of the transfer's first strip as the transfer queue can copy, within `limit` bytes.
  [[nodiscard]] ByteRange transfer_queue_range(const Transfer& transfer, const gpu::Image& image,
                                               std::uint64_t limit) const;
  /// True if the transfer queue can copy none of the first strip in this frame, but could in an emptier one.
  [[nodiscard]] bool needs_more_room(const Transfer& transfer, const gpu::Image& image) const;
  /// True until the transfer queue's release of the image has completed.
  [[nodiscard]] bool is_being_released(const Transfer& transfer) const;

  /// Records the batch, and notes each of the driver's errors on the transfer that caused it.
  void record_batch();
  void count_bytes(std::uint64_t bytes);

  gpu::Context& context_;
  UploadQueue& queue_;
  StagingBudget& staging_;
  const UploadSettings& settings_;
  UploadStats& stats_;

  // These are members only so that they keep their capacity from frame to frame.
  gpu::Batch batch_;
  gpu::Batch transfer_batch_;
  std::vector<Batched> batched_;
  std::vector<gpu::BatchFault> faults_;
};

}  // namespace texstream::upload
