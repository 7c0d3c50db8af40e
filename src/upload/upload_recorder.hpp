#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <texstream/uploader.hpp>

#include "core/monitor.hpp"
#include "upload/upload_queue.hpp"

namespace texstream::upload {

/// Turns filled strips into the current frame's copy commands, within the frame's limits on bytes and uploads. It is
/// for the render thread, and requires the engine's lock, which it releases whenever it calls the driver.
///
/// If the device has a transfer queue, the strips of new images go there, and the last is followed by a release. A
/// later frame acquires the image, once those copies have completed. If the transfer queue cannot copy some part, the
/// image is released at that point, and the graphics queue writes the rest.
class UploadRecorder {
 public:
  UploadRecorder(Monitor& monitor, gpu::Context& context, UploadQueue& queue, StagingBudget& staging,
                 const UploadSettings& settings, UploadStats& stats)
      : monitor_(monitor), context_(context), queue_(queue), staging_(staging), settings_(settings), stats_(stats) {}

  /// Resets the frame's counts. A frame that repeats an abandoned one keeps them, because it carries the same uploads.
  void begin_frame();
  /// True if one more upload of this size is within the frame's limits.
  [[nodiscard]] bool fits_this_frame(std::uint64_t bytes) const;

  /// Records the queue's filled strips until the frame is full, and completes or fails the uploads that end here.
  /// Returns false if the heap ran out. Then nothing was recorded, and the uploads that were in the batch have
  /// failed.
  bool record_queue();

  /// Records an upload that is not in the queue, and takes its one strip from `filled`. Requires fits_this_frame().
  /// Returns the error of a destroyed image or of the driver. If the heap runs out, it throws and has no effect.
  Result<void> record_now(PendingUpload& upload, Strips& filled);

  /// Fails every upload whose image the transfer queue has not finished releasing.
  void fail_transfer_queue_loads(const Error& error);

 private:
  using Owner = PendingUpload::Owner;

  /// The indices from `begin` up to, but not including, `end`.
  struct Steps {
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  /// An upload that has a part in the batch.
  struct Batched {
    std::shared_ptr<PendingUpload> upload;
    /// Its part of the graphics queue's batch. Neighbours share a write that was merged.
    Steps writes = {};
    Steps copies = {};
    std::optional<Error> error = std::nullopt;
  };

  /// Where only the render thread can make images, makes those that this frame has room to write to.
  void create_images();
  void list_uploads_without_image();
  [[nodiscard]] bool lacks_image(const PendingUpload& upload) const;

  void build_batches();
  // These two return false once the frame is full.
  bool batch_tier(PriorityTier tier);
  bool batch_upload(PendingUpload& upload);

  /// Completes the uploads whose copies on the transfer queue are done. They take nothing from the frame's limits.
  void batch_acquires(PriorityTier tier);
  void batch_for_graphics_queue(PendingUpload& upload, gpu::Image& image);
  void batch_for_transfer_queue(PendingUpload& upload, gpu::Image& image);
  /// Adds `range`, which starts at what is left of the upload's first strip. Returns the index of its first write.
  std::size_t batch_range(PendingUpload& upload, ByteRange range, gpu::Image& image, gpu::Batch& batch);

  [[nodiscard]] std::uint64_t room() const;
  /// As much of the upload's first strip as the transfer queue can copy, within `limit` bytes.
  [[nodiscard]] ByteRange transfer_queue_range(const PendingUpload& upload, const gpu::Image& image,
                                               std::uint64_t limit) const;
  /// True if the transfer queue can copy none of the first strip in this frame, but could in an emptier one.
  [[nodiscard]] bool needs_more_room(const PendingUpload& upload, const gpu::Image& image) const;
  /// True until the transfer queue's release of the image has completed.
  [[nodiscard]] bool is_being_released(const PendingUpload& upload) const;

  void add_to_flush(const FilledRange& range);
  /// Calls `work` without the lock. The uploads in `batched_` keep their sources meanwhile. Returns false if the heap
  /// ran out.
  template <class Work>
  bool call_driver(Work&& work);
  void record_batches();
  /// Notes each of the driver's errors on the uploads that caused it.
  void assign_faults();
  /// Completes or fails those uploads in `batched_` that end here, and empties it.
  void settle_batched();
  void count_bytes(std::uint64_t bytes);

  Monitor& monitor_;
  gpu::Context& context_;
  UploadQueue& queue_;
  StagingBudget& staging_;
  const UploadSettings& settings_;
  UploadStats& stats_;

  // These are members only so that they keep their capacity from frame to frame.
  gpu::Batch batch_;
  gpu::Batch transfer_queue_batch_;
  std::vector<FilledRange> to_flush_;
  std::vector<Batched> batched_;
  std::vector<gpu::BatchFault> faults_;
};

}  // namespace texstream::upload
