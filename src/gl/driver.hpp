#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "core/os/library.hpp"
#include "gl/api.hpp"

namespace texstream::gl {

/// What every part of the OpenGL device shares. It outlives them all. Render thread, but for `gl` and status().
class Driver {
 public:
  Driver(const Api& api, const DeviceOptions& options)
      : gl(api), on_delete_texture(options.on_delete_texture), log_(options.log) {}
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver() { deliver_log(); }

  /// The caller may hold one of the library's locks, so the message waits for deliver_log().
  void log(LogLevel level, std::string message) { messages_.emplace_back(level, std::move(message)); }
  void deliver_log() {
    for (const auto& [level, message] : std::exchange(messages_, {})) {
      if (log_) log_(level, message);
    }
  }

  /// Final. The first cause is kept.
  Error lose(std::string cause) {
    if (!gl.GetString(GL_VERSION) && gl.GetError() != GL_CONTEXT_LOST) {
      cause = "no OpenGL context is current on this thread: call Device::shutdown() before the context is destroyed";
    }
    if (!lost_) loss_ = Error{ErrorCode::device_lost, std::move(cause)};
    lost_ = true;
    return loss_;
  }
  Result<void> status() const { return lost_ ? Result<void>(loss_) : Result<void>(); }

  const Api gl;
  const std::function<void(std::uint32_t)> on_delete_texture;

 private:
  /// Window libraries unload OpenGL when they shut down. While this is held, a host that does so first is told, where
  /// it would crash in our next call.
  os::Library library_ = os::hold_library_of(reinterpret_cast<os::Function>(gl.GetError));
  LogCallback log_;
  std::vector<std::pair<LogLevel, std::string>> messages_;
  /// Written once, before `lost_` is set.
  Error loss_;
  std::atomic<bool> lost_ = false;
};

}  // namespace texstream::gl
