#include "support/vulkan/hardware/queue_rules.hpp"

#include <algorithm>
#include <cstring>

#include <gtest/gtest.h>

#include <texstream/vulkan/format.hpp>

namespace texstream::test {
namespace {

constexpr VkPipelineStageFlags2 stages_of_any_queue =
    VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT | VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT | VK_PIPELINE_STAGE_2_HOST_BIT |
    VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT | VK_PIPELINE_STAGE_2_COPY_BIT;

bool changes_family(const VkImageMemoryBarrier2& barrier) {
  return barrier.srcQueueFamilyIndex != barrier.dstQueueFamilyIndex;
}

bool barriers_match(const VkImageMemoryBarrier2& release, const VkImageMemoryBarrier2& acquire) {
  return release.oldLayout == acquire.oldLayout && release.newLayout == acquire.newLayout &&
         release.srcQueueFamilyIndex == acquire.srcQueueFamilyIndex &&
         release.dstQueueFamilyIndex == acquire.dstQueueFamilyIndex &&
         std::memcmp(&release.subresourceRange, &acquire.subresourceRange, sizeof(VkImageSubresourceRange)) == 0;
}

/// What one half of an ownership transfer becomes on a single queue. The release changes the layout, and the acquire
/// waits for it.
void make_ordinary(VkImageMemoryBarrier2& barrier, std::uint32_t family) {
  if (changes_family(barrier) && barrier.srcQueueFamilyIndex == family) {
    barrier.dstStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
    barrier.dstAccessMask = VK_ACCESS_2_NONE;
  } else if (changes_family(barrier)) {
    barrier.srcStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
    barrier.srcAccessMask = VK_ACCESS_2_MEMORY_WRITE_BIT;
    barrier.oldLayout = barrier.newLayout;
  }
  barrier.srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED;
  barrier.dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED;
}

/// One axis of a copy, in texels. A `granule` of 0 allows only the whole level.
bool keeps_to_granule(std::int32_t offset, std::uint32_t extent, std::uint32_t level_size, std::uint32_t granule) {
  const auto first = static_cast<std::uint32_t>(offset);
  if (granule == 0) return first == 0 && extent == level_size;
  return first % granule == 0 && (extent % granule == 0 || first + extent == level_size);
}

}  // namespace

QueueRules::QueueRules(const HardwareProfile& profile, FakeObjects& objects, EntryPoints& table)
    : profile_(profile), objects_(objects) {
  objects.on_destroy_image = [this](VkImage image) {
    const std::scoped_lock lock(mutex_);
    on_destroy(image);
  };
  objects.on_destroy_buffer = [this](VkBuffer buffer) {
    const std::scoped_lock lock(mutex_);
    buffer_families_.erase(buffer);
  };
  TS_WRAP(table, vkBeginCommandBuffer, [this](VkCommandBuffer commands, const VkCommandBufferBeginInfo* info) {
    forget(commands);
    return TS_NEXT(vkBeginCommandBuffer)(commands, info);
  });
  TS_WRAP(table, vkCmdPipelineBarrier2,
          [this](VkCommandBuffer commands, const VkDependencyInfo* info) { record_barriers(commands, *info); });
  wrap_copies(table);
  wrap_graphics_commands(table);
}

void QueueRules::wrap_copies(EntryPoints& table) {
  TS_WRAP(table, vkCmdCopyBufferToImage,
          [this](VkCommandBuffer commands, VkBuffer buffer, VkImage image, VkImageLayout layout, std::uint32_t count,
                 const VkBufferImageCopy* copies) {
            for (const VkBufferImageCopy& copy : std::span(copies, count)) check_copy(commands, image, copy);
            note(commands, {.image = image, .source = buffer, .regions = count});
            TS_NEXT(vkCmdCopyBufferToImage)(commands, buffer, image, layout, count, copies);
          });
  TS_WRAP(table, vkCmdCopyImageToBuffer, [this](VkCommandBuffer commands, VkImage image, auto... rest) {
    note(commands, {image});
    TS_NEXT(vkCmdCopyImageToBuffer)(commands, image, rest...);
  });
  TS_WRAP(table, vkCmdCopyImage,
          [this](VkCommandBuffer commands, VkImage from, VkImageLayout layout, VkImage to, auto... rest) {
            note(commands, {from});
            note(commands, {to});
            TS_NEXT(vkCmdCopyImage)(commands, from, layout, to, rest...);
          });
}

void QueueRules::wrap_graphics_commands(EntryPoints& table) {
  const auto graphics_only = [this](auto next) {
    return [this, next](VkCommandBuffer commands, VkImage image, auto... rest) {
      EXPECT_TRUE(can_draw(commands)) << "a transfer queue can neither blit nor clear an image";
      note(commands, {image});
      next(commands, image, rest...);
    };
  };
  TS_WRAP(table, vkCmdBlitImage, graphics_only(TS_NEXT(vkCmdBlitImage)));
  TS_WRAP(table, vkCmdClearColorImage, graphics_only(TS_NEXT(vkCmdClearColorImage)));
  TS_WRAP(table, vkCmdClearDepthStencilImage, graphics_only(TS_NEXT(vkCmdClearDepthStencilImage)));
}

const VkQueueFamilyProperties& QueueRules::family_of(VkCommandBuffer commands) const {
  return profile_.queue_families.at(objects_.family_of(commands));
}

bool QueueRules::can_draw(VkCommandBuffer commands) const {
  return (family_of(commands).queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;
}

void QueueRules::note(VkCommandBuffer commands, const Use& use) {
  const std::scoped_lock lock(mutex_);
  recorded_[commands].push_back(use);
}

void QueueRules::record_barriers(VkCommandBuffer commands, VkDependencyInfo info) {
  VkPipelineStageFlags2 stages = 0;
  for (const VkMemoryBarrier2& barrier : std::span(info.pMemoryBarriers, info.memoryBarrierCount)) {
    stages |= barrier.srcStageMask | barrier.dstStageMask;
  }
  std::vector barriers(info.pImageMemoryBarriers, info.pImageMemoryBarriers + info.imageMemoryBarrierCount);
  for (VkImageMemoryBarrier2& barrier : barriers) {
    stages |= barrier.srcStageMask | barrier.dstStageMask;
    note(commands, {barrier.image, barrier});
    make_ordinary(barrier, objects_.family_of(commands));
  }
  EXPECT_TRUE(can_draw(commands) || (stages & ~stages_of_any_queue) == 0) << "a transfer queue lacks these stages";
  info.pImageMemoryBarriers = barriers.data();
  TS_NEXT(vkCmdPipelineBarrier2)(commands, &info);
}

void QueueRules::check_copy(VkCommandBuffer commands, VkImage image, const VkBufferImageCopy& copy) const {
  if (can_draw(commands)) return;
  const std::optional<VkImageCreateInfo> info = objects_.image_info(image);
  ASSERT_TRUE(info) << "an image of the host's was written on the transfer queue";
  EXPECT_EQ(copy.bufferOffset % 4, 0U) << "a transfer queue copies from multiples of 4 bytes";
  EXPECT_EQ(copy.imageSubresource.aspectMask, VK_IMAGE_ASPECT_COLOR_BIT) << "a transfer queue copies only colour";

  const FormatInfo& format = format_info(vulkan::from_vk(info->format).value_or(Format::undefined));
  const VkExtent3D granularity = family_of(commands).minImageTransferGranularity;
  const auto at_level = [&](std::uint32_t size) { return std::max(size >> copy.imageSubresource.mipLevel, 1U); };
  const VkOffset3D offset = copy.imageOffset;
  const VkExtent3D extent = copy.imageExtent;
  EXPECT_TRUE(
      keeps_to_granule(offset.x, extent.width, at_level(info->extent.width), granularity.width * format.block_width) &&
      keeps_to_granule(offset.y, extent.height, at_level(info->extent.height),
                       granularity.height * format.block_height) &&
      keeps_to_granule(offset.z, extent.depth, at_level(info->extent.depth), granularity.depth))
      << "a copy of " << extent.width << "x" << extent.height << "x" << extent.depth << " at " << offset.x << ", "
      << offset.y << ", " << offset.z << " breaks minImageTransferGranularity";
}

QueueRules::Counts QueueRules::counts() const {
  const std::scoped_lock lock(mutex_);
  return counts_;
}

void QueueRules::on_submit(VkCommandBuffer commands, QueueSubmission submission) {
  EXPECT_EQ(objects_.family_of(commands), submission.queue.family) << "the commands are for another queue family";
  const std::scoped_lock lock(mutex_);
  for (const Use& use : recorded_[commands]) run(use, submission);
  recorded_.erase(commands);
}

void QueueRules::on_seen_complete(QueueSubmission submission) {
  const std::scoped_lock lock(mutex_);
  std::uint64_t& seen = seen_complete_[submission.queue];
  seen = std::max(seen, submission.number);
}

void QueueRules::forget(VkCommandBuffer commands) {
  const std::scoped_lock lock(mutex_);
  recorded_.erase(commands);
}

bool QueueRules::is_seen_complete(QueueSubmission submission) const {
  const auto seen = seen_complete_.find(submission.queue);
  return seen != seen_complete_.end() && seen->second >= submission.number;
}

void QueueRules::run(const Use& use, QueueSubmission submission) {
  const std::uint32_t family = submission.queue.family;
  (submission.queue == QueueId{} ? counts_.graphics_copies : counts_.transfer_copies) += use.regions;
  if (use.source) check_source(use.source, family);

  ImageState& image = images_.try_emplace(use.image, ImageState{submission}).first->second;
  const QueueSubmission previous = std::exchange(image.last_use, submission);
  const std::optional<VkImageMemoryBarrier2> release = std::exchange(image.release, std::nullopt);
  EXPECT_TRUE(previous.queue == submission.queue || is_seen_complete(previous))
      << "an image was used while another queue may still be using it";

  const bool transfers = use.barrier && changes_family(*use.barrier);
  if (transfers && use.barrier->dstQueueFamilyIndex == family) {
    EXPECT_TRUE(release && barriers_match(*release, *use.barrier)) << "an acquire has no release that matches it";
    ++counts_.acquires;
  } else if (use.barrier && use.barrier->oldLayout == VK_IMAGE_LAYOUT_UNDEFINED) {
    if (release) ++counts_.dropped;
  } else {
    EXPECT_FALSE(release) << "an image was used after its release, with no acquire";
    EXPECT_EQ(previous.queue.family, family) << "an image changed its queue family with no ownership transfer";
  }
  if (transfers && use.barrier->dstQueueFamilyIndex != family) {
    EXPECT_EQ(use.barrier->srcQueueFamilyIndex, family) << "an image was released on a third queue family";
    image.release = use.barrier;
    ++counts_.releases;
  }
}

void QueueRules::check_source(VkBuffer source, std::uint32_t family) {
  if (objects_.is_concurrent(source)) return;
  EXPECT_EQ(buffer_families_.try_emplace(source, family).first->second, family)
      << "two queue families read a buffer that is not concurrent";
}

// The validation layer watches the graphics queue, where the host's fences count too.
void QueueRules::on_destroy(VkImage image) {
  const auto node = images_.extract(image);
  if (!node) return;
  const ImageState& state = node.mapped();
  EXPECT_TRUE(state.last_use.queue == QueueId{} || is_seen_complete(state.last_use))
      << "an image was destroyed while the transfer queue may still be writing to it";
  if (state.release) ++counts_.dropped;
}

}  // namespace texstream::test
