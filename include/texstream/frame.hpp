// The tokens that order a frame: UploadPhase, then Frame, then Submission. Only the library makes them, and only a
// function that takes one can record GPU work. "The render thread" is whichever thread passes them on; it may change
// between frames.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include <texstream/export.hpp>
#include <texstream/result.hpp>

namespace texstream {

namespace gpu {
class Context;
}

/// Counts frames from 1, in the order that the GPU completes them.
enum class Serial : std::uint64_t {};

/// Says where this frame's uploads may be recorded. The device makes it, and begin_frame() consumes it.
/// Render thread.
class [[nodiscard]] UploadPhase {
 public:
  UploadPhase(UploadPhase&&) = default;
  UploadPhase& operator=(UploadPhase&&) = default;
  ~UploadPhase() = default;

 private:
  friend struct detail::Access;
  explicit UploadPhase(void* commands) : commands_(commands) {}

  void* commands_;  // NOLINT(clang-diagnostic-unused-private-field): the library reads it through detail::Access.
};

/// A frame between begin_frame() and end_frame(). One exists at a time. Dropping it instead of ending it counts as a
/// failed submission: do not submit its commands. Render thread; functions that take a const Frame& say whether other
/// threads may share it.
class [[nodiscard]] TEXSTREAM_API Frame {
 public:
  Frame(Frame&& other) noexcept : context_(std::move(other.context_)), serial_(other.serial_) {}
  Frame& operator=(Frame&&) = delete;
  ~Frame();

  [[nodiscard]] Serial serial() const { return serial_; }

 private:
  friend struct detail::Access;
  Frame(std::weak_ptr<gpu::Context> context, Serial serial) : context_(std::move(context)), serial_(serial) {}

  std::weak_ptr<gpu::Context> context_;
  Serial serial_;
};

/// A recorded frame. On Vulkan, submit it with signal_for(), or tell the device that this failed, before the next
/// frame begins. On OpenGL there is nothing left to do. Any thread.
class Submission {
 public:
  [[nodiscard]] Serial serial() const { return serial_; }

 private:
  friend struct detail::Access;
  explicit Submission(Serial serial) : serial_(serial) {}

  Serial serial_;
};

}  // namespace texstream
