#pragma once

#include <memory>
#include <type_traits>

#include <texstream/streamer.hpp>

#include "content/sequences.hpp"
#include "core/weak_anchor.hpp"
#include "residency/frame_loop.hpp"
#include "residency/host_images.hpp"
#include "residency/owned_textures.hpp"
#include "residency/slot_reporter.hpp"
#include "residency/textures.hpp"

namespace texstream::residency {

/// What stands behind a Streamer. It owns all the parts, and the lock that guards them, which it shares with the
/// uploader. A function that has the name of one of Streamer's does what that says, and takes the lock itself.
class Engine {
 public:
  static Result<std::unique_ptr<Engine>> create(Device& device, const StreamerOptions& options);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();
  /// Releases every texture and stops the workers. It may be called twice.
  void shut_down();
  /// For the objects that may outlive the streamer. The destructor waits for the threads that have locked it.
  [[nodiscard]] std::weak_ptr<Engine> weak() const { return anchor_.weak(); }

  /// Returns out_of_memory_texture if the heap has run out.
  Textures::Held acquire(Key key, const TextureRequest& request, Textures::Holder holder) noexcept;
  void unmount(content::Mounted& mounted);
  void reload(Key key);
  void recycle(Key key);
  Result<Key> sequence(std::span<const Key> frames);
  [[nodiscard]] std::optional<std::uint32_t> layer(Key frame) const;
  Result<void> set_budget(const Budget& budget);
  Result<void> set_mip_bias(float levels);
  [[nodiscard]] StreamerStats stats();
  [[nodiscard]] Progress progress();

  /// Returns call() under the lock.
  template <class Call>
  auto locked(Call&& call) {
    const Monitor::Lock lock(upload_.monitor());
    return call();
  }
  /// Returns the Result of call() under the lock, if the texture is live. Any error gets the name of the texture's
  /// file, and a full heap becomes an error too.
  template <class Call>
  std::invoke_result_t<Call> with_texture(Texture texture, Call&& call);
  /// Puts the name of the key's file in front of the message, if there is memory for that. Requires that the lock is
  /// not held, because the name comes from the host's source.
  void add_name(Key key, Error& error) const;

  // These are safe without the lock.

  [[nodiscard]] const StreamerOptions& options() const { return options_; }
  [[nodiscard]] Uploader& uploader() { return uploader_; }
  [[nodiscard]] upload::Engine& upload() { return upload_; }
  [[nodiscard]] gpu::Context& context() const { return upload_.context(); }
  [[nodiscard]] content::Mounts& mounts() { return mounts_; }
  [[nodiscard]] const DrawTable& draw_table() { return pipeline_.demand().draw_table(); }

  // Each of these says which of its functions require the lock.

  [[nodiscard]] Pipeline& pipeline() { return pipeline_; }
  [[nodiscard]] Textures& textures() { return textures_; }
  [[nodiscard]] OwnedTextures& owned_textures() { return owned_textures_; }
  [[nodiscard]] HostImages& host_images() { return host_images_; }

 private:
  Engine(Uploader uploader, StreamerOptions options);

  Result<void> start();
  /// The key of the array texture that has this frame, or the null key.
  [[nodiscard]] Key sequence_of(Key frame) const;
  void reload_under_lock(Key key);
  /// Whether a texture shows `key`, alone or as a frame of its sequence. Under the lock.
  [[nodiscard]] bool is_in_use(Key key);
  [[nodiscard]] static Error stale_handle_error(Texture texture, bool is_remembered);

  StreamerOptions options_;
  /// This comes before everything that uses it, so that the device outlives them.
  Uploader uploader_;
  upload::Engine& upload_;
  content::Mounts mounts_;
  std::shared_ptr<content::Sequences> sequences_;
  std::shared_ptr<content::Mounted> sequence_mount_;
  Fallbacks fallbacks_;
  Pipeline pipeline_;
  DeviceMemory memory_;
  OwnedTextures owned_textures_;
  HostImages host_images_;
  Textures textures_;
  ProgressTracker progress_;
  Housekeeping housekeeping_;
  FrameLoop frame_loop_;
  SlotReporter slot_reporter_;
  gpu::ShutdownHook shutdown_hook_{context().shutdown_hooks(), [this] { shut_down(); }};
  /// This comes last, so that the other members are still whole while it waits.
  WeakAnchor<Engine> anchor_{*this};
};

template <class Call>
std::invoke_result_t<Call> Engine::with_texture(Texture texture, Call&& call) {
  using Outcome = std::invoke_result_t<Call>;
  std::optional<Key> key;
  Outcome outcome = without_throwing([&]() -> Outcome {
    const Monitor::Lock lock(upload_.monitor());
    key = pipeline_.registry().key_of(texture);
    if (pipeline_.registry().find(texture)) return call();
    return stale_handle_error(texture, key.has_value());
  });
  if (outcome || !key) return outcome;
  Error error = std::move(outcome).error();
  add_name(*key, error);
  return error;
}

}  // namespace texstream::residency
