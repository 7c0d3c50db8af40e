#include "vulkan/barriers.hpp"

#include <algorithm>

#include "core/reserve.hpp"

namespace texstream::vulkan {
namespace {

constexpr VkAccessFlags2 write_access = VK_ACCESS_2_MEMORY_WRITE_BIT | VK_ACCESS_2_TRANSFER_WRITE_BIT |
                                        VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT | VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT |
                                        VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT;

/// All that can be done to an image in this layout.
Scope scope_of(VkImageLayout layout) {
  switch (layout) {
    case VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL: return {scopes::transfer.stages, VK_ACCESS_2_TRANSFER_WRITE_BIT};
    case VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL: return {scopes::transfer.stages, VK_ACCESS_2_TRANSFER_READ_BIT};
    case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL:
      return {VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT,
              VK_ACCESS_2_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT};
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL:
      // Resolving into a depth attachment counts as colour output.
      return {VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT | VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT |
                  VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT,
              VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_READ_BIT | VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT |
                  VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT};
    case VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL: return {scopes::anything.stages, VK_ACCESS_2_SHADER_READ_BIT};
    case VK_IMAGE_LAYOUT_PRESENT_SRC_KHR: return {scopes::anything.stages, VK_ACCESS_2_NONE};
    // UNDEFINED too: a swapchain image has to wait for its semaphore, at whichever stage the host chose.
    default: return scopes::anything;
  }
}

}  // namespace

void Barriers::reserve(std::size_t images, std::size_t changes) {
  // No caller gathers more than two memory barriers at a time.
  reserve_at_least(memory_barriers_, memory_barriers_.size() + 2);
  reserve_at_least(image_barriers_, image_barriers_.size() + images);
  reserve_at_least(log_, log_.size() + changes);
}

void Barriers::move(Image& image, VkImageLayout layout) {
  add(image, image.all(), image.layouts.now, layout);
  assume(image, {layout, image.layouts.rest});
}

void Barriers::settle(Image& image, VkImageLayout layout) {
  move(image, layout);
  image.layouts.rest = layout;
}

void Barriers::move_level(const Image& image, std::uint32_t level, VkImageLayout from, VkImageLayout to) {
  VkImageSubresourceRange range = image.all();
  range.baseMipLevel = level;
  range.levelCount = 1;
  add(image, range, from, to);
}

void Barriers::assume(Image& image, Layouts layouts) {
  log_.push_back({&image, std::exchange(image.layouts, layouts)});
  image.is_unused = false;
}

void Barriers::release(const Image& image) { add_ownership_transfer(image, scopes::transfer, {}); }

void Barriers::acquire(const Image& image) { add_ownership_transfer(image, {}, scopes::transfer); }

// If both queues are of one family, the two halves are ordinary barriers.
void Barriers::add_ownership_transfer(const Image& image, Scope before, Scope after) {
  constexpr VkImageLayout layout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
  image_barriers_.push_back({VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2, nullptr, before.stages,
                             before.access & write_access, after.stages, after.access, layout, layout,
                             driver_.transfer_family, driver_.graphics_family, image.get(), image.all()});
}

void Barriers::add(const Image& image, const VkImageSubresourceRange& range, VkImageLayout from, VkImageLayout to) {
  const Scope before = scope_of(from);
  const Scope after = scope_of(to);
  image_barriers_.push_back({VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2, nullptr, before.stages,
                             before.access & write_access, after.stages, after.access, from, to,
                             VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED, image.get(), range});
}

void Barriers::order(Scope before, Scope after) {
  memory_barriers_.push_back({VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr, before.stages, before.access & write_access,
                              after.stages, after.access});
}

void Barriers::record(VkCommandBuffer commands) {
  if (image_barriers_.empty() && memory_barriers_.empty()) return;
  const VkDependencyInfo info{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                              .memoryBarrierCount = static_cast<std::uint32_t>(memory_barriers_.size()),
                              .pMemoryBarriers = memory_barriers_.data(),
                              .imageMemoryBarrierCount = static_cast<std::uint32_t>(image_barriers_.size()),
                              .pImageMemoryBarriers = image_barriers_.data()};
  driver_.vk.vkCmdPipelineBarrier2(commands, &info);
  image_barriers_.clear();
  memory_barriers_.clear();
}

void Barriers::undo(Mark mark) {
  for (; log_.size() > mark; log_.pop_back()) log_.back().image->layouts = log_.back().before;
}

bool Barriers::has_changed(const Image& image) const {
  return std::ranges::find(log_, &image, &Change::image) != log_.end();
}

VkImageLayout Barriers::committed_layout(const Image& image) const {
  const auto oldest = std::ranges::find(log_, &image, &Change::image);
  return (oldest == log_.end() ? image.layouts : oldest->before).now;
}

}  // namespace texstream::vulkan
