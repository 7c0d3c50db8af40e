#include "upload/upload_recorder.hpp"

#include <algorithm>
#include <utility>

#include "core/arithmetic.hpp"

namespace texstream::upload {

void UploadRecorder::begin_frame() {
  if (context_.repeating()) return;
  stats_.frame_bytes = 0;
  stats_.frame_uploads = 0;
}

bool UploadRecorder::fits_this_frame(std::uint64_t bytes) const {
  return stats_.frame_uploads < settings_.uploads_per_frame && stats_.frame_bytes + bytes <= settings_.bytes_per_frame;
}

template <class Work>
bool UploadRecorder::call_driver(Work&& work) {
  for (const Batched& each : batched_) UploadQueue::begin_driver_call(*each.upload);
  const bool succeeded = [&] {
    const Monitor::Unlocked unlocked(monitor_);
    return had_memory_for(work);
  }();
  for (const Batched& each : batched_) UploadQueue::end_driver_call(*each.upload);
  return succeeded;
}

bool UploadRecorder::record_queue() {
  if (!context_.caps().threaded_resources) create_images();
  bool recorded = had_memory_for([this] { build_batches(); });
  if (recorded && !batched_.empty()) recorded = call_driver([this] { record_batches(); });
  if (!recorded) {
    for (Batched& each : batched_) each.error = out_of_memory_error();
  }
  settle_batched();
  return recorded;
}

void UploadRecorder::settle_batched() {
  for (const auto& [upload, writes, copies, error] : batched_) {
    if (upload->has_left_queue()) continue;
    if (error) {
      queue_.fail(*upload, *error);
    } else if (upload->progress().recorded == upload->stream().size() && !is_being_released(*upload)) {
      queue_.complete(*upload);
    }
  }
  batched_.clear();
}

void UploadRecorder::create_images() {
  batched_.clear();
  // If the heap runs out, those that are not listed wait for the next frame.
  had_memory_for([this] { list_uploads_without_image(); });
  if (batched_.empty()) return;
  call_driver([this] {
    for (Batched& each : batched_) {
      Result<gpu::Image*> image = without_throwing([&] { return each.upload->target(); });
      if (!image) each.error = std::move(image).error();
    }
  });
  for (const Batched& each : batched_) {
    if (!each.error) UploadQueue::note_target(*each.upload);
    if (each.error && !each.upload->has_left_queue()) queue_.fail(*each.upload, *each.error);
  }
}

// Regions are left out of the count, so it may list a few uploads that will be recorded only in a later frame.
void UploadRecorder::list_uploads_without_image() {
  std::uint64_t bytes = stats_.frame_bytes;
  std::uint32_t uploads = stats_.frame_uploads;
  for (const PriorityTier tier : queue_.service_order()) {
    for (const auto& [order, upload] : queue_.active(tier)) {
      const PendingUpload::Progress& progress = upload->progress();
      if (upload->traits().visible || (upload->is_with_worker() && progress.strips.empty())) continue;
      if (bytes > settings_.bytes_per_frame || uploads++ >= settings_.uploads_per_frame) return;
      if (!progress.strips.empty()) bytes += progress.strips.back().range.end - progress.recorded;
      if (lacks_image(*upload)) batched_.push_back({upload->shared_from_this()});
    }
  }
}

bool UploadRecorder::lacks_image(const PendingUpload& upload) const {
  return !upload.traits().visible && !upload.progress().has_target && !context_.caps().threaded_resources;
}

void UploadRecorder::build_batches() {
  batch_.clear();
  transfer_queue_batch_.clear();
  to_flush_.clear();
  batched_.clear();
  for (std::size_t tier = 0; tier < tier_count; ++tier) batch_acquires(static_cast<PriorityTier>(tier));
  bool has_room = true;
  for (const PriorityTier tier : queue_.service_order()) {
    const std::size_t batched_before = batched_.size();
    has_room = has_room && batch_tier(tier);
    batched_.size() > batched_before ? queue_.note_served(tier) : queue_.note_passed_over(tier);
  }
  if (has_room) return;
  const auto is_last_frame = [](const Batched& each) {
    const PendingUpload::Progress& progress = each.upload->progress();
    return progress.recorded == each.upload->stream().size() && progress.owner != Owner::released;
  };
  for (std::size_t tier = 0; tier < tier_count; ++tier)
    stats_.deferred += queue_.backlog_count(static_cast<PriorityTier>(tier));
  stats_.deferred -= static_cast<std::uint64_t>(std::ranges::count_if(batched_, is_last_frame));
}

Result<void> UploadRecorder::record_now(PendingUpload& upload, Strips& filled) {
  TS_ASSIGN(gpu::Image* const image, upload.target());
  const Strip& strip = filled.front();
  batch_.clear();
  faults_.clear();
  add_writes(upload, strip, strip.range, *image, batch_);
  {
    const Monitor::Unlocked unlocked(monitor_);
    if (strip.staging) strip.staging->filled().flush();
    context_.record(batch_, faults_);
  }
  ++stats_.frame_uploads;
  count_bytes(strip.range.size());
  staging_.retire_first(filled);
  if (!faults_.empty()) return std::move(faults_.back().error);
  return {};
}

void UploadRecorder::fail_transfer_queue_loads(const Error& error) {
  for (const std::shared_ptr<PendingUpload>& upload : queue_.snapshot()) {
    const bool is_affected = upload->progress().owner == Owner::transfer_queue || is_being_released(*upload);
    if (is_affected && !upload->has_left_queue()) queue_.fail(*upload, error);
  }
}

bool UploadRecorder::batch_tier(PriorityTier tier) {
  // Any upload may overtake a streamed one that a worker is still filling, because a read can be slow. Copying a
  // region is quick, so regions wait for the one ahead of them and keep their order.
  bool region_ahead = false;
  const UploadQueue::List& active = queue_.active(tier);
  // The iterator moves on first, because batch_upload() may take the upload off the list.
  for (auto next = active.begin(); next != active.end();) {
    PendingUpload& upload = *(next++)->second;
    const PendingUpload::Progress& progress = upload.progress();
    const bool visible = upload.traits().visible;
    if (upload.is_with_worker() && progress.strips.empty()) {
      region_ahead = region_ahead || visible;
      continue;
    }
    const bool must_wait = (visible && region_ahead) || upload.must_wait();
    if (!must_wait && !is_being_released(upload) && !batch_upload(upload)) return false;
  }
  return true;
}

bool UploadRecorder::batch_upload(PendingUpload& upload) {
  const ByteStream& stream = upload.stream();
  const std::uint64_t least =
      staging_.keeps_whole(upload) ? stream.size() : std::min(stream.alignment(), stream.size());
  if (!fits_this_frame(least)) return false;
  if (lacks_image(upload)) return true;
  const Result<gpu::Image*> image = upload.target();
  if (!image) {
    queue_.fail(upload, image.error());
    return true;
  }
  const bool tries_transfer_queue = context_.transfer_queue() && upload.suits_transfer_queue();
  if (tries_transfer_queue && needs_more_room(upload, **image)) return false;

  // It is listed before its progress changes, so that it fails if the rest of the batch cannot be built.
  batched_.push_back({upload.shared_from_this()});
  ++stats_.frame_uploads;
  if (tries_transfer_queue) batch_for_transfer_queue(upload, **image);
  if (is_being_released(upload)) return true;
  if (upload.progress().owner != Owner::transfer_queue) batch_for_graphics_queue(upload, **image);
  return upload.progress().strips.empty();
}

void UploadRecorder::batch_acquires(PriorityTier tier) {
  for (PendingUpload* upload = nullptr; (upload = queue_.first_released(tier)) && !is_being_released(*upload);) {
    if (const Result<gpu::Image*> image = upload->target()) {
      batched_.push_back({upload->shared_from_this()});
      batch_for_graphics_queue(*upload, **image);
    } else {
      queue_.fail(*upload, image.error());
    }
  }
}

void UploadRecorder::batch_for_graphics_queue(PendingUpload& upload, gpu::Image& image) {
  const PendingUpload::Progress& progress = upload.progress();
  if (progress.owner == Owner::released) batch_.acquires.push_back(&image);
  queue_.set_owner(upload, Owner::graphics_queue, context_.latest());
  Steps& writes = batched_.back().writes;
  writes.begin = batch_.writes.size();
  for (bool has_room = true; has_room && !progress.strips.empty();) {
    const ByteRange rest{progress.recorded, progress.strips.front().range.end};
    has_room = rest.size() <= room();
    const ByteRange range = has_room ? rest : upload.stream().strip(rest.begin, room());
    if (range.size() != 0) writes.begin = std::min(writes.begin, batch_range(upload, range, image, batch_));
  }
  writes.end = batch_.writes.size();
  const std::size_t copies_before = batch_.copies.size();
  if (progress.recorded == upload.stream().size()) upload.complete(batch_);
  batched_.back().copies = {copies_before, batch_.copies.size()};
}

void UploadRecorder::batch_for_transfer_queue(PendingUpload& upload, gpu::Image& image) {
  const PendingUpload::Progress& progress = upload.progress();
  while (!progress.strips.empty()) {
    const ByteRange range = transfer_queue_range(upload, image, room());
    if (range.size() == 0) break;
    batch_range(upload, range, image, transfer_queue_batch_);
    queue_.set_owner(upload, Owner::transfer_queue, context_.latest());
  }
  const bool has_more_to_copy =
      progress.strips.empty() ? progress.recorded < upload.stream().size() : needs_more_room(upload, image);
  if (has_more_to_copy || progress.owner == Owner::none) return;
  transfer_queue_batch_.releases.push_back(&image);
  queue_.set_owner(upload, Owner::released, context_.latest());
}

std::size_t UploadRecorder::batch_range(PendingUpload& upload, ByteRange range, gpu::Image& image, gpu::Batch& batch) {
  const Strip& strip = upload.progress().strips.front();
  if (strip.staging && range.begin == strip.range.begin) add_to_flush(strip.staging->filled());
  const std::size_t first_write = add_writes(upload, strip, range, image, batch);
  count_bytes(range.size());
  queue_.mark_recorded(upload, range.end);
  return first_write;
}

void UploadRecorder::add_to_flush(const FilledRange& range) {
  const bool continues =
      !to_flush_.empty() && to_flush_.back().buffer == range.buffer && to_flush_.back().end == range.begin;
  if (continues) {
    to_flush_.back().end = range.end;
  } else {
    to_flush_.push_back(range);
  }
}

std::uint64_t UploadRecorder::room() const { return minus_or_zero(settings_.bytes_per_frame, stats_.frame_bytes); }

ByteRange UploadRecorder::transfer_queue_range(const PendingUpload& upload, const gpu::Image& image,
                                               std::uint64_t limit) const {
  const gpu::TransferQueue& transfer_queue = *context_.transfer_queue();
  const ByteStream& stream = upload.stream();
  const Strip& strip = upload.progress().strips.front();
  ByteRange wanted{upload.progress().recorded, strip.range.end};
  if (wanted.size() > limit) wanted = stream.granular_strip(wanted.begin, limit, transfer_queue.granularity());

  ByteRange possible{wanted.begin, wanted.begin};
  stream.for_each_box(wanted, [&](const Box& box) {
    const std::uint64_t offset = strip.staging->source(box.range.begin - strip.range.begin).offset;
    const bool follows_on = box.range.begin == possible.end;
    if (follows_on && transfer_queue.can_copy(image.desc(), stream.texels(box), offset)) possible.end = box.range.end;
  });
  return possible;
}

bool UploadRecorder::needs_more_room(const PendingUpload& upload, const gpu::Image& image) const {
  return transfer_queue_range(upload, image, room()).size() == 0 &&
         transfer_queue_range(upload, image, settings_.bytes_per_frame).size() != 0;
}

// A release from this frame counts too, though the transfer queue has not been given it yet.
bool UploadRecorder::is_being_released(const PendingUpload& upload) const {
  const PendingUpload::Progress& progress = upload.progress();
  return progress.owner == Owner::released &&
         (progress.owner_since == context_.latest() || context_.is_transferring(progress.owner_since));
}

void UploadRecorder::record_batches() {
  faults_.clear();
  for (const FilledRange& range : to_flush_) range.flush();
  // This comes first. If the heap then runs out, the transfer queue only fills images that have been given up.
  context_.add_transfers(transfer_queue_batch_);
  context_.record(batch_, faults_);
  if (!faults_.empty()) assign_faults();
}

void UploadRecorder::assign_faults() {
  using Step = gpu::BatchFault::Step;
  const auto place = [](const gpu::BatchFault& fault) { return std::pair(fault.step, fault.index); };
  std::ranges::sort(faults_, {}, place);
  for (Batched& each : batched_) {
    for (const auto& [step, steps] : {std::pair(Step::write, each.writes), std::pair(Step::copy, each.copies)}) {
      const auto fault = std::ranges::lower_bound(faults_, std::pair(step, steps.begin), {}, place);
      if (fault == faults_.end() || place(*fault) >= std::pair(step, steps.end)) continue;
      each.error = fail_without_throwing(fault->error.code, fault->error.message);
    }
  }
}

void UploadRecorder::count_bytes(std::uint64_t bytes) {
  stats_.bytes += bytes;
  stats_.frame_bytes += bytes;
  stats_.peak_frame_bytes = std::max(stats_.peak_frame_bytes, stats_.frame_bytes);
}

}  // namespace texstream::upload
