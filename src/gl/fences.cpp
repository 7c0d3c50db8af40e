#include "gl/fences.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "gl/session.hpp"

namespace texstream::gl {

using namespace std::chrono_literals;

void Fences::end_frame(Serial serial) {
  ended_ = serial;
  // Without a fence of its own, the frame completes with the next fence.
  if (driver_.status()) place();
}

Result<Serial> Fences::completed() {
  const Api& gl = driver_.gl;
  if (gl.has.reset_status && gl.GetGraphicsResetStatus() != GL_NO_ERROR) driver_.lose("the OpenGL context was reset");
  TS_TRY(driver_.status());
  for (bool signalled = true; signalled && !pending_.empty();) {
    TS_ASSIGN(signalled, reach(0, 0ns));
  }
  return completed_;
}

Result<void> Fences::wait(Serial serial, std::chrono::nanoseconds timeout) {
  TS_TRY(driver_.status());
  if (serial <= completed_) return {};
  const auto covering = std::ranges::lower_bound(pending_, serial, {}, &Fence::serial);
  const auto index = static_cast<std::size_t>(covering - pending_.begin());
  if (index == pending_.size()) TS_TRY(insist_on_placing());
  TS_ASSIGN(const bool signalled, reach(index, timeout));
  if (!signalled) return fail(ErrorCode::timeout, "frame ", gpu::number(serial), " is still running");
  return {};
}

Result<void> Fences::wait_for_calls(bool frame_ended) {
  TS_TRY(driver_.status());
  const bool fenced = frame_ended && !pending_.empty() && pending_.back().serial == ended_;
  if (!fenced) TS_TRY(insist_on_placing());
  // A timeout says nothing about the device. A reset does, and completed() looks for one.
  while (!pending_.empty()) {
    TS_TRY(reach(pending_.size() - 1, 1s));
    TS_TRY(completed());
  }
  return {};
}

bool Fences::place() {
  GLsync sync = driver_.gl.FenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
  if (!sync) {
    // Takes the error away, notices a lost context, and leaves the host its own errors.
    const Session session(driver_);
    return false;
  }
  // A fence that is never flushed may never signal, and a host that does not swap may never flush.
  driver_.gl.Flush();
  pending_.push_back({sync, ended_});
  return true;
}

Result<void> Fences::insist_on_placing() {
  for (int attempt = 0; attempt < 3; ++attempt) {
    if (place()) return {};
  }
  return driver_.lose("the driver makes no more fences");
}

Result<bool> Fences::reach(std::size_t index, std::chrono::nanoseconds timeout) {
  const auto nanoseconds = static_cast<GLuint64>(std::max(timeout, 0ns).count());
  switch (driver_.gl.ClientWaitSync(pending_[index].sync, 0, nanoseconds)) {
    case GL_ALREADY_SIGNALED:
    case GL_CONDITION_SATISFIED:
      completed_ = pending_[index].serial;
      retire(index + 1);
      return true;
    case GL_TIMEOUT_EXPIRED: return false;
    default: return driver_.lose("waiting for a fence failed (GL_WAIT_FAILED)");
  }
}

void Fences::retire(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) driver_.gl.DeleteSync(pending_[i].sync);
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(count));
}

}  // namespace texstream::gl
