#pragma once

#include <texstream/uploader.hpp>

#include "core/task_runner.hpp"
#include "upload/job_throttle.hpp"
#include "upload/upload_queue.hpp"

namespace texstream::upload {

/// Gives staging and workers to the queued uploads whose turn it is. A job gets its staging before it starts, so
/// workers never wait. Requires the engine's lock.
class UploadScheduler {
 public:
  UploadScheduler(const gpu::Caps& caps, UploadQueue& queue, TaskRunner& tasks, StagingBudget& staging,
                  const UploadSettings& settings, UploadStats& stats)
      : caps_(caps), queue_(queue), tasks_(tasks), staging_(staging), settings_(settings), stats_(stats) {}

  /// Starts as many jobs as staging and the throttle allow. If the heap runs out it throws, and the uploads that got
  /// no job keep waiting for the next call.
  void dispatch();
  /// Starts the next job of one upload between frames, unless another has a better right to the staging. If it
  /// cannot, the upload waits for dispatch(). Any thread.
  void start_early(PendingUpload& upload) noexcept;

  /// True if the driver can read this upload from client memory, and the settings say that it should.
  [[nodiscard]] bool goes_direct(const PendingUpload& upload) const;
  /// Notes in the statistics that an upload skipped staging, unless that is the staging strategy anyway.
  void count_direct_upload();

 private:
  class AllocateTask;
  class FillTask;

  /// Returns false if the tiers that come after this one must get no staging.
  bool dispatch_tier(PriorityTier tier);
  /// Starts the upload's next step. Returns false if there is no staging for it.
  bool advance(PendingUpload& upload);
  void fill_at_once(PendingUpload& upload, Strip strip);
  void start_fill(PendingUpload& upload, std::optional<Strip> strip);
  void start_allocation();

  const gpu::Caps& caps_;
  UploadQueue& queue_;
  TaskRunner& tasks_;
  StagingBudget& staging_;
  const UploadSettings& settings_;
  UploadStats& stats_;
  JobThrottle throttle_;
  /// True while an AllocateTask is under way. There is only one at a time.
  bool allocating_ = false;
};

}  // namespace texstream::upload
