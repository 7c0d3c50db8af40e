// The part of TransferQueue that turns staged strips into a frame's batch.
#include <algorithm>

#include "core/arithmetic.hpp"
#include "upload/transfer_queue.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

void TransferQueue::begin_frame() {
  if (context_.repeating()) return;
  stats_.frame_bytes = 0;
  stats_.frame_uploads = 0;
}

bool TransferQueue::fits_this_frame(std::uint64_t bytes) const {
  return stats_.frame_uploads < settings_.uploads_per_frame && stats_.frame_bytes + bytes <= settings_.bytes_per_frame;
}

void TransferQueue::record() {
  Step step = Step::next;
  for (LaneState* lane : turns()) {
    const std::size_t recorded_before = recorded_.size();
    if (step == Step::next) step = record(*lane);
    lane->unserved = lane->all.empty() || recorded_.size() > recorded_before ? 0 : lane->unserved + 1;
  }
  submit_batch();
  if (step == Step::next) return;
  for (const LaneState& lane : lanes_) stats_.deferred += lane.all.size();
}

void TransferQueue::record_now(Transfer& transfer) {
  record(transfer);
  submit_batch();
}

TransferQueue::Step TransferQueue::record(LaneState& lane) {
  // A slow read may be overtaken. A region that is being copied to staging will not be long, and keeps its place.
  bool region_ahead = false;
  for (auto next = lane.active.begin(); next != lane.active.end();) {
    Transfer& transfer = *(next++)->second;
    const Transfer::Progress& progress = transfer.progress;
    const bool visible = transfer.traits().visible;
    if (progress.with_worker() && progress.strips.empty()) {
      region_ahead = region_ahead || visible;
    } else if (!(visible && region_ahead) && !(progress.follows && progress.follows->must_wait(transfer)) &&
               record(transfer) == Step::stop) {
      return Step::stop;
    }
  }
  return Step::next;
}

TransferQueue::Step TransferQueue::record(Transfer& transfer) {
  const ByteStream& stream = transfer.stream();
  if (!fits_this_frame(staging_.keeps_whole(transfer) ? stream.size() : std::min(stream.granule(), stream.size()))) {
    return Step::stop;
  }
  Result<gpu::Image*> image = transfer.target();
  if (!image) {
    finish(transfer, std::move(image).error());
    return Step::next;
  }
  ++stats_.frame_uploads;
  add_strips(transfer, **image);
  const bool has_more_staged = !transfer.progress.strips.empty();
  if (transfer.progress.recorded == stream.size()) transfer.complete(batch_);
  recorded_.push_back({transfer.shared_from_this(), batch_.writes.size(), batch_.copies.size(), std::nullopt});
  refile(transfer);
  return has_more_staged ? Step::stop : Step::next;
}

void TransferQueue::add_strips(Transfer& transfer, gpu::Image& image) {
  Transfer::Progress& progress = transfer.progress;
  while (!progress.strips.empty()) {
    Strip& strip = progress.strips.front();
    const std::uint64_t room = minus_or_zero(settings_.bytes_per_frame, stats_.frame_bytes);
    const ByteRange rest{progress.recorded, strip.range.end};
    const ByteRange range = rest.size() <= room ? rest : transfer.stream().strip(rest.begin, room);
    if (range.size() == 0) return;
    if (strip.lease && range.begin == strip.range.begin) strip.lease->flush();
    add_writes(transfer, strip, range, image, batch_);

    progress.recorded = range.end;
    lane_of(transfer).bytes -= range.size();
    stats_.bytes += range.size();
    stats_.frame_bytes += range.size();
    stats_.peak_frame_bytes = std::max(stats_.peak_frame_bytes, stats_.frame_bytes);
    if (range.end < strip.range.end) return;
    staging_.retire(std::move(strip));
    progress.strips.pop_front();
  }
}

void TransferQueue::submit_batch() {
  context_.record(batch_, faults_);
  for (gpu::BatchFault& fault : faults_) {
    const auto end = fault.step == gpu::BatchFault::Step::copy ? &Recorded::copies_end : &Recorded::writes_end;
    std::ranges::upper_bound(recorded_, fault.index, {}, end)->error = std::move(fault.error);
  }
  faults_.clear();
  for (Recorded& each : recorded_) {
    Transfer& transfer = *each.transfer;
    if (each.error) {
      finish(transfer, *std::move(each.error));
    } else if (transfer.progress.recorded == transfer.stream().size()) {
      finish(transfer, {});
    }
  }
  recorded_.clear();
}

}  // namespace texstream::upload
