#include "upload/upload_queue.hpp"

#include <algorithm>

namespace texstream::upload {

UploadQueue::~UploadQueue() {
  for (TierState& tier : tiers_) {
    while (PendingUpload* upload = tier.all.front()) take_out(*upload);
  }
}

void UploadQueue::add(const std::shared_ptr<PendingUpload>& upload, PriorityTier tier, std::uint64_t order,
                      Strips filled) {
  PendingUpload::Progress& progress = upload->progress_;
  progress.tier = tier;
  progress.order = order;
  if (!filled.empty()) {
    progress.prepared = true;
    progress.assigned = upload->stream().size();
    progress.strips = std::move(filled);
  } else if (upload->traits().allocates && priority_of(tier) != Priority::urgent) {
    // An urgent upload allocates in its own job, so that it does not wait for the rest of a batch.
    unallocated_.push_back(*upload);
  }
  upload->queued_ = upload;
  link(*upload);
}

void UploadQueue::move(PendingUpload& upload, PriorityTier tier) {
  unlink(upload);
  upload.progress_.tier = tier;
  link(upload);
}

void UploadQueue::remove(PendingUpload& upload) {
  const std::shared_ptr<PendingUpload> keep_alive = take_out(upload);
  release_source_if_unused(upload);
}

void UploadQueue::complete(PendingUpload& upload) {
  const std::shared_ptr<PendingUpload> keep_alive = take_out(upload);
  upload.on_recorded();
  release_source_if_unused(upload);
}

void UploadQueue::fail(PendingUpload& upload, const Error& error) {
  const std::shared_ptr<PendingUpload> keep_alive = take_out(upload);
  upload.on_failed(error);
  release_source_if_unused(upload);
}

void UploadQueue::fail_all(const Error& error) {
  for (TierState& tier : tiers_) {
    while (PendingUpload* upload = tier.all.front()) fail(*upload, error);
  }
}

std::vector<std::shared_ptr<PendingUpload>> UploadQueue::snapshot() const {
  std::vector<std::shared_ptr<PendingUpload>> uploads;
  for (const TierState& tier : tiers_) {
    for (PendingUpload* each = tier.all.front(); each; each = All::next(*each)) uploads.push_back(each->queued_);
  }
  return uploads;
}

std::size_t UploadQueue::waiting_from(PriorityTier tier) const {
  std::size_t count = 0;
  for (std::size_t each = number(tier); each < tier_count; ++each) count += tiers_[each].waiting.size();
  return count;
}

std::array<PriorityTier, tier_count> UploadQueue::service_order() const {
  std::array<PriorityTier, tier_count> order{};
  for (std::size_t i = 0; i < tier_count; ++i) order[i] = static_cast<PriorityTier>(tier_count - 1 - i);
  const auto frames_starved = [this](PriorityTier tier) {
    return is_starved(tier) ? tiers_[number(tier)].frames_unserved : 0;
  };
  // This is a stable sort that stops at once in the usual case, where no tier is starved.
  for (auto next = order.begin(); next != order.end(); ++next) {
    const auto longest = std::ranges::max_element(next, order.end(), {}, frames_starved);
    if (frames_starved(*longest) == 0) break;
    std::rotate(next, longest, longest + 1);
  }
  return order;
}

bool UploadQueue::is_starved(PriorityTier tier) const {
  constexpr std::uint32_t frames_until_starved = 8;
  return tiers_[number(tier)].frames_unserved >= frames_until_starved;
}

void UploadQueue::note_passed_over(PriorityTier tier) {
  TierState& state = tiers_[number(tier)];
  state.frames_unserved = backlog_count(tier) == 0 ? 0 : state.frames_unserved + 1;
}

void UploadQueue::end_allocation(PendingUpload& upload) {
  upload.progress_.job = PendingUpload::Job::none;
  release_source_if_unused(upload);
}

void UploadQueue::begin_fill(PendingUpload& upload, std::uint64_t end) {
  begin_job(upload, PendingUpload::Job::filling);
  upload.progress_.assigned = end;
  update_lists(upload);
}

void UploadQueue::end_fill(PendingUpload& upload, const Result<void>& result, Strips& filled) {
  PendingUpload::Progress& progress = upload.progress_;
  progress.job = PendingUpload::Job::none;
  if (upload.has_left_queue()) return release_source_if_unused(upload);
  if (!result) return fail(upload, result.error());
  progress.prepared = true;
  progress.strips.splice(progress.strips.end(), filled);
  update_lists(upload);
}

void UploadQueue::add_last_strip(PendingUpload& upload, Strips filled) {
  PendingUpload::Progress& progress = upload.progress_;
  Unallocated::unlist(upload);
  progress.prepared = true;
  progress.assigned = upload.stream().size();
  progress.strips.splice(progress.strips.end(), filled);
  update_lists(upload);
}

void UploadQueue::end_driver_call(PendingUpload& upload) {
  upload.progress_.is_with_driver = false;
  release_source_if_unused(upload);
}

void UploadQueue::mark_recorded(PendingUpload& upload, std::uint64_t end) {
  PendingUpload::Progress& progress = upload.progress_;
  tier_of(upload).bytes -= end - progress.recorded;
  progress.recorded = end;
  if (end == progress.strips.front().range.end) staging_.retire_first(progress.strips);
  update_lists(upload);
}

void UploadQueue::set_owner(PendingUpload& upload, PendingUpload::Owner owner, Serial frame) {
  upload.progress_.owner = owner;
  upload.progress_.owner_since = frame;
  update_lists(upload);
}

void UploadQueue::link(PendingUpload& upload) {
  TierState& tier = tier_of(upload);
  tier.all.push_back(upload);
  tier.bytes += upload.stream().size() - upload.progress_.recorded;
  update_lists(upload);
}

void UploadQueue::unlink(PendingUpload& upload) {
  tier_of(upload).bytes -= upload.stream().size() - upload.progress_.recorded;
  upload.in_waiting_.leave();
  upload.in_active_.leave();
  Released::unlist(upload);
  All::unlist(upload);
}

std::shared_ptr<PendingUpload> UploadQueue::take_out(PendingUpload& upload) {
  PendingUpload::Progress& progress = upload.progress_;
  // If a part of the first strip has been recorded, the GPU may still be reading it.
  if (!progress.strips.empty() && progress.recorded > progress.strips.front().range.begin) {
    staging_.retire_first(progress.strips);
  }
  progress.strips.clear();
  upload.left_queue_ = true;
  Unallocated::unlist(upload);
  unlink(upload);
  return std::move(upload.queued_);
}

void UploadQueue::update_lists(PendingUpload& upload) {
  const PendingUpload::Progress& progress = upload.progress_;
  const auto set_membership = [&](MapNode<PendingUpload*>& node, List& list, bool member) {
    if (member) {
      node.join(list, progress.order, &upload);
    } else {
      node.leave();
    }
  };
  // A stream can be empty, as when all of a texture's levels are copied from its old image. It still needs a job to
  // prepare it, and then a turn to be recorded.
  const std::uint64_t size = upload.stream().size();
  const bool filling = progress.job == PendingUpload::Job::filling;
  TierState& tier = tier_of(upload);
  set_membership(upload.in_waiting_, tier.waiting, progress.assigned < size || (!progress.prepared && !filling));
  set_membership(upload.in_active_, tier.active,
                 filling || !progress.strips.empty() || (progress.prepared && size == 0));
  const bool only_needs_acquire = progress.owner == PendingUpload::Owner::released && progress.recorded == size;
  Released::move_to(upload, only_needs_acquire ? &tier.released : nullptr);
}

void UploadQueue::release_source_if_unused(PendingUpload& upload) {
  const bool is_used = upload.is_with_worker() || upload.progress_.is_with_driver;
  if (upload.has_left_queue() && !is_used) upload.release_source();
}

void UploadQueue::begin_job(PendingUpload& upload, PendingUpload::Job job) {
  Unallocated::unlist(upload);
  upload.progress_.job = job;
}

}  // namespace texstream::upload
