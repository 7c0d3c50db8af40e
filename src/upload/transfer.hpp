#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <optional>

#include <texstream/jobs.hpp>

#include "core/thread_pool.hpp"
#include "gpu/batch.hpp"
#include "upload/byte_stream.hpp"
#include "upload/staging_ring.hpp"

namespace texstream::upload {

/// Each priority has two lanes: work that makes something appear goes before work that only improves it.
enum class Lane : std::uint8_t {};

constexpr std::size_t lane_count = 2 * priority_count;
constexpr std::size_t number(Lane lane) { return static_cast<std::size_t>(lane); }
constexpr Lane slow_lane(Priority priority) { return Lane{static_cast<std::uint8_t>(2 * rank(priority))}; }
constexpr Lane fast_lane(Priority priority) { return Lane{static_cast<std::uint8_t>(2 * rank(priority) + 1)}; }
constexpr Priority priority_of(Lane lane) { return static_cast<Priority>(number(lane) / 2); }

class WriteOrder;

/// Texels in ordinary memory, with their padding.
struct ClientTexels {
  const std::byte* first = nullptr;
  std::uint64_t row_pitch = 0;
  std::uint64_t slice_pitch = 0;
};

/// Part of a transfer that is ready to be recorded.
struct Strip {
  ByteRange range;
  /// Without one, the driver reads the transfer's ClientTexels.
  std::optional<Lease> lease;
  /// Counts toward a limit on unrecorded staging.
  Charge held;
};

/// Texels on their way to one image: a streamed texture's levels, or an enqueued region. The TransferQueue decides
/// when each step happens; a subclass supplies the bytes and hears the outcome.
class Transfer : public std::enable_shared_from_this<Transfer> {
 public:
  struct Traits {
    /// prepare() is slow, so no staging is held while it runs.
    bool prepares_alone = false;
    /// The image can be sampled meanwhile. Such writes keep their order, and are not split needlessly.
    bool visible = false;
    /// allocate() does something.
    bool allocates = false;
  };

  Transfer(ByteStream stream, Traits traits) : stream_(std::move(stream)), traits_(traits) {}
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  virtual ~Transfer() = default;

  [[nodiscard]] const ByteStream& stream() const { return stream_; }
  [[nodiscard]] const Traits& traits() const { return traits_; }

  // On a worker, one call at a time.

  /// Perhaps, while it waits for staging: the part of prepare() that calls the driver, and so may block. If it fails,
  /// prepare() tries again.
  virtual Result<void> allocate() { return {}; }
  /// Once, before any fill().
  virtual Result<void> prepare() { return {}; }
  /// Writes `range` of the stream to staging. Ranges come in order.
  virtual Result<void> fill(ByteRange range, std::span<std::byte> out) = 0;

  // Under the lock.

  /// Asked before each recording. Render thread.
  virtual Result<gpu::Image*> target() = 0;
  [[nodiscard]] virtual std::optional<ClientTexels> client_texels() const { return std::nullopt; }
  /// Adds what goes with the last strip.
  virtual void complete(gpu::Batch& /*batch*/) {}
  /// All of it is in the current frame. Like on_failed(), this comes once it has left the queue.
  virtual void on_recorded() {}
  virtual void on_failed(const Error& /*error*/) {}
  /// It has left the queue, for whatever reason, and no worker has it any more.
  virtual void let_go() {}

  enum class Job : std::uint8_t { none, allocating, filling };

  /// Where it stands in the queue.
  struct Progress {
    Lane lane = {};
    /// First in, first out.
    std::uint64_t order = 0;
    /// The stream up to here has staging or goes direct; a worker may still be filling the end of that.
    std::uint64_t assigned = 0;
    std::uint64_t recorded = 0;
    std::list<Strip> strips;
    bool prepared = false;
    Job job = Job::none;
    /// Set if it overlapped an earlier write when it was queued.
    const WriteOrder* follows = nullptr;
    /// Workers read this, to skip work that nobody wants any more.
    std::atomic<bool> left_queue = false;

    [[nodiscard]] bool with_worker() const { return job != Job::none; }
  };
  Progress progress;

 private:
  ByteStream stream_;
  Traits traits_;
};

/// Appends the writes that carry `range` of `strip` to `image`.
void add_writes(const Transfer& transfer, const Strip& strip, ByteRange range, gpu::Image& image, gpu::Batch& batch);

}  // namespace texstream::upload
