#pragma once

#include "gpu/backend.hpp"

namespace texstream::gpu {

/// Takes the real back end's place after Device::shutdown(), so that the objects that are left can still be called.
/// It makes nothing and records nothing.
class DetachedBackend final : public Backend {
 public:
  explicit DetachedBackend(const Caps& caps) : caps_(caps) {}

  [[nodiscard]] static Error error();

  [[nodiscard]] const Caps& caps() const override { return caps_; }
  [[nodiscard]] FormatSupport support(Format, Shape) const override { return {}; }
  [[nodiscard]] bool has_strategy(StagingStrategy) const override { return true; }

  Result<void> status() const override { return error(); }
  Result<std::uint64_t> image_bytes(const ImageSpec&) override { return error(); }
  Result<std::unique_ptr<Sampler>> create_sampler(const SamplerDesc&) override { return error(); }
  Result<std::unique_ptr<Image>> create_image(const ImageSpec&, std::string_view) override { return error(); }
  Result<std::unique_ptr<Staging>> create_staging(std::uint64_t, StagingStrategy) override { return error(); }
  Result<Serial> completed() override { return error(); }
  Result<void> wait(Serial, std::chrono::nanoseconds) override { return error(); }
  Result<void> generate_mips(Commands, Image&) override { return error(); }
  Result<Commands> begin_own_commands() override { return error(); }
  Result<void> submit_own_commands(Commands, std::optional<Serial>) override { return error(); }

  void begin_frame(const FrameStart&) override {}
  void end_frame(Serial) override {}
  void abandon_frame() override {}
  void record(Commands, const Batch&, std::vector<BatchFault>&) override {}
  void transition(Commands, Image&, TargetUse) override {}
  void write_slots(Table, std::span<const SlotWrite>) override {}
  void write_header(Table, const SlotHeader&) override {}
  void capture_feedback(Commands, Table, std::uint32_t) override {}
  std::span<const std::uint32_t> read_feedback(Table, std::uint32_t) override { return {}; }
  void set_pool_limits(const PoolLimits&) override {}
  MemoryReport report_memory(bool) override { return {}; }
  void take_moves(std::vector<std::uint64_t>&) override {}

 private:
  const Caps& caps_;
};

}  // namespace texstream::gpu
