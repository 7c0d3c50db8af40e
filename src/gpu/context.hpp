#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include <texstream/device.hpp>
#include <texstream/log.hpp>

#include "core/named_pool.hpp"
#include "gpu/backend.hpp"
#include "gpu/detached_backend.hpp"
#include "gpu/release_queue.hpp"
#include "gpu/sampler_cache.hpp"
#include "gpu/shutdown_hook.hpp"
#include "gpu/signal_watch.hpp"
#include "gpu/slot_table.hpp"

namespace texstream::gpu {

/// The host's callback, or if that is empty, one that prints warnings and errors on stderr.
[[nodiscard]] LogCallback log_or_default(LogCallback log);

/// Whoever has work to do in the host's frames: the device's Streamer, or else its Uploader. Render thread.
class FrameRunner {
 public:
  virtual ~FrameRunner() = default;
  virtual Frame begin_frame(UploadPhase phase) = 0;
  virtual Submission end_frame(Frame frame) = 0;
};

/// Keeps slots from pointing at an image that the host has destroyed. Any thread, with no lock held.
class ImageWatcher {
 public:
  virtual ~ImageWatcher() = default;
  /// The handle is stale already, and the image is retired after the call.
  virtual void on_image_destroyed(ImageHandle image) = 0;
  /// `image` is about to be destroyed, and `successor` has the same format and shape.
  virtual void on_image_replaced(ImageHandle image, ImageHandle successor) = 0;
};

/// Everything about an attached device that is the same on every API: the frame clock, the release queue, the image
/// pool, samplers and slots. Functions are for the render thread unless they say otherwise.
class Context : public std::enable_shared_from_this<Context> {
 public:
  Context(std::unique_ptr<Backend> backend, LogCallback log);
  ~Context();
  /// Waits for the last submitted frame, runs the hooks, reports the images that are left, and frees everything. From
  /// then on the device counts as lost, and backend() is a DetachedBackend. It may be called twice.
  void shut_down();

  // Any thread.

  [[nodiscard]] Backend& backend() const { return *backend_; }
  [[nodiscard]] const Caps& caps() const { return caps_; }
  /// Call with no lock held.
  void log(LogLevel level, std::string_view message) const;
  Result<void> status() const;
  [[nodiscard]] bool is_lost() const { return lost_; }
  /// Fails after shut_down(). Code that casts backend() to its own type has to ask first, unless it has found a handle.
  Result<void> check_attached() const;
  [[nodiscard]] ShutdownHooks& shutdown_hooks() { return shutdown_hooks_; }
  void note_signal_taken(Serial frame) { signals_.note_signal_taken(frame); }
  Result<const Sampler*> sampler(const SamplerDesc& desc) { return samplers_.get(*backend_, desc); }
  /// A sampler that a slot may show.
  Result<const Sampler*> slot_sampler(const SamplerDesc& desc);
  [[nodiscard]] SlotTable& slots() { return slots_; }
  /// False if the device has an uploader already.
  [[nodiscard]] bool claim_for_uploader() { return !has_uploader_.exchange(true); }
  void unclaim_for_uploader() { has_uploader_ = false; }
  /// The same for a material table.
  [[nodiscard]] bool claim_for_materials() { return !has_materials_.exchange(true); }
  void unclaim_for_materials() { has_materials_ = false; }

  // Lifetimes. Any thread.

  /// The frame being recorded, or else the last that was.
  [[nodiscard]] Serial latest() const { return latest_; }
  /// Destroys the resource once latest() has completed. This is for what the host can reach only through a Frame.
  void retire(std::unique_ptr<Resource> resource) noexcept { released_.push(std::move(resource), latest()); }
  /// The same for what the host can use at any time. Between frames it also waits for the coming frame, because the
  /// host may have recorded commands for that one already.
  void retire_shared(std::unique_ptr<Resource> resource) noexcept {
    released_shared_.push(std::move(resource), open_or_next_);
  }

  /// Any thread.
  [[nodiscard]] NamedPool<ImageHandle, std::unique_ptr<Image>>& images() { return images_; }
  /// The pointer holds until the frame being recorded, or the coming one, has completed.
  Result<Image*> find_image(ImageHandle handle) const;
  /// Makes the handle stale now, and retires the image. Refuses one that is lent.
  Result<void> destroy_image(ImageHandle handle);
  void destroy_lent_image(ImageHandle handle) { retire_shared(images_.take(handle).value()); }
  /// Makes the indices that show `image` show `successor`.
  void replace_image(ImageHandle image, ImageHandle successor);
  /// It hears of the images that have Image::is_watched set.
  void set_image_watcher(std::weak_ptr<ImageWatcher> watcher);

  // Frames.

  /// Null while the device has neither a Streamer nor an Uploader.
  [[nodiscard]] FrameRunner* frame_runner() const { return frame_runner_; }
  void set_frame_runner(FrameRunner* runner) { frame_runner_ = runner; }
  /// Returns true only the first time.
  [[nodiscard]] bool should_warn_of_runner() { return !std::exchange(has_warned_of_runner_, true); }

  /// Waits until the frame's table is free. After an abandoned frame, records its batches again.
  Frame begin_frame(UploadPhase phase);
  Submission end_frame(Frame frame);
  /// The frame never reached the GPU. Ignored unless it is the latest.
  void abandon(Serial serial);
  /// Runs `frame_with`, which begins and ends one frame, in commands of the library's own; submits them and waits.
  Result<void> run_own_frame(const std::function<Submission(UploadPhase)>& frame_with);
  /// Records `batch` by itself, submits it ahead of any frame being recorded, and waits. If the transfer queue or the
  /// CPU can take it, the wait does not include the host's earlier work.
  Result<void> run_now(const Batch& batch);
  /// The same for whatever `record_into` records.
  Result<void> run_now(const std::function<void(Commands)>& record_into);
  /// Waits for every submitted frame and forgets an abandoned one. Only a frame that is still being recorded then has
  /// anything in use, and what was retired for it stays.
  void drain();
  /// The same for the transfer queue too, whose unsubmitted work is dropped. Call it before staging is destroyed.
  void drain_all_queues();

  /// Refuses a frame that has ended, or is another device's.
  Result<void> check(const Frame& frame) const;
  [[nodiscard]] bool in_frame() const { return state_ == State::recording; }
  [[nodiscard]] bool in_own_frame() const { return own_frame_; }
  /// The frame being recorded takes the place of an abandoned one, and carries its uploads.
  [[nodiscard]] bool repeating() const { return repeating_; }
  /// How many frames have been abandoned so far.
  [[nodiscard]] std::uint64_t abandoned_count() const { return abandoned_count_; }
  [[nodiscard]] Table table_of(Serial serial) const;
  [[nodiscard]] Commands commands() const { return commands_; }
  /// Sends the rest of this frame's recording elsewhere.
  void set_commands(Commands commands) { commands_ = commands; }
  /// As of the last begin_frame() or wait.
  [[nodiscard]] Serial completed() const { return completed_; }

  /// Records into the current frame. The batch is kept in case the frame is abandoned, and `batch` is left empty.
  /// If the heap runs out, this throws before anything is recorded.
  void record(Batch& batch, std::vector<BatchFault>& faults);
  /// Appends the retired objects whose frames have completed.
  void take_expired(Resources& expired) noexcept { take_expired(completed_, expired); }

  // The transfer queue.

  /// Null if there is none, or while it is suspended. Any thread.
  [[nodiscard]] const TransferQueue* transfer_queue() const {
    return latest() < transfers_resume_at_.load() ? nullptr : transfer_queue_;
  }
  /// Gives the batch to the transfer queue as work of the current frame. If the heap runs out, it throws and gives
  /// none.
  void add_transfers(const Batch& batch);
  /// It takes the host's queue mutex, so call it with no lock held. What fails is tried again by the next call.
  Result<void> submit_transfers();
  /// Drops the work that has not been submitted, and does without the queue for this many frames. The images of that
  /// work must have been given up.
  void suspend_transfers(std::uint32_t frames);
  /// True while the transfer queue may have work left from this frame or an earlier one. Any thread.
  [[nodiscard]] bool is_transferring(Serial frame) const { return !lost_ && oldest_transfer_ <= frame; }

 private:
  static constexpr Serial no_transfer{UINT64_MAX};

  enum class State : std::uint8_t { between_frames, recording, abandoned };

  void take_expired(Serial completed, Resources& expired) noexcept;
  [[nodiscard]] std::shared_ptr<ImageWatcher> image_watcher() const;
  [[nodiscard]] Serial next_serial() const { return state_ == State::abandoned ? latest() : after(latest()); }
  void close_frame(Serial serial);
  /// Returns false if it has given the frame up, because the host never submitted its signal. That takes a submission,
  /// so it needs `may_use_queue`.
  bool wait_for(Serial serial, bool may_use_queue = true);
  /// Takes the step that follows a timeout. Returns false if that was to give the frame up.
  bool on_timeout(Serial serial, std::uint64_t steps, bool may_use_queue);
  void free_everything();
  void poll();
  void lose(const Error& cause);
  Result<void> noticing_loss(Result<void> result);
  void repeat_batches();
  Result<void> check_can_block() const;
  Result<void> finish_transfers();
  /// Every call that changes the transfer queue passes its result through here.
  Result<void> noting_transfers(Result<void> result);

  std::unique_ptr<Backend> attached_backend_;
  /// A copy, so that references to it outlive the back end.
  Caps caps_;
  DetachedBackend detached_backend_{caps_};
  /// One of the two back ends above.
  Backend* backend_;
  TransferQueue* transfer_queue_;
  LogCallback log_;
  ShutdownHooks shutdown_hooks_;
  SignalWatch signals_;
  SamplerCache samplers_;
  SlotTable slots_;
  NamedPool<ImageHandle, std::unique_ptr<Image>> images_{"image"};
  /// retire() and retire_shared() have a queue each, so that the serials in each queue come in order.
  ReleaseQueue released_;
  ReleaseQueue released_shared_;
  std::atomic<bool> has_uploader_ = false;
  std::atomic<bool> has_materials_ = false;
  FrameRunner* frame_runner_ = nullptr;
  bool has_warned_of_runner_ = false;
  mutable std::mutex watcher_mutex_;
  std::weak_ptr<ImageWatcher> image_watcher_;

  std::atomic<Serial> latest_ = Serial{0};
  std::atomic<Serial> open_or_next_ = Serial{1};
  std::atomic<Serial> oldest_transfer_ = no_transfer;
  std::atomic<Serial> transfers_resume_at_ = Serial{0};
  Serial completed_{0};
  State state_ = State::between_frames;
  bool own_frame_ = false;
  bool repeating_ = false;
  std::uint64_t abandoned_count_ = 0;
  Commands commands_;
  /// The first `batch_count_` are the latest frame's; the others keep their capacity.
  std::vector<Batch> batches_;
  std::size_t batch_count_ = 0;

  /// Written once, before `lost_` is set.
  Error loss_;
  std::atomic<bool> lost_ = false;
};

}  // namespace texstream::gpu
