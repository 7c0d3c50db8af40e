#include "upload/ticket_promise.hpp"

#include "core/access.hpp"
#include "core/deadline.hpp"

namespace texstream::upload {

Ticket TicketPromise::ticket() { return detail::Access::make<Ticket>(shared_from_this()); }

void TicketPromise::end(TicketState state, Result<void> result) {
  const std::scoped_lock lock(mutex_);
  state_ = state;
  result_ = std::move(result);
  ended_.notify_all();
  if (first_callback_) monitor_->defer(shared_from_this());
}

// No lock is needed, because on_end() stores no more callbacks once the ticket has ended.
void TicketPromise::run() {
  const Ticket ended = ticket();
  std::exchange(first_callback_, nullptr)(ended);
  for (const Callback& callback : std::exchange(more_callbacks_, {})) callback(ended);
}

TicketState TicketPromise::state() {
  const std::scoped_lock lock(mutex_);
  return state_;
}

Result<void> TicketPromise::result() {
  const std::scoped_lock lock(mutex_);
  if (state_ == TicketState::pending) return fail_without_throwing(ErrorCode::busy, "the upload has not ended");
  if (!result_) return fail_without_throwing(result_.error().code, result_.error().message);
  return {};
}

TicketState TicketPromise::wait(std::chrono::nanoseconds timeout) {
  std::unique_lock lock(mutex_);
  ended_.wait_until(lock, deadline_after(timeout), [this] { return state_ != TicketState::pending; });
  return state_;
}

bool TicketPromise::cancel() {
  const Monitor::Lock lock(*monitor_);
  // The function is moved out for the call, because cancelling resets the member.
  std::function<bool()> try_cancel = std::exchange(try_cancel_, nullptr);
  if (!try_cancel) return state() == TicketState::cancelled;
  if (try_cancel()) return true;
  try_cancel_ = std::move(try_cancel);
  return false;
}

void TicketPromise::on_end(Callback callback) {
  if (!callback) return;
  std::unique_lock lock(mutex_);
  if (state_ != TicketState::pending) {
    lock.unlock();
    callback(ticket());
  } else if (first_callback_) {
    more_callbacks_.push_back(std::move(callback));
  } else {
    first_callback_ = std::move(callback);
  }
}

}  // namespace texstream::upload
