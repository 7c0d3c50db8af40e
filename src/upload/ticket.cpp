#include <texstream/ticket.hpp>

#include "upload/ticket_promise.hpp"

namespace texstream {

TicketState Ticket::state() const { return promise_->state(); }

Result<void> Ticket::result() const { return promise_->result(); }

TicketState Ticket::wait(std::chrono::nanoseconds timeout) const { return promise_->wait(timeout); }

bool Ticket::cancel() const { return promise_->cancel(); }

void Ticket::on_end(std::function<void(const Ticket&)> callback) const { promise_->on_end(std::move(callback)); }

}  // namespace texstream
