// A device that does nothing and has always finished, so that only the library's own work is timed.
#pragma once

#include "core/access.hpp"
#include "gpu/context.hpp"

namespace texstream::bench {

class NullBackend final : public gpu::Backend {
 public:
  explicit NullBackend(std::uint32_t slots) : feedback(slots) {
    caps_.slots = slots;
    caps_.max_side_2d = caps_.max_side_3d = caps_.max_side_cube = caps_.max_layers = 16384;
    caps_.cube_arrays = caps_.bindless = caps_.feedback = caps_.threaded_resources = caps_.copies_levels = true;
  }

  [[nodiscard]] const gpu::Caps& caps() const override { return caps_; }
  [[nodiscard]] gpu::FormatSupport support(Format, Shape) const override { return {true, true}; }
  Result<std::uint64_t> image_bytes(const gpu::ImageSpec& spec) override { return chain_bytes(spec.desc); }
  Result<std::unique_ptr<gpu::Sampler>> create_sampler(const SamplerDesc&) override {
    return std::make_unique<gpu::Sampler>();
  }
  [[nodiscard]] bool has_strategy(StagingStrategy) const override { return true; }
  Result<std::unique_ptr<gpu::Image>> create_image(const gpu::ImageSpec& spec, std::string_view) override {
    return std::make_unique<gpu::Image>(spec);
  }
  Result<std::unique_ptr<gpu::Staging>> create_staging(std::uint64_t bytes, StagingStrategy) override {
    return std::make_unique<Memory>(bytes);
  }

  void begin_frame(const gpu::FrameStart&) override {}
  void end_frame(Serial serial) override { ended_ = serial; }
  void abandon_frame() override {}
  Result<Serial> completed() override { return ended_; }
  Result<void> wait(Serial, std::chrono::nanoseconds) override { return {}; }
  void record(gpu::Commands, const gpu::Batch&, std::vector<gpu::BatchFault>&) override {}
  void transition(gpu::Commands, gpu::Image&, gpu::TargetUse) override {}
  Result<void> generate_mips(gpu::Commands, gpu::Image&) override { return {}; }
  Result<gpu::Commands> begin_own_commands() override { return gpu::Commands{}; }
  Result<void> submit_own_commands(gpu::Commands, std::optional<Serial>) override { return {}; }
  void write_slots(gpu::Table, std::span<const gpu::SlotWrite>) override {}
  void write_header(gpu::Table, const gpu::SlotHeader&) override {}
  void capture_feedback(gpu::Commands, gpu::Table, std::uint32_t) override {}
  std::span<const std::uint32_t> read_feedback(gpu::Table, std::uint32_t slots) override {
    return std::span(feedback).first(slots);
  }
  void set_pool_limits(const gpu::PoolLimits&) override {}
  gpu::MemoryReport report_memory(bool) override { return {}; }
  void take_moves(std::vector<std::uint64_t>&) override {}

  /// What shaders report in every frame.
  std::vector<std::uint32_t> feedback;

 private:
  class Memory final : public gpu::Staging {
   public:
    explicit Memory(std::uint64_t bytes) : bytes_(bytes) {}
    std::span<std::byte> bytes() override { return bytes_; }
    [[nodiscard]] StagingStrategy strategy() const override { return StagingStrategy::persistent; }
    [[nodiscard]] std::uint64_t atom() const override { return 1; }
    void flush(std::uint64_t, std::uint64_t) override {}

   private:
    std::vector<std::byte> bytes_;
  };

  gpu::Caps caps_;
  Serial ended_{0};
};

class NullDevice : public Device {
 public:
  explicit NullDevice(std::uint32_t slots)
      : Device(std::make_shared<gpu::Context>(std::make_unique<NullBackend>(slots), nullptr)) {}

  [[nodiscard]] NullBackend& backend() const { return static_cast<NullBackend&>(context().backend()); }
  [[nodiscard]] static UploadPhase upload_phase() { return detail::Access::make<UploadPhase>(nullptr); }
  ImageHandle create_image(const TextureDesc& desc) {
    return context().images().add(std::make_unique<gpu::Image>(gpu::ImageSpec{desc}), {});
  }
};

}  // namespace texstream::bench
