#include "upload/reserved_space.hpp"

#include "core/access.hpp"

namespace texstream::upload {

ReservedSpace::ReservedSpace(Engine& engine, const Upload& upload, RegionPlan plan)
    : engine_(&engine),
      request_{upload, std::move(plan)},
      size_(request_.plan.stream.size()),
      row_pitch_(request_.plan.stream.pieces().front().row_pitch) {}

ReservedSpace::~ReservedSpace() {
  if (!monitor_ && !reserved_) return;
  const Monitor::Lock lock(monitor_ ? *monitor_ : engine_->monitor());
  HostReservations::unlist(*this);
  give_back();
}

void ReservedSpace::give_back() {
  if (std::exchange(reserved_, false)) engine_->regions().subtract_queued_bytes(size_);
  request_.filled.clear();
}

void ReservedSpace::hand_to_host() {
  monitor_ = engine_->shared_monitor();
  engine_->reservations().push_back(*this);
}

void ReservedSpace::revoke() {
  give_back();
  engine_ = nullptr;
}

Result<void> ReservedSpace::reserve_queued_bytes(Monitor::Lock& lock) {
  if (engine_->closing()) return fail(ErrorCode::cancelled, "the uploader is being destroyed");
  TS_TRY(engine_->regions().wait_for_room(lock, size_, request_.upload.when_full));
  reserve_queued_bytes_unchecked();
  return {};
}

void ReservedSpace::reserve_queued_bytes_unchecked() {
  engine_->regions().add_queued_bytes(size_);
  reserved_ = true;
}

bool ReservedSpace::reserve_staging(Priority priority) {
  request_.filled = list_of(engine_->staging().allocate_up_front(request_.plan.stream, priority));
  return has_staging();
}

void ReservedSpace::copy_to_staging(std::span<const std::byte> source) {
  copy_region(request_.plan.stream, request_.plan.source, source.data(), {0, size_}, staging());
}

void ReservedSpace::keep(Texels& texels) {
  if (detail::Access::outlives_call(texels)) {
    request_.texels = std::make_shared<SourceTexels>(std::move(texels));
  } else {
    request_.texels = std::make_shared<SourceTexels>(packed_copy(request_.plan, texels.bytes()));
  }
}

void ReservedSpace::read_in_place(std::span<const std::byte> source) {
  request_.texels = std::make_shared<SourceTexels>(Texels::copy(source));
  request_.filled = list_of(Strip{{0, size_}});
}

void ReservedSpace::make_pending() { engine_->regions().make_pending(request_); }

Ticket ReservedSpace::enqueue() {
  Ticket ticket = engine_->regions().add(request_);
  HostReservations::unlist(*this);
  monitor_.reset();
  reserved_ = false;
  return ticket;
}

Result<Ticket> ReservedSpace::record_now() {
  Result<Ticket> ticket = engine_->regions().record_now(request_);
  if (ticket) reserved_ = false;
  return ticket;
}

}  // namespace texstream::upload
