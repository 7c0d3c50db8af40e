#include "gpu/context.hpp"

#include "core/access.hpp"

namespace texstream::gpu {

using detail::Access;

LogCallback log_or_default(LogCallback log) {
  if (log) return log;
  return [](LogLevel level, std::string_view message) {
    if (level != LogLevel::info) log_to_stderr(level, message);
  };
}

Context::Context(std::unique_ptr<Backend> backend, LogCallback log)
    : attached_backend_(std::move(backend)),
      caps_(attached_backend_->caps()),
      backend_(attached_backend_.get()),
      transfer_queue_(backend_->transfer_queue()),
      log_(std::move(log)),
      signals_(caps_.submit_timeout),
      slots_(caps_) {}

Context::~Context() { shut_down(); }

void Context::shut_down() {
  if (!attached_backend_) return;
  // The tickets of completed frames end in the hooks, so the wait comes first.
  drain_all_queues();
  shutdown_hooks_.run_all();
  free_everything();
  if (!lost_) loss_ = DetachedBackend::error();
  lost_ = true;
  completed_ = latest();
  transfer_queue_ = nullptr;
  backend_ = &detached_backend_;
  attached_backend_.reset();
}

void Context::free_everything() {
  batch_count_ = 0;
  slots_.reset();
  Resources retired;
  released_.take_expired(Serial{UINT64_MAX}, retired);
  released_shared_.take_expired(Serial{UINT64_MAX}, retired);
  retired.clear();
  images_.drain([this](const std::unique_ptr<Image>& image, const std::string& name) {
    had_memory_for([&] {
      log(LogLevel::warning, concat(name.empty() ? "(unnamed)" : name, ": the ",
                                    image->external() ? "external image is still registered" : "image was leaked"));
    });
  });
  samplers_.clear();
}

Result<void> Context::check_attached() const {
  if (backend_ == &detached_backend_) return DetachedBackend::error();
  return {};
}

void Context::log(LogLevel level, std::string_view message) const {
  if (log_) log_(level, message);
}

Result<const Sampler*> Context::slot_sampler(const SamplerDesc& desc) {
  TS_ASSIGN(const Sampler* shared, sampler(desc));
  TS_TRY(backend_->add_to_tables(*shared));
  return shared;
}

Result<void> Context::status() const {
  if (lost_) return fail_without_throwing(loss_.code, loss_.message);
  return {};
}

Result<Image*> Context::find_image(ImageHandle handle) const {
  return images_.with(handle, [](const auto& image, const std::string&) -> Result<Image*> { return image.get(); });
}

Result<void> Context::destroy_image(ImageHandle handle) {
  TS_TRY(images_.with(handle, [](const auto& image, const std::string& name) -> Result<void> {
    if (!image->lent) return {};
    return naming(name, fail(ErrorCode::invalid_argument, "the image belongs to a render target or dynamic texture"));
  }));
  TS_ASSIGN(auto image, images_.take(handle));
  if (const auto watcher = image->is_watched ? image_watcher() : nullptr) watcher->on_image_destroyed(handle);
  retire_shared(std::move(image));
  return {};
}

void Context::replace_image(ImageHandle image, ImageHandle successor) {
  if (const auto watcher = image_watcher()) watcher->on_image_replaced(image, successor);
}

void Context::set_image_watcher(std::weak_ptr<ImageWatcher> watcher) {
  const std::scoped_lock lock(watcher_mutex_);
  image_watcher_ = std::move(watcher);
}

std::shared_ptr<ImageWatcher> Context::image_watcher() const {
  const std::scoped_lock lock(watcher_mutex_);
  return image_watcher_.lock();
}

Table Context::table_of(Serial serial) const {
  return Table{static_cast<std::uint32_t>(number(serial) % caps_.frames_in_flight)};
}

Frame Context::begin_frame(UploadPhase phase) {
  if (in_frame()) detail::abort_on({ErrorCode::invalid_argument, "begin_frame() was called before end_frame()"});
  repeating_ = state_ == State::abandoned;
  const Serial serial = next_serial();
  const Serial table_user = before(serial, caps_.frames_in_flight);
  poll();
  // The host does not expect this call to submit, as it does of the blocking ones.
  wait_for(table_user, caps_.locks_queue || !signals_.has_submit_thread());
  if (!lost_ && signals_.finds_skipped(table_user)) {
    had_memory_for([&] { log(LogLevel::warning, signals_.missing_frame_message(table_user)); });
  }
  if (is_transferring(latest())) (void)noting_transfers(transfer_queue_->poll());
  open_or_next_ = serial;
  latest_ = serial;
  state_ = State::recording;
  commands_ = {Access::commands(phase)};
  backend_->begin_frame({serial, table_of(serial), commands_, own_frame_});
  if (repeating_) {
    repeat_batches();
  } else {
    batch_count_ = 0;
  }
  return Access::make<Frame>(weak_from_this(), serial);
}

void Context::repeat_batches() {
  std::vector<BatchFault> faults;
  for (std::size_t i = 0; i < batch_count_ && !lost_; ++i) backend_->record(commands_, batches_[i], faults);
}

Submission Context::end_frame(Frame frame) {
  if (std::exchange(Access::context(frame), {}).lock().get() != this) {
    detail::abort_on({ErrorCode::invalid_argument, "end_frame() was given a frame that has ended or is not its own"});
  }
  close_frame(frame.serial());
  return Access::make<Submission>(frame.serial());
}

void Context::close_frame(Serial serial) {
  backend_->end_frame(serial);
  state_ = State::between_frames;
  open_or_next_ = after(serial);
}

Result<void> Context::check(const Frame& frame) const {
  if (Access::context(frame).lock().get() == this) return {};
  return fail(ErrorCode::invalid_argument, "the frame has ended, or is another device's");
}

void Context::abandon(Serial serial) {
  // After a loss, even the frame being recorded counts as completed.
  if (serial != latest() || (serial <= completed_ && !in_frame()) || state_ == State::abandoned) return;
  // A backend that reads client memory runs commands as they are recorded, so there is nothing to repeat.
  if (caps_.reads_client_memory) {
    if (in_frame()) close_frame(serial);
    return;
  }
  backend_->abandon_frame();
  state_ = State::abandoned;
  ++abandoned_count_;
}

Result<void> Context::run_own_frame(const std::function<Submission(UploadPhase)>& frame_with) {
  // This wait may need the library's one command buffer, so it cannot be left to begin_frame().
  poll();
  wait_for(before(next_serial(), caps_.frames_in_flight));
  TS_TRY(status());
  const Result<Commands> commands = backend_->begin_own_commands();
  if (!commands) return noticing_loss(commands.error());
  own_frame_ = true;
  const Serial serial = frame_with(Access::make<UploadPhase>(commands->native)).serial();
  own_frame_ = false;
  Result<void> ran = noticing_loss(backend_->submit_own_commands(*commands, serial));
  if (!ran) {
    if (!lost_) abandon(serial);
    return ran;
  }
  completed_ = serial;
  signals_.note_own_frame(serial);
  return finish_transfers();
}

Result<void> Context::check_can_block() const {
  TS_TRY(status());
  // The library records one command buffer at a time, and the frame is using it.
  if (own_frame_) return fail(ErrorCode::busy, "this cannot be done from a callback inside a blocking call");
  return {};
}

Result<void> Context::run_now(const std::function<void(Commands)>& record_into) {
  TS_TRY(check_can_block());
  const Result<Commands> commands = backend_->begin_own_commands();
  if (!commands) return noticing_loss(commands.error());
  record_into(*commands);
  return noticing_loss(backend_->submit_own_commands(*commands, std::nullopt));
}

Result<void> Context::run_now(const Batch& batch) {
  if (transfer_queue() && transfer_queue_->can_fill(batch)) {
    TS_TRY(check_can_block());
    return noting_transfers(transfer_queue_->fill_now(batch, latest()));
  }
  if (backend_->can_fill_on_cpu(batch)) {
    TS_TRY(check_can_block());
    return noticing_loss(backend_->fill_on_cpu(batch));
  }
  std::vector<BatchFault> faults;
  TS_TRY(run_now([&](Commands commands) { backend_->record(commands, batch, faults); }));
  if (!faults.empty()) return faults.front().error;
  return {};
}

void Context::drain() {
  const Serial submitted = state_ == State::between_frames ? latest() : before(latest());
  if (!wait_for(submitted) && state_ == State::between_frames) {
    // Nothing shows that the last frame ran, so its uploads do not count as done.
    completed_ = before(submitted);
    abandon(submitted);
  }
  batch_count_ = 0;
  Resources expired;
  take_expired(in_frame() ? before(latest()) : latest(), expired);
}

void Context::drain_all_queues() {
  if (transfer_queue_) {
    transfer_queue_->discard();
    (void)noting_transfers(without_throwing([this] { return transfer_queue_->wait(); }));
  }
  drain();
}

void Context::take_expired(Serial completed, Resources& expired) noexcept {
  if (is_transferring(Serial{0})) return;
  if (is_transferring(completed)) completed = before(oldest_transfer_);
  released_.take_expired(completed, expired);
  released_shared_.take_expired(completed, expired);
}

void Context::record(Batch& batch, std::vector<BatchFault>& faults) {
  if (batch.empty()) return;
  // This may throw, so it comes before anything is recorded.
  if (batch_count_ == batches_.size()) batches_.emplace_back();
  if (!lost_) backend_->record(commands_, batch, faults);
  if (!faults.empty()) caps_.copies_levels = backend_->caps().copies_levels;
  std::swap(batches_[batch_count_++], batch);
  batch.clear();
}

void Context::add_transfers(const Batch& batch) {
  if (batch.empty() || lost_) return;
  transfer_queue_->add(batch, latest());
  (void)noting_transfers({});
}

Result<void> Context::submit_transfers() {
  if (!is_transferring(latest())) return {};
  return noting_transfers(without_throwing([this] { return transfer_queue_->submit(); }));
}

void Context::suspend_transfers(std::uint32_t frames) {
  transfer_queue_->discard();
  transfers_resume_at_ = Serial{number(latest()) + frames};
  (void)noting_transfers({});
}

Result<void> Context::finish_transfers() {
  if (!is_transferring(latest())) return {};
  TS_TRY(submit_transfers());
  return noting_transfers(transfer_queue_->wait());
}

Result<void> Context::noting_transfers(Result<void> result) {
  oldest_transfer_ = transfer_queue_->oldest_pending().value_or(no_transfer);
  return noticing_loss(std::move(result));
}

void Context::poll() {
  if (lost_) {
    completed_ = latest();
  } else if (const Result<Serial> serial = backend_->completed()) {
    completed_ = std::max(completed_, *serial);
    signals_.note_signalled(*serial);
  } else {
    lose(serial.error());
  }
}

bool Context::wait_for(Serial serial, bool may_use_queue) {
  for (std::uint64_t steps = 1; completed_ < serial && !lost_; ++steps) {
    const Result<void> waited = backend_->wait(serial, signals_.step_length());
    if (waited) {
      completed_ = serial;
    } else if (waited.error().code != ErrorCode::timeout) {
      lose(waited.error());
    } else if (!on_timeout(serial, steps, may_use_queue)) {
      return false;
    }
  }
  return true;
}

// A timeout says nothing about the device, and frees nothing. An empty submission that has completed does: the queue
// has run all that came before it, so the frame is not in use even if it never gets its signal.
bool Context::on_timeout(Serial serial, std::uint64_t steps, bool may_use_queue) {
  using enum SignalWatch::Action;
  const SignalWatch::Action action = signals_.after_step(serial, steps, may_use_queue);
  if (action == warn) had_memory_for([&] { log(LogLevel::warning, signals_.slow_frame_message(serial)); });
  if (action == keep_waiting || action == warn) return true;

  const bool is_drained = without_throwing([this] { return run_now([](Commands) {}); }).has_value();
  poll();
  if (completed_ >= serial || !is_drained || action == drain_queue) return true;
  completed_ = serial;
  if (signals_.note_given_up(serial)) {
    had_memory_for([&] { log(LogLevel::error, signals_.missing_frame_message(serial)); });
  }
  return false;
}

Result<void> Context::noticing_loss(Result<void> result) {
  if (!result && result.error().code == ErrorCode::device_lost) lose(result.error());
  return result;
}

void Context::lose(const Error& cause) {
  completed_ = latest();
  if (lost_) return;
  loss_ = fail_without_throwing(ErrorCode::device_lost, cause.message);
  lost_ = true;
  log(LogLevel::error, loss_.message);
}

}  // namespace texstream::gpu
