#include "vulkan/image_factory.hpp"

#include <algorithm>
#include <bit>

#include "core/arithmetic.hpp"

namespace texstream::vulkan {
namespace {

constexpr std::size_t most_cached_sizes = 8192;

struct UsageRow {
  ImageUsage usage;
  VkImageUsageFlags flags;
  VkFormatFeatureFlags needs;
  std::string_view purpose;
};

constexpr UsageRow usage_rows[] = {
    {ImageUsage::sampled, VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT, "sampling"},
    {ImageUsage::storage, VK_IMAGE_USAGE_STORAGE_BIT, VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT, "storage"},
    {ImageUsage::color_attachment, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT,
     "a colour attachment"},
    {ImageUsage::depth_attachment, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
     VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT, "a depth attachment"},
    {ImageUsage::transfer, VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
     VK_FORMAT_FEATURE_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT, "transfers"},
    {ImageUsage::transient, VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, 0,
     "a transient attachment"},
};

/// Empty for a format of the core.
std::string_view extension_for(Format format) {
  if (format <= Format::astc_12x12_srgb) return {};
  if (format <= Format::pvrtc2_4bpp_srgb) return "VK_IMG_format_pvrtc";
  if (format <= Format::astc_12x12_float) return "VK_EXT_texture_compression_astc_hdr";
  return format == Format::a8_unorm ? "VK_KHR_maintenance5" : "VK_EXT_4444_formats";
}

VkImageViewType view_type(Shape shape) {
  switch (shape) {
    case Shape::d1: return VK_IMAGE_VIEW_TYPE_1D;
    case Shape::d1_array: return VK_IMAGE_VIEW_TYPE_1D_ARRAY;
    case Shape::d2: return VK_IMAGE_VIEW_TYPE_2D;
    case Shape::d2_array: return VK_IMAGE_VIEW_TYPE_2D_ARRAY;
    case Shape::d3: return VK_IMAGE_VIEW_TYPE_3D;
    case Shape::cube: return VK_IMAGE_VIEW_TYPE_CUBE;
    case Shape::cube_array: return VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
  }
  return VK_IMAGE_VIEW_TYPE_2D;
}

VkComponentSwizzle component(Channel channel, Channel in_place) {
  if (channel == in_place) return VK_COMPONENT_SWIZZLE_IDENTITY;
  constexpr VkComponentSwizzle by_channel[] = {VK_COMPONENT_SWIZZLE_R,    VK_COMPONENT_SWIZZLE_G,
                                               VK_COMPONENT_SWIZZLE_B,    VK_COMPONENT_SWIZZLE_A,
                                               VK_COMPONENT_SWIZZLE_ZERO, VK_COMPONENT_SWIZZLE_ONE};
  return by_channel[static_cast<std::size_t>(channel)];
}

VkImageCreateInfo create_info(const gpu::ImageSpec& spec) {
  const TextureDesc& desc = spec.desc;
  VkImageCreateInfo info{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                         .imageType = desc.shape == Shape::d3 ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D,
                         .format = to_vk(desc.format),
                         .extent = {desc.extent.width, desc.extent.height, desc.extent.depth},
                         .mipLevels = desc.levels,
                         .arrayLayers = layer_count(desc),
                         .samples = static_cast<VkSampleCountFlagBits>(spec.samples),
                         .tiling = VK_IMAGE_TILING_OPTIMAL};
  if (desc.shape == Shape::d1 || desc.shape == Shape::d1_array) info.imageType = VK_IMAGE_TYPE_1D;
  if (is_cube(desc.shape)) info.flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
  for (const UsageRow& row : usage_rows) {
    if (has(spec.usage, row.usage)) info.usage |= row.flags;
  }
  return info;
}

VkImageLayout first_rest(ImageUsage usage) {
  if (has(usage, ImageUsage::sampled)) return VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
  if (has(usage, ImageUsage::color_attachment)) return VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
  if (has(usage, ImageUsage::depth_attachment)) return VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
  return VK_IMAGE_LAYOUT_GENERAL;
}

Result<void> check_limits(const gpu::ImageSpec& spec, const VkImageFormatProperties& limits) {
  const TextureDesc& desc = spec.desc;
  const Extent most{limits.maxExtent.width, limits.maxExtent.height, limits.maxExtent.depth};
  if (desc.extent.width > most.width || desc.extent.height > most.height || desc.extent.depth > most.depth) {
    return fail(ErrorCode::limit_exceeded, desc.extent, " is beyond the GPU's limit of ", most);
  }
  if (layer_count(desc) > limits.maxArrayLayers) {
    return fail(ErrorCode::limit_exceeded, layer_count(desc), " layers are beyond the GPU's limit of ",
                limits.maxArrayLayers);
  }
  if (desc.levels > limits.maxMipLevels) {
    return fail(ErrorCode::limit_exceeded, desc.levels, " levels are beyond the GPU's limit of ", limits.maxMipLevels);
  }
  if (chain_bytes(desc) > limits.maxResourceSize / spec.samples) {
    return fail(ErrorCode::limit_exceeded, "the image is larger than the GPU's limit of ", limits.maxResourceSize,
                " bytes");
  }
  if ((limits.sampleCounts & spec.samples) == 0) {
    return fail(ErrorCode::unsupported, "the GPU has no ", desc.shape, " ", desc.format, " images of ", spec.samples,
                " samples");
  }
  return {};
}

Result<void> check_sense(const gpu::ImageSpec& spec) {
  TS_TRY(validate(spec.desc));
  if (spec.usage == ImageUsage{}) return fail(ErrorCode::invalid_argument, "an image needs a usage");
  const bool outlives_a_pass = has(spec.usage, ImageUsage::sampled | ImageUsage::storage | ImageUsage::transfer);
  if (has(spec.usage, ImageUsage::transient) && (outlives_a_pass || !spec.is_attachment())) {
    return fail(ErrorCode::invalid_argument, "a transient image is a colour or depth attachment, and nothing else");
  }
  if (!std::has_single_bit(spec.samples) || spec.samples > 64) {
    return fail(ErrorCode::invalid_argument, "an image cannot have ", spec.samples, " samples");
  }
  if (spec.samples > 1 && spec.desc.levels > 1) {
    return fail(ErrorCode::invalid_argument, "a multisampled image has one level, not ", spec.desc.levels);
  }
  return {};
}

}  // namespace

VkFormatFeatureFlags ImageFactory::features_of(Format format) const {
  if (format_info(format).format == Format::undefined) return 0;
  const std::string_view extension = extension_for(format);
  if (!extension.empty() && !driver_.features.has_extension(extension)) return 0;
  VkFormatProperties properties;
  driver_.vk.vkGetPhysicalDeviceFormatProperties(driver_.gpu, to_vk(format), &properties);
  return properties.optimalTilingFeatures;
}

bool ImageFactory::can_filter(Format format) const {
  return (features_of(format) & VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT) != 0;
}

gpu::FormatSupport ImageFactory::support(Format format, Shape shape) const {
  std::unique_lock lock(support_mutex_);
  if (const auto known = support_.find({format, shape}); known != support_.end()) return known->second;
  lock.unlock();
  gpu::FormatSupport support;
  if (check({.desc = {.format = format, .shape = shape}})) {
    support = {true, can_filter(format), mip_filter(format).has_value()};
  }
  lock.lock();
  support_.try_emplace({format, shape}, support);
  return support;
}

Result<VkFilter> ImageFactory::mip_filter(Format format) const {
  const FormatInfo& info = format_info(format);
  const bool averages = info.aspect == Aspect::color && info.numeric != Numeric::uint && info.numeric != Numeric::sint;
  VkFormatFeatureFlags needs = VK_FORMAT_FEATURE_BLIT_SRC_BIT | VK_FORMAT_FEATURE_BLIT_DST_BIT;
  if (averages) needs |= VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT;
  if ((features_of(format) & needs) != needs) {
    return fail(ErrorCode::unsupported, "the GPU cannot generate mips of ", format);
  }
  return averages ? VK_FILTER_LINEAR : VK_FILTER_NEAREST;
}

Result<void> ImageFactory::check(const gpu::ImageSpec& spec) const {
  TS_TRY(check_sense(spec));
  const TextureDesc& desc = spec.desc;
  if (desc.shape == Shape::cube_array && !driver_.features.cube_arrays) {
    return fail(ErrorCode::unsupported, "cube arrays need the imageCubeArray feature");
  }
  if (spec.samples > 1 && has(spec.usage, ImageUsage::storage) && !driver_.features.multisampled_storage) {
    return fail(ErrorCode::unsupported, "multisampled storage needs the shaderStorageImageMultisample feature");
  }
  const VkFormatFeatureFlags features = features_of(desc.format);
  for (const UsageRow& row : usage_rows) {
    if (has(spec.usage, row.usage) && (features & row.needs) != row.needs) {
      return fail(ErrorCode::unsupported, "the GPU cannot use ", desc.format, " for ", row.purpose);
    }
  }
  const VkImageCreateInfo info = create_info(spec);
  VkImageFormatProperties limits;
  const VkResult result = driver_.vk.vkGetPhysicalDeviceImageFormatProperties(
      driver_.gpu, info.format, info.imageType, info.tiling, info.usage, info.flags, &limits);
  if (result == VK_ERROR_FORMAT_NOT_SUPPORTED) {
    return fail(ErrorCode::unsupported, "the GPU has no ", desc.shape, " images of ", desc.format);
  }
  TS_TRY(driver_.check(result, "asking about a format"));
  return check_limits(spec, limits);
}

VkMemoryRequirements ImageFactory::needs_of(VkImage image) const {
  VkMemoryRequirements needs;
  driver_.vk.vkGetImageMemoryRequirements(driver_.device, image, &needs);
  // The padding up to the next image is this one's cost, not slack.
  needs.size = round_up(needs.size, needs.alignment);
  return needs;
}

Result<std::uint64_t> ImageFactory::bytes(const gpu::ImageSpec& spec) {
  const TextureDesc& desc = spec.desc;
  const SizeKey key{static_cast<std::uint32_t>(desc.format),
                    static_cast<std::uint32_t>(desc.shape),
                    desc.extent.width,
                    desc.extent.height,
                    desc.extent.depth,
                    desc.layers,
                    desc.levels,
                    static_cast<std::uint32_t>(spec.usage),
                    spec.samples};
  {
    const std::scoped_lock lock(sizes_mutex_);
    if (const auto found = sizes_.find(key); found != sizes_.end()) return found->second;
  }
  TS_TRY(check(spec));
  TS_ASSIGN(const OwnedImage probe, OwnedImage::create(driver_, create_info(spec), "creating an image"));
  const std::uint64_t size = needs_of(probe.get()).size;
  const std::scoped_lock lock(sizes_mutex_);
  if (sizes_.size() >= most_cached_sizes) sizes_.clear();
  sizes_.emplace(key, size);
  return size;
}

std::optional<OwnedImage> ImageFactory::with_host_transfer(VkImage plain, const gpu::ImageSpec& spec) const {
  if (!host_copy_ || !spec.blocking_fill) return std::nullopt;
  const bool is_texture = spec.usage == (ImageUsage::sampled | ImageUsage::transfer) && spec.samples == 1 &&
                          format_info(spec.desc.format).aspect == Aspect::color;
  VkImageCreateInfo info = create_info(spec);
  if (!is_texture || !host_copy_->suits(info)) return std::nullopt;
  info.usage |= ext::image_usage_host_transfer;
  Result<OwnedImage> image = OwnedImage::create(driver_, info, "creating an image");
  if (!image) return std::nullopt;
  // The budget has counted the plain image's size. A driver may also confine the other to memory that the CPU can
  // reach.
  const VkMemoryRequirements before = needs_of(plain);
  const VkMemoryRequirements after = needs_of(image->get());
  if (after.size != before.size || after.memoryTypeBits != before.memoryTypeBits) return std::nullopt;
  return *std::move(image);
}

Result<Image::Backing> ImageFactory::back(VkImage image, const gpu::ImageSpec& spec) {
  const VkMemoryRequirements needs = needs_of(image);
  if (spec.budget) {
    TS_ASSIGN(ImagePool::Lease lease, pool_.allocate(image, needs, spec));
    TS_TRY(lease.bind(image));
    return Image::Backing(std::move(lease));
  }
  // Lazily allocated memory is committed for a whole allocation at once, so a transient image shares none.
  const bool is_transient = has(spec.usage, ImageUsage::transient);
  const Memory::Hints hints{.image = image, .dedicated = is_transient, .is_attachment = spec.is_attachment()};
  TS_ASSIGN(DeviceMemory allocated,
            memory_.allocate(needs, is_transient ? MemoryUse::transient : MemoryUse::device, hints));
  TS_TRY(allocated.bind_image(image, 0));
  return Image::Backing(std::move(allocated));
}

Result<std::unique_ptr<Image>> ImageFactory::create(const gpu::ImageSpec& spec, std::string_view name) {
  TS_TRY(driver_.status());
  TS_TRY(check(spec));
  TS_ASSIGN(OwnedImage image, OwnedImage::create(driver_, create_info(spec), "creating an image"));
  std::optional<OwnedImage> replacement = with_host_transfer(image.get(), spec);
  const bool allows_host_copy = replacement.has_value();
  if (replacement) image = *std::move(replacement);
  driver_.name(VK_OBJECT_TYPE_IMAGE, image.get(), name);
  TS_ASSIGN(Image::Backing backing, back(image.get(), spec));
  TS_ASSIGN(OwnedImageView view, whole_view(image.get(), spec, name));
  auto made = std::make_unique<Image>(spec, std::move(backing), std::move(image), std::move(view),
                                      Layouts{.rest = first_rest(spec.usage)});
  made->allows_host_copy = allows_host_copy;
  return made;
}

Result<std::unique_ptr<Image>> ImageFactory::adopt(const gpu::ImageSpec& spec, VkImage image, VkImageView view,
                                                   VkImageLayout layout, std::string_view name) const {
  if (image == VK_NULL_HANDLE) return fail(ErrorCode::invalid_argument, "the VkImage is null");
  TS_TRY(check_sense(spec));
  OwnedImageView whole = OwnedImageView::borrow(view);
  if (view == VK_NULL_HANDLE) {
    TS_ASSIGN(whole, whole_view(image, spec, name));
  }
  // No barrier can lead back to these two.
  const bool transient = layout == VK_IMAGE_LAYOUT_UNDEFINED || layout == VK_IMAGE_LAYOUT_PREINITIALIZED;
  return std::make_unique<Image>(spec, Image::Backing(), OwnedImage::borrow(image), std::move(whole),
                                 Layouts{layout, transient ? first_rest(spec.usage) : layout});
}

Result<OwnedImageView> ImageFactory::whole_view(VkImage image, const gpu::ImageSpec& spec,
                                                std::string_view name) const {
  if (spec.usage == ImageUsage::transfer) return OwnedImageView();
  const TextureDesc& desc = spec.desc;
  return make_view(image, desc.format, {desc.shape, 0, desc.levels, 0, layer_count(desc)}, desc.swizzle, name);
}

Result<OwnedImageView> ImageFactory::make_view(VkImage image, Format format, const ViewRange& range, Swizzle swizzle,
                                               std::string_view name) const {
  // A sampled view has one aspect, and an attachment gets both whatever its view says.
  const Aspect aspect = format_info(format).aspect == Aspect::color ? Aspect::color : Aspect::depth;
  const VkImageViewCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
      .image = image,
      .viewType = view_type(range.shape),
      .format = to_vk(format),
      .components = {component(swizzle.r, Channel::r), component(swizzle.g, Channel::g),
                     component(swizzle.b, Channel::b), component(swizzle.a, Channel::a)},
      .subresourceRange = {to_vk(aspect), range.first_level, range.levels, range.first_layer, range.layers}};
  TS_ASSIGN(OwnedImageView view, OwnedImageView::create(driver_, info, "creating an image view"));
  driver_.name(VK_OBJECT_TYPE_IMAGE_VIEW, view.get(), name);
  return view;
}

Result<VkImageView> ImageFactory::part_view(Image& image, const ViewRange& range, std::string_view name) {
  auto& views = image.part_views_;
  {
    const std::scoped_lock lock(part_views_mutex_);
    const auto found = std::ranges::find(views, range, &Image::PartView::range);
    if (found != views.end()) return (*found)->view.get();
  }
  // The driver may block here, so the lock is not held. If two threads race, the first one's view serves both.
  const std::string label = concat(name, " (level ", range.first_level, ", layer ", range.first_layer, ")");
  TS_ASSIGN(OwnedImageView view, make_view(image.get(), image.desc().format, range, {}, label));
  const std::scoped_lock lock(part_views_mutex_);
  const auto raced = std::ranges::find(views, range, &Image::PartView::range);
  if (raced != views.end()) return (*raced)->view.get();
  return views.emplace_back(std::make_unique<Image::PartView>(range, std::move(view)))->view.get();
}

std::unique_ptr<gpu::Resource> ImageFactory::take_part_view(Image& image, const ViewRange& range) {
  const std::scoped_lock lock(part_views_mutex_);
  const auto found = std::ranges::find(image.part_views_, range, &Image::PartView::range);
  if (found == image.part_views_.end()) return nullptr;
  std::unique_ptr<gpu::Resource> taken = std::move(*found);
  image.part_views_.erase(found);
  return taken;
}

}  // namespace texstream::vulkan
