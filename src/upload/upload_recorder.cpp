#include "upload/upload_recorder.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

void UploadRecorder::begin_frame() {
  if (context_.repeating()) return;
  stats_.frame_bytes = 0;
  stats_.frame_uploads = 0;
}

bool UploadRecorder::fits_this_frame(std::uint64_t bytes) const {
  return stats_.frame_uploads < settings_.uploads_per_frame && stats_.frame_bytes + bytes <= settings_.bytes_per_frame;
}

bool UploadRecorder::record_queue() {
  batch_.clear();
  batched_.clear();
  bool has_room = true;
  const bool recorded = had_memory_for([&] {
    for (const Lane lane : queue_.service_order()) {
      const std::size_t batched_before = batched_.size();
      has_room = has_room && batch_lane(lane);
      queue_.count_frame(lane, batched_.size() > batched_before);
    }
    record_batch();
  });
  for (const Batched& each : batched_) {
    Transfer& transfer = *each.transfer;
    if (!recorded) {
      queue_.fail(transfer, out_of_memory_error());
    } else if (each.error) {
      queue_.fail(transfer, *each.error);
    } else if (transfer.progress().recorded == transfer.stream().size()) {
      queue_.complete(transfer);
    }
  }
  batched_.clear();
  for (std::size_t lane = 0; !has_room && lane < lane_count; ++lane) {
    stats_.deferred += queue_.backlog_count(static_cast<Lane>(lane));
  }
  return recorded;
}

Result<void> UploadRecorder::record_now(Transfer& transfer, Strips& filled) {
  TS_ASSIGN(gpu::Image* const image, transfer.target());
  const Strip& strip = filled.front();
  batch_.clear();
  faults_.clear();
  add_writes(transfer, strip, strip.range, *image, batch_);
  if (strip.staging) strip.staging->flush();
  context_.record(batch_, faults_);

  ++stats_.frame_uploads;
  count_bytes(strip.range.size());
  staging_.retire_first(filled);
  if (!faults_.empty()) return std::move(faults_.back().error);
  return {};
}

bool UploadRecorder::batch_lane(Lane lane) {
  // Any transfer may overtake a streamed one that a worker is still filling, because a read can be slow. Copying a
  // region is quick, so regions wait for the one ahead of them and keep their order.
  bool region_ahead = false;
  const UploadQueue::List& active = queue_.active(lane);
  // The iterator moves on first, because batch_transfer() may take the transfer off the list.
  for (auto next = active.begin(); next != active.end();) {
    Transfer& transfer = *(next++)->second;
    const Transfer::Progress& progress = transfer.progress();
    const bool visible = transfer.traits().visible;
    if (transfer.is_with_worker() && progress.strips.empty()) {
      region_ahead = region_ahead || visible;
      continue;
    }
    const bool must_wait = (visible && region_ahead) || (progress.follows && progress.follows->must_wait(transfer));
    if (!must_wait && !batch_transfer(transfer)) return false;
  }
  return true;
}

bool UploadRecorder::batch_transfer(Transfer& transfer) {
  const ByteStream& stream = transfer.stream();
  const std::uint64_t least =
      staging_.keeps_whole(transfer) ? stream.size() : std::min(stream.alignment(), stream.size());
  if (!fits_this_frame(least)) return false;
  const Result<gpu::Image*> image = transfer.target();
  if (!image) {
    queue_.fail(transfer, image.error());
    return true;
  }
  // It is listed before its progress changes, so that it fails if the rest of the batch cannot be built.
  batched_.push_back({transfer.shared_from_this()});
  ++stats_.frame_uploads;
  batch_strips(transfer, **image);
  if (transfer.progress().recorded == stream.size()) transfer.complete(batch_);
  batched_.back().writes_end = batch_.writes.size();
  batched_.back().copies_end = batch_.copies.size();
  return transfer.progress().strips.empty();
}

void UploadRecorder::batch_strips(Transfer& transfer, gpu::Image& image) {
  const Transfer::Progress& progress = transfer.progress();
  while (!progress.strips.empty()) {
    const Strip& strip = progress.strips.front();
    const std::uint64_t room = minus_or_zero(settings_.bytes_per_frame, stats_.frame_bytes);
    const ByteRange rest{progress.recorded, strip.range.end};
    const ByteRange range = rest.size() <= room ? rest : transfer.stream().strip(rest.begin, room);
    if (range.size() == 0) return;
    if (strip.staging && range.begin == strip.range.begin) strip.staging->flush();
    add_writes(transfer, strip, range, image, batch_);
    count_bytes(range.size());
    queue_.mark_recorded(transfer, range.end);
    if (range.end < rest.end) return;
  }
}

void UploadRecorder::record_batch() {
  faults_.clear();
  context_.record(batch_, faults_);
  for (gpu::BatchFault& fault : faults_) {
    const auto end = fault.step == gpu::BatchFault::Step::copy ? &Batched::copies_end : &Batched::writes_end;
    std::ranges::upper_bound(batched_, fault.index, {}, end)->error = std::move(fault.error);
  }
}

void UploadRecorder::count_bytes(std::uint64_t bytes) {
  stats_.bytes += bytes;
  stats_.frame_bytes += bytes;
  stats_.peak_frame_bytes = std::max(stats_.peak_frame_bytes, stats_.frame_bytes);
}

}  // namespace texstream::upload
