#include "gpu/context.hpp"

#include "core/access.hpp"

namespace texstream::gpu {

using detail::Access;

Context::Context(std::unique_ptr<Backend> backend, LogCallback log)
    : backend_(std::move(backend)),
      caps_(backend_->caps()),
      transfer_queue_(backend_->transfer_queue()),
      log_(std::move(log)),
      slots_(caps_) {}

Context::~Context() {
  drain_all_queues();
  images_.drain([this](const std::unique_ptr<Image>& image, const std::string& name) {
    had_memory_for([&] {
      log(LogLevel::warning, concat(name.empty() ? "(unnamed)" : name, ": the ",
                                    image->external() ? "external image is still registered" : "image was leaked"));
    });
  });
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
  retire_shared(std::move(image));
  return {};
}

Table Context::table_of(Serial serial) const {
  return Table{static_cast<std::uint32_t>(number(serial) % caps_.frames_in_flight)};
}

Frame Context::begin_frame(UploadPhase phase) {
  if (in_frame()) detail::abort_on({ErrorCode::invalid_argument, "begin_frame() was called before end_frame()"});
  repeating_ = state_ == State::abandoned;
  const Serial serial = repeating_ ? latest() : after(latest());
  poll();
  wait_for(before(serial, caps_.frames_in_flight));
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
  return Access::make<Frame>(this, serial);
}

void Context::repeat_batches() {
  std::vector<BatchFault> faults;
  for (std::size_t i = 0; i < batch_count_ && !lost_; ++i) backend_->record(commands_, batches_[i], faults);
}

Submission Context::end_frame(Frame frame) {
  if (std::exchange(Access::context(frame), nullptr) != this) {
    detail::abort_on({ErrorCode::invalid_argument, "end_frame() was given a frame that has ended or is not its own"});
  }
  backend_->end_frame(frame.serial());
  state_ = State::between_frames;
  open_or_next_ = after(frame.serial());
  return Access::make<Submission>(frame.serial());
}

Result<void> Context::check(const Frame& frame) const {
  if (Access::context(frame) == this) return {};
  return fail(ErrorCode::invalid_argument, "the frame has ended, or is another device's");
}

void Context::abandon(Serial serial) {
  // After a loss, even the frame being recorded counts as completed.
  if (serial != latest() || (serial <= completed_ && !in_frame()) || state_ == State::abandoned) return;
  // A backend that reads client memory runs commands as they are recorded, so there is nothing to repeat.
  if (caps_.reads_client_memory) {
    if (in_frame()) (void)end_frame(Access::make<Frame>(this, serial));
    return;
  }
  backend_->abandon_frame();
  state_ = State::abandoned;
  ++abandoned_count_;
}

Result<void> Context::run_own_frame(const std::function<Submission(UploadPhase)>& frame_with) {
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
  wait_for(state_ == State::between_frames ? latest() : before(latest()));
  batch_count_ = 0;
  Resources expired;
  take_expired(latest(), expired);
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
  } else {
    lose(serial.error());
  }
}

void Context::wait_for(Serial serial) {
  // A timeout says nothing about the device, and frees nothing.
  while (completed_ < serial && !lost_) {
    const Result<void> waited = backend_->wait(serial, std::chrono::seconds(5));
    if (waited) {
      completed_ = serial;
    } else if (waited.error().code == ErrorCode::timeout) {
      had_memory_for([&] {
        log(LogLevel::warning,
            concat("still waiting for frame ", number(serial), "; was it submitted with its signal?"));
      });
    } else {
      lose(waited.error());
    }
  }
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
