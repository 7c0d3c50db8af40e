#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <utility>

#include <texstream/export.hpp>
#include <texstream/result.hpp>

namespace texstream {

namespace upload {
class TicketPromise;
}

/// For any function that takes a timeout.
inline constexpr std::chrono::nanoseconds no_timeout{INT64_MAX};

enum class TicketState : std::uint8_t {
  pending,
  done,        ///< The GPU has the texels.
  superseded,  ///< Dropped unsent, because a later upload covers all of it.
  cancelled,
  failed,
};

/// Follows one upload, which leaves `pending` exactly once. Dropping a ticket changes nothing, copies follow the same
/// upload, and it may outlive its Uploader. Any thread.
class TEXSTREAM_API Ticket {
 public:
  [[nodiscard]] TicketState state() const;

  /// Why it failed or was cancelled; ErrorCode::busy while it is pending. Superseded counts as success.
  Result<void> result() const;

  /// Returns the state once the upload has ended, or `pending` after `timeout`. Uploads end in begin_frame() and
  /// Uploader::finish(), so the render thread calls finish() instead.
  TicketState wait(std::chrono::nanoseconds timeout = no_timeout) const;

  /// True if nothing of the upload will be written. False once any of it is recorded or it has superseded another.
  bool cancel() const;

  /// Calls `callback` once, with no lock held, on the thread that ends the upload, or here if it has ended. It must
  /// not throw. A ticket's first callback needs no memory; a further one throws std::bad_alloc if there is none.
  void on_end(std::function<void(const Ticket&)> callback) const;

 private:
  friend struct detail::Access;
  explicit Ticket(std::shared_ptr<upload::TicketPromise> promise) : promise_(std::move(promise)) {}

  std::shared_ptr<upload::TicketPromise> promise_;
};

}  // namespace texstream
