#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <vector>

#include <texstream/ticket.hpp>

#include "core/monitor.hpp"

namespace texstream::upload {

/// What the copies of a Ticket share.
class Receipt : public std::enable_shared_from_this<Receipt> {
 public:
  explicit Receipt(std::shared_ptr<Monitor> monitor) : monitor_(std::move(monitor)) {}

  // Under the monitor's lock.

  /// Callbacks run once the lock is released.
  void end(TicketState state, Result<void> result = {});
  /// Withdraws the upload and returns true, if it still can be. Empty once it has left the queue.
  std::function<bool()> withdraw;

 private:
  friend class texstream::Ticket;

  std::shared_ptr<Monitor> monitor_;
  /// Its own lock, so that polling a ticket never contends with the render thread's.
  std::mutex mutex_;
  std::condition_variable ended_;
  TicketState state_ = TicketState::pending;
  Result<void> result_;
  std::vector<std::function<void(const Ticket&)>> callbacks_;
};

}  // namespace texstream::upload
