#include <texstream/vulkan/resources.hpp>

#include "core/access.hpp"
#include "vulkan/lookup.hpp"
#include "vulkan/transfers.hpp"

namespace texstream::vulkan {
namespace {

MemoryUse use_of(BufferMemory memory) {
  if (memory == BufferMemory::gpu_only) return MemoryUse::device;
  return memory == BufferMemory::cpu_to_gpu ? MemoryUse::shared : MemoryUse::readback;
}

Result<std::unique_ptr<Buffer>> make_buffer(const Backend& backend, const BufferDesc& desc) {
  const Features& features = backend.driver().features;
  const auto usage = static_cast<VkBufferUsageFlags>(desc.usage);
  if (desc.size == 0 || usage == 0) return fail(ErrorCode::invalid_argument, "a buffer needs a size and a usage");
  if ((usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) != 0 && !features.device_address) {
    return fail(ErrorCode::unsupported, "a device address needs the bufferDeviceAddress feature");
  }
  if ((usage & VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR) != 0 &&
      !features.has_extension(VK_KHR_ACCELERATION_STRUCTURE_EXTENSION_NAME)) {
    return fail(ErrorCode::unsupported, "this usage needs VK_KHR_acceleration_structure in DeviceOptions::create_info");
  }
  BufferSpec spec{desc.size, usage, use_of(desc.memory)};
  // A buffer that is only copied from should not take up the window into device memory.
  if (spec.memory == MemoryUse::shared && desc.usage == BufferUsage::transfer_source) spec.memory = MemoryUse::staging;
  return Buffer::create(backend.memory(), spec, desc.name);
}

Shape shape_of(const ImageDesc& desc) {
  if (desc.shape) return *desc.shape;
  if (desc.extent.depth > 1) return Shape::d3;
  if (desc.layers == 6 && desc.extent.width == desc.extent.height && desc.samples == 1) return Shape::cube;
  return desc.layers > 1 ? Shape::d2_array : Shape::d2;
}

Result<gpu::ImageSpec> spec_of(const ImageDesc& desc) {
  const Shape shape = shape_of(desc);
  const std::uint32_t faces = is_cube(shape) ? 6 : 1;
  if (desc.layers % faces != 0)
    return fail(ErrorCode::invalid_argument, "a ", shape, " cannot have ", desc.layers, " layers");
  const std::uint32_t levels = desc.levels == all_levels ? full_level_count(desc.extent) : desc.levels;
  return gpu::ImageSpec{
      {desc.format, shape, desc.extent, desc.layers / faces, levels, desc.swizzle}, desc.usage, desc.samples};
}

Result<ViewRange> range_of(const Image& image, const ViewDesc& part) {
  const TextureDesc& desc = image.desc();
  if (image.spec().usage == ImageUsage::transfer)
    return fail(ErrorCode::invalid_argument, "an image for transfers alone has no views");
  const auto within = [](std::uint32_t first, std::uint32_t count, std::uint32_t limit) {
    return count != 0 && first < limit && count <= limit - first;
  };
  const std::uint32_t levels = part.levels == all_levels ? desc.levels - part.level : part.levels;
  if (!within(part.level, levels, desc.levels) || !within(part.layer, part.layers, layer_count(desc))) {
    return fail(ErrorCode::invalid_argument, "a view from level ", part.level, " and layer ", part.layer,
                " does not end within ", desc.levels, " levels and ", layer_count(desc), " layers");
  }
  const bool is_line = desc.shape == Shape::d1 || desc.shape == Shape::d1_array;
  const Shape single = desc.shape == Shape::d3 ? Shape::d3 : is_line ? Shape::d1 : Shape::d2;
  const Shape array = desc.shape == Shape::d3 ? Shape::d3 : is_line ? Shape::d1_array : Shape::d2_array;
  const Shape shape = part.shape.value_or(part.layers == 1 ? single : array);
  const bool possible = shape == array || (shape == single && part.layers == 1) ||
                        (shape == Shape::cube && is_cube(desc.shape) && part.layers == 6) ||
                        (shape == Shape::cube_array && desc.shape == shape && part.layers % 6 == 0);
  if (!possible) {
    return fail(ErrorCode::invalid_argument, part.layers, " layers of a ", desc.shape, " image make no ", shape,
                " view");
  }
  return ViewRange{shape, part.level, levels, part.layer, part.layers};
}

Result<void> check_mapped(const Buffer& buffer, std::uint64_t offset, std::uint64_t size) {
  if (buffer.bytes().empty()) return fail(ErrorCode::invalid_argument, "a GPU-only buffer is not mapped");
  return check_range(buffer, offset, size);
}

std::uint64_t size_from(const Buffer& buffer, std::uint64_t offset, std::uint64_t size) {
  return size == VK_WHOLE_SIZE ? buffer.spec().size - offset : size;
}

Result<const Sampler*> find_sampler(gpu::Context& context, SamplerHandle sampler) {
  TS_TRY(context.check_attached());
  return backend_of(context).registry().samplers.with(
      sampler, [](const Sampler* found, const std::string& /*name*/) -> Result<const Sampler*> { return found; });
}

Result<VkDescriptorImageInfo> combine(gpu::Context& context, const gpu::Image& image, const Sampler& sampler) {
  if (sampler.filters() && !backend_of(context).images().can_filter(image.desc().format)) {
    return fail(ErrorCode::unsupported, "the GPU cannot filter ", image.desc().format, "; use a nearest sampler");
  }
  return descriptor_of({&image, &sampler});
}

/// The commands that `frame` records into.
Result<VkCommandBuffer> commands_of(const Frame& frame, const gpu::Context& context) {
  TS_TRY(context.check(frame));
  TS_TRY(context.status());
  return native(context.commands());
}

/// `regions` is either kind of span that ImageUpload::prepare() takes.
Result<void> record_upload(const Frame& frame, gpu::Context& context, ImageHandle image, auto regions,
                           std::span<const std::byte> bytes) {
  TS_ASSIGN(VkCommandBuffer commands, commands_of(frame, context));
  Backend& backend = backend_of(context);
  return with(context, image, [&](Image& found) -> Result<void> {
    TS_ASSIGN(ImageUpload prepared, ImageUpload::prepare(backend.memory(), found, regions, bytes));
    std::vector<gpu::BatchFault> none;  // Its staging is published already.
    backend.recorder().record(commands, prepared.batch, none);
    context.retire(std::move(prepared.staging));
    return {};
  });
}

}  // namespace

Resources::Resources(const Device& device)
    : context_(detail::Access::context(static_cast<const texstream::Device&>(device))) {}

Result<void> Resources::destroy(BufferHandle buffer) {
  TS_TRY(context_->check_attached());
  TS_ASSIGN(auto taken, backend_of(*context_).registry().buffers.take(buffer));
  context_->retire_shared(std::move(taken));
  return {};
}

Result<void> Resources::destroy(ImageHandle image) {
  TS_TRY(with(*context_, image, [](const Image& found) -> Result<void> {
    if (found.external()) return fail(ErrorCode::invalid_argument, "the image is the host's: unregister it");
    return {};
  }));
  return context_->destroy_image(image);
}

Result<void> Resources::destroy(SamplerHandle sampler) {
  TS_TRY(context_->check_attached());
  TS_TRY(backend_of(*context_).registry().samplers.take(sampler));
  return {};
}

Result<BufferHandle> Resources::create_buffer(const BufferDesc& desc) {
  TS_TRY(context_->check_attached());
  Backend& backend = backend_of(*context_);
  TS_ASSIGN(auto buffer, named(desc.name, make_buffer(backend, desc)));
  return backend.registry().buffers.add(std::move(buffer), desc.name);
}

Result<NativeBuffer> Resources::get(BufferHandle buffer) const {
  return with(*context_, buffer, [](const Buffer& found) -> Result<NativeBuffer> {
    return NativeBuffer{found.get(), found.spec().size, found.bytes()};
  });
}

Result<VkDeviceAddress> Resources::device_address(BufferHandle buffer) const {
  return with(*context_, buffer, [this](const Buffer& found) -> Result<VkDeviceAddress> {
    if ((found.spec().usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) == 0) {
      return fail(ErrorCode::invalid_argument, "the buffer was made without BufferUsage::device_address");
    }
    const Driver& driver = backend_of(*context_).driver();
    const VkBufferDeviceAddressInfo query{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr, found.get()};
    return driver.vk.vkGetBufferDeviceAddress(driver.device, &query);
  });
}

Result<void> Resources::flush(BufferHandle buffer, std::uint64_t offset, std::uint64_t size) const {
  return with(*context_, buffer, [&](const Buffer& found) -> Result<void> {
    TS_TRY(check_mapped(found, offset, size));
    return found.memory().flush(offset, size_from(found, offset, size));
  });
}

Result<void> Resources::invalidate(BufferHandle buffer, std::uint64_t offset, std::uint64_t size) const {
  return with(*context_, buffer, [&](const Buffer& found) -> Result<void> {
    TS_TRY(check_mapped(found, offset, size));
    return found.memory().invalidate(offset, size_from(found, offset, size));
  });
}

Result<ImageHandle> Resources::create_image(const ImageDesc& desc) {
  TS_TRY(context_->check_attached());
  TS_ASSIGN(gpu::ImageSpec spec, named(desc.name, spec_of(desc)));
  if (has(spec.usage, ImageUsage::sampled | ImageUsage::storage)) spec.usage = spec.usage | ImageUsage::transfer;
  // An ImmediateScope may fill it.
  spec.blocking_fill = true;
  TS_ASSIGN(auto image, named(desc.name, backend_of(*context_).images().create(spec, desc.name)));
  return context_->images().add(std::move(image), desc.name);
}

Result<ImageHandle> Resources::register_image(const ExternalImage& external) {
  TS_TRY(context_->check_attached());
  const std::string& name = external.desc.name;
  TS_ASSIGN(const gpu::ImageSpec spec, named(name, spec_of(external.desc)));
  TS_ASSIGN(auto image, named(name, backend_of(*context_).images().adopt(spec, external.image, external.view,
                                                                         external.layout, name)));
  return context_->images().add(std::move(image), name);
}

Result<void> Resources::unregister_image(ImageHandle image) {
  TS_TRY(with(*context_, image, [](const Image& found) -> Result<void> {
    if (!found.external()) return fail(ErrorCode::invalid_argument, "the image is not the host's: destroy it");
    return {};
  }));
  return context_->destroy_image(image);
}

Result<NativeImage> Resources::get(ImageHandle image) const {
  return with(*context_, image, [](const Image& found) -> Result<NativeImage> {
    return NativeImage{found.get(), found.view(), found.desc(), found.spec().samples, found.spec().usage};
  });
}

Result<VkImageView> Resources::view(ImageHandle image, const ViewDesc& part) const {
  return context_->images().with(image, [&](const auto& found, const std::string& name) -> Result<VkImageView> {
    TS_ASSIGN(const ViewRange range, named(name, range_of(native(*found), part)));
    return named(name, backend_of(*context_).images().part_view(native(*found), range, name));
  });
}

Result<void> Resources::destroy_view(ImageHandle image, const ViewDesc& part) {
  return with(*context_, image, [&](Image& found) -> Result<void> {
    TS_ASSIGN(const ViewRange range, range_of(found, part));
    std::unique_ptr<gpu::Resource> view = backend_of(*context_).images().take_part_view(found, range);
    if (!view) {
      return fail(ErrorCode::not_found, "the image has no such view from level ", part.level, " and layer ",
                  part.layer);
    }
    context_->retire_shared(std::move(view));
    return {};
  });
}

bool Resources::can_generate_mips(Format format) const {
  return context_->check_attached() && backend_of(*context_).images().mip_filter(format).has_value();
}

Result<SamplerHandle> Resources::create_sampler(const SamplerDesc& desc, std::string_view name) {
  TS_TRY(context_->check_attached());
  Backend& backend = backend_of(*context_);
  TS_ASSIGN(const gpu::Sampler* shared, named(name, context_->sampler(desc)));
  backend.registry().name_sampler(backend.driver(), native(*shared), name);
  return backend.registry().samplers.add(&native(*shared), name);
}

Result<VkSampler> Resources::get(SamplerHandle sampler) const {
  TS_ASSIGN(const Sampler* found, find_sampler(*context_, sampler));
  return found->get();
}

Result<VkDescriptorImageInfo> Resources::descriptor(ImageHandle image, SamplerHandle sampler) const {
  TS_ASSIGN(const Sampler* chosen, find_sampler(*context_, sampler));
  return with(*context_, image, [&](const Image& found) -> Result<VkDescriptorImageInfo> {
    TS_TRY(check_layout(found, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL));
    return combine(*context_, found, *chosen);
  });
}

Result<VkDescriptorImageInfo> Resources::descriptor(const Frame& /*frame*/, ShaderIndex index,
                                                    SamplerHandle sampler) const {
  const gpu::Image* shown = context_->slots().view(index).image;
  if (!shown) return fail(ErrorCode::invalid_argument, "the device has no Streamer");
  TS_ASSIGN(const Sampler* chosen, find_sampler(*context_, sampler));
  return combine(*context_, *shown, *chosen);
}

Result<void> Resources::transition(Frame& frame, ImageHandle image, VkImageLayout layout) {
  TS_ASSIGN(VkCommandBuffer commands, commands_of(frame, *context_));
  return with(*context_, image, [&](Image& found) -> Result<void> {
    TS_TRY(check_layout(found, layout));
    backend_of(*context_).recorder().transition(commands, found, layout);
    return {};
  });
}

Result<void> Resources::assume_layout(Frame& frame, ImageHandle image, VkImageLayout layout) {
  TS_TRY(commands_of(frame, *context_));
  return with(*context_, image, [&](Image& found) -> Result<void> {
    const bool discarded = layout == VK_IMAGE_LAYOUT_UNDEFINED;
    if (!discarded) TS_TRY(check_layout(found, layout));
    backend_of(*context_).barriers().assume(found, {layout, discarded ? found.layouts.rest : layout});
    return {};
  });
}

Result<void> Resources::generate_mips(Frame& frame, ImageHandle image) {
  TS_ASSIGN(VkCommandBuffer commands, commands_of(frame, *context_));
  return with(*context_, image, [&](Image& found) { return backend_of(*context_).generate_mips({commands}, found); });
}

Result<void> Resources::upload(Frame& frame, BufferHandle buffer, std::uint64_t offset,
                               std::span<const std::byte> bytes) {
  const BufferWrite write{buffer, offset, bytes};
  return upload(frame, {&write, 1});
}

// A buffer that another thread destroys meanwhile lives on until this frame has completed, and so does the staging.
Result<void> Resources::upload(Frame& frame, std::span<const BufferWrite> writes) {
  TS_ASSIGN(VkCommandBuffer commands, commands_of(frame, *context_));
  Backend& backend = backend_of(*context_);
  std::vector<BufferCopy> copies;
  for (const BufferWrite& write : writes) {
    TS_TRY(with(*context_, write.buffer, [&](const Buffer& found) -> Result<void> {
      TS_ASSIGN(BufferUpload prepared, BufferUpload::prepare(backend.memory(), found, write.offset, write.bytes));
      copies.push_back(prepared.copy(found));
      context_->retire(std::move(prepared.staging));
      return {};
    }));
  }
  record_copies(backend, commands, copies);
  return {};
}

Result<void> Resources::upload(Frame& frame, ImageHandle image, const Region& region,
                               std::span<const std::byte> bytes) {
  return record_upload(frame, *context_, image, std::span(&region, 1), bytes);
}

Result<void> Resources::upload_regions(Frame& frame, ImageHandle image, std::span<const RegionAt> regions,
                                       std::span<const std::byte> bytes) {
  return record_upload(frame, *context_, image, regions, bytes);
}

}  // namespace texstream::vulkan
