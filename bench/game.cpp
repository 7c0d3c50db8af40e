#include "game.hpp"

#include <thread>

#include "core/access.hpp"
#include "gpu/context.hpp"
#include "vulkan/image.hpp"

namespace texstream::bench {

// The ring holds as much as the floor stages at once for B.
Pace flat_out() {
  return {{.budget = {.bytes = 4_GiB},
           .upload = {.bytes_per_frame = 256_MiB, .uploads_per_frame = 8192, .staging_bytes = 32_MiB},
           .fade_frames = 0,
           .worker_threads = 2},
          fast_frame};
}

Pace default_pace() { return {{.budget = {.bytes = 4_GiB}}, display_frame}; }

Game::Game(const Workload& workload, const StreamerOptions& options, OpenSource open)
    : workload_(workload),
      open_(std::move(open)),
      device_(need(vulkan::Device::attach(host_.device_options()))),
      streamer_(need(Streamer::create(device_, options))) {}

void Game::acquire_all(const TextureRequest& request, std::uint32_t first) {
  const Mount mount = mount_again();
  for (std::uint32_t i = 0; i < workload_.count; ++i) {
    textures_.push_back(streamer_.acquire(mount.key(workload_.file_name((first + i) % workload_.count)), request));
  }
}

std::vector<double> Game::run_until(Clock::duration period, const std::function<bool()>& done) {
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

std::vector<double> Game::load_all(Clock::duration period, std::uint32_t first) {
  acquire_all({}, first);
  return run_until(period, [this] { return all_show() && streamer_.progress().done; });
}

std::vector<double> Game::load_singly(Clock::duration period) {
  const Mount mount = mount_again();
  std::vector<double> frame_counts;
  for (std::uint32_t i = 0; i < workload_.count; ++i) {
    textures_.push_back(streamer_.acquire(mount.key(workload_.file_name(i))));
    frame_counts.push_back(
        static_cast<double>(run_until(period, [this] { return is_sharp(textures_.back()); }).size()));
    run_until(fast_frame, [this] { return streamer_.progress().done; });
  }
  return frame_counts;
}

void Game::release_all() {
  for (const Texture texture : std::exchange(textures_, {})) need(streamer_.release(texture));
  run_until(fast_frame, [this] { return streamer_.stats().memory_bytes < 1_MiB; });
}

void Game::tour() {
  constexpr std::size_t in_view = 2;
  std::size_t first = 0;
  run_until(fast_frame, [&] {
    while (first < textures_.size() && is_sharp(textures_[first])) ++first;
    for (std::size_t i = first; i < std::min(first + in_view, textures_.size()); ++i) streamer_.use(textures_[i]);
    return first == textures_.size();
  });
}

void Game::verify() {
  host_.verify(workload_, [this](std::uint32_t i) {
    const gpu::Image& image = *detail::Access::context(device_)->slots().view(streamer_.index(textures_[i])).image;
    require(image.desc().extent == workload_.desc.extent && image.desc().levels == workload_.desc.levels,
            workload_.file_name(i) + " is not wholly resident");
    return vulkan::native(image).get();
  });
}

Mount Game::mount_again() { return open_ ? streamer_.mount(open_()) : need(streamer_.mount(workload_.folder)); }

double Game::run_frame() {
  CommandBuffer& commands = frames_[frame_count_++ % frames_.size()];
  UploadPhase phase = device_.upload_phase(commands.begin());
  const Stopwatch watch;
  const Submission submission = streamer_.end_frame(streamer_.begin_frame(std::move(phase)));
  const double ms = watch.ms();
  commands.submit(std::array{device_.signal_for(submission)});
  return ms;
}

bool Game::is_sharp(Texture texture) const { return need(streamer_.status(texture)).resident_level == 0U; }

void Game::report_failure() const {
  for (const Texture texture : textures_) {
    if (const auto error = need(streamer_.status(texture)).error) throw std::runtime_error(error->message);
  }
}

}  // namespace texstream::bench
