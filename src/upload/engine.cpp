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

}  // namespace

Result<std::unique_ptr<Engine>> Engine::create(std::shared_ptr<gpu::Context> context, const UploaderOptions& options) {
  return without_throwing([&]() -> Result<std::unique_ptr<Engine>> {
    TS_TRY(context->status());
    TS_TRY(check(options.settings, context->backend()));
    Workers workers(options.jobs, options.worker_threads);
    if (!context->claim_for_uploader()) {
      return fail(ErrorCode::invalid_argument, "this device has an Uploader or a Streamer already");
    }
    // Once the engine exists, its destructor gives up the claim.
    std::unique_ptr<Engine> engine;
    // NOLINTNEXTLINE(modernize-make-unique): the constructor is private.
    if (!had_memory_for([&] { engine.reset(new Engine(context, options, std::move(workers))); })) {
      context->unclaim_for_uploader();
      return out_of_memory_error();
    }
    context->set_frame_runner(engine.get());
    return engine;
  });
}

Engine::Engine(std::shared_ptr<gpu::Context> context, const UploaderOptions& options, Workers workers)
    : context_(std::move(context)),
      settings_(options.settings),
      wanted_settings_(options.settings),
      staging_(*context_, settings_),
      tasks_(*monitor_, std::move(workers)),
      queue_(staging_),
      scheduler_(context_->caps(), queue_, tasks_, staging_, settings_, stats_),
      recorder_(*monitor_, *context_, queue_, staging_, settings_, stats_),
      regions_({monitor_, *context_, queue_, scheduler_, recorder_, settings_, stats_}) {}

// The second wait frees the staging that shut_down() has retired.
Engine::~Engine() {
  shut_down();
  context_->drain_all_queues();
  context_->set_frame_runner(nullptr);
  context_->unclaim_for_uploader();
}

void Engine::shut_down() {
  context_->drain_all_queues();
  {
    const Monitor::Lock lock(*monitor_);
    closing_ = true;
    Result<void> reason = context_->status();
    if (reason) {
      regions_.end_completed(context_->completed());
      reason = fail_without_throwing(ErrorCode::cancelled, "the uploader was destroyed first");
    }
    regions_.fail_in_flight(reason.error());
    queue_.fail_all(reason.error());
  }
  tasks_.close();
  const Monitor::Lock lock(*monitor_);
  while (HostReservation* reservation = reservations_.front()) {
    HostReservations::unlist(*reservation);
    reservation->revoke();
  }
  staging_.retire_all_buffers();
}

Frame Engine::begin_frame(UploadPhase phase) {
  heap_ran_out_ = false;
  if (staging_.has_old_buffers()) {
    const Monitor::Lock lock(*monitor_);
    staging_.retire_old_buffers();
  }
  Frame frame = context_->begin_frame(std::move(phase));
  gpu::Resources expired;
  context_->take_expired(expired);
  if (!context_->caps().threaded_resources) expired.clear();
  try_step([this] { apply_settings(); });
  run_frame_steps(expired);
  try_step([this] { submit_to_transfer_queue(); });
  return frame;
}

// Work that fails is submitted again with the next frame's. That cannot go on for long, because nothing is freed while
// it waits.
void Engine::submit_to_transfer_queue() {
  constexpr std::uint32_t most_failures = 4;
  constexpr std::uint32_t suspended_frames = 1024;
  const Result<void> submitted = context_->submit_transfers();
  transfer_queue_failures_ = submitted ? 0 : transfer_queue_failures_ + 1;
  if (transfer_queue_failures_ < most_failures || context_->is_lost()) return;

  const Monitor::Lock lock(*monitor_);
  const std::string cause = concat("the transfer queue failed in ", transfer_queue_failures_,
                                   " frames in a row: ", submitted.error().message);
  // The loads fail first. If the heap runs out among them, the rest still have their copies.
  recorder_.fail_transfer_queue_loads({ErrorCode::interrupted, cause});
  context_->suspend_transfers(suspended_frames);
  transfer_queue_failures_ = 0;
  log(LogLevel::warning, concat(cause, "; the graphics queue takes over for ", suspended_frames, " frames"));
}

void Engine::run_frame_steps(gpu::Resources& expired) {
  const Monitor::Lock lock(*monitor_);
  if (!expired.empty()) try_step([&] { tasks_.dispose(std::make_shared<gpu::Resources>(std::move(expired))); });
  collect_finished_work();
  recorder_.begin_frame();
  if (client_) client_->before_recording();
  if (!recorder_.record_queue()) heap_ran_out_ = true;
  if (client_) client_->after_recording();
  try_step([this] { create_staging_for_loads(); });
  try_step([this] { scheduler_.dispatch(); });
}

void Engine::collect_finished_work() {
  tasks_.collect();
  staging_.reclaim(context_->completed());
  if (const Result<void> status = context_->status(); !status) {
    regions_.fail_in_flight(status.error());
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
      collect_finished_work();
      if (!ran && (!is_transient(ran.error().code) || failures == most_failures)) return ran;
      TS_ASSIGN(const bool finished, done());
      if (finished && ran) return {};
      recorded_something = stats_.frame_uploads != 0;
      try_step([this] { scheduler_.dispatch(); });
    }
    if (heap_ran_out_) return out_of_memory_error();
    if (Clock::now() >= deadline) return fail(ErrorCode::timeout, "the uploads did not finish in the time allowed");
    // The wait is short, because a load may be waiting for more frames to pass and not for a worker.
    if (!recorded_something) tasks_.await_result(std::min(deadline, Clock::now() + std::chrono::milliseconds(1)));
  }
}

Result<void> Engine::upload_now(PendingUpload& upload) {
  TS_TRY(create_first_staging(Caller::render_thread));
  TS_TRY(without_throwing([&] { return upload.prepare(); }));
  TS_ASSIGN(gpu::Image * image, upload.target());
  const auto send = [&](const Strip& strip) -> Result<void> {
    TS_TRY(without_throwing([&] { return upload.fill(strip.range, strip.staging->bytes()); }));
    strip.staging->filled().flush();
    gpu::Batch batch;
    add_writes(upload, strip, strip.range, *image, batch);
    return context_->run_now(batch);
  };
  for (std::uint64_t sent = 0; sent < upload.stream().size();) {
    std::optional<Strip> strip = [&] {
      const Monitor::Lock lock(*monitor_);
      return staging_.allocate_temporary(upload.stream(), sent);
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

Result<void> Engine::ensure_staging() { return create_first_staging(Caller::any_thread); }

// Whoever writes settings_ holds both mutexes, so one is enough to read them.
Result<void> Engine::create_first_staging(Caller caller) {
  if (staging_.has_buffer()) return {};
  return without_throwing([&]() -> Result<void> {
    const std::scoped_lock making(making_staging_);
    if (staging_.has_buffer()) return {};
    if (const Monitor::Lock lock(*monitor_); closing_)
      return fail(ErrorCode::cancelled, "the uploader is being destroyed");
    const bool stands_in = caller == Caller::any_thread && !context_->caps().threaded_resources &&
                           settings_.strategy != StagingStrategy::direct;
    auto buffer = context_->backend().create_staging(settings_.staging_bytes,
                                                     stands_in ? StagingStrategy::direct : settings_.strategy);
    if (!buffer) return naming("the staging ring", std::move(buffer).error());
    const Monitor::Lock lock(*monitor_);
    stands_in ? staging_.use_stand_in(*std::move(buffer)) : staging_.replace_buffer(*std::move(buffer));
    return {};
  });
}

// No region is among the loads that fail, because a region is admitted only once there is a buffer.
void Engine::create_staging_for_loads() {
  if (staging_.has_buffer() || (!staging_.take_expected_use() && queue_.waiting_from(PriorityTier{}) == 0)) return;
  const Result<void> made = [this] {
    const Monitor::Unlocked unlocked(*monitor_);
    return create_first_staging(Caller::render_thread);
  }();
  if (!made && !staging_.has_buffer()) queue_.fail_all(made.error());
}

// Reading settings_ without a lock is safe here, because only the render thread writes them.
void Engine::apply_settings() {
  // A repeated frame carries uploads that were recorded under the old limits, so the new ones wait for the next frame.
  if (context_->repeating()) return;
  const Monitor::Lock lock(*monitor_);
  const UploadSettings wanted = wanted_settings_;
  if (wanted == settings_ && !staging_.has_stand_in()) return;

  std::unique_lock making(making_staging_, std::defer_lock);
  Result<std::unique_ptr<gpu::Staging>> buffer = nullptr;
  {
    const Monitor::Unlocked unlocked(*monitor_);
    making.lock();
    const bool differs = wanted.staging_bytes != settings_.staging_bytes || wanted.strategy != settings_.strategy;
    // A new ring is made even before the first upload, since settings whose ring cannot be had must not take effect.
    if (staging_.has_stand_in() || differs) {
      buffer = context_->backend().create_staging(wanted.staging_bytes, wanted.strategy);
    }
  }
  if (buffer) {
    if (*buffer) staging_.replace_buffer(std::move(*buffer));
    settings_ = wanted;
    regions_.wake_producers();
  } else if (wanted == settings_) {
    staging_.keep_stand_in();
    log(LogLevel::warning, concat("uploads go direct, for lack of a staging ring: ", buffer.error().message));
  } else {
    log(LogLevel::error, concat("the upload settings stay as they were: ", buffer.error().message));
    if (wanted_settings_ == wanted) wanted_settings_ = settings_;
  }
}

UploadStats Engine::stats() const {
  UploadStats stats = stats_;
  stats.free_staging_bytes = staging_.free_bytes();
  stats.strategy = staging_.strategy();
  return stats;
}

void Engine::log(LogLevel level, std::string message) {
  monitor_->defer([this, level, text = std::move(message)] { context_->log(level, text); });
}

}  // namespace texstream::upload
