#include "upload/receipt.hpp"

#include "core/access.hpp"
#include "core/deadline.hpp"

namespace texstream {

void upload::Receipt::end(TicketState state, Result<void> result) {
  const std::scoped_lock lock(mutex_);
  state_ = state;
  result_ = std::move(result);
  ended_.notify_all();
  if (callbacks_.empty()) return;
  monitor_->defer([ticket = detail::Access::make<Ticket>(shared_from_this()), callbacks = std::move(callbacks_)] {
    for (const auto& callback : callbacks) callback(ticket);
  });
}

TicketState Ticket::state() const {
  const std::scoped_lock lock(receipt_->mutex_);
  return receipt_->state_;
}

Result<void> Ticket::result() const {
  const std::scoped_lock lock(receipt_->mutex_);
  if (receipt_->state_ == TicketState::pending) return Error{ErrorCode::busy, "the upload has not ended"};
  return receipt_->result_;
}

TicketState Ticket::wait(std::chrono::nanoseconds timeout) const {
  std::unique_lock lock(receipt_->mutex_);
  receipt_->ended_.wait_until(lock, deadline_after(timeout),
                              [this] { return receipt_->state_ != TicketState::pending; });
  return receipt_->state_;
}

bool Ticket::cancel() const {
  const Monitor::Lock lock(*receipt_->monitor_);
  // A copy, because withdrawing clears the original.
  const std::function<bool()> withdraw = receipt_->withdraw;
  return withdraw ? withdraw() : state() == TicketState::cancelled;
}

void Ticket::on_end(std::function<void(const Ticket&)> callback) const {
  if (!callback) return;
  {
    const std::scoped_lock lock(receipt_->mutex_);
    if (receipt_->state_ == TicketState::pending) return receipt_->callbacks_.push_back(std::move(callback));
  }
  callback(*this);
}

}  // namespace texstream
