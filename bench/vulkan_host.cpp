#include "vulkan_host.hpp"

#include <array>
#include <utility>

namespace texstream::bench {
namespace {

VkBufferImageCopy level_copy(const TextureDesc& desc, std::uint32_t level, std::uint64_t offset) {
  const Extent extent = level_extent(desc, level);
  return {.bufferOffset = offset,
          .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level, 0, 1},
          .imageExtent = {extent.width, extent.height, 1}};
}

}  // namespace

Owned<VkImage> VulkanHost::make_image(const TextureDesc& desc) const {
  return make(vkCreateImage, vkDestroyImage,
              {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
               .imageType = VK_IMAGE_TYPE_2D,
               .format = static_cast<VkFormat>(desc.format),
               .extent = {desc.extent.width, desc.extent.height, 1},
               .mipLevels = desc.levels,
               .arrayLayers = 1,
               .samples = VK_SAMPLE_COUNT_1_BIT,
               .usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT},
              "making an image");
}

VkMemoryRequirements VulkanHost::requirements(VkImage image) const {
  VkMemoryRequirements needs = {};
  vkGetImageMemoryRequirements(device(), image, &needs);
  return needs;
}

void VulkanHost::verify(const Workload& workload, const std::function<VkImage(std::uint32_t)>& image_of,
                        std::uint32_t first_level) {
  std::vector<VkBufferImageCopy> levels;
  std::uint64_t bytes = 0;
  for (std::uint32_t level = first_level; level < workload.desc.levels; bytes += level_bytes(workload.desc, level++)) {
    levels.push_back(level_copy(workload.desc, level, bytes));
    levels.back().imageSubresource.mipLevel -= first_level;
  }
  const HostBuffer readback = make_staging(bytes);
  CommandBuffer buffer(*this);
  const auto read = [&](std::uint32_t texture) {
    const std::array image = {image_of(texture)};
    VkCommandBuffer commands = buffer.begin();
    change_layout(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    vkCmdCopyImageToBuffer(commands, image[0], VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, readback.buffer.get(),
                           workload.desc.levels - first_level, levels.data());
    change_layout(commands, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    const VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_TRANSFER_WRITE_BIT,
                                     VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0,
                         nullptr, 0, nullptr);
    buffer.submit();
    buffer.wait();
    return std::span<const std::byte>(readback.bytes);
  };
  workload.verify(read, first_level);
}

CommandBuffer::CommandBuffer(VulkanHost& host)
    : host_(host),
      pool_(host.make(vkCreateCommandPool, vkDestroyCommandPool,
                      {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, .queueFamilyIndex = host.queue_family()},
                      "making a command pool")),
      fence_(
          host.make(vkCreateFence, vkDestroyFence, {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, "making a fence")) {
  const VkCommandBufferAllocateInfo info = {
      .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool_.get(), .commandBufferCount = 1};
  check(vkAllocateCommandBuffers(host.device(), &info, &commands_), "vkAllocateCommandBuffers");
}

VkCommandBuffer CommandBuffer::begin() {
  wait();
  check(vkResetCommandPool(host_.device(), pool_.get(), 0), "vkResetCommandPool");
  const VkCommandBufferBeginInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                         .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  check(vkBeginCommandBuffer(commands_, &info), "vkBeginCommandBuffer");
  return commands_;
}

void CommandBuffer::submit(std::span<const VkSemaphoreSubmitInfo> signals) {
  check(vkEndCommandBuffer(commands_), "vkEndCommandBuffer");
  const VkCommandBufferSubmitInfo commands = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO,
                                              .commandBuffer = commands_};
  const VkSubmitInfo2 info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                              .commandBufferInfoCount = 1,
                              .pCommandBufferInfos = &commands,
                              .signalSemaphoreInfoCount = static_cast<std::uint32_t>(signals.size()),
                              .pSignalSemaphoreInfos = signals.data()};
  const std::scoped_lock lock(host_.queue_mutex_);
  check(vkQueueSubmit2(host_.queue(), 1, &info, fence_.get()), "vkQueueSubmit2");
  pending_ = true;
}

// A lost device fails the next submission, so the results can go unchecked here, where the destructor calls.
void CommandBuffer::wait() {
  if (!std::exchange(pending_, false)) return;
  VkFence fence = fence_.get();
  vkWaitForFences(host_.device(), 1, &fence, VK_TRUE, UINT64_MAX);
  vkResetFences(host_.device(), 1, &fence);
}

void change_layout(VkCommandBuffer commands, std::span<const VkImage> images, VkImageLayout from, VkImageLayout to,
                   std::uint32_t first_level, std::uint32_t levels) {
  const bool for_shaders = to == VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
  std::vector<VkImageMemoryBarrier> barriers;
  barriers.reserve(images.size());
  for (VkImage image : images) {
    barriers.push_back({.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                        .oldLayout = from,
                        .newLayout = to,
                        .image = image,
                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, first_level, levels, 0, 1}});
  }
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                       for_shaders ? VK_PIPELINE_STAGE_ALL_COMMANDS_BIT : VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr,
                       0, nullptr, static_cast<std::uint32_t>(barriers.size()), barriers.data());
}

void copy_chain(VkCommandBuffer commands, VkBuffer buffer, std::uint64_t offset, VkImage image,
                const TextureDesc& desc) {
  std::array<VkBufferImageCopy, 16> levels = {};
  for (std::uint32_t level = desc.levels; level-- > 0; offset += level_bytes(desc, level)) {
    levels.at(level) = level_copy(desc, level, offset);
  }
  vkCmdCopyBufferToImage(commands, buffer, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, desc.levels, levels.data());
}

}  // namespace texstream::bench
