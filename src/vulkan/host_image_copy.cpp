#include "vulkan/host_image_copy.hpp"

#include <algorithm>
#include <string>
#include <unordered_set>
#include <vector>

#include "vulkan/recorder.hpp"

namespace texstream::vulkan {
namespace {

constexpr VkImageLayout host_copy_layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;

/// The copy reads from staging, and the CPU reads uncached memory so slowly that a large batch is better off waiting.
constexpr std::uint64_t max_uncached_bytes = 1_MiB;

bool can_copy_to_layout(const Driver& driver, VkImageLayout layout) {
  ext::PhysicalDeviceHostImageCopyProperties copying;
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &copying};
  driver.vk.vkGetPhysicalDeviceProperties2(driver.gpu, &properties);
  std::vector<VkImageLayout> layouts(copying.copy_dst_layout_count);
  copying.copy_dst_layouts = layouts.data();
  driver.vk.vkGetPhysicalDeviceProperties2(driver.gpu, &properties);
  return std::ranges::find(layouts, layout) != layouts.end();
}

template <class Function>
void load_from_instance(const Driver& driver, Function& function, const char* name) {
  function = reinterpret_cast<Function>(driver.vk.loader(driver.instance, name));
}

/// `name` is that of Vulkan 1.4. A device of that version has the extension's names only if the extension is enabled.
template <class Function>
void load_from_device(const Driver& driver, Function& function, std::string name) {
  if (driver.features.has_extension(ext::host_image_copy_name)) name += "EXT";
  function = reinterpret_cast<Function>(driver.vk.vkGetDeviceProcAddr(driver.device, name.c_str()));
}

}  // namespace

std::optional<HostImageCopy> HostImageCopy::create(const Memory& memory, const DeviceOptions& options) {
  const Driver& driver = memory.driver();
  if (!driver.features.host_image_copy || options.transfer_queue) return std::nullopt;
  if (!can_copy_to_layout(driver, host_copy_layout)) return std::nullopt;
  HostImageCopy made(memory);
  load_from_instance(driver, made.get_format_properties_, "vkGetPhysicalDeviceFormatProperties2");
  load_from_instance(driver, made.get_image_format_properties_, "vkGetPhysicalDeviceImageFormatProperties2");
  load_from_device(driver, made.transition_image_layout_, "vkTransitionImageLayout");
  load_from_device(driver, made.copy_memory_to_image_, "vkCopyMemoryToImage");
  const bool has_all = made.get_format_properties_ && made.get_image_format_properties_ &&
                       made.transition_image_layout_ && made.copy_memory_to_image_;
  return has_all ? std::optional(made) : std::nullopt;
}

HostImageCopy::HostImageCopy(const Memory& memory)
    : driver_(memory.driver()), max_batch_bytes_(memory.staging_is_cached() ? UINT64_MAX : max_uncached_bytes) {}

bool HostImageCopy::suits(const VkImageCreateInfo& info) const {
  VkFormatProperties3 features{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
  VkFormatProperties2 format{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &features};
  get_format_properties_(driver_.gpu, info.format, &format);
  if ((features.optimalTilingFeatures & ext::format_feature_host_image_transfer) == 0) return false;

  const VkPhysicalDeviceImageFormatInfo2 image{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                               .format = info.format,
                                               .type = info.imageType,
                                               .tiling = info.tiling,
                                               .usage = info.usage | ext::image_usage_host_transfer,
                                               .flags = info.flags};
  ext::HostImageCopyDevicePerformanceQuery performance;
  VkImageFormatProperties2 answer{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &performance};
  if (get_image_format_properties_(driver_.gpu, &image, &answer) != VK_SUCCESS) return false;
  const VkImageFormatProperties& limits = answer.imageFormatProperties;
  return performance.optimal_device_access && info.extent.width <= limits.maxExtent.width &&
         info.extent.height <= limits.maxExtent.height && info.extent.depth <= limits.maxExtent.depth &&
         info.mipLevels <= limits.maxMipLevels && info.arrayLayers <= limits.maxArrayLayers;
}

bool HostImageCopy::can_fill(const gpu::Batch& batch) const {
  std::uint64_t bytes = 0;
  for (const gpu::Write& write : batch.writes) {
    if (!native(*write.image).allows_host_copy) return false;
    bytes += packed_bytes(write.image->desc().format, write.region.extent);
  }
  return bytes <= max_batch_bytes_ && only_fills_new_images(batch);
}

Result<void> HostImageCopy::fill(const gpu::Batch& batch) const {
  std::unordered_set<Image*> images;
  for (const gpu::Write& write : batch.writes) {
    Image& image = native(*write.image);
    if (images.insert(&image).second) {
      const ext::HostImageLayoutTransitionInfo transition{
          .image = image.get(), .new_layout = host_copy_layout, .subresource_range = image.all()};
      TS_TRY(driver_.check(transition_image_layout_(driver_.device, 1, &transition), "changing an image's layout"));
    }
    TS_TRY(copy(write));
  }
  // This has happened already, so it stays out of the Barriers' log, which an abandoned frame undoes.
  for (Image* image : images) {
    image->layouts.now = host_copy_layout;
    image->is_unused = false;
  }
  return {};
}

Result<void> HostImageCopy::copy(const gpu::Write& write) const {
  const auto& [staging, offset] = std::get<gpu::StagedBytes>(write.source);
  const VkBufferImageCopy box = buffer_copy(write.image->desc(), write.region, write.aspect, offset, write.row_pitch);
  const ext::MemoryToImageCopy region{.host_pointer = staging->bytes().data() + offset,
                                      .memory_row_length = box.bufferRowLength,
                                      .image_subresource = box.imageSubresource,
                                      .image_offset = box.imageOffset,
                                      .image_extent = box.imageExtent};
  const ext::CopyMemoryToImageInfo info{.dst_image = native(*write.image).get(),
                                        .dst_image_layout = host_copy_layout,
                                        .region_count = 1,
                                        .regions = &region};
  return driver_.check(copy_memory_to_image_(driver_.device, &info), "copying to an image on the CPU");
}

}  // namespace texstream::vulkan
