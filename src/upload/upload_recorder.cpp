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
  transfer_batch_.clear();
  batched_.clear();
  bool has_room = true;
  const bool recorded = had_memory_for([&] {
    for (std::size_t lane = 0; lane < lane_count; ++lane) batch_acquires(static_cast<Lane>(lane));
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
    } else if (transfer.progress().recorded == transfer.stream().size() && !is_being_released(transfer)) {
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

void UploadRecorder::fail_transfer_queue_loads(const Error& error) {
  for (const std::shared_ptr<Transfer>& transfer : queue_.snapshot()) {
    const bool is_affected = transfer->progress().owner == Owner::transfer_queue || is_being_released(*transfer);
    if (is_affected && !transfer->has_left_queue()) queue_.fail(*transfer, error);
  }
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
    if (!must_wait && !is_being_released(transfer) && !batch_transfer(transfer)) return false;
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
  const bool tries_transfer_queue = context_.transfer_queue() && transfer.suits_transfer_queue();
  if (tries_transfer_queue && needs_more_room(transfer, **image)) return false;

  // It is listed before its progress changes, so that it fails if the rest of the batch cannot be built.
  batched_.push_back({transfer.shared_from_this(), batch_.writes.size(), batch_.copies.size()});
  ++stats_.frame_uploads;
  if (tries_transfer_queue) batch_for_transfer_queue(transfer, **image);
  if (is_being_released(transfer)) return true;
  if (transfer.progress().owner != Owner::transfer_queue) batch_for_graphics_queue(transfer, **image);
  return transfer.progress().strips.empty();
}

void UploadRecorder::batch_acquires(Lane lane) {
  for (Transfer* transfer = nullptr; (transfer = queue_.first_released(lane)) && !is_being_released(*transfer);) {
    if (const Result<gpu::Image*> image = transfer->target()) {
      batched_.push_back({transfer->shared_from_this()});
      batch_for_graphics_queue(*transfer, **image);
    } else {
      queue_.fail(*transfer, image.error());
    }
  }
}

void UploadRecorder::batch_for_graphics_queue(Transfer& transfer, gpu::Image& image) {
  const Transfer::Progress& progress = transfer.progress();
  if (progress.owner == Owner::released) batch_.acquires.push_back(&image);
  queue_.set_owner(transfer, Owner::graphics_queue, context_.latest());
  for (bool has_room = true; has_room && !progress.strips.empty();) {
    const ByteRange rest{progress.recorded, progress.strips.front().range.end};
    has_room = rest.size() <= room();
    const ByteRange range = has_room ? rest : transfer.stream().strip(rest.begin, room());
    if (range.size() != 0) batch_range(transfer, range, image, batch_);
  }
  if (progress.recorded == transfer.stream().size()) transfer.complete(batch_);
  batched_.back().writes_end = batch_.writes.size();
  batched_.back().copies_end = batch_.copies.size();
}

void UploadRecorder::batch_for_transfer_queue(Transfer& transfer, gpu::Image& image) {
  const Transfer::Progress& progress = transfer.progress();
  while (!progress.strips.empty()) {
    const ByteRange range = transfer_queue_range(transfer, image, room());
    if (range.size() == 0) break;
    batch_range(transfer, range, image, transfer_batch_);
    queue_.set_owner(transfer, Owner::transfer_queue, context_.latest());
  }
  const bool has_more_to_copy =
      progress.strips.empty() ? progress.recorded < transfer.stream().size() : needs_more_room(transfer, image);
  if (has_more_to_copy || progress.owner == Owner::none) return;
  transfer_batch_.releases.push_back(&image);
  queue_.set_owner(transfer, Owner::released, context_.latest());
}

void UploadRecorder::batch_range(Transfer& transfer, ByteRange range, gpu::Image& image, gpu::Batch& batch) {
  const Strip& strip = transfer.progress().strips.front();
  if (strip.staging && range.begin == strip.range.begin) strip.staging->flush();
  add_writes(transfer, strip, range, image, batch);
  count_bytes(range.size());
  queue_.mark_recorded(transfer, range.end);
}

std::uint64_t UploadRecorder::room() const { return minus_or_zero(settings_.bytes_per_frame, stats_.frame_bytes); }

ByteRange UploadRecorder::transfer_queue_range(const Transfer& transfer, const gpu::Image& image,
                                               std::uint64_t limit) const {
  const gpu::TransferQueue& gpu_queue = *context_.transfer_queue();
  const ByteStream& stream = transfer.stream();
  const Strip& strip = transfer.progress().strips.front();
  ByteRange wanted{transfer.progress().recorded, strip.range.end};
  if (wanted.size() > limit) wanted = stream.granular_strip(wanted.begin, limit, gpu_queue.granularity());

  ByteRange possible{wanted.begin, wanted.begin};
  stream.for_each_box(wanted, [&](const Box& box) {
    const std::uint64_t offset = strip.staging->source(box.range.begin - strip.range.begin).offset;
    const bool follows_on = box.range.begin == possible.end;
    if (follows_on && gpu_queue.can_copy(image.desc(), stream.texels(box), offset)) possible.end = box.range.end;
  });
  return possible;
}

bool UploadRecorder::needs_more_room(const Transfer& transfer, const gpu::Image& image) const {
  return transfer_queue_range(transfer, image, room()).size() == 0 &&
         transfer_queue_range(transfer, image, settings_.bytes_per_frame).size() != 0;
}

// A release from this frame counts too, though the transfer queue has not been given it yet.
bool UploadRecorder::is_being_released(const Transfer& transfer) const {
  const Transfer::Progress& progress = transfer.progress();
  return progress.owner == Owner::released &&
         (progress.owner_since == context_.latest() || context_.is_transferring(progress.owner_since));
}

void UploadRecorder::record_batch() {
  faults_.clear();
  // This comes first. If the heap then runs out, the transfer queue only fills images that have been given up.
  context_.add_transfers(transfer_batch_);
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
