#pragma once

#include <functional>
#include <memory>

#include "upload/regions.hpp"

namespace texstream::upload {

/// The layer above, which takes part in each frame. Called on the render thread, under the lock.
class FrameClient {
 public:
  virtual ~FrameClient() = default;

  /// Finished tasks have been collected.
  virtual void before_recording() = 0;
  /// Transfers added here get workers at once.
  virtual void after_recording() = 0;
  virtual void at_end_of_frame() = 0;
};

/// Owns the lock, the workers, the staging and the queue that the Uploader and the Streamer share, and runs their
/// frames. Unless a function says otherwise, it takes the lock itself.
class Engine {
 public:
  static Result<std::unique_ptr<Engine>> create(std::shared_ptr<gpu::Context> context, const UploaderOptions& options);
  ~Engine();

  /// Stops the workers, waits for submitted frames and fails what is left. Safe to repeat.
  void shut_down();

  Frame begin_frame(UploadPhase phase);
  Submission end_frame(Frame frame);
  /// Between frames: runs frames of its own until `done`, which is asked under the lock, gives true or an error.
  Result<void> run_frames_until(const std::function<Result<bool>()>& done, Clock::time_point deadline);
  /// Prepares, fills and submits `transfer` on this thread, outside the queue and the frame's limits, and waits.
  /// Calls only its prepare(), fill() and target(). Render thread.
  Result<void> transfer_now(Transfer& transfer);

  Result<void> configure(const UploadSettings& settings);

  // The parts. Any use but of monitor() and context() needs the lock.

  [[nodiscard]] Monitor& monitor() const { return *monitor_; }
  [[nodiscard]] gpu::Context& context() const { return *context_; }
  [[nodiscard]] TaskRunner& tasks() { return tasks_; }
  [[nodiscard]] StagingArea& staging() { return staging_; }
  [[nodiscard]] TransferQueue& queue() { return queue_; }
  [[nodiscard]] Regions& regions() { return regions_; }
  [[nodiscard]] const UploadSettings& settings() const { return settings_; }
  [[nodiscard]] const UploadSettings& wanted_settings() const { return wanted_settings_; }
  [[nodiscard]] UploadStats stats() const;
  /// Callbacks that run during shut_down() must not start anything.
  [[nodiscard]] bool closing() const { return closing_; }
  void count_refusal() { ++stats_.refused; }
  void set_client(FrameClient* client) { client_ = client; }
  void log(LogLevel level, std::string message);

 private:
  Engine(std::shared_ptr<gpu::Context> context, const UploaderOptions& options, std::shared_ptr<JobSystem> jobs);

  void apply_settings();
  void take_stock();

  std::shared_ptr<gpu::Context> context_;
  std::shared_ptr<Monitor> monitor_ = std::make_shared<Monitor>();
  UploadSettings settings_;
  UploadSettings wanted_settings_;
  UploadStats stats_;
  TaskRunner tasks_;
  StagingArea staging_;
  TransferQueue queue_;
  Regions regions_;
  FrameClient* client_ = nullptr;
  bool closing_ = false;
};

}  // namespace texstream::upload
