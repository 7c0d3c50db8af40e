#include "upload/upload_queue.hpp"

#include <algorithm>

namespace texstream::upload {

void UploadQueue::add(const std::shared_ptr<Transfer>& transfer, Lane lane, std::uint64_t order, Strips filled,
                      const WriteOrder* follows) {
  Transfer::Progress& progress = transfer->progress_;
  progress.lane = lane;
  progress.order = order;
  progress.follows = follows;
  if (!filled.empty()) {
    progress.prepared = true;
    progress.assigned = transfer->stream().size();
    progress.strips = std::move(filled);
  } else if (transfer->traits().allocates && priority_of(lane) != Priority::urgent) {
    // An urgent transfer allocates in its own job, so that it does not wait for the rest of a batch.
    unallocated_.push_back(*transfer);
  }
  link(transfer);
}

void UploadQueue::move(Transfer& transfer, Lane lane) {
  const std::shared_ptr<Transfer> owned = unlink(transfer);
  transfer.progress_.lane = lane;
  link(owned);
}

void UploadQueue::remove(Transfer& transfer) {
  const std::shared_ptr<Transfer> keep_alive = take_out(transfer);
  if (!transfer.is_with_worker()) transfer.release_source();
}

void UploadQueue::complete(Transfer& transfer) {
  const std::shared_ptr<Transfer> keep_alive = take_out(transfer);
  transfer.on_recorded();
  if (!transfer.is_with_worker()) transfer.release_source();
}

void UploadQueue::fail(Transfer& transfer, const Error& error) {
  const std::shared_ptr<Transfer> keep_alive = take_out(transfer);
  transfer.on_failed(error);
  if (!transfer.is_with_worker()) transfer.release_source();
}

void UploadQueue::fail_all(const Error& error) {
  for (LaneState& lane : lanes_) {
    while (!lane.all.empty()) fail(*lane.all.begin()->second, error);
  }
}

std::vector<std::shared_ptr<Transfer>> UploadQueue::snapshot() const {
  std::vector<std::shared_ptr<Transfer>> transfers;
  for (const LaneState& lane : lanes_) {
    for (const auto& [order, transfer] : lane.all) transfers.push_back(transfer);
  }
  return transfers;
}

std::size_t UploadQueue::waiting_from(Lane lane) const {
  std::size_t count = 0;
  for (std::size_t each = number(lane); each < lane_count; ++each) count += lanes_[each].waiting.size();
  return count;
}

std::array<Lane, lane_count> UploadQueue::service_order() const {
  std::array<Lane, lane_count> order{};
  for (std::size_t i = 0; i < lane_count; ++i) order[i] = static_cast<Lane>(lane_count - 1 - i);
  const auto frames_starved = [this](Lane lane) { return is_starved(lane) ? lanes_[number(lane)].frames_unserved : 0; };
  // This is a stable sort that stops at once in the usual case, where no lane is starved.
  for (auto next = order.begin(); next != order.end(); ++next) {
    const auto longest = std::ranges::max_element(next, order.end(), {}, frames_starved);
    if (frames_starved(*longest) == 0) break;
    std::rotate(next, longest, longest + 1);
  }
  return order;
}

bool UploadQueue::is_starved(Lane lane) const {
  constexpr std::uint32_t frames_until_starved = 8;
  return lanes_[number(lane)].frames_unserved >= frames_until_starved;
}

void UploadQueue::count_frame(Lane lane, bool served) {
  LaneState& state = lanes_[number(lane)];
  state.frames_unserved = served || backlog_count(lane) == 0 ? 0 : state.frames_unserved + 1;
}

void UploadQueue::end_allocation(Transfer& transfer) {
  transfer.progress_.job = Transfer::Job::none;
  if (transfer.has_left_queue()) transfer.release_source();
}

void UploadQueue::begin_fill(Transfer& transfer, std::uint64_t end) {
  begin_job(transfer, Transfer::Job::filling);
  transfer.progress_.assigned = end;
  update_lists(transfer);
}

void UploadQueue::end_fill(Transfer& transfer, const Result<void>& result, Strips& filled) {
  Transfer::Progress& progress = transfer.progress_;
  progress.job = Transfer::Job::none;
  if (transfer.has_left_queue()) return transfer.release_source();
  if (!result) return fail(transfer, result.error());
  progress.prepared = true;
  progress.strips.splice(progress.strips.end(), filled);
  update_lists(transfer);
}

void UploadQueue::add_last_strip(Transfer& transfer, Strips filled) {
  Transfer::Progress& progress = transfer.progress_;
  Unallocated::unlist(transfer);
  progress.prepared = true;
  progress.assigned = transfer.stream().size();
  progress.strips.splice(progress.strips.end(), filled);
  update_lists(transfer);
}

void UploadQueue::mark_recorded(Transfer& transfer, std::uint64_t end) {
  Transfer::Progress& progress = transfer.progress_;
  lane_of(transfer).bytes -= end - progress.recorded;
  progress.recorded = end;
  if (end == progress.strips.front().range.end) staging_.retire_first(progress.strips);
  update_lists(transfer);
}

void UploadQueue::set_owner(Transfer& transfer, Transfer::Owner owner, Serial frame) {
  transfer.progress_.owner = owner;
  transfer.progress_.owner_since = frame;
  update_lists(transfer);
}

void UploadQueue::link(const std::shared_ptr<Transfer>& transfer) {
  LaneState& lane = lane_of(*transfer);
  transfer->in_lane_.join(lane.all, transfer->progress_.order, transfer);
  lane.bytes += transfer->stream().size() - transfer->progress_.recorded;
  update_lists(*transfer);
}

std::shared_ptr<Transfer> UploadQueue::unlink(Transfer& transfer) {
  lane_of(transfer).bytes -= transfer.stream().size() - transfer.progress_.recorded;
  transfer.in_waiting_.leave();
  transfer.in_active_.leave();
  Released::unlist(transfer);
  return transfer.in_lane_.leave();
}

std::shared_ptr<Transfer> UploadQueue::take_out(Transfer& transfer) {
  Transfer::Progress& progress = transfer.progress_;
  // If a part of the first strip has been recorded, the GPU may still be reading it.
  if (!progress.strips.empty() && progress.recorded > progress.strips.front().range.begin) {
    staging_.retire_first(progress.strips);
  }
  progress.strips.clear();
  transfer.left_queue_ = true;
  Unallocated::unlist(transfer);
  return unlink(transfer);
}

void UploadQueue::update_lists(Transfer& transfer) {
  const Transfer::Progress& progress = transfer.progress_;
  const auto set_membership = [&](MapNode<Transfer*>& node, List& list, bool member) {
    if (member) {
      node.join(list, progress.order, &transfer);
    } else {
      node.leave();
    }
  };
  // A stream can be empty, as when all of a texture's levels are copied from its old image. It still needs a job to
  // prepare it, and then a turn to be recorded.
  const std::uint64_t size = transfer.stream().size();
  const bool filling = progress.job == Transfer::Job::filling;
  LaneState& lane = lane_of(transfer);
  set_membership(transfer.in_waiting_, lane.waiting, progress.assigned < size || (!progress.prepared && !filling));
  set_membership(transfer.in_active_, lane.active,
                 filling || !progress.strips.empty() || (progress.prepared && size == 0));
  const bool only_needs_acquire = progress.owner == Transfer::Owner::released && progress.recorded == size;
  Released::move_to(transfer, only_needs_acquire ? &lane.released : nullptr);
}

void UploadQueue::begin_job(Transfer& transfer, Transfer::Job job) {
  Unallocated::unlist(transfer);
  transfer.progress_.job = job;
}

}  // namespace texstream::upload
