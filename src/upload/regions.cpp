#include "upload/regions.hpp"

#include <algorithm>

#include "core/access.hpp"

namespace texstream::upload {
namespace {

constexpr std::uint64_t any_order = ~std::uint64_t{0};

// A write that has made headway gives way only to one that is ready. Otherwise a steady stream of writes to one place
// could replace each other for ever, and none would land.
bool can_supersede(const Region& region, bool staged, const WriteOrder::Write& earlier) {
  const Transfer::Progress& progress = earlier.transfer->progress;
  return covers(region, earlier.region) && progress.recorded == 0 && (staged || progress.assigned == 0);
}

}  // namespace

class Regions::RegionTransfer final : public Transfer {
 public:
  RegionTransfer(Regions& regions, RegionRequest& request)
      : Transfer(request.plan.stream, {.visible = true}),
        image(request.upload.image),
        region(request.upload.region),
        priority(request.upload.priority),
        receipt(std::make_shared<Receipt>(regions.monitor_)),
        regions_(regions),
        plan_(std::move(request.plan)),
        texels_(std::move(request.texels)) {
    receipt->withdraw = [this] { return withdraw(); };
  }

  Result<void> fill(ByteRange range, std::span<std::byte> out) override {
    copy_region(plan_, texels_->bytes().data(), range, out);
    return {};
  }

  Result<gpu::Image*> target() override { return regions_.context_.find_image(image); }

  [[nodiscard]] std::optional<ClientTexels> client_texels() const override {
    if (!texels_) return std::nullopt;
    return ClientTexels{texels_->bytes().data(), plan_.row_pitch, plan_.slice_pitch};
  }

  void on_recorded() override {
    regions_.unlist(*this);
    regions_.in_flight_.push_back({regions_.context_.latest(), receipt});
  }

  void on_failed(const Error& error) override {
    regions_.unlist(*this);
    // The driver's errors do not know the image's name. A destroyed image's error has it already.
    const auto name = regions_.context_.images().with(
        image, [](const auto&, const std::string& found) -> Result<std::string> { return found; });
    regions_.end(*receipt, naming(name.value_or({}), error));
  }

  void let_go() override { regions_.monitor_->drop_later(std::move(texels_)); }

  void drop(TicketState state, Result<void> result) {
    const std::shared_ptr<Transfer> keep_alive = shared_from_this();
    regions_.queue_.remove(*this);
    regions_.unlist(*this);
    regions_.end(*receipt, state, std::move(result));
  }

  ImageHandle image;
  Region region;
  Priority priority;
  std::shared_ptr<Receipt> receipt;
  /// Cancelling it would lose the writes that it replaced.
  bool has_superseded = false;

 private:
  bool withdraw() {
    if (progress.recorded != 0 || has_superseded) return false;
    drop(TicketState::cancelled, Error{ErrorCode::cancelled, "the upload was cancelled"});
    return true;
  }

  Regions& regions_;
  RegionPlan plan_;
  std::shared_ptr<const Texels> texels_;
};

Result<void> Regions::make_room(Monitor::Lock& lock, std::uint64_t bytes, WhenFull when_full) {
  const auto fits = [&] { return stats_.queued_bytes == 0 || stats_.queued_bytes + bytes <= settings_.queued_bytes; };
  if (when_full == WhenFull::block) lock.wait(has_room_, [&] { return fits() || !context_.status(); });
  TS_TRY(context_.status());
  if (!fits()) {
    return fail(ErrorCode::busy, "the queue is full: ", stats_.queued_bytes, " bytes wait, and ", bytes,
                " more would pass the bound of ", settings_.queued_bytes);
  }
  count(bytes);
  return {};
}

void Regions::forget(std::uint64_t bytes) {
  stats_.queued_bytes -= bytes;
  has_room_.notify_all();
}

Regions::Added Regions::add(RegionRequest request) {
  const auto transfer = std::make_shared<RegionTransfer>(*this, request);
  ImageWrites& writes = images_[transfer->image];
  ++writes.count;
  ++stats_.enqueued;
  ++stats_.pending;
  const Place place = find_place(*transfer, writes.order, request.staged || queue_.goes_direct(*transfer));
  queue_.add(transfer, place.lane, place.order, std::move(request.staged));
  writes.order.add(transfer->region, *transfer);
  return {detail::Access::make<Ticket>(transfer->receipt), *transfer};
}

// Drops the writes that `transfer` covers and takes over the best of their places, so that it lands no later than they
// would have. The writes that it still overlaps go before it.
Regions::Place Regions::find_place(RegionTransfer& transfer, WriteOrder& writes, bool staged) {
  Place place{fast_lane(transfer.priority), queue_.next_order()};
  const std::uint64_t last_place = place.order;
  std::vector<WriteOrder::Write> before;
  for (const WriteOrder::Write& earlier : writes.overlapping(transfer.region, any_order)) {
    if (can_supersede(transfer.region, staged, earlier)) {
      place.lane = std::max(place.lane, earlier.transfer->progress.lane);
      place.order = std::min(place.order, earlier.transfer->progress.order);
      transfer.has_superseded = true;
      static_cast<RegionTransfer*>(earlier.transfer)->drop(TicketState::superseded, {});
    } else {
      place.order = last_place;
      before.push_back(earlier);
    }
  }
  if (!before.empty()) transfer.progress.follows = &writes;
  raise(writes, std::move(before), place.lane);
  return place;
}

void Regions::raise(const WriteOrder& writes, std::vector<WriteOrder::Write> earlier, Lane lane) {
  while (!earlier.empty()) {
    const WriteOrder::Write write = earlier.back();
    earlier.pop_back();
    if (write.transfer->progress.lane >= lane) continue;
    queue_.move(*write.transfer, lane);
    std::ranges::copy(writes.overlapping(write.region, write.transfer->progress.order), std::back_inserter(earlier));
  }
}

bool Regions::would_wait(const Upload& upload) const {
  const auto found = images_.find(upload.image);
  if (found == images_.end()) return false;
  return !std::ranges::all_of(found->second.order.overlapping(upload.region, any_order),
                              [&](const auto& earlier) { return can_supersede(upload.region, true, earlier); });
}

void Regions::unlist(RegionTransfer& transfer) {
  const auto writes = images_.find(transfer.image);
  writes->second.order.remove(transfer);
  if (--writes->second.count == 0) images_.erase(writes);
  transfer.receipt->withdraw = nullptr;
  forget(transfer.stream().size());
}

void Regions::end(Receipt& receipt, TicketState state, Result<void> result) {
  --stats_.pending;
  if (state == TicketState::done) ++stats_.uploaded;
  if (state == TicketState::superseded) ++stats_.superseded;
  receipt.end(state, std::move(result));
}

void Regions::end(Receipt& receipt, const Error& error) {
  end(receipt, error.code == ErrorCode::cancelled ? TicketState::cancelled : TicketState::failed, error);
}

void Regions::end_completed(Serial completed) {
  for (; !in_flight_.empty() && in_flight_.front().serial <= completed; in_flight_.pop_front()) {
    end(*in_flight_.front().receipt, TicketState::done);
  }
}

void Regions::end_recorded(const Error& error) {
  for (; !in_flight_.empty(); in_flight_.pop_front()) end(*in_flight_.front().receipt, error);
}

}  // namespace texstream::upload
