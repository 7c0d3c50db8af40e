// The library on Vulkan, in a frame loop that draws nothing.
#include <thread>

#include <texstream/streamer.hpp>

#include "core/access.hpp"
#include "gpu/context.hpp"
#include "process.hpp"
#include "vulkan/image.hpp"
#include "vulkan_host.hpp"

namespace texstream::bench {
namespace {

using namespace std::chrono_literals;

// Frames come this often where only the loading is measured. Spinning would take a core from the two workers.
constexpr Clock::duration fast_frame = 250us;
constexpr Clock::duration display_frame = 16667us;

// The ring holds as much as the floor stages at once for B.
StreamerOptions wide_budgets() {
  return {.budget = {.bytes = 4_GiB},
          .upload = {.bytes_per_frame = 256_MiB, .uploads_per_frame = 8192, .staging_bytes = 32_MiB},
          .fade_frames = 0,
          .worker_threads = 2};
}

// The default of 16 MiB a frame.
StreamerOptions game_budgets(std::uint64_t memory = 4_GiB) {
  return {.budget = {.bytes = memory}, .fade_frames = 0, .worker_threads = 2};
}

class Game {
 public:
  Game(const Workload& workload, const StreamerOptions& options)
      : workload_(workload),
        device_(need(vulkan::Device::attach(host_.device_options()))),
        streamer_(need(Streamer::create(device_, options))) {}

  /// Acquires every file through a mount of its own, so that a second call gives other textures.
  void acquire_all(const TextureRequest& request = {}, std::uint32_t first = 0) {
    const Mount mount = need(streamer_.mount(workload_.folder));
    for (std::uint32_t i = 0; i < workload_.count; ++i) {
      textures_.push_back(streamer_.acquire(mount.key(workload_.file_name((first + i) % workload_.count)), request));
    }
  }

  /// Runs a frame every `period` until `done`, then waits for the GPU. Returns the milliseconds that each frame spent
  /// in begin_frame() and end_frame().
  std::vector<double> run_until(Clock::duration period, const std::function<bool()>& done) {
    std::vector<double> times;
    for (const Stopwatch watch;;) {
      const Clock::time_point next = Clock::now() + period;
      times.push_back(run_frame());
      if (done()) break;
      if (streamer_.stats().failed != 0) report_failure();
      require(watch.seconds() < 600, "the streamer makes no progress");
      std::this_thread::sleep_until(next);
    }
    for (CommandBuffer& frame : frames_) frame.wait();
    return times;
  }

  std::vector<double> load_all(Clock::duration period, std::uint32_t first = 0) {
    acquire_all({}, first);
    return run_until(period, [this] { return all_show() && streamer_.progress().done; });
  }

  /// Leaves the memory warm for the next load.
  void release_all() {
    for (const Texture texture : std::exchange(textures_, {})) need(streamer_.release(texture));
    run_until(fast_frame, [this] { return streamer_.stats().memory_bytes < 1_MiB; });
  }

  /// Looks at a few textures at a time, each until it is sharp.
  void tour() {
    constexpr std::size_t in_view = 2;
    std::size_t first = 0;
    run_until(fast_frame, [&] {
      while (first < textures_.size() && need(streamer_.status(textures_[first])).resident_level == 0U) ++first;
      for (std::size_t i = first; i < std::min(first + in_view, textures_.size()); ++i) streamer_.use(textures_[i]);
      return first == textures_.size();
    });
  }

  void verify() {
    host_.verify(workload_, [this](std::uint32_t i) {
      const gpu::Image& image = *detail::Access::context(device_)->slots().view(streamer_.index(textures_[i])).image;
      require(image.desc().extent == workload_.desc.extent && image.desc().levels == workload_.desc.levels,
              workload_.file_name(i) + " is not wholly resident");
      return vulkan::native(image).get();
    });
  }

  [[nodiscard]] bool all_show() const { return streamer_.stats().resident == textures_.size(); }
  [[nodiscard]] const Streamer& streamer() const { return streamer_; }

 private:
  double run_frame() {
    CommandBuffer& commands = frames_[frame_count_++ % frames_.size()];
    UploadPhase phase = device_.upload_phase(commands.begin());
    const Stopwatch watch;
    const Submission submission = streamer_.end_frame(streamer_.begin_frame(std::move(phase)));
    const double ms = watch.ms();
    commands.submit(std::array{device_.signal_for(submission)});
    return ms;
  }

  void report_failure() const {
    for (const Texture texture : textures_) {
      if (const auto error = need(streamer_.status(texture)).error) throw std::runtime_error(error->message);
    }
  }

  const Workload& workload_;
  VulkanHost host_;
  std::array<CommandBuffer, 2> frames_ = {CommandBuffer(host_), CommandBuffer(host_)};
  std::size_t frame_count_ = 0;
  vulkan::Device device_;
  Streamer streamer_;
  std::vector<Texture> textures_;
};

Figures throughput(const Workload& workload, bool warm) {
  Game game(workload, wide_budgets());
  // Twice, since the first load is slow and so touches less of the staging ring than later ones. In other orders, so
  // that what is left of one load cannot pass for the next.
  for (std::uint32_t first = warm ? 2 : 0; first != 0; --first) {
    game.load_all(fast_frame, first);
    game.release_all();
  }
  const double faults_before = page_faults();
  const Stopwatch watch;
  game.load_all(fast_frame);
  const double seconds = watch.seconds();
  const double faults = page_faults() - faults_before;
  game.verify();
  return {{"mb_per_s", {workload.megabytes_per(seconds)}}, {"page_faults", {faults}}};
}

// At the display's rate, so that the percentile is not thinned out by frames with nothing to do. With fresh memory the
// workers may not fill a frame's budget, and with warm memory nothing is allocated, so the worse of the two counts.
Figures frame_cost(const Workload& workload) {
  Game game(workload, game_budgets());
  const std::vector<double> fresh = game.load_all(display_frame, 1);
  game.release_all();
  const std::vector<double> warm = game.load_all(display_frame);
  game.verify();
  Figures figures = {{"p99_ms", {std::max(percentile(fresh, 99), percentile(warm, 99))}}, {"frame_ms", fresh}};
  for (const auto& [name, times] : {std::pair(std::string("fresh"), fresh), std::pair(std::string("warm"), warm)}) {
    figures[name + "_p50_ms"] = {median(times)};
    figures[name + "_p99_ms"] = {percentile(times, 99)};
    figures[name + "_mib_per_frame"] = {static_cast<double>(workload.bytes()) / 1_MiB /
                                        static_cast<double>(times.size())};
  }
  return figures;
}

Figures first_picture(const Workload& workload) {
  Game game(workload, game_budgets());
  const Stopwatch watch;
  game.acquire_all();
  game.run_until(fast_frame, [&game] { return game.all_show(); });
  const double ms = watch.ms();
  game.run_until(fast_frame, [&game] { return game.streamer().progress().done; });
  game.verify();
  return {{"ms", {ms}}};
}

// The budget is a quarter of the workload. Ten times the workload is the same files under ten mounts.
Figures peak_memory(const Workload& workload, int mounts) {
  const std::uint64_t budget = std::max(workload.bytes() / 4, 32_MiB);
  Game game(workload, game_budgets(budget));
  for (int mount = 0; mount < mounts; ++mount) game.acquire_all({.initial_resolution = 64});
  game.tour();
  require(game.streamer().stats().peak_memory_bytes <= budget, "the memory budget was exceeded");
  return {{"peak_mib", {peak_resident_mib()}}, {"budget_mib", {static_cast<double>(budget) / 1_MiB}}};
}

}  // namespace

void add_streaming_trials(std::vector<Trial>& trials) {
  const auto add = [&trials](const std::string& name, char letter, auto measure, Repeat repeat = Repeat::always) {
    trials.push_back({name + letter, {letter}, [=](const Setup& setup) { return measure({letter, setup}); }, repeat});
  };
  for (const char letter : {'a', 'b', 'c', 'd'})
    add("cold_", letter, [](const Workload& w) { return throughput(w, false); });
  for (const char letter : {'a', 'b', 'd'}) add("warm_", letter, [](const Workload& w) { return throughput(w, true); });
  for (const char letter : {'a', 'b'}) add("frames_", letter, frame_cost);
  add("tails_", 'b', first_picture);
  add("memory_", 'b', [](const Workload& w) { return peak_memory(w, 1); }, Repeat::never);
  add("memory_ten_", 'b', [](const Workload& w) { return peak_memory(w, 10); }, Repeat::never);
}

}  // namespace texstream::bench
