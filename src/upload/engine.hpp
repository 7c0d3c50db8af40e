#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "upload/region_uploads.hpp"

namespace texstream::upload {

/// How the streamer takes part in the engine's frames. Its functions are called on the render thread, under the
/// engine's lock. The lock is released between them, so other threads may change anything in between.
class FrameClient {
 public:
  virtual ~FrameClient() = default;

  /// Called in begin_frame(), after the workers' results have been collected.
  virtual void before_recording() = 0;
  /// Called in begin_frame(), after the uploads have been recorded. Uploads added here can get workers at once.
  virtual void after_recording() = 0;
  /// Called in end_frame().
  virtual void at_end_of_frame() = 0;
};

/// Staging that the host holds. It may outlive the engine, which takes it back when it shuts down.
class HostReservation {
 public:
  virtual ~HostReservation() = default;
  /// Called under the engine's lock. The reservation must not use the engine again.
  virtual void revoke() = 0;

  Hook<HostReservation> in_engine;
};

using HostReservations = IntrusiveList<HostReservation, &HostReservation::in_engine>;

/// Owns the lock, the workers, the staging and the queue that an Uploader and a Streamer share, and runs their frames.
///
/// An upload moves through the parts in this order. It waits in the UploadQueue. The UploadScheduler gets staging for
/// it from the StagingBudget, and has a worker fill that. The UploadRecorder records the copy into a frame. When the
/// frame has completed, the staging is freed, and RegionUploads ends the ticket if there is one.
///
/// In this folder, "the queue" is the UploadQueue, and "transfer" only ever refers to the GPU's transfer queue.
class Engine final : public gpu::FrameRunner {
 public:
  static Result<std::unique_ptr<Engine>> create(std::shared_ptr<gpu::Context> context, const UploaderOptions& options);
  ~Engine() override;

  // These take the lock themselves. All but configure() and ensure_staging() are for the render thread.

  /// Waits for the submitted frames, fails the uploads that are left, stops the workers, and retires the staging. It
  /// may be called twice.
  void shut_down();

  /// If the heap runs out in one of the engine's own steps, that step is left to the next frame.
  Frame begin_frame(UploadPhase phase) override;
  Submission end_frame(Frame frame) override;
  /// Submits frames of its own until `done` returns true or an error. `done` is called under the lock. Call this
  /// between frames.
  Result<void> run_frames_until(const std::function<Result<bool>()>& done, Clock::time_point deadline);
  /// Prepares, fills and submits `upload` on this thread, and waits for the GPU. It bypasses the queue and the
  /// frame's limits, and calls only the upload's prepare(), fill() and target().
  Result<void> upload_now(PendingUpload& upload);

  /// The settings take effect in the next frame.
  Result<void> configure(const UploadSettings& settings);

  /// Makes the staging buffer if there is none yet. Where only the render thread can do that, ordinary memory stands in
  /// until the next frame.
  Result<void> ensure_staging();

  // Any thread may call these three without the lock.

  [[nodiscard]] const std::shared_ptr<Monitor>& shared_monitor() const { return monitor_; }
  [[nodiscard]] Monitor& monitor() const { return *monitor_; }
  [[nodiscard]] gpu::Context& context() const { return *context_; }

  // The rest require the lock.

  [[nodiscard]] TaskRunner& tasks() { return tasks_; }
  [[nodiscard]] StagingBudget& staging() { return staging_; }
  [[nodiscard]] UploadQueue& queue() { return queue_; }
  [[nodiscard]] UploadScheduler& scheduler() { return scheduler_; }
  [[nodiscard]] const UploadRecorder& recorder() const { return recorder_; }
  [[nodiscard]] RegionUploads& regions() { return regions_; }
  [[nodiscard]] HostReservations& reservations() { return reservations_; }
  /// The settings in force, and the ones last given to configure().
  [[nodiscard]] const UploadSettings& settings() const { return settings_; }
  [[nodiscard]] const UploadSettings& wanted_settings() const { return wanted_settings_; }
  [[nodiscard]] UploadStats stats() const;
  /// True once shut_down() has begun. The callbacks that it runs must not start new uploads.
  [[nodiscard]] bool closing() const { return closing_; }
  void count_refusal() { ++stats_.refused; }
  void set_client(FrameClient* client) { client_ = client; }
  /// The host's callback gets the message once the lock is released.
  void log(LogLevel level, std::string message);

 private:
  Engine(std::shared_ptr<gpu::Context> context, const UploaderOptions& options, Workers workers);

  enum class Caller : std::uint8_t { any_thread, render_thread };

  Result<void> create_first_staging(Caller caller);
  /// Makes the staging buffer if a streamed load is waiting for it, and fails the loads if it cannot.
  void create_staging_for_loads();
  /// Puts the wanted settings in force, and replaces a staging buffer that does not match them.
  void apply_settings();
  /// The part of begin_frame() that takes the lock. Its steps release it around their calls to the driver.
  void run_frame_steps(gpu::Resources& expired);
  /// Submits the frame's work for the transfer queue, and falls back to the graphics queue if that keeps failing.
  void submit_to_transfer_queue();
  /// Takes in what the workers and the GPU have finished. After a device loss, it fails every upload.
  void collect_finished_work();
  /// Runs a step of the frame that can wait for the next one if the heap runs out.
  template <class Step>
  void try_step(Step&& step) {
    if (!had_memory_for(step)) heap_ran_out_ = true;
  }

  std::shared_ptr<gpu::Context> context_;
  std::shared_ptr<Monitor> monitor_ = std::make_shared<Monitor>();
  /// Held while a staging buffer is made, and taken before the monitor's lock.
  std::mutex making_staging_;
  UploadSettings settings_;
  UploadSettings wanted_settings_;
  UploadStats stats_;
  StagingBudget staging_;
  TaskRunner tasks_;
  UploadQueue queue_;
  UploadScheduler scheduler_;
  UploadRecorder recorder_;
  RegionUploads regions_;
  HostReservations reservations_;
  FrameClient* client_ = nullptr;
  bool closing_ = false;
  /// True if a step of the latest frame ran out of memory. Only the render thread uses it.
  bool heap_ran_out_ = false;
  /// How many frames in a row could not submit to the transfer queue. Only the render thread uses it.
  std::uint32_t transfer_queue_failures_ = 0;
  gpu::ShutdownHook shutdown_hook_{context_->shutdown_hooks(), [this] { shut_down(); }};
};

}  // namespace texstream::upload
