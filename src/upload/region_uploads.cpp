#include "upload/region_uploads.hpp"

#include <algorithm>

#include "core/reserve.hpp"

namespace texstream::upload {
namespace {

// An earlier write that already has staging gives way only to a write that is filled. Otherwise a steady stream of
// writes to one place could replace each other for ever, and none would land.
bool can_supersede(const Region& region, bool filled, const WriteOrder::Write& earlier) {
  const Transfer::Progress& progress = earlier.transfer->progress();
  return gpu::covers(region, earlier.region) && progress.recorded == 0 && (filled || progress.assigned == 0);
}

}  // namespace

/// The Transfer of one region.
class RegionUploads::RegionTransfer final : public Transfer {
 public:
  RegionTransfer(RegionUploads& owner, RegionRequest& request)
      : Transfer(request.plan.stream, {.visible = true}),
        owner_(owner),
        image_(request.upload.image),
        promise_(std::make_shared<TicketPromise>(owner.parts_.monitor)),
        plan_(std::move(request.plan)),
        texels_(request.texels) {}

  [[nodiscard]] ImageHandle image() const { return image_; }
  [[nodiscard]] const std::shared_ptr<TicketPromise>& promise() const { return promise_; }

  Result<void> fill(ByteRange range, std::span<std::byte> out) override {
    copy_region(plan_, texels_->data(), range, out);
    return {};
  }

  Result<gpu::Image*> target() override { return owner_.parts_.context.find_image(image_); }

  [[nodiscard]] std::optional<ClientTexels> client_texels() const override {
    if (!texels_) return std::nullopt;
    return ClientTexels{texels_->data(), plan_.row_pitch, plan_.slice_pitch};
  }

  void on_recorded() override {
    owner_.erase_write(*this);
    owner_.end_with_frame(*this);
  }

  void on_failed(const Error& error) override {
    owner_.erase_write(*this);
    owner_.end_with_error(*this, error);
  }

  void release_source() override {
    if (texels_) owner_.parts_.monitor->defer(std::move(texels_));
  }

  /// Takes the write out of the queue unsent, and ends its ticket.
  void drop(TicketState state, Result<void> result) {
    const std::shared_ptr<Transfer> keep_alive = shared_from_this();
    owner_.parts_.queue.remove(*this);
    owner_.erase_write(*this);
    owner_.end(*promise_, state, std::move(result));
  }

  bool try_cancel() {
    if (progress().recorded != 0) return false;
    drop(TicketState::cancelled, fail_without_throwing(ErrorCode::cancelled, "the upload was cancelled"));
    return true;
  }

 private:
  RegionUploads& owner_;
  ImageHandle image_;
  std::shared_ptr<TicketPromise> promise_;
  RegionPlan plan_;
  std::shared_ptr<SourceTexels> texels_;
};

/// Where a new write goes. It takes over the best place of the writes that it supersedes, so that it lands no later
/// than they would have, but it stays behind every write that it overlaps and does not supersede.
struct RegionUploads::Placement {
  Lane lane = {};
  /// Empty if it goes behind everything that is queued.
  std::optional<std::uint64_t> order = std::nullopt;
  std::vector<WriteOrder::Write> superseded = {};
  /// The lowest lane of the writes that it has to wait for. Empty if there are none.
  std::optional<Lane> lowest_predecessor = std::nullopt;
};

Result<void> RegionUploads::wait_for_room(Monitor::Lock& lock, std::uint64_t bytes, WhenFull when_full) {
  const std::uint64_t& queued = parts_.stats.queued_bytes;
  const auto fits = [&] { return queued == 0 || queued + bytes <= parts_.settings.queued_bytes; };
  if (when_full == WhenFull::block) lock.wait(has_room_, [&] { return fits() || !parts_.context.status(); });
  TS_TRY(parts_.context.status());
  if (fits()) return {};
  return fail(ErrorCode::busy, "the queue is full: ", queued, " bytes wait, and ", bytes,
              " more would pass the bound of ", parts_.settings.queued_bytes);
}

void RegionUploads::subtract_queued_bytes(std::uint64_t bytes) {
  parts_.stats.queued_bytes -= bytes;
  has_room_.notify_all();
}

Ticket RegionUploads::add(RegionRequest& request) {
  const Upload& upload = request.upload;
  const std::shared_ptr<RegionTransfer> transfer = make_transfer(request);
  const bool direct = request.filled.empty() && parts_.scheduler.goes_direct(*transfer);
  if (direct) request.filled = list_of(Strip{{0, transfer->stream().size()}});
  const Placement placement = place(upload, !request.filled.empty());
  const bool raises = placement.lowest_predecessor && *placement.lowest_predecessor < placement.lane;
  if (raises) reserve_at_least(raised_, writes_.at(upload.image).size() + 1);
  // A write that has superseded others cannot be cancelled, because their texels would be lost with it.
  if (placement.superseded.empty()) {
    transfer->promise()->set_canceller([queued = transfer.get()] { return queued->try_cancel(); });
  }
  const WriteOrder::Write write{upload.region, placement.order.value_or(parts_.queue.next_order()), transfer.get()};
  const WriteOrder& writes = insert_write(upload.image, write);

  // Nothing from here on allocates, so other writes are touched only when this one is sure to be queued.
  admit(placement);
  if (raises) raise_predecessors(writes, write, placement.lane);
  if (direct) parts_.scheduler.count_direct_upload();
  parts_.queue.add(transfer, placement.lane, write.order, std::move(request.filled),
                   placement.lowest_predecessor ? &writes : nullptr);
  return transfer->promise()->ticket();
}

Result<Ticket> RegionUploads::record_now(RegionRequest& request) {
  const Placement placement = place(request.upload, true);
  if (placement.lowest_predecessor) return fail(ErrorCode::busy, "an earlier write to that region still waits");
  const std::shared_ptr<RegionTransfer> transfer = make_transfer(request);
  const Result<void> recorded = parts_.recorder.record_now(*transfer, request.filled);

  // Nothing from here on can fail.
  admit(placement);
  request.filled.clear();
  subtract_queued_bytes(transfer->stream().size());
  if (recorded) {
    end_with_frame(*transfer);
  } else {
    end_with_error(*transfer, recorded.error());
  }
  return transfer->promise()->ticket();
}

std::shared_ptr<RegionUploads::RegionTransfer> RegionUploads::make_transfer(RegionRequest& request) {
  reserve_at_least(in_flight_, parts_.stats.pending + 1);
  return std::make_shared<RegionTransfer>(*this, request);
}

RegionUploads::Placement RegionUploads::place(const Upload& upload, bool filled) const {
  Placement placement{fast_lane(upload.priority)};
  const auto writes = writes_.find(upload.image);
  if (writes == writes_.end()) return placement;
  for (const WriteOrder::Write& earlier : writes->second.overlapping(upload.region)) {
    const Lane lane = earlier.transfer->progress().lane;
    if (can_supersede(upload.region, filled, earlier)) {
      placement.superseded.push_back(earlier);
      placement.lane = std::max(placement.lane, lane);
      if (!placement.order) placement.order = earlier.order;
    } else {
      placement.lowest_predecessor = std::min(placement.lowest_predecessor.value_or(lane), lane);
      placement.order.reset();
    }
  }
  return placement;
}

const WriteOrder& RegionUploads::insert_write(ImageHandle image, const WriteOrder::Write& write) {
  WriteOrder& writes = writes_[image];
  try {
    writes.add(write);
  } catch (...) {
    if (writes.empty()) writes_.erase(image);
    throw;
  }
  return writes;
}

void RegionUploads::admit(const Placement& placement) {
  ++parts_.stats.enqueued;
  ++parts_.stats.pending;
  for (const WriteOrder::Write& earlier : placement.superseded) {
    static_cast<RegionTransfer*>(earlier.transfer)->drop(TicketState::superseded, {});
  }
}

// This is priority inheritance: every write that `write` waits for, directly or through others, moves up to its lane.
void RegionUploads::raise_predecessors(const WriteOrder& writes, const WriteOrder::Write& write, Lane lane) {
  raised_.push_back(write);
  while (!raised_.empty()) {
    const WriteOrder::Write later = raised_.back();
    raised_.pop_back();
    writes.for_each_predecessor(later, [&](const WriteOrder::Write& earlier) {
      if (earlier.transfer->progress().lane >= lane) return;
      parts_.queue.move(*earlier.transfer, lane);
      raised_.push_back(earlier);
    });
  }
}

void RegionUploads::erase_write(RegionTransfer& transfer) {
  const auto writes = writes_.find(transfer.image());
  writes->second.remove(transfer);
  if (writes->second.empty()) writes_.erase(writes);
  transfer.promise()->set_canceller(nullptr);
  subtract_queued_bytes(transfer.stream().size());
}

void RegionUploads::end_with_frame(const RegionTransfer& transfer) {
  in_flight_.push_back({parts_.context.latest(), transfer.promise()});
}

void RegionUploads::end_with_error(const RegionTransfer& transfer, const Error& error) {
  Error named = fail_without_throwing(error.code, error.message);
  // A driver's error lacks the image's name. If the image was destroyed, the error has the name already.
  had_memory_for([&] {
    const auto name = parts_.context.images().with(
        transfer.image(), [](const auto&, const std::string& found) -> Result<std::string> { return found; });
    named = naming(name.value_or({}), error);
  });
  end(*transfer.promise(), std::move(named));
}

void RegionUploads::end(TicketPromise& promise, TicketState state, Result<void> result) {
  --parts_.stats.pending;
  if (state == TicketState::done) ++parts_.stats.uploaded;
  if (state == TicketState::superseded) ++parts_.stats.superseded;
  promise.end(state, std::move(result));
}

void RegionUploads::end(TicketPromise& promise, Error error) {
  const TicketState state = error.code == ErrorCode::cancelled ? TicketState::cancelled : TicketState::failed;
  end(promise, state, std::move(error));
}

void RegionUploads::end_completed(Serial completed) {
  auto each = in_flight_.begin();
  for (; each != in_flight_.end() && each->serial <= completed; ++each) end(*each->promise, TicketState::done);
  in_flight_.erase(in_flight_.begin(), each);
}

void RegionUploads::fail_in_flight(const Error& error) {
  for (const InFlight& each : in_flight_) end(*each.promise, fail_without_throwing(error.code, error.message));
  in_flight_.clear();
}

}  // namespace texstream::upload
