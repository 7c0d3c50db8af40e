#include "vulkan/backend.hpp"

#include "vulkan/private_vma.hpp"
#include "vulkan/sampler.hpp"

namespace texstream::vulkan {
namespace {

Result<void> check_counts(const DeviceOptions& options) {
  if (options.frames_in_flight == 0 || options.frames_in_flight > gpu::max_frames_in_flight) {
    return fail(ErrorCode::invalid_argument, "frames_in_flight is ", options.frames_in_flight,
                ", and must be from 1 to ", gpu::max_frames_in_flight);
  }
  if (options.slot_count <= reserved_slot_count) {
    return fail(ErrorCode::invalid_argument, "slot_count is ", options.slot_count, ", and must be more than the ",
                reserved_slot_count, " that are reserved");
  }
  return {};
}

gpu::Caps caps_of(const Driver& driver, const DeviceOptions& options, const TableSize& table) {
  const VkPhysicalDeviceLimits& limits = driver.properties.limits;
  return {.name = driver.properties.deviceName,
          .frames_in_flight = options.frames_in_flight,
          .slots = table.slots,
          .max_side_2d = limits.maxImageDimension2D,
          .max_side_3d = limits.maxImageDimension3D,
          .max_side_cube = limits.maxImageDimensionCube,
          .max_layers = limits.maxImageArrayLayers,
          .max_anisotropy = driver.features.anisotropy ? limits.maxSamplerAnisotropy : 1,
          .cube_arrays = driver.features.cube_arrays,
          .bindless = table.bindless,
          .feedback = driver.features.fragment_stores,
          .threaded_resources = true,
          .copies_levels = true,
          .splits_depth_stencil = true,
          .declares_attachments = true,
          .submit_timeout = options.submit_timeout,
          .locks_queue = options.queue_mutex != nullptr};
}

}  // namespace

Result<std::unique_ptr<Backend>> Backend::create(const DeviceOptions& options) {
  TS_TRY(check_counts(options));
  TS_ASSIGN(auto driver, Driver::open(options));
  TS_ASSIGN(const TableSize table, fit_table(*driver, options));
  TS_ASSIGN(Queue queue, Queue::create(*driver, options));
  TS_ASSIGN(auto transfer_queue, TransferQueue::create(*driver, options));
  TS_ASSIGN(auto allocator, options.allocator ? Result<std::shared_ptr<MemoryAllocator>>(options.allocator)
                                              : make_private_allocator(*driver));
  auto backend = std::make_unique<Backend>(std::move(driver), std::move(allocator), std::move(queue), options, table);
  backend->transfer_queue_ = std::move(transfer_queue);
  TS_ASSIGN(Tables tables, Tables::create(backend->memory_, backend->caps_, table.separate_samplers));
  backend->tables_.emplace(std::move(tables));
  return backend;
}

Backend::Backend(std::unique_ptr<Driver> driver, std::shared_ptr<MemoryAllocator> allocator, Queue queue,
                 const DeviceOptions& options, const TableSize& table)
    : driver_(std::move(driver)),
      caps_(caps_of(*driver_, options, table)),
      memory_(*driver_, std::move(allocator)),
      queue_(std::move(queue)),
      host_copy_(HostImageCopy::create(memory_, options)),
      registry_(options.log) {
  caps_.cached_staging = memory_.staging_is_cached();
  caps_.image_memory_bytes = memory_.image_memory_bytes();
}

gpu::FormatSupport Backend::support(Format format, Shape shape) const { return images_.support(format, shape); }

Result<std::uint64_t> Backend::image_bytes(const gpu::ImageSpec& spec) { return images_.bytes(spec); }

Result<std::unique_ptr<gpu::Sampler>> Backend::create_sampler(const SamplerDesc& desc) {
  // Going past the limit is undefined, not an error that the driver reports. Samplers live as long as the device.
  if (const std::uint32_t most = driver_->properties.limits.maxSamplerAllocationCount; samplers_made_ >= most) {
    return fail(ErrorCode::limit_exceeded, "the GPU allows no more than ", most, " different samplers");
  }
  TS_ASSIGN(auto sampler, Sampler::create(*driver_, desc));
  ++samplers_made_;
  return sampler;
}

Result<void> Backend::add_to_tables(const gpu::Sampler& sampler) { return tables_->add_sampler(native(sampler)); }

bool Backend::has_strategy(StagingStrategy strategy) const {
  if (strategy == StagingStrategy::persistent) return memory_.has_coherent_type();
  return strategy == StagingStrategy::automatic || strategy == StagingStrategy::persistent_flushed;
}

Result<std::unique_ptr<gpu::Image>> Backend::create_image(const gpu::ImageSpec& spec, std::string_view name) {
  TS_ASSIGN(auto image, images_.create(spec, name));
  return image;
}

Result<std::unique_ptr<gpu::Staging>> Backend::create_staging(std::uint64_t bytes, StagingStrategy strategy) {
  if (!has_strategy(strategy))
    return fail(ErrorCode::unsupported, "this device has no ", to_string(strategy), " staging");
  TS_ASSIGN(auto staging, Staging::create(memory_, bytes, strategy, /*dedicated=*/true));
  return staging;
}

void Backend::begin_frame(const gpu::FrameStart& start) {
  barriers_.commit(0);
  own_changes_.reset();
  in_frame_ = true;
  if (start.serial == Serial{1}) tables_->clear_feedback(native(start.commands), barriers_);
}

void Backend::end_frame(Serial /*serial*/) { in_frame_ = false; }

void Backend::abandon_frame() {
  barriers_.undo(0);
  in_frame_ = false;
}

Result<Serial> Backend::completed() { return queue_.completed(); }

Result<void> Backend::wait(Serial serial, std::chrono::nanoseconds timeout) { return queue_.wait(serial, timeout); }

void Backend::record(gpu::Commands commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) {
  for (std::size_t i = 0; own_changes_ && i < batch.writes.size(); ++i) {
    if (Result<void> allowed = may_run_ahead(native(*batch.writes[i].image)); !allowed) {
      faults.push_back({gpu::BatchFault::Step::write, i, std::move(allowed).error()});
      return;
    }
  }
  recorder_.record(native(commands), batch, faults);
}

void Backend::transition(gpu::Commands commands, gpu::Image& target, gpu::TargetUse use) {
  const VkImageLayout attachment = has(target.spec().usage, ImageUsage::depth_attachment)
                                       ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL
                                       : VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
  recorder_.transition(native(commands), native(target),
                       use == gpu::TargetUse::attachment ? attachment : VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
}

Result<VkFilter> Backend::mip_filter(const Image& image) const {
  if (image.desc().levels == 1) return VK_FILTER_NEAREST;
  if (!has(image.spec().usage, ImageUsage::transfer)) {
    return fail(ErrorCode::invalid_argument, "generating mips needs ImageUsage::transfer");
  }
  return images_.mip_filter(image.desc().format);
}

Result<void> Backend::generate_mips(gpu::Commands commands, gpu::Image& image) {
  Image& own = native(image);
  TS_ASSIGN(const VkFilter filter, mip_filter(own));
  const VkImageLayout layout =
      has(own.spec().usage, ImageUsage::sampled) ? VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL : own.layouts.rest;
  if (own.desc().levels == 1) {
    recorder_.transition(native(commands), own, layout);
  } else {
    recorder_.generate_mips(native(commands), own, filter, layout);
  }
  return {};
}

Result<void> Backend::may_run_ahead(const Image& image) const {
  if (!in_frame_ || barriers_.committed_layout(image) == image.layouts.now) return {};
  return fail(ErrorCode::busy, "the frame being recorded has changed the image's layout; submit that frame first");
}

Result<void> Backend::may_change_layout_ahead(const Image& image) const {
  if (!in_frame_ || !barriers_.has_changed(image)) return {};
  return fail(ErrorCode::busy, "the frame being recorded relies on the image's layout; submit that frame first");
}

Result<gpu::Commands> Backend::begin_own_commands() {
  TS_ASSIGN(VkCommandBuffer commands, queue_.begin());
  own_changes_ = barriers_.mark();
  return gpu::Commands{commands};
}

Result<void> Backend::submit_own_commands(gpu::Commands /*commands*/, std::optional<Serial> frame) {
  Result<void> ran = queue_.submit_and_wait(frame);
  // A frame's changes are undone by abandon_frame(), like those of the host's frames.
  if (const auto mark = std::exchange(own_changes_, std::nullopt))
    ran ? barriers_.commit(*mark) : barriers_.undo(*mark);
  return ran;
}

bool Backend::can_fill_on_cpu(const gpu::Batch& batch) const { return host_copy_ && host_copy_->can_fill(batch); }

Result<void> Backend::fill_on_cpu(const gpu::Batch& batch) { return host_copy_->fill(batch); }

void Backend::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  tables_->write_slots(table, writes);
}

void Backend::write_header(gpu::Table table, const gpu::SlotHeader& header) { tables_->write_header(table, header); }

Result<void> Backend::write_materials(gpu::Table table, std::span<const std::byte> rows,
                                      std::span<const gpu::ByteRange> changed) {
  return tables_->write_materials(memory_, table, rows, changed);
}

void Backend::capture_feedback(gpu::Commands commands, gpu::Table table, std::uint32_t slots) {
  tables_->capture_feedback(native(commands), barriers_, table, slots);
}

std::span<const std::uint32_t> Backend::read_feedback(gpu::Table table, std::uint32_t slots) {
  return tables_->read_feedback(table, slots);
}

void Backend::set_pool_limits(const gpu::PoolLimits& limits) { pool_.set_limits(limits); }

gpu::MemoryReport Backend::report_memory(bool with_driver_budget) {
  gpu::MemoryReport report = pool_.report();
  if (with_driver_budget) report.driver_budget = memory_.driver_budget(pool_.streamed_bytes());
  // A fifth is left for what the host allocates next, since a cut takes some frames to meet.
  if (report.driver_budget) *report.driver_budget -= *report.driver_budget / 5;
  return report;
}

void Backend::take_moves(std::vector<std::uint64_t>& owners) { pool_.take_moves(owners); }

}  // namespace texstream::vulkan
