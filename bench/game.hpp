// The library on Vulkan, in a frame loop that draws nothing.
#pragma once

#include <array>

#include <texstream/streamer.hpp>

#include "vulkan_host.hpp"

namespace texstream::bench {

/// Frames come this often where only the loading is measured. Spinning would take a core from the two workers.
inline constexpr Clock::duration fast_frame = std::chrono::microseconds(250);
inline constexpr Clock::duration display_frame = std::chrono::microseconds(16667);

/// A streamer's options, and how often its frames come.
struct Pace {
  StreamerOptions options;
  Clock::duration period;
};

/// Two workers, with no budget and no display to hold them back.
[[nodiscard]] Pace flat_out();
/// The default options at 60 Hz. Only the memory budget is raised, because B and C would not fit.
[[nodiscard]] Pace default_pace();

class Game {
 public:
  using OpenSource = std::function<std::shared_ptr<Source>()>;

  /// `open` gives a source with the workload's names in it. By default that is the workload's folder.
  Game(const Workload& workload, const StreamerOptions& options, OpenSource open = {});

  /// Acquires every file through a mount of its own, so that a second call gives other textures.
  void acquire_all(const TextureRequest& request = {}, std::uint32_t first = 0);

  /// Runs a frame every `period` until `done`, then waits for the GPU. Returns the milliseconds that each frame spent
  /// in begin_frame() and end_frame().
  std::vector<double> run_until(Clock::duration period, const std::function<bool()>& done);
  /// Acquires all, starting with the file `first`, and runs frames until nothing is pending or fading in.
  std::vector<double> load_all(Clock::duration period, std::uint32_t first = 0);
  /// Loads one texture at a time. Returns how many frames each took from acquire() until it had every level.
  std::vector<double> load_singly(Clock::duration period);

  /// Leaves the memory warm for the next load.
  void release_all();
  /// Looks at a few textures at a time, each until it is sharp.
  void tour();
  /// Reads every texture back. They must have been acquired from the first file on.
  void verify();

  [[nodiscard]] bool all_show() const { return streamer_.stats().resident == textures_.size(); }
  [[nodiscard]] const Streamer& streamer() const { return streamer_; }

 private:
  Mount mount_again();
  double run_frame();
  [[nodiscard]] bool is_sharp(Texture texture) const;
  void report_failure() const;

  const Workload& workload_;
  OpenSource open_;
  VulkanHost host_;
  std::array<CommandBuffer, 2> frames_ = {CommandBuffer(host_), CommandBuffer(host_)};
  std::size_t frame_count_ = 0;
  vulkan::Device device_;
  Streamer streamer_;
  std::vector<Texture> textures_;
};

}  // namespace texstream::bench
