#include <texstream/device.hpp>

#include "gpu/context.hpp"

namespace texstream {

Frame::~Frame() {
  if (const auto context = context_.lock()) context->abandon(serial_);
}

const std::string& Device::name() const { return context_->caps().name; }

bool Device::bindless() const { return context_->caps().bindless; }

std::uint32_t Device::slot_count() const { return context_->caps().slots; }

bool Device::supports_feedback() const { return context_->caps().feedback; }

bool Device::can_sample(Format format) const { return context_->backend().support(format, Shape::d2).sample; }

float Device::max_anisotropy() const { return context_->caps().max_anisotropy; }

Result<void> Device::status() const {
  TS_TRY(context_->status());
  return context_->backend().status();
}

Result<TextureDesc> Device::describe(ImageHandle image) const {
  return context_->images().with(
      image, [](const auto& found, const std::string&) -> Result<TextureDesc> { return found->desc(); });
}

Frame Device::begin_frame(UploadPhase phase) {
  if (gpu::FrameRunner* runner = context_->frame_runner()) {
    if (context_->should_warn_of_runner()) {
      context_->log(LogLevel::warning,
                    "Device::begin_frame() was called on a device that has a Streamer or an Uploader, so texstream "
                    "calls that one's begin_frame() and end_frame() for you");
    }
    return runner->begin_frame(std::move(phase));
  }
  Frame frame = context_->begin_frame(std::move(phase));
  gpu::Resources expired;
  context_->take_expired(expired);
  return frame;
}

Submission Device::end_frame(Frame frame) {
  gpu::FrameRunner* runner = context_->frame_runner();
  return runner ? runner->end_frame(std::move(frame)) : context_->end_frame(std::move(frame));
}

void Device::submission_failed(Submission submission) { context_->abandon(submission.serial()); }

void Device::shutdown() {
  if (!context_) return;
  if (context_->in_frame() && !context_->caps().reads_client_memory && context_->check_attached()) {
    context_->log(LogLevel::error, "Device::shutdown() was called during a frame: do not submit that frame's commands");
  }
  context_->shut_down();
}

std::string_view to_string(StagingStrategy strategy) {
  switch (strategy) {
    case StagingStrategy::automatic: return "automatic";
    case StagingStrategy::persistent: return "persistent";
    case StagingStrategy::persistent_flushed: return "persistent_flushed";
    case StagingStrategy::orphaned: return "orphaned";
    case StagingStrategy::direct: return "direct";
  }
  return "unknown";
}

}  // namespace texstream
