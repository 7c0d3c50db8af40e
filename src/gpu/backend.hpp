// All that the policy knows of a graphics API. Vulkan, OpenGL and the tests' simulated GPU implement it.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/sampler.hpp>

#include "gpu/batch.hpp"
#include "gpu/memory_report.hpp"
#include "gpu/serial.hpp"
#include "gpu/slot.hpp"
#include "gpu/transfer_queue.hpp"

namespace texstream::gpu {

struct Caps {
  std::string name;
  /// From 1 to max_frames_in_flight; there is one Table for each.
  std::uint32_t frames_in_flight = 2;
  /// More than reserved_slot_count.
  std::uint32_t slots = 0;
  std::uint32_t max_side_2d = 0;
  std::uint32_t max_side_3d = 0;
  std::uint32_t max_side_cube = 0;
  std::uint32_t max_layers = 0;
  float max_anisotropy = 1;
  /// The size of the heaps that streamed images may use, where the API says.
  std::uint64_t image_memory_bytes = UINT64_MAX;
  bool cube_arrays = false;
  bool bindless = false;
  bool feedback = false;
  /// Images and staging may be made and destroyed on any thread. Otherwise only on the render thread.
  bool threaded_resources = false;
  /// Batch::copies works. Otherwise the levels are uploaded again. It may turn false in record().
  bool copies_levels = false;
  /// Staging is ordinary cached memory, so a decompressor can read back what it has written there.
  bool cached_staging = false;
  bool reads_client_memory = false;
  bool converts_pixel_types = false;
  bool splits_depth_stencil = false;
  /// An image can be an attachment only if its usage says so.
  bool declares_attachments = false;
  /// Set if the host submits each frame with a signal, which it may forget. See SignalWatch.
  std::optional<std::chrono::nanoseconds> submit_timeout = std::nullopt;
  /// The host has given a mutex for the queue, so the library can submit whatever other threads are doing.
  bool locks_queue = false;
};

struct FormatSupport {
  /// It can be uploaded, copied and sampled.
  bool sample = false;
  bool linear_filter = false;
  bool generate_mips = false;
  /// The driver decodes it on the render thread, so it is better decoded on a worker.
  bool is_emulated = false;
};

/// Where to record: a VkCommandBuffer outside a render pass, or nothing on OpenGL.
struct Commands {
  void* native = nullptr;
};

struct FrameStart {
  Serial serial = {};
  /// No pending frame uses it.
  Table table = {};
  Commands commands = {};
  /// The library submits this frame, and nothing is drawn in it.
  bool own = false;
};

struct ByteRange {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

enum class TargetUse : std::uint8_t { attachment, sampling };

/// Functions are for the render thread unless they say otherwise. Once the device is lost, waits return at once and
/// everything counts as complete.
class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  // Any thread.

  [[nodiscard]] virtual const Caps& caps() const = 0;
  [[nodiscard]] virtual FormatSupport support(Format format, Shape shape) const = 0;
  /// The memory that create_image() would take, or why it would refuse.
  virtual Result<std::uint64_t> image_bytes(const ImageSpec& spec) = 0;
  /// `desc.anisotropy` is within the device's limit.
  virtual Result<std::unique_ptr<Sampler>> create_sampler(const SamplerDesc& desc) = 0;
  /// Must succeed before a slot shows the sampler, since a table may have room for only a few different ones.
  virtual Result<void> add_to_tables(const Sampler& /*sampler*/) { return {}; }
  [[nodiscard]] virtual bool has_strategy(StagingStrategy strategy) const = 0;
  /// ErrorCode::device_lost as soon as a call on any thread has seen the loss, which may be before completed() is
  /// asked.
  virtual Result<void> status() const { return {}; }
  /// Null unless the host gave one.
  [[nodiscard]] virtual TransferQueue* transfer_queue() { return nullptr; }

  // Any thread with Caps::threaded_resources.

  virtual Result<std::unique_ptr<Image>> create_image(const ImageSpec& spec, std::string_view name) = 0;
  /// StagingStrategy::direct is ordinary memory, so any thread may always ask for that.
  virtual Result<std::unique_ptr<Staging>> create_staging(std::uint64_t bytes, StagingStrategy strategy) = 0;

  // Frames. One that never reached the GPU is abandoned, and the next begins with the same serial.

  virtual void begin_frame(const FrameStart& start) = 0;
  /// The frame's work is recorded. Its serial completes when that has run.
  virtual void end_frame(Serial serial) = 0;
  /// Forget what the latest frame did to the state of images. Called with or without end_frame().
  virtual void abandon_frame() = 0;
  /// Does not wait. An error is final.
  virtual Result<Serial> completed() = 0;
  /// ErrorCode::timeout means that the frame is still pending. Any other error is final.
  virtual Result<void> wait(Serial serial, std::chrono::nanoseconds timeout) = 0;

  // Recording.

  /// If the heap runs out, this must throw before it has recorded a write or changed the state of an image.
  virtual void record(Commands commands, const Batch& batch, std::vector<BatchFault>& faults) = 0;
  virtual void transition(Commands commands, Image& target, TargetUse use) = 0;
  /// Fills every level from level 0 and leaves the image ready for sampling.
  virtual Result<void> generate_mips(Commands commands, Image& image) = 0;

  // Submissions of the library's own, one at a time, between frames or ahead of the frame being recorded.

  virtual Result<Commands> begin_own_commands() = 0;
  /// Submits them, with the signal for `frame` if they are one, and waits for them alone. After a transient error,
  /// they did not run.
  virtual Result<void> submit_own_commands(Commands commands, std::optional<Serial> frame) = 0;

  /// Whether fill_on_cpu() can take the batch.
  [[nodiscard]] virtual bool can_fill_on_cpu(const Batch& /*batch*/) const { return false; }
  /// Writes new images at once, with no submission. After a transient error, it can be repeated.
  virtual Result<void> fill_on_cpu(const Batch& /*batch*/) { return Error{ErrorCode::unsupported}; }

  // Tables. No pending frame uses `table`; the frame being recorded may have bound it.

  virtual void write_slots(Table table, std::span<const SlotWrite> writes) = 0;
  virtual void write_header(Table table, const SlotHeader& header) = 0;
  /// Records a move of what shaders wrote to the first `slots` feedback words since the last call, leaving zeros.
  virtual void capture_feedback(Commands commands, Table table, std::uint32_t slots) = 0;
  /// What the table's last capture took, once its frame has completed. Valid until the next call.
  virtual std::span<const std::uint32_t> read_feedback(Table table, std::uint32_t slots) = 0;
  /// Makes the table's material buffer hold `rows`, of which only `changed` differ if it has their size already.
  /// Otherwise it is made anew, so the frame must not have bound it. A device with no storage buffers does nothing.
  virtual Result<void> write_materials(Table /*table*/, std::span<const std::byte> /*rows*/,
                                       std::span<const ByteRange> /*changed*/) {
    return {};
  }

  // The memory of the images that count toward a streamer's budget.

  /// Any thread.
  virtual void set_pool_limits(const PoolLimits& limits) = 0;
  /// Called every frame; asks the driver only if `with_driver_budget`.
  virtual MemoryReport report_memory(bool with_driver_budget) = 0;
  /// Appends the owners of images that should be made anew, so that a sparse block can be freed. Called every frame.
  /// An owner may be slow to comply, or never do so.
  virtual void take_moves(std::vector<std::uint64_t>& owners) = 0;
};

}  // namespace texstream::gpu
