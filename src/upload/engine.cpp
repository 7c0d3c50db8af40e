#include "upload/engine.hpp"

#include <bit>

namespace texstream::upload {
namespace {

Result<void> check(const UploadSettings& settings, const gpu::Backend& backend) {
  const auto refuse = [](const auto&... parts) { return fail(ErrorCode::invalid_argument, parts...); };
  if (settings.bytes_per_frame < 256) return refuse("bytes_per_frame is ", settings.bytes_per_frame, ", below 256");
  if (settings.uploads_per_frame == 0) return refuse("uploads_per_frame is 0");
  if (settings.queued_bytes == 0) return refuse("queued_bytes is 0");
  if (settings.staging_bytes < 4_KiB) return refuse("staging_bytes is ", settings.staging_bytes, ", below 4096");
  if (!std::has_single_bit(settings.staging_alignment) || settings.staging_alignment > settings.staging_bytes / 16) {
    return refuse("staging_alignment is ", settings.staging_alignment,
                  ", but must be a power of two and at most a sixteenth of staging_bytes");
  }
  if (settings.strategy != StagingStrategy::automatic && !backend.has_strategy(settings.strategy)) {
    return fail(ErrorCode::unsupported, backend.caps().name, " lacks the staging strategy ",
                to_string(settings.strategy));
  }
  return {};
}

Result<std::shared_ptr<JobSystem>> jobs_for(const UploaderOptions& options) {
  if (options.jobs) return options.jobs;
  return without_throwing(
      [&]() -> Result<std::shared_ptr<JobSystem>> { return std::make_shared<ThreadPool>(options.worker_threads); });
}

}  // namespace

Result<std::unique_ptr<Engine>> Engine::create(std::shared_ptr<gpu::Context> context, const UploaderOptions& options) {
  TS_TRY(context->status());
  TS_TRY(check(options.settings, context->backend()));
  TS_ASSIGN(auto jobs, jobs_for(options));
  if (!context->claim_for_uploader()) {
    return fail(ErrorCode::invalid_argument, "this device has an Uploader or a Streamer already");
  }
  std::unique_ptr<Engine> engine(new Engine(std::move(context), options, std::move(jobs)));
  TS_ASSIGN(auto staging,
            engine->context().backend().create_staging(options.settings.staging_bytes, options.settings.strategy));
  engine->staging_.replace_ring(std::move(staging));
  return engine;
}

Engine::Engine(std::shared_ptr<gpu::Context> context, const UploaderOptions& options, std::shared_ptr<JobSystem> jobs)
    : context_(std::move(context)),
      settings_(options.settings),
      wanted_settings_(options.settings),
      tasks_(*monitor_, std::move(jobs), options.jobs != nullptr),
      staging_(*context_, settings_),
      queue_(*context_, tasks_, staging_, settings_, stats_),
      regions_(monitor_, *context_, queue_, settings_, stats_) {}

Engine::~Engine() {
  shut_down();
  staging_.clear();
  context_->drain();
  context_->unclaim_for_uploader();
}

void Engine::shut_down() {
  context_->drain();
  {
    const Monitor::Lock lock(*monitor_);
    closing_ = true;
    const Result<void> status = context_->status();
    const Error reason = status ? Error{ErrorCode::cancelled, "the uploader was destroyed first"} : status.error();
    if (status) regions_.end_completed(context_->completed());
    regions_.end_recorded(reason);
    queue_.fail_all(reason);
  }
  tasks_.close();
}

Frame Engine::begin_frame(UploadPhase phase) {
  Frame frame = context_->begin_frame(std::move(phase));
  gpu::Resources expired;
  context_->take_expired(expired);
  if (!context_->caps().threaded_resources) expired.clear();
  apply_settings();

  const Monitor::Lock lock(*monitor_);
  if (!expired.empty()) tasks_.dispose(std::make_shared<gpu::Resources>(std::move(expired)));
  take_stock();
  queue_.begin_frame();
  if (client_) client_->before_recording();
  queue_.record();
  if (client_) client_->after_recording();
  queue_.dispatch();
  return frame;
}

void Engine::take_stock() {
  tasks_.collect();
  staging_.reclaim(context_->completed());
  if (const Result<void> status = context_->status(); !status) {
    regions_.end_recorded(status.error());
    queue_.fail_all(status.error());
    regions_.wake_producers();
  }
  regions_.end_completed(context_->completed());
}

Submission Engine::end_frame(Frame frame) {
  if (client_) {
    const Monitor::Lock lock(*monitor_);
    client_->at_end_of_frame();
  }
  return context_->end_frame(std::move(frame));
}

Result<void> Engine::run_frames_until(const std::function<Result<bool>()>& done, Clock::time_point deadline) {
  if (context_->in_frame()) return fail(ErrorCode::invalid_argument, "a blocking call was made during a frame");
  constexpr std::uint32_t most_failures = 8;
  for (std::uint32_t failures = 0;;) {
    Result<void> ran =
        context_->run_own_frame([this](UploadPhase phase) { return end_frame(begin_frame(std::move(phase))); });
    failures = ran ? 0 : failures + 1;
    bool recorded_something = false;
    {
      const Monitor::Lock lock(*monitor_);
      take_stock();
      if (!ran && (!is_transient(ran.error().code) || failures == most_failures)) return ran;
      TS_ASSIGN(const bool finished, done());
      if (finished && ran) return {};
      recorded_something = stats_.frame_uploads != 0;
      queue_.dispatch();
    }
    if (Clock::now() >= deadline) return fail(ErrorCode::timeout, "the uploads did not finish in the time allowed");
    // Briefly, since some of what holds a load up passes with frames and not with a worker's result.
    if (!recorded_something) tasks_.await_result(std::min(deadline, Clock::now() + std::chrono::milliseconds(1)));
  }
}

Result<void> Engine::transfer_now(Transfer& transfer) {
  TS_TRY(without_throwing([&] { return transfer.prepare(); }));
  TS_ASSIGN(gpu::Image * image, transfer.target());
  const auto send = [&](const Strip& strip) -> Result<void> {
    TS_TRY(without_throwing([&] { return transfer.fill(strip.range, strip.lease->bytes()); }));
    strip.lease->flush();
    gpu::Batch batch;
    add_writes(transfer, strip, strip.range, *image, batch);
    return context_->run_now(batch);
  };
  for (std::uint64_t sent = 0; sent < transfer.stream().size();) {
    std::optional<Strip> strip = [&] {
      const Monitor::Lock lock(*monitor_);
      return staging_.take_briefly(transfer.stream(), sent);
    }();
    if (!strip) return fail(ErrorCode::busy, "the staging ring is full");
    const Result<void> result = send(*strip);
    sent = strip->range.end;
    const Monitor::Lock lock(*monitor_);
    strip.reset();
    TS_TRY(Result<void>(result));
  }
  return {};
}

Result<void> Engine::configure(const UploadSettings& settings) {
  TS_TRY(check(settings, context_->backend()));
  const Monitor::Lock lock(*monitor_);
  wanted_settings_ = settings;
  return {};
}

// Only the render thread writes settings_, so it may read them here without the lock while the driver allocates.
void Engine::apply_settings() {
  // A repeated frame has spent its budget under the old limits.
  if (context_->repeating()) return;
  const UploadSettings wanted = [this] {
    const Monitor::Lock lock(*monitor_);
    return wanted_settings_;
  }();
  if (wanted == settings_) return;
  Result<std::unique_ptr<gpu::Staging>> staging = nullptr;
  if (wanted.staging_bytes != settings_.staging_bytes || wanted.strategy != settings_.strategy) {
    staging = context_->backend().create_staging(wanted.staging_bytes, wanted.strategy);
  }

  const Monitor::Lock lock(*monitor_);
  if (!staging) {
    log(LogLevel::error, concat("the upload settings stay as they were: ", staging.error().message));
    if (wanted_settings_ == wanted) wanted_settings_ = settings_;
    return;
  }
  if (*staging) staging_.replace_ring(std::move(*staging));
  settings_ = wanted;
  regions_.wake_producers();
}

UploadStats Engine::stats() const {
  UploadStats stats = stats_;
  stats.free_staging_bytes = staging_.ring().free_bytes();
  stats.strategy = staging_.ring().strategy();
  return stats;
}

void Engine::log(LogLevel level, std::string message) {
  monitor_->defer([this, level, text = std::move(message)] { context_->log(level, text); });
}

}  // namespace texstream::upload
