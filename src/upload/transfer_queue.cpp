// Membership of the queue, and whose turn it is. The rest is in transfer_dispatch.cpp and transfer_recording.cpp.
#include "upload/transfer_queue.hpp"

#include <algorithm>

namespace texstream::upload {
namespace {

void keep_if(bool wanted, std::map<std::uint64_t, Transfer*>& set, Transfer& transfer) {
  if (wanted) {
    set.try_emplace(set.end(), transfer.progress.order, &transfer);
  } else {
    set.erase(transfer.progress.order);
  }
}

}  // namespace

void TransferQueue::add(const std::shared_ptr<Transfer>& transfer, Lane lane, std::uint64_t order,
                        std::optional<Strip> staged) {
  Transfer::Progress& progress = transfer->progress;
  progress.lane = lane;
  progress.order = order;
  LaneState& state = lane_of(*transfer);
  state.all.emplace_hint(state.all.end(), order, transfer);
  state.bytes += transfer->stream().size();
  if (staged) {
    progress.prepared = true;
    progress.assigned = staged->range.end;
    progress.strips.push_back(std::move(*staged));
  } else if (goes_direct(*transfer)) {
    send_direct(*transfer);
  } else if (transfer->traits().allocates && priority_of(lane) != Priority::urgent) {
    // An urgent one must not wait for the others of a batch.
    unallocated_.push_back(transfer);
  }
  refile(*transfer);
}

void TransferQueue::refile(Transfer& transfer) {
  const Transfer::Progress& progress = transfer.progress;
  const std::uint64_t size = transfer.stream().size();
  LaneState& lane = lane_of(transfer);
  keep_if(progress.assigned < size || (!progress.prepared && !progress.with_worker()), lane.waiting, transfer);
  keep_if(progress.with_worker() || !progress.strips.empty() || (progress.prepared && size == 0), lane.active,
          transfer);
}

void TransferQueue::move(Transfer& transfer, Lane lane) {
  const std::uint64_t order = transfer.progress.order;
  const std::uint64_t bytes = transfer.stream().size() - transfer.progress.recorded;
  LaneState& from = lane_of(transfer);
  LaneState& to = lanes_[number(lane)];
  if (&from == &to) return;
  to.all.insert(from.all.extract(order));
  to.waiting.insert(from.waiting.extract(order));
  to.active.insert(from.active.extract(order));
  from.bytes -= bytes;
  to.bytes += bytes;
  transfer.progress.lane = lane;
}

void TransferQueue::take_out(Transfer& transfer) {
  Transfer::Progress& progress = transfer.progress;
  LaneState& lane = lane_of(transfer);
  lane.all.erase(progress.order);
  lane.waiting.erase(progress.order);
  lane.active.erase(progress.order);
  lane.bytes -= transfer.stream().size() - progress.recorded;
  if (!progress.strips.empty() && progress.recorded > progress.strips.front().range.begin) {
    staging_.retire(std::move(progress.strips.front()));
  }
  progress.strips.clear();
  progress.left_queue = true;
}

void TransferQueue::remove(Transfer& transfer) {
  const std::shared_ptr<Transfer> keep_alive = transfer.shared_from_this();
  take_out(transfer);
  if (!transfer.progress.with_worker()) transfer.let_go();
}

void TransferQueue::finish(Transfer& transfer, const Result<void>& outcome) {
  const std::shared_ptr<Transfer> keep_alive = transfer.shared_from_this();
  take_out(transfer);
  if (outcome) {
    transfer.on_recorded();
  } else {
    transfer.on_failed(outcome.error());
  }
  if (!transfer.progress.with_worker()) transfer.let_go();
}

void TransferQueue::fail_all(const Error& error) {
  for (LaneState& lane : lanes_) {
    while (!lane.all.empty()) finish(*lane.all.begin()->second, error);
  }
}

std::size_t TransferQueue::waiting_from(Lane lane) const {
  std::size_t count = 0;
  for (std::size_t each = number(lane); each < lane_count; ++each) count += lanes_[each].waiting.size();
  return count;
}

bool TransferQueue::is_starving(const LaneState& lane) {
  constexpr std::uint32_t patience = 8;
  return lane.unserved >= patience;
}

// The highest lane goes first, unless others are starving: then the one that has waited longest does.
std::array<TransferQueue::LaneState*, lane_count> TransferQueue::turns() {
  std::array<LaneState*, lane_count> order{};
  std::ranges::transform(lanes_, order.rbegin(), [](LaneState& lane) { return &lane; });
  const auto hunger = [](const LaneState* lane) { return is_starving(*lane) ? lane->unserved : 0; };
  for (auto next = order.begin(); next != order.end(); ++next) {
    const auto hungriest = std::ranges::max_element(next, order.end(), {}, hunger);
    if (hunger(*hungriest) == 0) break;
    std::rotate(next, hungriest, hungriest + 1);
  }
  return order;
}

bool TransferQueue::goes_direct(const Transfer& transfer) const {
  return context_.caps().reads_client_memory && transfer.client_texels() &&
         (transfer.stream().size() > settings_.direct_threshold ||
          staging_.ring().strategy() == StagingStrategy::direct);
}

void TransferQueue::send_direct(Transfer& transfer) {
  Transfer::Progress& progress = transfer.progress;
  const std::uint64_t size = transfer.stream().size();
  progress.strips.push_back({{std::exchange(progress.assigned, size), size}, std::nullopt, {}});
  progress.prepared = true;
  if (staging_.ring().strategy() != StagingStrategy::direct) ++stats_.direct_fallbacks;
}

}  // namespace texstream::upload
