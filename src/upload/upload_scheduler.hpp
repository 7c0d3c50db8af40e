#pragma once

#include <texstream/uploader.hpp>

#include "core/task_runner.hpp"
#include "upload/job_throttle.hpp"
#include "upload/upload_queue.hpp"

namespace texstream::upload {

/// Gives staging and workers to the queued transfers whose turn it is. A job gets its staging before it starts, so
/// workers never wait. Requires the engine's lock.
class UploadScheduler {
 public:
  UploadScheduler(const gpu::Caps& caps, UploadQueue& queue, TaskRunner& tasks, StagingBudget& staging,
                  const UploadSettings& settings, UploadStats& stats)
      : caps_(caps), queue_(queue), tasks_(tasks), staging_(staging), settings_(settings), stats_(stats) {}

  /// Starts as many jobs as staging and the throttle allow. If the heap runs out it throws, and the transfers that got
  /// no job keep waiting for the next call.
  void dispatch();
  /// Starts the next job of one transfer between frames, unless another has a better right to the staging. If it
  /// cannot, the transfer waits for dispatch(). Any thread.
  void start_early(Transfer& transfer) noexcept;

  /// True if the driver can read this transfer from client memory, and the settings say that it should.
  [[nodiscard]] bool goes_direct(const Transfer& transfer) const;
  /// Notes in the statistics that a transfer skipped staging, unless that is the staging strategy anyway.
  void count_direct_upload();

 private:
  class AllocateTask;
  class FillTask;

  /// Returns false if the lanes that come after this one must get no staging.
  bool dispatch_lane(Lane lane);
  /// Starts the transfer's next step. Returns false if there is no staging for it.
  bool advance(Transfer& transfer);
  void start_fill(Transfer& transfer, std::optional<Strip> strip);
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
