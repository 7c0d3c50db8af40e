#pragma once

#include <memory>
#include <optional>

#include "gpu/context.hpp"
#include "vulkan/image_factory.hpp"
#include "vulkan/queue.hpp"
#include "vulkan/recorder.hpp"
#include "vulkan/registry.hpp"
#include "vulkan/table_size.hpp"
#include "vulkan/tables.hpp"
#include "vulkan/transfer_queue.hpp"

namespace texstream::vulkan {

/// Puts the parts of this folder together as a gpu::Backend, whose comments say which thread may call what.
class Backend final : public gpu::Backend {
 public:
  static Result<std::unique_ptr<Backend>> create(const DeviceOptions& options);
  Backend(std::unique_ptr<Driver> driver, std::shared_ptr<MemoryAllocator> allocator, Queue queue,
          const DeviceOptions& options, const TableSize& table);

  [[nodiscard]] const gpu::Caps& caps() const override { return caps_; }
  [[nodiscard]] gpu::FormatSupport support(Format format, Shape shape) const override;
  Result<std::uint64_t> image_bytes(const gpu::ImageSpec& spec) override;
  Result<std::unique_ptr<gpu::Sampler>> create_sampler(const SamplerDesc& desc) override;
  Result<void> add_to_tables(const gpu::Sampler& sampler) override;
  [[nodiscard]] bool has_strategy(StagingStrategy strategy) const override;
  Result<void> status() const override { return driver_->status(); }
  [[nodiscard]] gpu::TransferQueue* transfer_queue() override { return transfer_queue_.get(); }
  Result<std::unique_ptr<gpu::Image>> create_image(const gpu::ImageSpec& spec, std::string_view name) override;
  Result<std::unique_ptr<gpu::Staging>> create_staging(std::uint64_t bytes, StagingStrategy strategy) override;

  void begin_frame(const gpu::FrameStart& start) override;
  void end_frame(Serial serial) override;
  void abandon_frame() override;
  Result<Serial> completed() override;
  Result<void> wait(Serial serial, std::chrono::nanoseconds timeout) override;

  void record(gpu::Commands commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) override;
  void transition(gpu::Commands commands, gpu::Image& target, gpu::TargetUse use) override;
  Result<void> generate_mips(gpu::Commands commands, gpu::Image& image) override;
  Result<gpu::Commands> begin_own_commands() override;
  Result<void> submit_own_commands(gpu::Commands commands, std::optional<Serial> frame) override;
  [[nodiscard]] bool can_fill_on_cpu(const gpu::Batch& batch) const override;
  Result<void> fill_on_cpu(const gpu::Batch& batch) override;

  void write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) override;
  void write_header(gpu::Table table, const gpu::SlotHeader& header) override;
  void capture_feedback(gpu::Commands commands, gpu::Table table, std::uint32_t slots) override;
  std::span<const std::uint32_t> read_feedback(gpu::Table table, std::uint32_t slots) override;
  Result<void> write_materials(gpu::Table table, std::span<const std::byte> rows,
                               std::span<const gpu::ByteRange> changed) override;

  void set_pool_limits(const gpu::PoolLimits& limits) override;
  gpu::MemoryReport report_memory(bool with_driver_budget) override;
  void take_moves(std::vector<std::uint64_t>& owners) override;

  /// How to blit the image's levels, or why that cannot be done. Any thread.
  Result<VkFilter> mip_filter(const Image& image) const;
  /// Own commands run before the frame being recorded, so they cannot use an image whose layout that has changed.
  Result<void> may_run_ahead(const Image& image) const;
  /// The same for work that leaves the image in another layout than it found.
  Result<void> may_change_layout_ahead(const Image& image) const;

  [[nodiscard]] const Driver& driver() const { return *driver_; }
  [[nodiscard]] const Memory& memory() const { return memory_; }
  [[nodiscard]] const Queue& queue() const { return queue_; }
  [[nodiscard]] const Tables& tables() const { return *tables_; }
  [[nodiscard]] ImageFactory& images() { return images_; }
  [[nodiscard]] Registry& registry() { return registry_; }
  [[nodiscard]] Barriers& barriers() { return barriers_; }
  [[nodiscard]] Recorder& recorder() { return recorder_; }

 private:
  std::unique_ptr<Driver> driver_;
  gpu::Caps caps_;
  Memory memory_;
  Queue queue_;
  std::unique_ptr<TransferQueue> transfer_queue_;
  std::optional<HostImageCopy> host_copy_;
  Registry registry_;
  ImagePool pool_{memory_};
  ImageFactory images_{memory_, pool_, host_copy_ ? &*host_copy_ : nullptr};
  Barriers barriers_{*driver_};
  Recorder recorder_{driver_->vk, barriers_};
  /// Empty only while create() runs.
  std::optional<Tables> tables_;
  std::atomic<std::uint32_t> samplers_made_ = 0;

  bool in_frame_ = false;
  /// Where the changes of the own commands being recorded begin, unless those are a frame.
  std::optional<Barriers::Mark> own_changes_;
};

/// Aborts after Device::shutdown(), so ask Context::check_attached() first.
inline Backend& backend_of(const gpu::Context& context) {
  context.check_attached().value();
  return static_cast<Backend&>(context.backend());
}
inline VkCommandBuffer native(gpu::Commands commands) { return static_cast<VkCommandBuffer>(commands.native); }

}  // namespace texstream::vulkan
