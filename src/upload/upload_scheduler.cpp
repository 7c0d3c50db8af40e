#include "upload/upload_scheduler.hpp"

#include "core/error.hpp"

namespace texstream::upload {
namespace {

// Starting and collecting a job holds the lock for longer than it takes to copy the last of a small region.
bool is_quicker_than_a_job(const PendingUpload& upload, const Strip& strip) {
  return upload.traits().visible && strip.range.size() <= 2_KiB && strip.range.end == upload.stream().size();
}

}  // namespace

/// Prepares an upload, fills one strip of it, or does both.
class UploadScheduler::FillTask final : public Task {
 public:
  FillTask(UploadScheduler& scheduler, PendingUpload& upload, std::optional<Strip> strip, Charge unstarted)
      : scheduler_(scheduler),
        upload_(upload.shared_from_this()),
        strips_(list_of(std::move(strip))),
        unstarted_(std::move(unstarted)),
        prepare_(!upload.progress().prepared) {}

  void run() override {
    unstarted_ = {};
    result_ = without_throwing([this]() -> Result<void> {
      if (prepare_ && !upload_->has_left_queue()) TS_TRY(upload_->prepare());
      if (strips_.empty() || upload_->has_left_queue()) return {};
      return upload_->fill(strips_.front().range, strips_.front().staging->bytes());
    });
  }

  void finish() override { scheduler_.queue_.end_fill(*upload_, result_, strips_); }

  [[nodiscard]] bool only_reads() const override { return upload_->traits().only_reads; }
  // A picture that has just been decoded goes on to staging, while it is still in the cache.
  [[nodiscard]] bool may_finish_early() const override {
    return result_ && strips_.empty() && upload_->traits().prepares_alone;
  }
  bool finish_early() override {
    if (upload_->has_left_queue() || upload_->stream().size() == 0) return false;
    finish();
    scheduler_.start_early(*upload_);
    return true;
  }

 private:
  UploadScheduler& scheduler_;
  std::shared_ptr<PendingUpload> upload_;
  /// The strip to fill, if there is one.
  Strips strips_;
  Charge unstarted_;
  bool prepare_;
  Result<void> result_;
};

/// Creates the images of uploads that are waiting for staging. A driver may block such calls until its queue is
/// idle. Making them all in one task means that only one worker is held up.
class UploadScheduler::AllocateTask final : public Task {
 public:
  AllocateTask(UploadScheduler& scheduler, std::vector<std::shared_ptr<PendingUpload>> uploads)
      : scheduler_(scheduler), uploads_(std::move(uploads)) {}

  // It stops at the first failure. Each upload's prepare() will try again, and report its own error.
  void run() override {
    for (const auto& upload : uploads_) {
      if (!upload->has_left_queue() && !without_throwing([&] { return upload->allocate(); })) return;
    }
  }

  void finish() override {
    scheduler_.allocating_ = false;
    for (const auto& upload : uploads_) UploadQueue::end_allocation(*upload);
  }

 private:
  UploadScheduler& scheduler_;
  std::vector<std::shared_ptr<PendingUpload>> uploads_;
};

void UploadScheduler::dispatch() {
  throttle_.begin_round();
  for (const PriorityTier tier : queue_.service_order()) {
    if (!dispatch_tier(tier)) break;
  }
  if (!allocating_) start_allocation();
}

void UploadScheduler::start_early(PendingUpload& upload) noexcept {
  const PriorityTier first_to_serve = queue_.service_order().front();
  const bool is_only_one_waiting = queue_.waiting_from(upload.progress().tier) == 1;
  if (queue_.is_starved(first_to_serve) || !is_only_one_waiting) return;
  had_memory_for([&] { advance(upload); });
}

bool UploadScheduler::dispatch_tier(PriorityTier tier) {
  const UploadQueue::List& waiting = queue_.waiting(tier);
  // The iterator moves on first, because advance() may take the upload off the list.
  for (auto next = waiting.begin(); next != waiting.end();) {
    PendingUpload& upload = *(next++)->second;
    const PendingUpload::Progress& progress = upload.progress();
    if (progress.job == PendingUpload::Job::allocating) break;
    if (upload.is_with_worker() || upload.must_yield_staging()) continue;
    if (!upload.traits().visible && !throttle_.admits(tier)) break;
    // A tier that has reached its own limit leaves the remaining staging to the others. A tier that is waiting for
    // free space does not, or they could keep that space from ever opening up.
    if (!advance(upload)) return staging_.is_at_limit(tier);
  }
  return true;
}

bool UploadScheduler::advance(PendingUpload& upload) {
  const PendingUpload::Progress& progress = upload.progress();
  if (!progress.prepared && (upload.traits().prepares_alone || upload.stream().size() == 0)) {
    start_fill(upload, std::nullopt);
  } else if (std::optional<Strip> strip = staging_.allocate_next_strip(upload, queue_.strip_size(progress.tier))) {
    is_quicker_than_a_job(upload, *strip) ? fill_at_once(upload, *std::move(strip))
                                          : start_fill(upload, std::move(strip));
  } else if (settings_.direct_fallback && caps_.reads_client_memory && upload.client_texels()) {
    queue_.add_last_strip(upload, list_of(Strip{{progress.assigned, upload.stream().size()}}));
    count_direct_upload();
  } else {
    return false;
  }
  return true;
}

void UploadScheduler::fill_at_once(PendingUpload& upload, Strip strip) {
  Strips filled = list_of(std::move(strip));
  // Copying a region cannot fail.
  (void)upload.fill(filled.front().range, filled.front().staging->bytes());
  queue_.add_last_strip(upload, std::move(filled));
}

void UploadScheduler::start_fill(PendingUpload& upload, std::optional<Strip> strip) {
  const PendingUpload::Progress& progress = upload.progress();
  const std::uint64_t bytes = strip ? strip->range.size() : 0;
  Charge unstarted = throttle_.count(progress.tier, bytes);
  tasks_.start(std::make_unique<FillTask>(*this, upload, std::move(strip), std::move(unstarted)),
               priority_of(progress.tier));
  queue_.begin_fill(upload, progress.assigned + bytes);
}

void UploadScheduler::start_allocation() {
  queue_.begin_allocation([this](std::vector<std::shared_ptr<PendingUpload>> uploads) {
    PriorityTier highest = {};
    for (const auto& upload : uploads) highest = std::max(highest, upload->progress().tier);
    tasks_.start(std::make_unique<AllocateTask>(*this, std::move(uploads)), priority_of(highest));
    allocating_ = true;
  });
}

bool UploadScheduler::goes_direct(const PendingUpload& upload) const {
  return caps_.reads_client_memory && upload.client_texels() &&
         (upload.stream().size() > settings_.direct_threshold || staging_.strategy() == StagingStrategy::direct);
}

void UploadScheduler::count_direct_upload() {
  if (staging_.strategy() != StagingStrategy::direct) ++stats_.direct_fallbacks;
}

}  // namespace texstream::upload
