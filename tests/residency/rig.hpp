#pragma once

#include <functional>
#include <optional>

#include <texstream/streamer.hpp>

#include "residency/test_source.hpp"
#include "support/expect.hpp"
#include "support/gpu.hpp"
#include "support/manual_jobs.hpp"

namespace texstream::test {

constexpr Rgba black{0, 0, 0, 255};
constexpr Rgba white{255, 255, 255, 255};
constexpr Rgba magenta{255, 0, 255, 255};
/// Stored values, with the black placeholder.
inline const TextureRequest as_data{.content = Content::data};

/// What every texel of that level of tagged() holds.
constexpr Rgba tag(std::uint32_t id, std::uint32_t level = 0) {
  return {static_cast<std::uint8_t>(id), static_cast<std::uint8_t>(id >> 8U),
          static_cast<std::uint8_t>(100 + 10 * level), 255};
}

/// A square KTX2 file whose texels say which texture and level they are. With 0 levels, a full chain.
Bytes tagged(std::uint32_t id, std::uint32_t side, std::uint32_t levels = 0,
             Supercompression scheme = Supercompression::none);

/// A streamer on a real driver, with a source of its own. Every frame checks the budgets.
class Rig {
 public:
  enum class Workers : std::uint8_t { between_frames, threads };
  using During = std::function<void(Frame&)>;

  explicit Rig(StreamerOptions options = {}, Workers workers = Workers::between_frames,
               const GpuOptions& gpu_options = {});

  Streamer& streamer() { return *streamer_; }
  Streamer* operator->() { return &*streamer_; }
  void destroy_streamer() { streamer_.reset(); }

  Key key(std::string_view name) { return mount->key(name); }
  /// Stores the file and acquires it.
  Texture add(std::string_view name, Bytes file, const TextureRequest& request = as_data);
  /// Textures 0 to count - 1, each tagged() with its number.
  std::vector<Texture> add_many(std::uint32_t count, std::uint32_t side, std::uint32_t levels = 0,
                                const TextureRequest& request = as_data);

  /// Runs the waiting jobs unless `jobs_held`, then one frame.
  void frame(const During& during = {});
  void frames(std::uint32_t count, const During& during = {});
  /// Runs frames until `done`, and returns how many. Throws if that never comes.
  std::uint32_t run_until(const std::function<bool()>& done, const During& during = {});
  std::uint32_t settle(const During& during = {});

  /// Each draws in a frame of its own, and waits for it.
  Picture picture(const Draw& draw);
  Rgba texel(ShaderIndex index, Shape shape = Shape::d2) { return picture({.index = index, .shape = shape}).at(0, 0); }
  Rgba texel(Texture texture, Shape shape = Shape::d2) { return texel(streamer_->index(texture), shape); }

  TextureStatus status(Texture texture) { return must(streamer_->status(texture)); }
  /// The resident level, or -1.
  int level(Texture texture);
  [[nodiscard]] std::size_t count_in_log(std::string_view words) const;
  /// Leaves `bytes` for textures, besides the placeholders and the room kept for changes.
  void set_room(std::uint64_t bytes);
  /// The GPU memory of tagged(side, levels) on this driver.
  std::uint64_t cost(std::uint32_t side, std::uint32_t levels = 0);

  std::unique_ptr<Gpu> gpu;
  std::shared_ptr<TestSource> source = std::make_shared<TestSource>();
  std::shared_ptr<ManualJobs> jobs;
  std::optional<Mount> mount;
  bool jobs_held = false;

 private:
  void check_budgets();

  std::optional<Streamer> streamer_;
  std::uint64_t placeholder_bytes_ = 0;
  /// The budget, or an earlier and larger one until memory in use has come down to it.
  std::uint64_t ceiling_ = 0;
};

}  // namespace texstream::test
