#pragma once

#include <array>
#include <map>
#include <memory>
#include <vector>

#include <texstream/uploader.hpp>

#include "core/task_runner.hpp"
#include "upload/pacer.hpp"
#include "upload/staging_area.hpp"

namespace texstream::upload {

/// The one queue for streamed levels and enqueued regions. It gives transfers staging and workers, and records what is
/// staged, inside each frame's limits. Under the engine's lock.
class TransferQueue {
 public:
  TransferQueue(gpu::Context& context, TaskRunner& tasks, StagingArea& staging, const UploadSettings& settings,
                UploadStats& stats)
      : context_(context), tasks_(tasks), staging_(staging), settings_(settings), stats_(stats) {}

  /// A place behind everything queued so far.
  [[nodiscard]] std::uint64_t next_order() { return ++orders_; }
  /// `staged` is the whole stream, if the caller has filled it already.
  void add(const std::shared_ptr<Transfer>& transfer, Lane lane, std::uint64_t order, std::optional<Strip> staged = {});
  void move(Transfer& transfer, Lane lane);
  /// Takes it out without telling it, but for let_go().
  void remove(Transfer& transfer);
  void fail_all(const Error& error);

  /// Starts the counts of a frame. One that repeats an abandoned frame has spent what that one did.
  void begin_frame();
  /// Records what is staged, in turn, until the frame's limits are reached. Render thread.
  void record();
  /// Records one fully staged transfer out of turn. Requires fits_this_frame(). Render thread.
  void record_now(Transfer& transfer);
  [[nodiscard]] bool fits_this_frame(std::uint64_t bytes) const;
  /// Gives staging and workers to the transfers whose turn it is.
  void dispatch();

  /// What a lane has yet to record.
  [[nodiscard]] std::uint64_t backlog_bytes(Lane lane) const { return lanes_[number(lane)].bytes; }
  [[nodiscard]] std::size_t backlog_count(Lane lane) const { return lanes_[number(lane)].all.size(); }
  /// How many transfers in `lane` and above have bytes without staging.
  [[nodiscard]] std::size_t waiting_from(Lane lane) const;
  /// Whether the driver may read this transfer from client memory, and the settings say that it should.
  [[nodiscard]] bool goes_direct(const Transfer& transfer) const;

 private:
  class AllocateTask;
  class FillTask;

  struct LaneState {
    /// Each is by order.
    std::map<std::uint64_t, std::shared_ptr<Transfer>> all;
    /// Those that need another job, and those that have one or have something to record. One may be in both.
    std::map<std::uint64_t, Transfer*> waiting;
    std::map<std::uint64_t, Transfer*> active;
    std::uint64_t bytes = 0;
    /// Frames in a row that recorded nothing of this lane while it had work.
    std::uint32_t unserved = 0;
  };

  struct Recorded {
    std::shared_ptr<Transfer> transfer;
    /// Its writes and copies in the batch end here.
    std::size_t writes_end = 0;
    std::size_t copies_end = 0;
    std::optional<Error> error;
  };

  enum class Step : std::uint8_t { next, stop };

  [[nodiscard]] LaneState& lane_of(const Transfer& transfer) { return lanes_[number(transfer.progress.lane)]; }
  [[nodiscard]] std::array<LaneState*, lane_count> turns();
  [[nodiscard]] static bool is_starving(const LaneState& lane);
  void refile(Transfer& transfer);
  /// Takes it out and tells it the outcome.
  void finish(Transfer& transfer, const Result<void>& outcome);
  void take_out(Transfer& transfer);

  Step dispatch(LaneState& lane);
  Step dispatch(Transfer& transfer);
  void allocate_ahead();
  void send_direct(Transfer& transfer);
  void start_job(Transfer& transfer, std::optional<Strip> strip);

  Step record(LaneState& lane);
  Step record(Transfer& transfer);
  void add_strips(Transfer& transfer, gpu::Image& image);
  void submit_batch();

  gpu::Context& context_;
  TaskRunner& tasks_;
  StagingArea& staging_;
  const UploadSettings& settings_;
  UploadStats& stats_;
  std::array<LaneState, lane_count> lanes_;
  std::uint64_t orders_ = 0;
  Pacer pacer_;
  /// Added since the last AllocateTask started. There is one of those at a time.
  std::vector<std::weak_ptr<Transfer>> unallocated_;
  bool allocating_ = false;

  gpu::Batch batch_;
  std::vector<Recorded> recorded_;
  std::vector<gpu::BatchFault> faults_;
};

}  // namespace texstream::upload
