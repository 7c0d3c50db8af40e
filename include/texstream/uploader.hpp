// "Put these texels in that texture, from any thread, without a hitch." See docs/uploader.md.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include <texstream/device.hpp>
#include <texstream/export.hpp>
#include <texstream/jobs.hpp>
#include <texstream/texels.hpp>
#include <texstream/ticket.hpp>
#include <texstream/upload_settings.hpp>

namespace texstream {

namespace upload {
class Engine;
class ReservedSpace;
}  // namespace upload

struct UploaderOptions {
  UploadSettings settings = {};
  /// Replaces the built-in workers.
  std::shared_ptr<JobSystem> jobs = nullptr;
  /// How many built-in workers; 0 chooses from the number of cores.
  std::uint32_t worker_threads = 0;
};

/// What enqueue() does when UploadSettings::queued_bytes is reached.
enum class WhenFull : std::uint8_t {
  refuse,  ///< Return ErrorCode::busy.
  block,   ///< Wait for frames to make room. Never on the render thread.
};

struct Upload {
  ImageHandle image = {};
  Region region = {};
  TexelLayout layout = {};
  Priority priority = Priority::normal;
  WhenFull when_full = WhenFull::refuse;
};

struct UploadStats {
  /// Regions, since the uploader was made.
  std::uint64_t enqueued = 0;
  std::uint64_t uploaded = 0;
  std::uint64_t refused = 0;
  std::uint64_t superseded = 0;
  std::uint64_t direct_fallbacks = 0;
  /// Regions whose tickets have not ended, and the bytes of those that are not yet fully recorded.
  std::uint64_t pending = 0;
  std::uint64_t queued_bytes = 0;

  /// From here on, a Streamer's loads count too.
  std::uint64_t bytes = 0;
  /// Each frame adds the uploads that its limits left waiting.
  std::uint64_t deferred = 0;
  /// In the latest frame, and the most in any.
  std::uint64_t frame_bytes = 0;
  std::uint32_t frame_uploads = 0;
  std::uint64_t peak_frame_bytes = 0;
  std::uint64_t free_staging_bytes = 0;
  StagingStrategy strategy = StagingStrategy::automatic;
};

/// Staging memory to write an upload into. Dropping it gives the space back. Once its Uploader is gone, its bytes are
/// too, and it can only be dropped. Used by one thread at a time.
class [[nodiscard]] TEXSTREAM_API Reservation {
 public:
  Reservation(Reservation&& other) noexcept;
  Reservation& operator=(Reservation&& other) noexcept;
  ~Reservation();

  /// The region's rows in order, row_pitch() apart. This memory may be write-combined: write it, do not read it.
  [[nodiscard]] std::span<std::byte> bytes() const;
  [[nodiscard]] std::size_t row_pitch() const;

 private:
  friend class Uploader;
  TEXSTREAM_HIDDEN explicit Reservation(std::unique_ptr<upload::ReservedSpace> space);

  std::unique_ptr<upload::ReservedSpace> space_;
};

/// Writes regions of images inside a per-frame budget. Writes that overlap land in the order they were enqueued,
/// whatever their priority. A device has one Uploader at a time; a Streamer brings its own.
class TEXSTREAM_API Uploader {
 public:
  /// Render thread.
  static Result<Uploader> create(Device& device, const UploaderOptions& options = {});

  Uploader(Uploader&& other) noexcept;
  Uploader& operator=(Uploader&& other) noexcept;
  /// Waits for the frames already submitted, and cancels what they did not carry. Render thread, between frames,
  /// once no other thread is inside one of its calls.
  ~Uploader();

  /// A bad request is refused here, before anything reaches the driver. Any thread.
  Result<Ticket> enqueue(const Upload& upload, Texels texels);

  /// Space to write `upload` in place, or ErrorCode::busy while the ring has none. Reservations hold half of the ring
  /// at most, and urgent ones an eighth more. Of the layout, only pixel_type applies. Any thread.
  Result<Reservation> reserve(const Upload& upload);
  /// The upload takes its place in the order now, not when it was reserved. Any thread.
  Result<Ticket> enqueue(Reservation reservation);

  /// Records the write into `frame` at once; on Vulkan, call it outside a render pass. ErrorCode::busy if it does not
  /// fit what is left of the frame's budget, or would overtake a waiting write that it partly overlaps. Render thread.
  Result<Ticket> write_now(Frame& frame, const Upload& upload, std::span<const std::byte> texels);

  /// Records this frame's share of the queue and ends the tickets of completed frames. With a Streamer, call its
  /// begin_frame() and end_frame() instead. Render thread.
  Frame begin_frame(UploadPhase phase);
  Submission end_frame(Frame frame);

  /// Runs frames of its own until every ticket has ended. Render thread, between frames.
  Result<void> finish(std::chrono::nanoseconds timeout = no_timeout);

  /// Takes effect at the next begin_frame(); no request is lost. Settings under which nothing could progress are
  /// refused. Any thread, like the two below.
  Result<void> configure(const UploadSettings& settings);
  [[nodiscard]] UploadSettings settings() const;
  [[nodiscard]] UploadStats stats() const;

 private:
  friend struct detail::Access;
  TEXSTREAM_HIDDEN explicit Uploader(std::unique_ptr<upload::Engine> engine);

  std::unique_ptr<upload::Engine> engine_;
};

}  // namespace texstream
