#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <texstream/uploader.hpp>

#include "upload/upload_queue.hpp"

namespace texstream::upload {

/// Turns filled strips into the current frame's copy commands, within the frame's limits on bytes and uploads. It is
/// for the render thread, and requires the engine's lock.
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

 private:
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

  void batch_strips(Transfer& transfer, gpu::Image& image);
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
  std::vector<Batched> batched_;
  std::vector<gpu::BatchFault> faults_;
};

}  // namespace texstream::upload
