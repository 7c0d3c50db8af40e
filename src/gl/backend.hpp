#pragma once

#include <memory>

#include "gl/fences.hpp"
#include "gl/recorder.hpp"
#include "gl/shader_data.hpp"
#include "gpu/backend.hpp"

namespace texstream::gl {

/// OpenGL runs calls in the order they are made and tracks hazards itself, so there is nothing to submit, no layout to
/// change and no descriptor to write. The driver also owns the memory, so there is no pool to manage.
class Backend final : public gpu::Backend {
 public:
  static Result<std::unique_ptr<Backend>> create(const DeviceOptions& options);
  Backend(const Api& api, const DeviceOptions& options);

  Result<std::unique_ptr<gpu::Image>> adopt_image(GLenum target, GLuint name, const TextureDesc& desc);
  Result<std::unique_ptr<gpu::Image>> adopt_image(GLuint name);
  [[nodiscard]] ShaderBuffers shader_buffers(gpu::Table table) const;

  [[nodiscard]] const gpu::Caps& caps() const override { return caps_; }
  [[nodiscard]] gpu::FormatSupport support(Format format, Shape shape) const override;
  Result<std::uint64_t> image_bytes(const gpu::ImageSpec& spec) override;
  Result<std::unique_ptr<gpu::Sampler>> create_sampler(const SamplerDesc& desc) override;
  [[nodiscard]] bool has_strategy(StagingStrategy strategy) const override;
  Result<void> status() const override { return driver_.status(); }

  Result<std::unique_ptr<gpu::Image>> create_image(const gpu::ImageSpec& spec, std::string_view name) override;
  Result<std::unique_ptr<gpu::Staging>> create_staging(std::uint64_t bytes, StagingStrategy strategy) override;

  void begin_frame(const gpu::FrameStart&) override { driver_.deliver_log(); }
  void end_frame(Serial serial) override;
  void abandon_frame() override {}
  Result<Serial> completed() override { return fences_.completed(); }
  Result<void> wait(Serial serial, std::chrono::nanoseconds timeout) override { return fences_.wait(serial, timeout); }

  void record(gpu::Commands commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) override;
  void transition(gpu::Commands, gpu::Image&, gpu::TargetUse) override {}
  Result<void> generate_mips(gpu::Commands commands, gpu::Image& image) override;

  Result<gpu::Commands> begin_own_commands() override { return gpu::Commands{}; }
  Result<void> submit_own_commands(gpu::Commands commands, std::optional<Serial> frame) override;

  void write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) override;
  void write_header(gpu::Table table, const gpu::SlotHeader& header) override;
  void capture_feedback(gpu::Commands commands, gpu::Table table, std::uint32_t slots) override;
  std::span<const std::uint32_t> read_feedback(gpu::Table table, std::uint32_t slots) override;
  Result<void> write_materials(gpu::Table table, std::span<const std::byte> rows,
                               std::span<const gpu::ByteRange> changed) override;

  void set_pool_limits(const gpu::PoolLimits&) override {}
  gpu::MemoryReport report_memory(bool) override { return {.available = driver_failures_.take()}; }
  void take_moves(std::vector<std::uint64_t>&) override {}

 private:
  void note_out_of_memory(const gpu::Image& image);

  Driver driver_;
  gpu::Caps caps_;
  Fences fences_{driver_};
  Recorder recorder_{driver_};
  /// Counts the images of a streamer's budget from when the driver has made them.
  std::shared_ptr<Meter> allocated_ = std::make_shared<Meter>();
  gpu::OutOfMemoryRecord driver_failures_;
  /// Null without storage buffers.
  std::unique_ptr<ShaderData> shader_data_;
};

}  // namespace texstream::gl
