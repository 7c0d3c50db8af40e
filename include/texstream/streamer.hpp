// "Give me an index for this file, and keep it as sharp as my budget allows."
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include <texstream/device.hpp>
#include <texstream/draw_lookup.hpp>
#include <texstream/export.hpp>
#include <texstream/key.hpp>
#include <texstream/streamer_stats.hpp>
#include <texstream/texture.hpp>
#include <texstream/trace.hpp>
#include <texstream/uploader.hpp>

namespace texstream {

namespace residency {
class Engine;
enum class OwnerId : std::uint32_t;
}  // namespace residency

/// GPU memory for textures. It is never exceeded, counting both images of a texture that is changing size.
struct Budget {
  std::uint64_t bytes = 512_MiB;
  /// Also stay within what the driver says is left for this process (VK_EXT_memory_budget), where it says so.
  bool follow_driver = false;
};

struct StreamerOptions {
  Budget budget = {};
  UploadSettings upload = {};
  /// The most CPU memory for decoding, and for decoded texels that wait for staging. One picture that needs more by
  /// itself is decoded alone, within decode.limits.
  std::uint64_t decoded_bytes = 192_MiB;
  /// Read demand from shaders that sample through texstream.glsl. Needs Device::supports_feedback().
  bool feedback = false;
  /// Levels up to this resolution are a texture's tail: loaded first and evicted last.
  std::uint32_t tail_resolution = 64;
  /// How many frames a texture counts as visible after it was last wanted. With feedback, at least 16.
  std::uint32_t visible_frames = 32;
  /// How many frames new levels take to fade in; 0 shows them at once.
  std::uint32_t fade_frames = 8;
  DecodeOptions decode = {};
  /// Replaces the built-in workers.
  std::shared_ptr<JobSystem> jobs = nullptr;
  /// How many built-in workers compute at once; 0 chooses from the number of cores.
  std::uint32_t worker_threads = 0;
  /// Hears of each stage of each load.
  std::shared_ptr<Tracer> tracer = nullptr;
  /// How many more threads may wait for slow storage, each with one read in flight. They exist only while reads wait.
  /// If it is not set, that is 32 with the built-in workers and none with `jobs`.
  std::optional<std::uint32_t> read_threads = std::nullopt;
  /// For descriptors of your own: from `frame` on, `index` shows another view or sampler, which the device's
  /// descriptor() or binding() gives. What it showed before stays valid until the frames before this one have
  /// completed. begin_frame() calls it, and in the first frame does so for every slot. end_frame() calls it for what
  /// was acquired, made or flushed during the frame. No lock is held, and it must not throw.
  std::function<void(const Frame& frame, ShaderIndex index)> on_slot_changed = {};
};

/// Streams textures behind stable shader indices. A device has one Streamer at a time.
class TEXSTREAM_API Streamer {
 public:
  /// Uploads the placeholders in one submission of its own, and waits for it. Render thread, between frames.
  static Result<Streamer> create(Device& device, const StreamerOptions& options = {});

  Streamer(Streamer&& other) noexcept;
  Streamer& operator=(Streamer&& other) noexcept;
  /// Waits for running jobs and submitted frames, then frees every texture. A UniqueTexture, OwnedTexture or
  /// MaterialTable that outlives it holds nothing from then on. Render thread.
  ~Streamer();

  // Sources. Any thread.

  /// Mounts a folder or a pack.
  Result<Mount> mount(const std::filesystem::path& path, const FolderOptions& options = {});
  [[nodiscard]] Mount mount(std::shared_ptr<Source> source);
  /// Resident textures keep the levels they have, and the mount's others fail when they would load. The source is
  /// destroyed when its running jobs end.
  void unmount(const Mount& mount);
  /// Reads the key again. What shows now stays until the new texels are complete, or if they fail to load. A texture
  /// that a full table had refused gets a slot now, if one is free, and so a new index.
  void reload(Key key);
  /// Says that the key's id now means another texture. Nothing of the old one reaches the new: textures still held
  /// under the key go back to their placeholder and load afresh, and the frames of its sequence are free again.
  void recycle(Key key);

  /// The key of one array texture with these frames as its layers. From now on, acquiring any of the frames with
  /// Shape::d2_array gives that texture too. If they differ in size or format, it fails and names them.
  Result<Key> sequence(std::span<const Key> frames);
  /// The frame's layer in its sequence.
  [[nodiscard]] std::optional<std::uint32_t> layer(Key frame) const;

  // Textures. Any thread.

  /// Returns at once. Every acquire() needs one release(). If the table is full, the texture has failed: its index
  /// shows the checkerboard and status() says why. The same holds if the CPU heap has run out, except that the handle
  /// then tests false, and only another acquire() can mend it.
  [[nodiscard]] Texture acquire(Key key, const TextureRequest& request = {});
  /// Safe at any stage of a load; what has not happened yet is cancelled. Equal handles cannot be told apart, so if
  /// several acquire() calls made different claims, the weakest of them ends.
  Result<void> release(Texture texture);
  /// The same, but ends the claim that equals `claim`. If there is none, the weakest ends.
  Result<void> release(Texture texture, const Residency& claim);
  /// Replaces the claim of every holder. UniqueTexture::set_residency() changes just one.
  Result<void> set_residency(Texture texture, const Residency& residency);
  /// Drops the GPU copy. The handle and index stay, and the texels return when the texture is used. If another texture
  /// shows the same image, that image stays, and only this texture goes back to its placeholder.
  Result<void> evict(Texture texture);
  Result<TextureStatus> status(Texture texture) const;
  /// What messages call the key.
  [[nodiscard]] std::string name(Key key) const;

  // Images that the host fills. See also render_target.hpp.

  /// An index that shows an image of the device's, or one registered with it, until that is destroyed. Asking again
  /// gives the same. The image does not count toward the budget; have it ready for sampling when you draw. Any thread.
  Result<ShaderIndex> image_index(ImageHandle image, const SamplerDesc& sampler = samplers::linear_clamp);
  /// Loads all of the texture's levels into an image of its own, and returns that for uploader(). The texture keeps its
  /// handle and index, but is no longer streamed, evicted, reloaded or shared with later requests. Asking again gives
  /// the same image, which goes with the last release(). It blocks as DynamicTexture::create() does. Render thread.
  Result<ImageHandle> make_writable(Texture texture);

  // The draw path. Any number of threads at once; no lock, no allocation. A stale handle gets ShaderIndex::black.

  /// Valid from acquire() on. With SlotMode::on_demand it holds for the current frame only, and is a
  /// placeholder's while the texture has no slot.
  [[nodiscard]] ShaderIndex index(Texture texture) const { return lookup_->find(texture).index; }
  /// index(), noting that the texture is in use at full resolution.
  ShaderIndex use(Texture texture) const { return lookup_->note_full_resolution(texture).index; }
  /// index(), noting that the texture's longest side covers `texels_on_screen` pixels. The frame's largest counts.
  ShaderIndex want(Texture texture, std::uint32_t texels_on_screen) const {
    return lookup_->note(texture, lookup_->resolution_for(texels_on_screen)).index;
  }
  /// index() if that shows the texture's own texels. Notes nothing.
  [[nodiscard]] std::optional<ShaderIndex> resident_index(Texture texture) const {
    const auto [found, is_resident] = lookup_->find(texture);
    return is_resident ? std::optional(found) : std::nullopt;
  }

  // The frame. Render thread.

  /// Collects finished work, records this frame's copies, and brings the frame's descriptor table up to date.
  Frame begin_frame(UploadPhase phase);
  /// Records nothing, so the frame's command buffer may have ended already.
  Submission end_frame(Frame frame);

  /// Between frames: runs frames of its own until `textures` are as sharp as they are wanted and the budget allows.
  /// Returns the error of the first that failed or cannot fit.
  Result<void> preload(std::span<const Texture> textures, std::chrono::nanoseconds timeout = no_timeout);
  /// During a frame, even inside a render pass: loads a texture that shows its placeholder, in submissions of its own
  /// that run before the frame's, and waits for them. ErrorCode::busy if memory or staging cannot be had this frame.
  Result<void> flush(Frame& frame, Texture texture);

  // Settings and statistics. Any thread.

  /// A lower budget is reached as soon as the frames in flight let go of their images.
  Result<void> set_budget(const Budget& budget);
  /// Adds this many levels, from -15 to 15, to what ts_sample() reads and reports and to what want() asks for. Below 0
  /// is sharper, as an upscaler needs. Shaders see it from the next begin_frame() on.
  Result<void> set_mip_bias(float levels);
  /// Shares this streamer's queue, staging and frame budget, and changes their settings.
  [[nodiscard]] Uploader& uploader();
  [[nodiscard]] StreamerStats stats() const;
  [[nodiscard]] Progress progress() const;

 private:
  friend struct detail::Access;
  friend class UniqueTexture;
  TEXSTREAM_HIDDEN explicit Streamer(std::unique_ptr<residency::Engine> engine);

  std::unique_ptr<residency::Engine> engine_;
  const detail::DrawLookup* lookup_;
};

/// Owns one acquire(), and the claim on residency that came with it. Its Streamer may be moved or destroyed
/// meanwhile. Any thread.
class TEXSTREAM_API UniqueTexture {
 public:
  UniqueTexture() = default;
  UniqueTexture(Streamer& streamer, Key key, const TextureRequest& request = {});

  UniqueTexture(UniqueTexture&& other) noexcept
      : engine_(std::move(other.engine_)), texture_(std::exchange(other.texture_, {})), owner_(other.owner_) {}
  UniqueTexture& operator=(UniqueTexture other) noexcept {
    std::swap(engine_, other.engine_);
    std::swap(texture_, other.texture_);
    std::swap(owner_, other.owner_);
    return *this;
  }
  ~UniqueTexture();

  /// Changes this owner's claim. Those of the texture's other holders stay as they are.
  Result<void> set_residency(const Residency& residency);

  [[nodiscard]] Texture get() const { return texture_; }
  operator Texture() const& { return texture_; }
  operator Texture() const&& = delete;

 private:
  friend struct detail::Access;
  UniqueTexture(residency::Engine& engine, Key key, const TextureRequest& request);

  std::weak_ptr<residency::Engine> engine_;
  Texture texture_;
  residency::OwnerId owner_ = {};
};

}  // namespace texstream
