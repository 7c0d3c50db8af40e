#include "canvas.hpp"

#define VMA_IMPLEMENTATION
#include <vk_mem_alloc.h>

#include "picture.hpp"

namespace {

constexpr VkImageSubresourceRange whole_image{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
constexpr std::size_t picture_bytes = std::size_t{4} * Canvas::size.width * Canvas::size.height;

}  // namespace

Canvas::Canvas(const VulkanHost& host) : host_(host) {
  const VmaAllocatorCreateInfo allocator{.physicalDevice = host.gpu,
                                         .device = host.device,
                                         .instance = host.instance,
                                         .vulkanApiVersion = VK_API_VERSION_1_3};
  check(vmaCreateAllocator(&allocator, &vma_));

  const VkImageCreateInfo image{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = format,
                                .extent = {size.width, size.height, 1},
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = VK_SAMPLE_COUNT_1_BIT,
                                .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
  const VmaAllocationCreateInfo on_gpu{.usage = VMA_MEMORY_USAGE_AUTO};
  check(vmaCreateImage(vma_, &image, &on_gpu, &image_, &image_memory_, nullptr));
  const VkImageViewCreateInfo view{
      VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, nullptr, 0, image_, VK_IMAGE_VIEW_TYPE_2D, format, {}, whole_image};
  check(vkCreateImageView(host.device, &view, nullptr, &view_));

  const VkBufferCreateInfo buffer{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, picture_bytes,
                                  VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  const VmaAllocationCreateInfo readable{VMA_ALLOCATION_CREATE_HOST_ACCESS_RANDOM_BIT, VMA_MEMORY_USAGE_AUTO};
  check(vmaCreateBuffer(vma_, &buffer, &readable, &copy_, &copy_memory_, nullptr));
}

Canvas::~Canvas() {
  vkDeviceWaitIdle(host_.device);
  vmaDestroyBuffer(vma_, copy_, copy_memory_);
  vkDestroyImageView(host_.device, view_, nullptr);
  vmaDestroyImage(vma_, image_, image_memory_);
  vmaDestroyAllocator(vma_);
}

void Canvas::begin_pass(const Pipeline& pipeline) const {
  change_layout(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
  host_.begin_pass(pipeline, size, view_, VK_NULL_HANDLE);
}

void Canvas::end_pass() const {
  vkCmdEndRendering(host_.commands());
  change_layout(VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
  const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageExtent = {size.width, size.height, 1}};
  vkCmdCopyImageToBuffer(host_.commands(), image_, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, copy_, 1, &all);
  const VkMemoryBarrier copied{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_TRANSFER_WRITE_BIT,
                               VK_ACCESS_HOST_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT};
  vkCmdPipelineBarrier(host_.commands(), VK_PIPELINE_STAGE_TRANSFER_BIT,
                       VK_PIPELINE_STAGE_HOST_BIT | VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 1, &copied, 0, nullptr, 0,
                       nullptr);
}

int Canvas::save(const char* path) const {
  std::vector<std::byte> texels(picture_bytes);
  check(vkDeviceWaitIdle(host_.device));
  check(vmaCopyAllocationToMemory(vma_, copy_memory_, 0, texels.data(), texels.size()));
  return save_picture(path, size.width, size.height, texels);
}

void Canvas::change_layout(VkImageLayout from, VkImageLayout to) const {
  const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                     .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                                     .oldLayout = from,
                                     .newLayout = to,
                                     .image = image_,
                                     .subresourceRange = whole_image};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  vkCmdPipelineBarrier(host_.commands(), all, all, 0, 0, nullptr, 0, nullptr, 1, &barrier);
}
