#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "gpu/backend.hpp"
#include "simulation/sim_objects.hpp"

namespace texstream::sim {

/// A GPU that stores texels, runs frames late, fails on demand, and ends the run when a rule is broken. Its limits and
/// its likeness to Vulkan or OpenGL come from the seed.
class SimGpu final : public gpu::Backend {
 public:
  SimGpu(Chance& chance, Census& census);

  // For the host.

  /// Looks at what a draw sampled, when its frame runs.
  using Inspect = std::function<void(const SimImage& image, const gpu::SlotInfo& info)>;
  /// `bound` is the per-draw descriptor, for a device that is not bindless.
  void draw(ShaderIndex index, gpu::SlotView bound, std::uint32_t feedback, Inspect inspect);
  /// Looks at the frame's material rows, when it runs.
  void read_materials(std::function<void(std::span<const std::byte>)> inspect);
  /// Hands the frame that has ended to the GPU, which may run some that are pending.
  void submit();
  void lose();
  [[nodiscard]] std::unique_ptr<SimImage> host_image(const TextureDesc& desc);
  /// What the frame being recorded, or the last one, carries.
  struct Load {
    std::uint64_t bytes = 0;
    std::uint32_t images = 0;
  };
  [[nodiscard]] Load load() const { return load_; }
  /// Images beyond this many bytes break the budget.
  std::uint64_t ceiling = 0;
  /// Stands for other threads. It is called in each of a frame's calls that the lock must be free for.
  std::function<void()> meanwhile;

  [[nodiscard]] const gpu::Caps& caps() const override { return caps_; }
  [[nodiscard]] gpu::FormatSupport support(Format format, Shape shape) const override;
  Result<std::uint64_t> image_bytes(const gpu::ImageSpec& spec) override;
  Result<std::unique_ptr<gpu::Sampler>> create_sampler(const SamplerDesc& desc) override;
  [[nodiscard]] bool has_strategy(StagingStrategy strategy) const override;
  Result<std::unique_ptr<gpu::Image>> create_image(const gpu::ImageSpec& spec, std::string_view name) override;
  Result<std::unique_ptr<gpu::Staging>> create_staging(std::uint64_t bytes, StagingStrategy strategy) override;
  void begin_frame(const gpu::FrameStart& start) override;
  void end_frame(Serial serial) override;
  void abandon_frame() override { recording_.commands.clear(); }
  Result<Serial> completed() override;
  Result<void> wait(Serial serial, std::chrono::nanoseconds timeout) override;
  void record(gpu::Commands commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) override;
  void transition(gpu::Commands commands, gpu::Image& target, gpu::TargetUse use) override;
  Result<void> generate_mips(gpu::Commands commands, gpu::Image& image) override;
  Result<gpu::Commands> begin_own_commands() override;
  Result<void> submit_own_commands(gpu::Commands commands, std::optional<Serial> frame) override;
  void write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) override;
  void write_header(gpu::Table table, const gpu::SlotHeader& header) override;
  Result<void> write_materials(gpu::Table table, std::span<const std::byte> rows,
                               std::span<const gpu::ByteRange> changed) override;
  void capture_feedback(gpu::Commands commands, gpu::Table table, std::uint32_t slots) override;
  std::span<const std::uint32_t> read_feedback(gpu::Table table, std::uint32_t slots) override;
  void set_pool_limits(const gpu::PoolLimits& /*limits*/) override {}
  gpu::MemoryReport report_memory(bool with_driver_budget) override;
  void take_moves(std::vector<std::uint64_t>& owners) override;

  /// The most bytes of gaps that it may report next.
  [[nodiscard]] std::uint64_t most_gaps() const { return chance_.faults ? most_gaps_ : 0; }

 private:
  using CommandList = std::vector<std::function<void()>>;

  struct Descriptor {
    std::weak_ptr<const SimImage> image;
    gpu::SlotInfo info;
  };
  struct TableState {
    std::vector<Descriptor> slots;
    std::vector<std::uint32_t> captured;
    Bytes materials;
    bool feedback_on = false;
  };
  struct SimFrame {
    Serial serial = {};
    gpu::Table table = {};
    CommandList commands;
  };

  [[nodiscard]] CommandList& list_of(gpu::Commands commands);
  /// The table, which no pending frame may be using.
  [[nodiscard]] TableState& idle(gpu::Table table);
  void record_write(CommandList& list, const gpu::Write& write);
  void run_through(Serial serial);
  Result<void> check_health(std::uint32_t out_of_memory_odds);

  Chance& chance_;
  Census& census_;
  gpu::Caps caps_;
  std::uint64_t atom_;
  std::uint64_t image_alignment_;
  std::uint64_t heap_;
  std::uint64_t most_gaps_;
  std::uint32_t fault_odds_;
  std::uint32_t lag_odds_;

  std::vector<TableState> tables_;
  std::vector<std::uint32_t> feedback_;
  SimFrame recording_;
  bool recording_is_own_ = false;
  CommandList own_;
  std::deque<SimFrame> pending_;
  Serial completed_ = {};
  Load load_;
  std::weak_ptr<const SimImage> to_move_;
  std::uint64_t gaps_ = 0;
  gpu::OutOfMemoryRecord failures_;
  bool lost_ = false;
};

}  // namespace texstream::sim
