#include "residency/engine.hpp"

#include <cmath>

#include "core/access.hpp"

namespace texstream::residency {
namespace {

Result<void> check(const StreamerOptions& options, const Device& device) {
  if (options.feedback && !device.supports_feedback()) {
    return fail(ErrorCode::unsupported, device.name(), " cannot write feedback from fragment shaders; use want()");
  }
  const std::uint32_t least = options.feedback ? gpu::SlotHeader::feedback_phases : 1;
  if (options.visible_frames < least) {
    return fail(ErrorCode::invalid_argument, "visible_frames is ", options.visible_frames, ", below ", least);
  }
  return {};
}

// Writes every frame's table now, so that no frame pays for it.
void write_all_tables(gpu::Context& context) {
  // An earlier streamer's frames may still be using the tables.
  context.drain();
  for (std::uint32_t table = 0; table < context.caps().frames_in_flight; ++table) {
    context.slots().replay(context.backend(), gpu::Table{table});
    context.backend().write_header(gpu::Table{table}, {});
  }
}

}  // namespace

// Lifetime

Result<std::unique_ptr<Engine>> Engine::create(Device& device, const StreamerOptions& options) {
  TS_TRY(check(options, device));
  if (detail::Access::context(device)->in_frame()) {
    return fail(ErrorCode::invalid_argument, "a Streamer cannot be made during a frame");
  }
  TS_ASSIGN(Uploader uploader, Uploader::create(device, {options.upload, options.jobs, options.worker_threads}));
  std::unique_ptr<Engine> engine(new Engine(std::move(uploader), options));
  TS_TRY(engine->start());
  return engine;
}

Engine::Engine(Uploader uploader, StreamerOptions options)
    : options_(std::move(options)),
      uploader_(std::move(uploader)),
      upload_(*detail::Access::engine(uploader_)),
      sequences_(std::make_shared<content::Sequences>(mounts_)),
      sequence_mount_(mounts_.add(sequences_)),
      pipeline_(upload_, mounts_, fallbacks_, options_),
      memory_(pipeline_, upload_),
      owned_textures_(pipeline_, upload_, memory_),
      host_images_(pipeline_, upload_),
      textures_(pipeline_, owned_textures_, upload_.context(), options_.feedback),
      progress_(pipeline_, options_.feedback),
      housekeeping_(
          pipeline_, upload_, mounts_, [this](Key key) { reload_under_lock(key); },
          [this](Key key) { return is_in_use(key); }),
      frame_loop_({upload_, pipeline_, memory_, progress_, housekeeping_}, options_.feedback),
      slot_reporter_(upload_, options_.on_slot_changed) {}

Result<void> Engine::start() {
  TS_TRY(fallbacks_.create(context(), pipeline_.loader().gpu_memory()));
  pipeline_.budget().set_placeholder_bytes(fallbacks_.bytes());
  TS_TRY(set_budget(options_.budget));
  if (options_.on_slot_changed) slot_reporter_.start();
  pipeline_.slots().fill_table();
  write_all_tables(context());
  upload_.set_client(&frame_loop_);
  context().set_image_watcher(std::shared_ptr<gpu::ImageWatcher>(weak().lock(), &host_images_));
  return {};
}

Engine::~Engine() {
  shut_down();
  context().unclaim_for_materials();
}

// The images are retired and not destroyed, because a frame may still be open.
void Engine::shut_down() {
  context().set_frame_runner(&upload_);
  host_images_.close();
  locked([this] {
    upload_.set_client(nullptr);
    textures_.close();
    owned_textures_.destroy_all();
    context().slots().reset();
    fallbacks_.retire(context());
  });
  upload_.shut_down();
  mounts_.close_all();
  context().backend().set_pool_limits({});
}

// Textures and their files

Textures::Held Engine::acquire(Key key, const TextureRequest& request, Textures::Holder holder) noexcept {
  Textures::Held held{out_of_memory_texture};
  had_memory_for([&] {
    const Key array = request.shape == Shape::d2_array ? sequence_of(key) : Key{};
    held = locked([&] { return textures_.acquire(array ? array : key, request, holder); });
  });
  return held;
}

void Engine::unmount(content::Mounted& mounted) {
  if (mounts_.remove(mounted)) locked([&] { textures_.unmount(mounted); });
}

void Engine::reload(Key key) {
  locked([&] { reload_under_lock(key); });
}

void Engine::reload_under_lock(Key key) {
  textures_.reload(key);
  if (const Key array = sequence_of(key)) textures_.reload(array);
}

bool Engine::is_in_use(Key key) {
  const Key array = sequence_of(key);
  return pipeline_.registry().next_image_of(key, {}) || (array && pipeline_.registry().next_image_of(array, {}));
}

void Engine::recycle(Key key) {
  const Monitor::Lock lock(upload_.monitor());
  textures_.recycle(key);
  if (const Key array = sequence_of(key)) textures_.recycle(array);
  sequences_->dissolve(key);
}

Result<Key> Engine::sequence(std::span<const Key> frames) {
  TS_ASSIGN(const ResourceId id, without_throwing([&] { return sequences_->add(frames); }));
  return sequence_mount_->key(id);
}

Key Engine::sequence_of(Key frame) const {
  const auto place = sequences_->place_of(frame);
  return place ? sequence_mount_->key(place->sequence) : Key{};
}

std::optional<std::uint32_t> Engine::layer(Key frame) const {
  const auto place = sequences_->place_of(frame);
  return place ? std::optional(place->layer) : std::nullopt;
}

// Errors

void Engine::add_name(Key key, Error& error) const {
  if (key) had_memory_for([&] { error = naming(mounts_.name(key), error); });
}

Error Engine::stale_handle_error(Texture texture, bool is_remembered) {
  if (texture == out_of_memory_texture) return out_of_memory_error();
  if (!texture) return fail(ErrorCode::stale_handle, "the texture handle is null");
  if (is_remembered) return fail(ErrorCode::stale_handle, "the texture was released");
  return fail(ErrorCode::stale_handle, "texture ", index_of(texture), " of generation ", generation_of(texture),
              " was released");
}

// Settings and statistics

Result<void> Engine::set_budget(const Budget& budget) {
  if (budget.bytes <= fallbacks_.bytes()) {
    return fail(ErrorCode::invalid_argument, "the memory budget of ", budget.bytes,
                " bytes is too small: the placeholders alone take ", fallbacks_.bytes());
  }
  locked([&] { memory_.set_budget(budget); });
  return {};
}

Result<void> Engine::set_mip_bias(float levels) {
  if (!std::islessequal(std::abs(levels), 15.0F)) {
    return fail(ErrorCode::invalid_argument, "the mip bias must be from -15 to 15 levels");
  }
  locked([&] { pipeline_.demand().draw_table().set_mip_bias(levels); });
  return {};
}

Progress Engine::progress() {
  return locked([this] { return progress_.progress(context().is_lost()); });
}

StreamerStats Engine::stats() {
  const Monitor::Lock lock(upload_.monitor());
  const StateCounts& counts = pipeline_.registry().counts();
  const Loader& loader = pipeline_.loader();
  return {.textures = pipeline_.registry().size(),
          .loading = counts.in(TextureState::loading),
          .evicted = counts.in(TextureState::evicted),
          .resident = counts.in(TextureState::resident),
          .failed = counts.in(TextureState::failed),
          .loaded = counts.ever_resident(),
          .free_slots = pipeline_.slots().pool().free_count(),
          .memory_budget = pipeline_.budget().limits().budget,
          .memory_bytes = loader.gpu_memory()->used(),
          .peak_memory_bytes = loader.gpu_memory()->peak(),
          .slack_bytes = memory_.slack(),
          .full_bytes = pipeline_.budget().totals().full + owned_textures_.bytes(),
          .budget_unreachable = memory_.is_budget_unreachable(),
          .decoded_bytes = loader.decoded_memory().used(),
          .peak_decoded_bytes = loader.decoded_memory().peak(),
          .loads = loader.loads(),
          .evictions = loader.evictions(),
          .deferrals = frame_loop_.deferrals(),
          .upload = upload_.stats()};
}

}  // namespace texstream::residency
