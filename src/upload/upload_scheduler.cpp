#include "upload/upload_scheduler.hpp"

#include "core/error.hpp"
#include "upload/write_order.hpp"

namespace texstream::upload {

/// Prepares a transfer, fills one strip of it, or does both.
class UploadScheduler::FillTask final : public Task {
 public:
  FillTask(UploadScheduler& scheduler, Transfer& transfer, std::optional<Strip> strip, Charge unstarted)
      : scheduler_(scheduler),
        transfer_(transfer.shared_from_this()),
        strips_(list_of(std::move(strip))),
        unstarted_(std::move(unstarted)),
        prepare_(!transfer.progress().prepared) {}

  void run() override {
    unstarted_ = {};
    result_ = without_throwing([this]() -> Result<void> {
      if (prepare_ && !transfer_->has_left_queue()) TS_TRY(transfer_->prepare());
      if (strips_.empty() || transfer_->has_left_queue()) return {};
      return transfer_->fill(strips_.front().range, strips_.front().staging->bytes());
    });
  }

  void finish() override { scheduler_.queue_.end_fill(*transfer_, result_, strips_); }

  [[nodiscard]] bool only_reads() const override { return transfer_->traits().only_reads; }
  // A picture that has just been decoded goes on to staging, while it is still in the cache.
  [[nodiscard]] bool may_finish_early() const override {
    return result_ && strips_.empty() && transfer_->traits().prepares_alone;
  }
  bool finish_early() override {
    if (transfer_->has_left_queue() || transfer_->stream().size() == 0) return false;
    finish();
    scheduler_.start_early(*transfer_);
    return true;
  }

 private:
  UploadScheduler& scheduler_;
  std::shared_ptr<Transfer> transfer_;
  /// The strip to fill, if there is one.
  Strips strips_;
  Charge unstarted_;
  bool prepare_;
  Result<void> result_;
};

/// Creates the images of transfers that are waiting for staging. A driver may block such calls until its queue is
/// idle. Making them all in one task means that only one worker is held up.
class UploadScheduler::AllocateTask final : public Task {
 public:
  AllocateTask(UploadScheduler& scheduler, std::vector<std::shared_ptr<Transfer>> transfers)
      : scheduler_(scheduler), transfers_(std::move(transfers)) {}

  // It stops at the first failure. Each transfer's prepare() will try again, and report its own error.
  void run() override {
    for (const auto& transfer : transfers_) {
      if (!transfer->has_left_queue() && !without_throwing([&] { return transfer->allocate(); })) return;
    }
  }

  void finish() override {
    scheduler_.allocating_ = false;
    for (const auto& transfer : transfers_) UploadQueue::end_allocation(*transfer);
  }

 private:
  UploadScheduler& scheduler_;
  std::vector<std::shared_ptr<Transfer>> transfers_;
};

void UploadScheduler::dispatch() {
  throttle_.begin_round();
  for (const Lane lane : queue_.service_order()) {
    if (!dispatch_lane(lane)) break;
  }
  if (!allocating_) start_allocation();
}

void UploadScheduler::start_early(Transfer& transfer) noexcept {
  const Lane first_to_serve = queue_.service_order().front();
  const bool is_only_one_waiting = queue_.waiting_from(transfer.progress().lane) == 1;
  if (queue_.is_starved(first_to_serve) || !is_only_one_waiting) return;
  had_memory_for([&] { advance(transfer); });
}

bool UploadScheduler::dispatch_lane(Lane lane) {
  const UploadQueue::List& waiting = queue_.waiting(lane);
  // The iterator moves on first, because advance() may take the transfer off the list.
  for (auto next = waiting.begin(); next != waiting.end();) {
    Transfer& transfer = *(next++)->second;
    const Transfer::Progress& progress = transfer.progress();
    if (progress.job == Transfer::Job::allocating) break;
    if (transfer.is_with_worker() || (progress.follows && progress.follows->must_yield_staging(transfer))) continue;
    if (!transfer.traits().visible && !throttle_.admits(lane)) break;
    // A lane that has reached its own limit leaves the remaining staging to the others. A lane that is waiting for
    // free space does not, or they could keep that space from ever opening up.
    if (!advance(transfer)) return staging_.is_at_limit(lane);
  }
  return true;
}

bool UploadScheduler::advance(Transfer& transfer) {
  const Transfer::Progress& progress = transfer.progress();
  if (!progress.prepared && (transfer.traits().prepares_alone || transfer.stream().size() == 0)) {
    start_fill(transfer, std::nullopt);
  } else if (std::optional<Strip> strip = staging_.allocate_next_strip(transfer, queue_.is_starved(progress.lane))) {
    start_fill(transfer, std::move(strip));
  } else if (settings_.direct_fallback && caps_.reads_client_memory && transfer.client_texels()) {
    queue_.add_last_strip(transfer, list_of(Strip{{progress.assigned, transfer.stream().size()}}));
    count_direct_upload();
  } else {
    return false;
  }
  return true;
}

void UploadScheduler::start_fill(Transfer& transfer, std::optional<Strip> strip) {
  const Transfer::Progress& progress = transfer.progress();
  const std::uint64_t bytes = strip ? strip->range.size() : 0;
  Charge unstarted = throttle_.count(progress.lane, bytes);
  tasks_.start(std::make_unique<FillTask>(*this, transfer, std::move(strip), std::move(unstarted)),
               priority_of(progress.lane));
  queue_.begin_fill(transfer, progress.assigned + bytes);
}

void UploadScheduler::start_allocation() {
  queue_.begin_allocation([this](std::vector<std::shared_ptr<Transfer>> transfers) {
    Lane highest = {};
    for (const auto& transfer : transfers) highest = std::max(highest, transfer->progress().lane);
    tasks_.start(std::make_unique<AllocateTask>(*this, std::move(transfers)), priority_of(highest));
    allocating_ = true;
  });
}

bool UploadScheduler::goes_direct(const Transfer& transfer) const {
  return caps_.reads_client_memory && transfer.client_texels() &&
         (transfer.stream().size() > settings_.direct_threshold ||
          staging_.allocator().strategy() == StagingStrategy::direct);
}

void UploadScheduler::count_direct_upload() {
  if (staging_.allocator().strategy() != StagingStrategy::direct) ++stats_.direct_fallbacks;
}

}  // namespace texstream::upload
