#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <unordered_map>

#include "upload/receipt.hpp"
#include "upload/region_plan.hpp"
#include "upload/transfer_queue.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

/// A checked request with its texels: staged already, or kept until a worker or the driver reads them.
struct RegionRequest {
  Upload upload;
  RegionPlan plan;
  std::optional<Strip> staged = std::nullopt;
  std::shared_ptr<const Texels> texels = nullptr;
};

/// The life of enqueued regions: the bound on waiting bytes, their order among each other, and their tickets. Under the
/// engine's lock.
class Regions {
 public:
  Regions(std::shared_ptr<Monitor> monitor, gpu::Context& context, TransferQueue& queue, const UploadSettings& settings,
          UploadStats& stats)
      : monitor_(std::move(monitor)), context_(context), queue_(queue), settings_(settings), stats_(stats) {}

  /// Counts `bytes` as queued, once there is room for them. add() or forget() must follow.
  Result<void> make_room(Monitor::Lock& lock, std::uint64_t bytes, WhenFull when_full);
  void count(std::uint64_t bytes) { stats_.queued_bytes += bytes; }
  void forget(std::uint64_t bytes);
  /// Wakes those who wait in make_room(), after a change of settings or a device loss.
  void wake_producers() { has_room_.notify_all(); }

  struct Added {
    Ticket ticket;
    Transfer& transfer;
  };
  Added add(RegionRequest request);
  /// Whether a write to this region would have to wait for one that it cannot supersede.
  [[nodiscard]] bool would_wait(const Upload& upload) const;

  /// Ends the tickets of frames up to `completed`.
  void end_completed(Serial completed);
  /// Ends the tickets of all recorded uploads that have not completed.
  void end_recorded(const Error& error);

 private:
  class RegionTransfer;

  struct ImageWrites {
    WriteOrder order;
    std::size_t count = 0;
  };
  struct InFlight {
    Serial serial;
    std::shared_ptr<Receipt> receipt;
  };
  struct Place {
    Lane lane;
    std::uint64_t order;
  };

  Place find_place(RegionTransfer& transfer, WriteOrder& writes, bool staged);
  void raise(const WriteOrder& writes, std::vector<WriteOrder::Write> earlier, Lane lane);
  void unlist(RegionTransfer& transfer);
  void end(Receipt& receipt, TicketState state, Result<void> result = {});
  void end(Receipt& receipt, const Error& error);

  std::shared_ptr<Monitor> monitor_;
  gpu::Context& context_;
  TransferQueue& queue_;
  const UploadSettings& settings_;
  UploadStats& stats_;
  std::condition_variable has_room_;
  std::unordered_map<ImageHandle, ImageWrites> images_;
  std::deque<InFlight> in_flight_;
};

}  // namespace texstream::upload
