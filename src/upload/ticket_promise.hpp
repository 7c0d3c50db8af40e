#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <texstream/ticket.hpp>

#include "core/monitor.hpp"

namespace texstream::upload {

/// The state that all copies of one Ticket share. As with std::promise, the uploader sets the outcome once, and the
/// tickets read it. Ending it needs no memory, so every ticket can end even when the heap is full.
class TicketPromise final : public DeferredAction, public std::enable_shared_from_this<TicketPromise> {
 public:
  using Callback = std::function<void(const Ticket&)>;

  /// `monitor` is the engine's lock. It is shared because a ticket may outlive the engine.
  explicit TicketPromise(std::shared_ptr<Monitor> monitor) : monitor_(std::move(monitor)) {}

  [[nodiscard]] Ticket ticket();

  // The uploader's side. These require the engine's lock.

  /// `try_cancel` removes the upload from the queue and returns true, if that is still possible. Reset it to null when
  /// the upload leaves the queue.
  void set_canceller(std::function<bool()> try_cancel) { try_cancel_ = std::move(try_cancel); }
  /// Sets the outcome. The callbacks run once the engine's lock is released.
  void end(TicketState state, Result<void> result = {});

  // The tickets' side, which Ticket documents. Any thread may call these, without the engine's lock.

  [[nodiscard]] TicketState state();
  Result<void> result();
  TicketState wait(std::chrono::nanoseconds timeout);
  bool cancel();
  void on_end(Callback callback);

 private:
  /// Runs the callbacks.
  void run() override;

  std::shared_ptr<Monitor> monitor_;
  std::function<bool()> try_cancel_;

  /// Guards the members below. It is not the engine's lock, so that polling a ticket never delays the render thread.
  std::mutex mutex_;
  std::condition_variable ended_;
  TicketState state_ = TicketState::pending;
  Result<void> result_;
  /// The first is kept apart, so that the usual case of one callback cannot fail to allocate.
  Callback first_callback_;
  std::vector<Callback> more_callbacks_;
};

}  // namespace texstream::upload
