#include "scene/flight.hpp"

#include <algorithm>
#include <chrono>
#include <set>
#include <thread>

#include "scene/pass_builder.hpp"
#include "scene/report.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

std::uint64_t upload_budget(const FlightOptions& options) {
  return options.upload_budget.value_or(options.all_resident ? 64_MiB : default_upload_budget);
}

Streamer make_streamer(const FlightOptions& options, Renderer& renderer) {
  const std::uint64_t per_frame = upload_budget(options);
  return must(Streamer::create(
      renderer.device(),
      {.budget = {options.all_resident ? unlimited_budget : options.budget},
       .upload = {.bytes_per_frame = per_frame, .staging_bytes = std::clamp(4 * per_frame, 1_MiB, 256_MiB)},
       .decoded_bytes = 64_MiB,
       .feedback = renderer.abilities().feedback}));
}

Scene build_scene(const FlightOptions& options, Renderer& renderer, Streamer& streamer,
                  const std::function<Scene(Stage&)>& build) {
  // Anisotropic filtering is many times slower than trilinear on a CPU.
  const std::uint32_t anisotropy = options.anisotropy.value_or(renderer.abilities().software ? 1 : 8);
  Stage stage{.device = renderer.device(),
              .streamer = streamer,
              .residency = {.pinned = options.all_resident},
              .anisotropy = static_cast<float>(anisotropy)};
  Scene scene = build(stage);
  renderer.set_geometry(scene.geometry);
  return scene;
}

class Flight {
 public:
  Flight(const FlightOptions& options, std::size_t textures, const std::function<Scene(Stage&)>& build)
      : options_(options),
        renderer_(make_renderer(options.backend, {.size = options.size,
                                                  .feedback = options.feedback,
                                                  .slots = static_cast<std::uint32_t>(textures) + spare_slots})),
        streamer_(make_streamer(options, *renderer_)),
        scene_(build_scene(options, *renderer_, streamer_, build)),
        passes_(scene_, streamer_, renderer_->abilities()) {}

  void run() {
    if (options_.all_resident) wait_for_textures("loading", std::nullopt);
    for (std::uint32_t frame = 0; frame < options_.frames; ++frame) {
      run_frame(camera_at(frame));
      progress_.show("flying", static_cast<double>(frame) / options_.frames, memory_text());
    }
    if (options_.settle) wait_for_textures("settling", camera_at(options_.frames - 1));
  }

  [[nodiscard]] Picture picture() { return renderer_->read(); }

  [[nodiscard]] Report report() const {
    return {.backend = options_.backend,
            .device = renderer_->device().name(),
            .abilities = renderer_->abilities(),
            .size = options_.size,
            .frames = options_.frames,
            .extra_frames = static_cast<std::uint32_t>(pump_ms_.size() - options_.frames),
            .seconds = std::chrono::duration<double>(Clock::now() - start_).count(),
            .all_resident = options_.all_resident,
            .settled = streamer_.progress().done,
            .upload_budget = upload_budget(options_),
            .stats = streamer_.stats(),
            .pump_ms = pump_ms_,
            .draws = draws_,
            .instances = instances_,
            .failures = failures()};
  }

 private:
  static constexpr std::uint32_t spare_slots = 64;

  [[nodiscard]] Camera camera_at(std::uint32_t frame) const {
    const float time = options_.frames > 1 ? static_cast<float>(frame) / static_cast<float>(options_.frames - 1) : 1;
    return scene_.tour(time, static_cast<float>(options_.size.width) / static_cast<float>(options_.size.height));
  }

  /// The last frame is one that began with nothing pending, and whose own demand changed nothing.
  void wait_for_textures(std::string_view task, const std::optional<Camera>& camera) {
    for (std::uint32_t quiet_frames = 0; quiet_frames <= frames_in_flight;) {
      run_frame(camera);
      const Progress progress = streamer_.progress();
      quiet_frames = progress.done ? quiet_frames + 1 : 0;
      progress_.show(task, progress.fraction, join(progress.pending_textures, " pending, ", memory_text()));
    }
  }

  /// With no camera, it only uploads.
  void run_frame(const std::optional<Camera>& camera) {
    const Clock::time_point started = Clock::now();
    UploadPhase phase = renderer_->begin();
    Clock::duration pump = {};
    Frame frame = timed(pump, [&] { return streamer_.begin_frame(std::move(phase)); });
    if (camera) draw(frame, *camera);
    renderer_->submit(timed(pump, [&] { return streamer_.end_frame(std::move(frame)); }));
    pump_ms_.push_back(std::chrono::duration<double, std::milli>(pump).count());
    must(renderer_->device().status());
    pace(started);
  }

  template <class Call>
  static std::invoke_result_t<Call> timed(Clock::duration& total, Call call) {
    const Clock::time_point before = Clock::now();
    auto result = call();
    total += Clock::now() - before;
    return result;
  }

  void draw(const Frame& frame, const Camera& camera) {
    if (scene_.materials) must(scene_.materials->update(frame));
    const Pass& pass = passes_.build(camera, options_.size, options_.show);
    renderer_->draw(frame, pass);
    draws_ = pass.draws.size();
    instances_ = pass.instances.size();
  }

  // Stands in for a display: while textures are loading, frames come at 60 Hz at most. A software driver also draws
  // on the workers' cores, and lavapipe keeps them from making image views meanwhile, so it has to rest between frames.
  void pace(Clock::time_point started) {
    const bool software = renderer_->abilities().software;
    if (software) renderer_->finish();
    const Clock::duration drawing = Clock::now() - started;
    const Clock::time_point next = started + std::max<Clock::duration>(16667us, software ? drawing * 3 / 2 : drawing);
    if (streamer_.progress().pending_textures != 0) std::this_thread::sleep_until(next);
  }

  [[nodiscard]] std::string memory_text() const {
    const StreamerStats stats = streamer_.stats();
    return join(Bytes{stats.memory_bytes}, " of ", Bytes{stats.full_bytes}, " resident");
  }

  [[nodiscard]] std::vector<std::string> failures() const {
    std::set<std::string> messages;
    for (const Look& look : scene_.looks) {
      for (const Texture texture : look.textures) {
        const Result<TextureStatus> status = streamer_.status(texture);
        if (status && status->state == TextureState::failed) messages.insert(status->error->message);
      }
    }
    return {messages.begin(), messages.end()};
  }

  const FlightOptions& options_;
  Clock::time_point start_ = Clock::now();
  ProgressLine progress_;
  std::unique_ptr<Renderer> renderer_;
  Streamer streamer_;
  Scene scene_;
  PassBuilder passes_;
  std::vector<double> pump_ms_;
  std::size_t draws_ = 0;
  std::size_t instances_ = 0;
};

}  // namespace

std::uint32_t fly(const FlightOptions& options, std::size_t textures, const std::function<Scene(Stage&)>& build) {
  check_writable(options.picture);
  if (options.report) check_writable(*options.report);
  Flight flight(options, textures, build);
  flight.run();
  const Report report = flight.report();
  for (const std::string& failure : report.failures) complain(failure);
  write_png(options.picture, flight.picture());
  if (options.report) write_json(*options.report, report);
  print_summary(report);
  print(join("picture   ", options.picture));
  if (options.report) print(join("report    ", *options.report));

  const StreamerStats& stats = report.stats;
  if (const std::uint32_t left_out = stats.textures - stats.failed - stats.resident; options.settle && left_out != 0) {
    complain(
        join("warning: a budget of ", Bytes{stats.memory_budget}, " has no room for ", Count{left_out, "texture"}));
  }
  return stats.textures - stats.failed;
}

}  // namespace texstream::tool
