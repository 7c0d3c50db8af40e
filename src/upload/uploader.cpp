#include <texstream/uploader.hpp>

#include "core/access.hpp"
#include "upload/reserved_space.hpp"

namespace texstream {

namespace {

using upload::Engine;
using upload::plan_region;
using upload::ReservedSpace;

template <class T>
Result<T> counting_refusal(Engine& engine, Result<T> result) {
  if (!result) {
    const Monitor::Lock lock(engine.monitor());
    engine.count_refusal();
  }
  return result;
}

// Staging at once saves a copy that is borrowed only for the call, and a frame for anything urgent. It must not let
// the request overtake others that wait for staging.
bool stages_at_once(Engine& engine, const ReservedSpace& space, const Texels& texels) {
  const Priority priority = space.request.upload.priority;
  const bool too_large =
      engine.context().caps().reads_client_memory && space.size() > engine.settings().direct_threshold;
  return (!detail::Access::outlives_call(texels) || priority == Priority::urgent) && !too_large &&
         engine.queue().waiting_from(upload::fast_lane(priority)) == 0;
}

Result<Ticket> enqueue_texels(Engine& engine, const Upload& upload, Texels& texels) {
  TS_ASSIGN(auto plan, plan_region(engine.context(), upload, texels.bytes().size()));
  ReservedSpace space(engine, {upload, std::move(plan)});
  {
    Monitor::Lock lock(engine.monitor());
    TS_TRY(space.count(lock, upload.when_full));
    if (stages_at_once(engine, space, texels)) space.take_staging(upload.priority);
  }
  if (space.request.staged) {
    space.fill_staging(texels.bytes());
  } else if (detail::Access::outlives_call(texels)) {
    space.request.texels = std::make_shared<Texels>(std::move(texels));
  } else {
    space.request.texels = keep_copy(space.request.plan, texels.bytes());
  }
  const Monitor::Lock lock(engine.monitor());
  Ticket ticket = space.commit().ticket;
  // With nothing ahead of it, a worker can start now instead of at the next frame.
  if (engine.queue().waiting_from(upload::Lane{}) == 1) engine.queue().dispatch();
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
  auto space = std::make_unique<ReservedSpace>(engine, upload::RegionRequest{in_place, std::move(plan)});
  Monitor::Lock lock(engine.monitor());
  if (space->size() > engine.staging().out_of_turn_limit()) {
    return fail(ErrorCode::limit_exceeded, "a reservation of ", space->size(), " bytes is more than half of the ring");
  }
  TS_TRY(space->count(lock, upload.when_full));
  if (!space->take_staging(upload.priority)) return fail(ErrorCode::busy, "the staging ring is full");
  return space;
}

Result<Ticket> write_texels_now(Engine& engine, const Upload& upload, std::span<const std::byte> texels) {
  TS_ASSIGN(auto plan, plan_region(engine.context(), upload, texels.size()));
  ReservedSpace space(engine, {upload, std::move(plan)});
  {
    const Monitor::Lock lock(engine.monitor());
    if (!engine.queue().fits_this_frame(space.size())) {
      return fail(ErrorCode::busy, space.size(), " bytes do not fit what is left of this frame's budget");
    }
    space.count_unbounded();
    if (!engine.context().caps().reads_client_memory && !space.take_staging(Priority::urgent)) {
      return fail(ErrorCode::busy, "the staging ring has no room for ", space.size(), " bytes");
    }
  }
  if (space.request.staged) {
    space.fill_staging(texels);
  } else {
    space.request.texels = std::make_shared<Texels>(Texels::copy(texels));
    space.request.staged.emplace(upload::Strip{{0, space.size()}, std::nullopt, {}});
  }
  const Monitor::Lock lock(engine.monitor());
  if (engine.regions().would_wait(upload)) return fail(ErrorCode::busy, "an earlier write to that region still waits");
  const upload::Regions::Added added = space.commit();
  engine.queue().record_now(added.transfer);
  return added.ticket;
}

}  // namespace

Reservation::Reservation(std::unique_ptr<ReservedSpace> space) : space_(std::move(space)) {}
Reservation::Reservation(Reservation&& other) noexcept = default;
Reservation& Reservation::operator=(Reservation&& other) noexcept = default;
Reservation::~Reservation() = default;

std::span<std::byte> Reservation::bytes() const { return space_->request.staged->lease->bytes(); }

std::size_t Reservation::row_pitch() const { return space_->request.plan.stream.pieces().front().row_pitch; }

Result<Uploader> Uploader::create(Device& device, const UploaderOptions& options) {
  TS_ASSIGN(auto engine, Engine::create(detail::Access::context(device), options));
  return Uploader(std::move(engine));
}

Uploader::Uploader(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}
Uploader::Uploader(Uploader&& other) noexcept = default;
Uploader& Uploader::operator=(Uploader&& other) noexcept = default;

// Tickets' callbacks run in shut_down(), while this object is still whole.
Uploader::~Uploader() {
  if (engine_) engine_->shut_down();
}

Result<Ticket> Uploader::enqueue(const Upload& upload, Texels texels) {
  return counting_refusal(*engine_, without_throwing([&] { return enqueue_texels(*engine_, upload, texels); }));
}

Result<Reservation> Uploader::reserve(const Upload& upload) {
  TS_ASSIGN(auto space, counting_refusal(*engine_, reserve_space(*engine_, upload)));
  return Reservation(std::move(space));
}

Result<Ticket> Uploader::enqueue(Reservation reservation) {
  const auto commit = [&]() -> Result<Ticket> {
    if (!reservation.space_ || !reservation.space_->belongs_to(*engine_)) {
      return fail(ErrorCode::invalid_argument, "the reservation was moved from, or is of another uploader");
    }
    TS_TRY(engine_->context().status());
    TS_TRY(engine_->context().find_image(reservation.space_->request.upload.image));
    const Monitor::Lock lock(engine_->monitor());
    if (engine_->closing()) return fail(ErrorCode::cancelled, "the uploader is being destroyed");
    return reservation.space_->commit().ticket;
  };
  return counting_refusal(*engine_, commit());
}

Result<Ticket> Uploader::write_now(Frame& frame, const Upload& upload, std::span<const std::byte> texels) {
  TS_TRY(engine_->context().check(frame));
  return counting_refusal(*engine_, write_texels_now(*engine_, upload, texels));
}

Frame Uploader::begin_frame(UploadPhase phase) { return engine_->begin_frame(std::move(phase)); }

Submission Uploader::end_frame(Frame frame) { return engine_->end_frame(std::move(frame)); }

Result<void> Uploader::finish(std::chrono::nanoseconds timeout) {
  return engine_->run_frames_until([this]() -> Result<bool> { return engine_->stats().pending == 0; },
                                   deadline_after(timeout));
}

Result<void> Uploader::configure(const UploadSettings& settings) { return engine_->configure(settings); }

UploadSettings Uploader::settings() const {
  const Monitor::Lock lock(engine_->monitor());
  return engine_->wanted_settings();
}

UploadStats Uploader::stats() const {
  const Monitor::Lock lock(engine_->monitor());
  return engine_->stats();
}

}  // namespace texstream
