// The part of TransferQueue that hands out staging and workers.
#include "core/error.hpp"
#include "upload/transfer_queue.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

/// Prepares a transfer, fills a strip of it, or both.
class TransferQueue::FillTask final : public Task {
 public:
  FillTask(TransferQueue& queue, Transfer& transfer, std::optional<Strip> strip, Charge unstarted)
      : queue_(queue),
        transfer_(transfer.shared_from_this()),
        strip_(std::move(strip)),
        unstarted_(std::move(unstarted)),
        prepare_(!transfer.progress.prepared) {}

  void run() override {
    unstarted_ = {};
    result_ = without_throwing([this]() -> Result<void> {
      if (prepare_ && !transfer_->progress.left_queue) TS_TRY(transfer_->prepare());
      if (strip_ && !transfer_->progress.left_queue) TS_TRY(transfer_->fill(strip_->range, strip_->lease->bytes()));
      return {};
    });
  }

  void finish() override {
    Transfer::Progress& progress = transfer_->progress;
    progress.job = Transfer::Job::none;
    if (progress.left_queue) return transfer_->let_go();
    if (!result_) return queue_.finish(*transfer_, result_);
    progress.prepared = true;
    if (strip_) progress.strips.push_back(std::move(*strip_));
    queue_.refile(*transfer_);
  }

 private:
  TransferQueue& queue_;
  std::shared_ptr<Transfer> transfer_;
  std::optional<Strip> strip_;
  Charge unstarted_;
  bool prepare_;
  Result<void> result_;
};

/// Makes the images of transfers that wait for staging. A driver may block that until its queue is idle, and this way
/// it holds up one worker, not all of them.
class TransferQueue::AllocateTask final : public Task {
 public:
  AllocateTask(TransferQueue& queue, std::vector<std::shared_ptr<Transfer>> transfers)
      : queue_(queue), transfers_(std::move(transfers)) {}

  void run() override {
    for (const auto& transfer : transfers_) {
      if (!transfer->progress.left_queue && !without_throwing([&] { return transfer->allocate(); })) return;
    }
  }

  void finish() override {
    queue_.allocating_ = false;
    for (const auto& transfer : transfers_) {
      transfer->progress.job = Transfer::Job::none;
      transfer->progress.left_queue ? transfer->let_go() : queue_.refile(*transfer);
    }
  }

 private:
  TransferQueue& queue_;
  std::vector<std::shared_ptr<Transfer>> transfers_;
};

void TransferQueue::dispatch() {
  pacer_.begin_round();
  for (LaneState* lane : turns()) {
    if (dispatch(*lane) == Step::stop) break;
  }
  allocate_ahead();
}

TransferQueue::Step TransferQueue::dispatch(LaneState& lane) {
  for (auto next = lane.waiting.begin(); next != lane.waiting.end();) {
    Transfer& transfer = *(next++)->second;
    const Transfer::Progress& progress = transfer.progress;
    if (progress.job == Transfer::Job::allocating) break;
    if (progress.with_worker() || (progress.follows && progress.follows->must_yield_staging(transfer))) continue;
    if (!transfer.traits().visible && !pacer_.admits(progress.lane)) break;
    if (dispatch(transfer) == Step::next) continue;
    // A lane that has all the lookahead it may have leaves the rest to others. One that waits for room does not.
    return staging_.is_far_ahead(progress.lane) ? Step::next : Step::stop;
  }
  return Step::next;
}

TransferQueue::Step TransferQueue::dispatch(Transfer& transfer) {
  if (!transfer.progress.prepared && (transfer.traits().prepares_alone || transfer.stream().size() == 0)) {
    start_job(transfer, std::nullopt);
  } else if (std::optional<Strip> strip = staging_.take_in_turn(transfer, is_starving(lane_of(transfer)))) {
    start_job(transfer, std::move(strip));
  } else if (settings_.direct_fallback && context_.caps().reads_client_memory && transfer.client_texels()) {
    send_direct(transfer);
  } else {
    return Step::stop;
  }
  refile(transfer);
  return Step::next;
}

void TransferQueue::start_job(Transfer& transfer, std::optional<Strip> strip) {
  Transfer::Progress& progress = transfer.progress;
  if (strip) progress.assigned = strip->range.end;
  progress.job = Transfer::Job::filling;
  Charge unstarted = pacer_.count(progress.lane, strip ? strip->range.size() : 0);
  tasks_.start(std::make_unique<FillTask>(*this, transfer, std::move(strip), std::move(unstarted)),
               priority_of(progress.lane));
}

void TransferQueue::allocate_ahead() {
  if (allocating_ || unallocated_.empty()) return;
  std::vector<std::shared_ptr<Transfer>> batch;
  Lane highest = {};
  for (const std::weak_ptr<Transfer>& each : unallocated_) {
    std::shared_ptr<Transfer> transfer = each.lock();
    if (!transfer || transfer->progress.left_queue || transfer->progress.prepared || transfer->progress.with_worker())
      continue;
    transfer->progress.job = Transfer::Job::allocating;
    highest = std::max(highest, transfer->progress.lane);
    batch.push_back(std::move(transfer));
  }
  unallocated_.clear();
  allocating_ = !batch.empty();
  if (allocating_) tasks_.start(std::make_unique<AllocateTask>(*this, std::move(batch)), priority_of(highest));
}

}  // namespace texstream::upload
