#include <texstream/uploader.hpp>

#include "core/access.hpp"
#include "upload/reserved_space.hpp"

namespace texstream {

namespace {

using upload::Engine;
using upload::plan_region;
using upload::ReservedSpace;

/// Runs one of the host's requests. A full heap becomes an error, and every error counts as a refusal.
template <class Request>
auto serve(Engine& engine, Request&& request) -> decltype(request()) {
  auto result = without_throwing(request);
  if (!result) {
    const Monitor::Lock lock(engine.monitor());
    engine.count_refusal();
  }
  return result;
}

// Staging on the caller's thread saves a second copy of texels that are valid only during the call, and saves an urgent
// upload a frame. It is not allowed if the request would overtake others that are waiting for staging.
bool stages_at_once(Engine& engine, const ReservedSpace& space, const Texels& texels) {
  const Priority priority = space.upload().priority;
  const bool too_large =
      engine.context().caps().reads_client_memory && space.size() > engine.settings().direct_threshold;
  return (!detail::Access::outlives_call(texels) || priority == Priority::urgent) && !too_large &&
         engine.queue().waiting_from(upload::upper_tier(priority)) == 0;
}

Result<Ticket> enqueue_texels(Engine& engine, const Upload& upload, Texels& texels) {
  TS_ASSIGN(auto plan, plan_region(engine.context(), upload, texels.bytes().size()));
  TS_TRY(engine.ensure_staging());
  ReservedSpace space(engine, upload, std::move(plan));
  {
    Monitor::Lock lock(engine.monitor());
    TS_TRY(space.reserve_queued_bytes(lock));
    if (stages_at_once(engine, space, texels)) space.reserve_staging(upload.priority);
  }
  if (space.has_staging()) {
    space.copy_to_staging(texels.bytes());
  } else {
    space.keep(texels);
  }
  space.make_pending();
  const Monitor::Lock lock(engine.monitor());
  Ticket ticket = space.enqueue();
  // If no other upload is waiting, a worker can start now. The upload is queued either way, so if there is no memory
  // for the job, the next frame starts it.
  if (engine.queue().waiting_from(upload::PriorityTier{}) == 1) had_memory_for([&] { engine.scheduler().dispatch(); });
  return ticket;
}

Result<std::unique_ptr<ReservedSpace>> reserve_space(Engine& engine, const Upload& upload) {
  Upload in_place = upload;
  in_place.layout = {.pixel_type = upload.layout.pixel_type};
  TS_ASSIGN(auto plan, plan_region(engine.context(), in_place, std::nullopt));
  if (plan.is_split()) {
    return fail(ErrorCode::unsupported,
                "this device stages depth and stencil apart, so they cannot be written in place");
  }
  TS_TRY(engine.ensure_staging());
  auto space = std::make_unique<ReservedSpace>(engine, in_place, std::move(plan));
  Monitor::Lock lock(engine.monitor());
  if (space->size() > engine.staging().up_front_limit()) {
    return fail(ErrorCode::limit_exceeded, "a reservation of ", space->size(), " bytes is more than half of the ring");
  }
  TS_TRY(space->reserve_queued_bytes(lock));
  if (!space->reserve_staging(upload.priority)) return fail(ErrorCode::busy, "the staging ring is full");
  space->hand_to_host();
  return space;
}

Result<Ticket> enqueue_reserved(Engine& engine, ReservedSpace* space) {
  if (!space || !space->belongs_to(engine)) {
    return fail(ErrorCode::invalid_argument,
                "the reservation was moved from, or is of another uploader or of one that has shut down");
  }
  TS_TRY(engine.context().status());
  TS_TRY(engine.context().find_image(space->upload().image));
  space->make_pending();
  const Monitor::Lock lock(engine.monitor());
  if (engine.closing()) return fail(ErrorCode::cancelled, "the uploader is being destroyed");
  return space->enqueue();
}

Result<Ticket> write_texels_now(Engine& engine, const Upload& upload, std::span<const std::byte> texels) {
  TS_ASSIGN(auto plan, plan_region(engine.context(), upload, texels.size()));
  if (!engine.context().caps().reads_client_memory) TS_TRY(engine.ensure_staging());
  ReservedSpace space(engine, upload, std::move(plan));
  {
    const Monitor::Lock lock(engine.monitor());
    if (!engine.recorder().fits_this_frame(space.size())) {
      return fail(ErrorCode::busy, space.size(), " bytes do not fit what is left of this frame's budget");
    }
    space.reserve_queued_bytes_unchecked();
    if (!engine.context().caps().reads_client_memory && !space.reserve_staging(Priority::urgent)) {
      return fail(ErrorCode::busy, "the staging ring has no room for ", space.size(), " bytes");
    }
  }
  if (space.has_staging()) {
    space.copy_to_staging(texels);
  } else {
    space.read_in_place(texels);
  }
  space.make_pending();
  const Monitor::Lock lock(engine.monitor());
  return space.record_now();
}

}  // namespace

Reservation::Reservation(std::unique_ptr<ReservedSpace> space) : space_(std::move(space)) {}
Reservation::Reservation(Reservation&& other) noexcept = default;
Reservation& Reservation::operator=(Reservation&& other) noexcept = default;
Reservation::~Reservation() = default;

std::span<std::byte> Reservation::bytes() const { return space_->staging(); }

std::size_t Reservation::row_pitch() const { return space_->row_pitch(); }

Result<Uploader> Uploader::create(Device& device, const UploaderOptions& options) {
  TS_ASSIGN(auto engine, Engine::create(detail::Access::context(device), options));
  return Uploader(std::move(engine));
}

Uploader::Uploader(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}
Uploader::Uploader(Uploader&& other) noexcept = default;
Uploader& Uploader::operator=(Uploader&& other) noexcept = default;

// shut_down() runs the tickets' callbacks. They may call this object, so that happens before its members are destroyed.
Uploader::~Uploader() {
  if (engine_) engine_->shut_down();
}

Result<Ticket> Uploader::enqueue(const Upload& upload, Texels texels) {
  return serve(*engine_, [&] { return enqueue_texels(*engine_, upload, texels); });
}

Result<Reservation> Uploader::reserve(const Upload& upload) {
  TS_ASSIGN(auto space, serve(*engine_, [&] { return reserve_space(*engine_, upload); }));
  return Reservation(std::move(space));
}

Result<Ticket> Uploader::enqueue(Reservation reservation) {
  return serve(*engine_, [&] { return enqueue_reserved(*engine_, reservation.space_.get()); });
}

Result<Ticket> Uploader::write_now(Frame& frame, const Upload& upload, std::span<const std::byte> texels) {
  TS_TRY(without_throwing([&] { return engine_->context().check(frame); }));
  return serve(*engine_, [&] { return write_texels_now(*engine_, upload, texels); });
}

// A Streamer may have put a runner of its own in front of the engine.
Frame Uploader::begin_frame(UploadPhase phase) {
  return engine_->context().frame_runner()->begin_frame(std::move(phase));
}

Submission Uploader::end_frame(Frame frame) { return engine_->context().frame_runner()->end_frame(std::move(frame)); }

Result<void> Uploader::finish(std::chrono::nanoseconds timeout) {
  const auto all_ended = [this]() -> Result<bool> { return engine_->stats().pending == 0; };
  return without_throwing([&] { return engine_->run_frames_until(all_ended, deadline_after(timeout)); });
}

Result<void> Uploader::configure(const UploadSettings& settings) {
  return without_throwing([&] { return engine_->configure(settings); });
}

UploadSettings Uploader::settings() const {
  const Monitor::Lock lock(engine_->monitor());
  return engine_->wanted_settings();
}

UploadStats Uploader::stats() const {
  const Monitor::Lock lock(engine_->monitor());
  return engine_->stats();
}

}  // namespace texstream
