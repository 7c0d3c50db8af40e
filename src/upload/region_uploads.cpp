#include "upload/region_uploads.hpp"

#include <algorithm>

#include "core/reserve.hpp"

namespace texstream::upload {
namespace {

// An earlier write that already has staging gives way only to a write that is filled. Otherwise a steady stream of
// writes to one place could replace each other for ever, and none would land.
bool can_supersede(const RegionRequest& request, const WriteOrder::Write& earlier) {
  const PendingUpload::Progress& progress = earlier.upload->progress();
  return gpu::covers(request.upload.region, earlier.region) && progress.recorded == 0 &&
         (!request.filled.empty() || progress.assigned == 0);
}

}  // namespace

/// The PendingUpload of one region.
class RegionUploads::PendingRegion final : public PendingUpload {
 public:
  PendingRegion(RegionUploads& owner, RegionRequest& request)
      : PendingUpload(std::move(request.plan.stream), {.visible = true, .comes_filled = !request.filled.empty()}),
        owner_(owner),
        image_(request.upload.image),
        promise_(std::make_shared<TicketPromise>(owner.parts_.monitor)),
        layout_(request.plan.source),
        texels_(std::move(request.texels)) {
    write_.region = request.upload.region;
    write_.upload = this;
  }

  [[nodiscard]] ImageHandle image() const { return image_; }
  [[nodiscard]] const std::shared_ptr<TicketPromise>& promise() const { return promise_; }
  [[nodiscard]] WriteOrder::Write& write() { return write_; }
  /// `writes` has predecessors of this one.
  void follow(WriteOrder& writes) { follows_ = &writes; }

  [[nodiscard]] bool follows_another_write() const override { return follows_ != nullptr; }
  [[nodiscard]] bool must_wait() const override { return follows_ && follows_->must_wait(write_); }
  [[nodiscard]] bool must_yield_staging() override { return follows_ && follows_->must_yield_staging(write_); }

  Result<void> fill(ByteRange range, std::span<std::byte> out) override {
    copy_region(stream(), layout_, texels_->data(), range, out);
    return {};
  }

  Result<gpu::Image*> target() override { return owner_.parts_.context.find_image(image_); }

  [[nodiscard]] std::optional<ClientTexels> client_texels() const override {
    if (!texels_) return std::nullopt;
    return ClientTexels{texels_->data(), layout_.row_pitch, layout_.slice_pitch};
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
    const std::shared_ptr<PendingUpload> keep_alive = shared_from_this();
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
  SourceLayout layout_;
  std::shared_ptr<SourceTexels> texels_;
  WriteOrder::Write write_;
  WriteOrder* follows_ = nullptr;
};

/// Where a new write goes. It takes over the best place of the writes that it supersedes, so that it lands no later
/// than they would have, but it stays behind every write that it overlaps and does not supersede.
struct RegionUploads::Placement {
  PriorityTier tier = {};
  /// Empty if it goes behind everything that is queued.
  std::optional<std::uint64_t> order = std::nullopt;
  std::vector<std::shared_ptr<PendingUpload>> superseded = {};
  /// The lowest tier of the writes that it has to wait for. Empty if there are none.
  std::optional<PriorityTier> lowest_predecessor = std::nullopt;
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
  auto* const upload = static_cast<PendingRegion*>(request.pending.get());
  reserve_in_flight();
  const bool direct = request.filled.empty() && parts_.scheduler.goes_direct(*upload);
  if (direct) request.filled = list_of(Strip{{0, upload->stream().size()}});
  const Placement placement = place(request);
  // A write that has superseded others cannot be cancelled, because their texels would be lost with it.
  if (placement.superseded.empty()) {
    upload->promise()->set_canceller([upload] { return upload->try_cancel(); });
  }
  WriteOrder::Write& write = upload->write();
  write.order = placement.order.value_or(parts_.queue.next_order());
  WriteOrder& writes = insert_write(request.upload.image, write);

  // Nothing from here on allocates, so other writes are touched only when this one is sure to be queued.
  admit(placement);
  if (placement.lowest_predecessor) {
    upload->follow(writes);
    if (*placement.lowest_predecessor < placement.tier) raise_predecessors(writes, write, placement.tier);
  }
  if (direct) parts_.scheduler.count_direct_upload();
  parts_.queue.add(request.pending, placement.tier, write.order, std::move(request.filled));
  return upload->promise()->ticket();
}

Result<Ticket> RegionUploads::record_now(RegionRequest& request) {
  const Placement placement = place(request);
  if (placement.lowest_predecessor) return fail(ErrorCode::busy, "an earlier write to that region still waits");
  auto* const upload = static_cast<PendingRegion*>(request.pending.get());
  reserve_in_flight();
  const Result<void> recorded = parts_.recorder.record_now(*upload, request.filled);

  // Nothing from here on can fail. A write that another thread enqueued while the driver recorded lands after this one.
  admit(placement);
  request.filled.clear();
  subtract_queued_bytes(upload->stream().size());
  if (recorded) {
    end_with_frame(*upload);
  } else {
    end_with_error(*upload, recorded.error());
  }
  return upload->promise()->ticket();
}

void RegionUploads::make_pending(RegionRequest& request) {
  request.pending = std::make_shared<PendingRegion>(*this, request);
}

// The second place is for a write in record_now(), which is not counted as pending yet.
void RegionUploads::reserve_in_flight() { reserve_at_least(in_flight_, parts_.stats.pending + 2); }

RegionUploads::Placement RegionUploads::place(const RegionRequest& request) const {
  Placement placement{upper_tier(request.upload.priority)};
  const auto writes = writes_.find(request.upload.image);
  if (writes == writes_.end()) return placement;
  std::uint64_t last_predecessor = 0;
  writes->second.for_each_overlapping(request.upload.region, [&](const WriteOrder::Write& earlier) {
    const PriorityTier tier = earlier.upload->progress().tier;
    if (can_supersede(request, earlier)) {
      placement.superseded.push_back(earlier.upload->shared_from_this());
      placement.tier = std::max(placement.tier, tier);
    } else {
      placement.lowest_predecessor = std::min(placement.lowest_predecessor.value_or(tier), tier);
      last_predecessor = std::max(last_predecessor, earlier.order);
    }
  });
  const auto order_of = [](const std::shared_ptr<PendingUpload>& upload) { return upload->progress().order; };
  std::ranges::sort(placement.superseded, {}, order_of);
  const auto best = std::ranges::upper_bound(placement.superseded, last_predecessor, {}, order_of);
  if (best != placement.superseded.end()) placement.order = order_of(*best);
  return placement;
}

WriteOrder& RegionUploads::insert_write(ImageHandle image, WriteOrder::Write& write) {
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
  for (const std::shared_ptr<PendingUpload>& earlier : placement.superseded) {
    if (!earlier->has_left_queue()) static_cast<PendingRegion&>(*earlier).drop(TicketState::superseded, {});
  }
}

// This is priority inheritance: every write that `write` waits for, directly or through others, moves up to its tier.
void RegionUploads::raise_predecessors(WriteOrder& writes, WriteOrder::Write& write, PriorityTier tier) {
  writes.search_predecessors(write, [&](const WriteOrder::Write& earlier) {
    const bool is_lower = earlier.upload->progress().tier < tier;
    if (is_lower) parts_.queue.move(*earlier.upload, tier);
    return is_lower;
  });
}

void RegionUploads::erase_write(PendingRegion& upload) {
  const auto writes = writes_.find(upload.image());
  writes->second.remove(upload.write());
  if (writes->second.empty()) writes_.erase(writes);
  upload.promise()->set_canceller(nullptr);
  subtract_queued_bytes(upload.stream().size());
}

void RegionUploads::end_with_frame(const PendingRegion& upload) {
  in_flight_.push_back({parts_.context.latest(), upload.promise()});
}

void RegionUploads::end_with_error(const PendingRegion& upload, const Error& error) {
  Error named = fail_without_throwing(error.code, error.message);
  // A driver's error lacks the image's name. If the image was destroyed, the error has the name already.
  had_memory_for([&] {
    const auto name = parts_.context.images().with(
        upload.image(), [](const auto&, const std::string& found) -> Result<std::string> { return found; });
    named = naming(name.value_or({}), error);
  });
  end(*upload.promise(), std::move(named));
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
