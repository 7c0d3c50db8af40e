#pragma once

#include <memory>

#include <texstream/streamer.hpp>

#include "content/sequences.hpp"
#include "residency/feedback.hpp"
#include "residency/planner.hpp"
#include "residency/registry.hpp"

namespace texstream::residency {

/// What stands behind a Streamer. It owns the parts and runs them in each frame; functions that share a name with one
/// of Streamer's do what that says, and take the lock themselves.
class Engine final : private upload::FrameClient {
 public:
  static Result<std::unique_ptr<Engine>> create(Device& device, const StreamerOptions& options);
  ~Engine() override;
  /// Releases every texture and stops the workers. Safe to repeat.
  void shut_down();

  [[nodiscard]] Uploader& uploader() { return uploader_; }
  [[nodiscard]] gpu::Context& context() const { return upload_.context(); }
  [[nodiscard]] content::Mounts& mounts() { return mounts_; }
  [[nodiscard]] const DrawTable& draw_table() const { return display_.draw_table(); }
  Result<void> set_budget(const Budget& budget);
  [[nodiscard]] StreamerStats stats() const;
  [[nodiscard]] Progress progress() const;

  // In textures.cpp.
  Texture acquire(Key key, const TextureRequest& request);
  Result<void> release(Texture texture);
  Result<void> set_residency(Texture texture, const Residency& residency);
  Result<void> evict(Texture texture);
  Result<TextureStatus> status(Texture texture);
  void unmount(content::Mounted& mounted);
  void reload(Key key);
  void recycle(Key key);
  Result<Key> sequence(std::span<const Key> frames);
  [[nodiscard]] std::optional<std::uint32_t> layer(Key frame) const;

  // In blocking.cpp.
  Result<void> preload(std::span<const Texture> textures, Clock::time_point deadline);
  Result<void> flush(Frame& frame, Texture texture);

  // In owned.cpp.
  struct OwnedTexture {
    Texture texture;
    ImageHandle image;
  };
  Result<OwnedTexture> create_owned(const gpu::ImageSpec& spec, const SamplerDesc& sampler, std::string_view name);
  void destroy_owned(Texture texture);

 private:
  class Preload;
  class WatchTask;

  Engine(Uploader uploader, StreamerOptions options);

  void before_recording() override;
  void after_recording() override;
  void at_end_of_frame() override;

  void gather_demand();
  void note_demand(Entry& entry, std::uint32_t resolution);
  /// Ends a tick: what was not seen in time becomes unseen.
  void age();
  /// Makes it visible, as acquire() does.
  void assume_demand(Entry& entry, std::uint32_t resolution);
  void wake(Entry& entry);
  void do_chores();
  void track_progress();
  [[nodiscard]] std::uint64_t work_left() const;

  Result<void> give_slot(Entry& entry);
  void erase_entry(Entry& entry);
  /// Calls change(entry) for the textures of `key`, and of the sequence that it is a frame of. Requires the lock.
  void for_each_of(Key key, void (Loader::*change)(Entry&));
  /// Returns use(entry) under the lock, or the error for a stale handle. Errors get the texture's name.
  template <class Use>
  auto with_entry(Texture texture, Use&& use) -> std::invoke_result_t<Use, Entry&>;

  Result<void> flush_open(Texture texture);
  Result<void> flush_load(Texture texture);
  Result<Charge> charge_owned(std::uint64_t bytes);

  StreamerOptions options_;
  /// Before everything that uses it, so that the device outlives them.
  Uploader uploader_;
  upload::Engine& upload_;
  content::Mounts mounts_;
  std::shared_ptr<content::Sequences> sequences_;
  std::shared_ptr<content::Mounted> sequence_mount_;
  Fallbacks fallbacks_;
  Registry registry_;
  Ledger ledger_;
  Display display_;
  Feedback feedback_;
  Loader loader_;
  Planner planner_;

  Tick tick_ = 1;
  bool has_demand_ = false;
  std::uint64_t frames_ = 0;
  std::uint64_t idle_frames_ = 0;
  /// Feedback captures collected since anything was pending.
  std::uint32_t quiet_captures_ = 0;
  /// In the units of work_left(): all since the streamer was last done, and what was left at the last frame.
  std::uint64_t work_seen_ = 0;
  std::uint64_t work_left_ = 0;
  bool watching_ = false;
  bool closing_ = false;
};

template <class Use>
auto Engine::with_entry(Texture texture, Use&& use) -> std::invoke_result_t<Use, Entry&> {
  std::optional<Key> key;
  auto result = [&]() -> std::invoke_result_t<Use, Entry&> {
    const Monitor::Lock lock(upload_.monitor());
    registry_.entries().prefetch(texture);
    Entry* entry = registry_.entries().find(texture);
    key = entry ? entry->key : registry_.key_of_released(texture);
    if (entry) return use(*entry);
    if (key) return fail(ErrorCode::stale_handle, "the texture was released");
    if (!texture) return fail(ErrorCode::stale_handle, "the texture handle is null");
    return fail(ErrorCode::stale_handle, "texture ", index_of(texture), " of generation ", generation_of(texture),
                " was released");
  }();
  if (!result && key && *key) return naming(mounts_.name(*key), std::move(result).error());
  return result;
}

}  // namespace texstream::residency
