#include "scene/flight.hpp"

#include <algorithm>
#include <set>
#include <thread>

#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t spare_slots = 64;

StreamerOptions streamer_options(const FlightOptions& options, Abilities abilities, std::shared_ptr<Tracer> tracer) {
  const std::uint64_t per_frame = options.upload_budget.value_or(options.all_resident ? 64_MiB : default_upload_budget);
  return {.budget = {options.all_resident ? unlimited_budget : options.budget},
          .upload = {.bytes_per_frame = per_frame, .staging_bytes = std::clamp(4 * per_frame, 1_MiB, 256_MiB)},
          .decoded_bytes = 64_MiB,
          .feedback = abilities.feedback,
          .tracer = std::move(tracer)};
}

/// The streamer retries a file that is locked or denied for as long as it runs, and never counts it as failed.
bool is_unreadable(const TextureStatus& status) {
  return status.state == TextureState::loading && status.error && status.error->code == ErrorCode::interrupted;
}

std::uint32_t count_unreadable(const Scene& scene, const Streamer& streamer) {
  std::vector<Texture> found;
  for (const NamedTexture& named : scene.textures) {
    const Result<TextureStatus> status = streamer.status(named.texture);
    if (status && is_unreadable(*status) && std::ranges::count(found, named.texture) == 0)
      found.push_back(named.texture);
  }
  return static_cast<std::uint32_t>(found.size());
}

std::vector<std::string> failures_in(const Scene& scene, const Streamer& streamer) {
  std::set<std::string> messages;
  for (const NamedTexture& named : scene.textures) {
    const Result<TextureStatus> status = streamer.status(named.texture);
    if (status && (status->state == TextureState::failed || is_unreadable(*status)))
      messages.insert(status->error->message);
  }
  return {messages.begin(), messages.end()};
}

}  // namespace

Flight::Set::Set(Renderer& renderer, const FlightOptions& options, const StreamerOptions& streaming, bool watch,
                 const Subject& subject)
    : streamer(must(Streamer::create(renderer.device(), streaming))),
      stage{.device = renderer.device(),
            .streamer = streamer,
            .residency = {.pinned = options.all_resident},
            // Anisotropic filtering is many times slower than trilinear on a CPU.
            .anisotropy = static_cast<float>(options.anisotropy.value_or(renderer.abilities().software ? 1 : 8)),
            .watch = watch},
      scene(subject.build(stage)),
      passes(scene, streamer, renderer.abilities()) {
  renderer.set_geometry(scene.geometry);
}

Flight::Flight(const FlightOptions& options, const Subject& subject, GLFWwindow* window)
    : options_(options),
      has_window_(window != nullptr),
      trace_(options.trace ? std::make_shared<TraceFile>(*options.trace) : nullptr),
      renderer_(make_renderer(options.backend, {.size = options.size,
                                                .multisampled = options.multisampled,
                                                .feedback = options.feedback,
                                                .slots = static_cast<std::uint32_t>(subject.textures) + spare_slots +
                                                         (window ? slots_for_drops : 0),
                                                .window = window})),
      streaming_(streamer_options(options, renderer_->abilities(), trace_)) {
  replace_scene(subject);
}

void Flight::replace_scene(const Subject& subject) {
  if (set_) streaming_.upload = streamer().uploader().settings();
  set_.emplace(*renderer_, options_, streaming_, has_window_, subject);
}

void Flight::rearrange_wall(const Subject& wall) {
  const Scene old = std::exchange(set_->scene, wall.build(set_->stage));
  for (const NamedTexture& named : old.textures) must(streamer().release(named.texture));
  renderer_->set_geometry(scene().geometry);
}

Result<void> Flight::set_budget(const Budget& budget) {
  Result<void> result = streamer().set_budget(budget);
  if (result) streaming_.budget = budget;
  return result;
}

void Flight::run_frame(const std::optional<Camera>& camera, Extent size, Show show) {
  const Clock::time_point started = Clock::now();
  size_ = size;
  submit_frame(camera, show);
  must(renderer_->device().status());
  if (trace_) {
    const StreamerStats stats = streamer().stats();
    trace_->count("memory", stats.memory_bytes);
    trace_->count("memory budget", stats.memory_budget);
    trace_->count("uploaded", stats.upload.frame_bytes);
  }
  pace(started);
}

void Flight::submit_frame(const std::optional<Camera>& camera, Show show) {
  const TraceFile::Scope whole(trace_.get(), "frame");
  Clock::duration pump = {};
  const auto pumped = [&](std::string_view name, auto call) {
    const TraceFile::Scope scope(trace_.get(), name);
    const Clock::time_point before = Clock::now();
    auto result = call();
    pump += Clock::now() - before;
    return result;
  };
  UploadPhase phase = renderer_->begin();
  Frame frame = pumped("begin_frame", [&] { return streamer().begin_frame(std::move(phase)); });
  if (camera) draw(frame, *camera, show);
  renderer_->submit(pumped("end_frame", [&] { return streamer().end_frame(std::move(frame)); }));
  pump_ms_.push_back(std::chrono::duration<double, std::milli>(pump).count());
}

void Flight::draw(const Frame& frame, const Camera& camera, Show show) {
  const TraceFile::Scope scope(trace_.get(), "draw");
  if (set_->scene.materials) must(set_->scene.materials->update(frame));
  const Pass& pass = set_->passes.build(camera, size_, show);
  renderer_->draw(frame, pass);
  draws_ = pass.draws.size();
  instances_ = pass.instances.size();
}

// Stands in for a display's refresh: while textures are loading, frames come at 60 Hz at most. A software driver also
// draws on the workers' cores, and lavapipe keeps them from making image views meanwhile, so it has to rest between
// frames. It does not wait for a window's refresh either.
void Flight::pace(Clock::time_point started) {
  const bool software = renderer_->abilities().software;
  if (has_window_ && !software) return;
  if (software) renderer_->finish();
  const Clock::duration drawing = Clock::now() - started;
  if (has_window_) std::this_thread::sleep_until(started + 16667us);
  const Clock::time_point next = started + std::max<Clock::duration>(16667us, software ? drawing * 3 / 2 : drawing);
  if (streamer().progress().pending_textures != 0) std::this_thread::sleep_until(next);
}

Report Flight::report(std::uint32_t tour_frames) {
  return {.backend = options_.backend,
          .device = renderer_->device().name(),
          .abilities = renderer_->abilities(),
          .size = size_,
          .frames = tour_frames,
          .extra_frames = static_cast<std::uint32_t>(pump_ms_.size() - tour_frames),
          .seconds = std::chrono::duration<double>(Clock::now() - start_).count(),
          .all_resident = options_.all_resident,
          .settled = streamer().progress().done,
          .upload_budget = streamer().uploader().settings().bytes_per_frame,
          .stats = streamer().stats(),
          .pump_ms = pump_ms_,
          .draws = draws_,
          .instances = instances_,
          .failures = failures_in(scene(), streamer())};
}

bool Flight::conclude(const std::optional<std::filesystem::path>& picture, std::optional<std::uint32_t> tour_frames) {
  const Report figures = report(tour_frames.value_or(pump_ms_.size()));
  const std::uint32_t faulty = figures.stats.failed + count_unreadable(scene(), streamer());
  for (const std::string& failure : figures.failures) complain(failure);
  if (picture) write_png(*picture, renderer_->read());
  if (options_.report) write_json(*options_.report, figures);
  // With the streamer go its workers, so every stage that began has ended.
  set_.reset();
  if (trace_) trace_->close();
  print_summary(figures);
  if (picture) print(join("picture   ", *picture));
  if (options_.report) print(join("report    ", *options_.report));
  if (options_.trace) print(join("trace     ", *options_.trace));

  const StreamerStats& stats = figures.stats;
  const std::uint32_t left_out = stats.textures - faulty - stats.resident;
  if (options_.settle && figures.settled && left_out != 0) {
    complain(
        join("warning: a budget of ", Bytes{stats.memory_budget}, " has no room for ", Count{left_out, "texture"}));
  }
  return faulty == 0 || faulty < stats.textures;
}

}  // namespace texstream::tool
