#pragma once

#include <condition_variable>
#include <memory>
#include <unordered_map>
#include <vector>

#include "upload/region_plan.hpp"
#include "upload/ticket_promise.hpp"
#include "upload/upload_recorder.hpp"
#include "upload/upload_scheduler.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

/// Keeps a request's texels while a worker or the driver may read them. Releasing them calls the host's code, so that
/// is an action to defer until the engine's lock is released.
class SourceTexels final : public DeferredAction {
 public:
  explicit SourceTexels(Texels&& texels) : texels_(std::move(texels)) {}

  [[nodiscard]] const std::byte* data() const { return texels_->bytes().data(); }
  void run() override { texels_.reset(); }

 private:
  std::optional<Texels> texels_;
};

/// A validated request with its texels, which are either in staging already or still in ordinary memory.
struct RegionRequest {
  Upload upload;
  RegionPlan plan;
  /// One strip for the whole stream, if the request needs no worker.
  Strips filled = {};
  std::shared_ptr<SourceTexels> texels = nullptr;
  /// From RegionUploads::make_pending(), which takes the plan's stream.
  std::shared_ptr<PendingUpload> pending = nullptr;
};

/// Follows the regions that the host uploads, from the request until the ticket ends. It limits the bytes that wait,
/// keeps overlapping writes in order, and drops writes that a later one covers. Requires the engine's lock.
class RegionUploads {
 public:
  struct Parts {
    std::shared_ptr<Monitor> monitor;
    gpu::Context& context;
    UploadQueue& queue;
    UploadScheduler& scheduler;
    UploadRecorder& recorder;
    const UploadSettings& settings;
    UploadStats& stats;
  };

  explicit RegionUploads(Parts parts) : parts_(std::move(parts)) {}

  // The limit on queued bytes. A request's bytes are counted first. add() or record_now() then takes them over if it
  // succeeds, and otherwise the caller must subtract them again.

  /// Succeeds once `bytes` more are within the limit. It waits for that only with WhenFull::block.
  Result<void> wait_for_room(Monitor::Lock& lock, std::uint64_t bytes, WhenFull when_full);
  void add_queued_bytes(std::uint64_t bytes) { parts_.stats.queued_bytes += bytes; }
  void subtract_queued_bytes(std::uint64_t bytes);
  /// Makes the threads in wait_for_room() look again, after the settings have changed or the device was lost.
  void wake_producers() { has_room_.notify_all(); }

  /// Allocates what the two functions below need, once the request has its texels. It does not require the lock.
  void make_pending(RegionRequest& request);

  // These two take what they need out of `request`. If the heap runs out, they throw, and no other write is affected.

  Ticket add(RegionRequest& request);
  /// Records a filled request into the current frame. Returns ErrorCode::busy if it would overtake a queued write that
  /// it cannot supersede. It releases the lock while the driver records. Render thread.
  Result<Ticket> record_now(RegionRequest& request);

  /// Ends the tickets of the uploads that the frames up to `completed` carried.
  void end_completed(Serial completed);
  /// Ends the tickets of all uploads that are recorded and whose frames have not completed.
  void fail_in_flight(const Error& error);

 private:
  class PendingRegion;
  struct Placement;

  struct InFlight {
    Serial serial;
    std::shared_ptr<TicketPromise> promise;
  };

  void reserve_in_flight();
  /// Works out where a write would go in the queue, without changing anything.
  [[nodiscard]] Placement place(const RegionRequest& request) const;
  WriteOrder& insert_write(ImageHandle image, WriteOrder::Write& write);
  /// Counts a new upload, and drops the writes that it supersedes.
  void admit(const Placement& placement);
  void raise_predecessors(WriteOrder& writes, WriteOrder::Write& write, PriorityTier tier);
  /// Forgets a write that has left the queue.
  void erase_write(PendingRegion& upload);

  void end_with_frame(const PendingRegion& upload);
  void end_with_error(const PendingRegion& upload, const Error& error);
  void end(TicketPromise& promise, TicketState state, Result<void> result = {});
  void end(TicketPromise& promise, Error error);

  Parts parts_;
  std::condition_variable has_room_;
  /// Only the images that have queued writes are here.
  std::unordered_map<ImageHandle, WriteOrder> writes_;
  /// The recorded uploads, oldest first. There is always capacity for every pending ticket.
  std::vector<InFlight> in_flight_;
};

}  // namespace texstream::upload
