#include "support/vulkan/hardware/fake_objects.hpp"

#include <gtest/gtest.h>

namespace texstream::test {

FakeObjects::FakeObjects(EntryPoints& table) {
  wrap_images(table);
  wrap_buffers(table);
  wrap_command_buffers(table);
}

void FakeObjects::wrap_images(EntryPoints& table) {
  TS_WRAP(table, vkCreateImage, [this](VkDevice device, const VkImageCreateInfo* info, auto* heap, VkImage* image) {
    const VkResult result = TS_NEXT(vkCreateImage)(device, info, heap, image);
    const std::scoped_lock lock(mutex_);
    if (result == VK_SUCCESS) images_[*image] = *info;
    return result;
  });
  TS_WRAP(table, vkDestroyImage, [this](VkDevice device, VkImage image, auto* heap) {
    on_destroy_image(image);
    {
      const std::scoped_lock lock(mutex_);
      images_.erase(image);
    }
    TS_NEXT(vkDestroyImage)(device, image, heap);
  });
}

void FakeObjects::wrap_buffers(EntryPoints& table) {
  TS_WRAP(table, vkCreateBuffer, [this](VkDevice device, const VkBufferCreateInfo* info, auto* heap, VkBuffer* buffer) {
    const bool concurrent = info->sharingMode == VK_SHARING_MODE_CONCURRENT;
    if (concurrent) {
      const std::set families(info->pQueueFamilyIndices, info->pQueueFamilyIndices + info->queueFamilyIndexCount);
      EXPECT_TRUE(families.size() > 1 && families.size() == info->queueFamilyIndexCount)
          << "a concurrent buffer needs two or more queue families, each listed once";
    }
    VkBufferCreateInfo real = *info;
    real.sharingMode = VK_SHARING_MODE_EXCLUSIVE;
    const VkResult result = TS_NEXT(vkCreateBuffer)(device, &real, heap, buffer);
    const std::scoped_lock lock(mutex_);
    if (result == VK_SUCCESS && concurrent) concurrent_buffers_.insert(*buffer);
    return result;
  });
  TS_WRAP(table, vkDestroyBuffer, [this](VkDevice device, VkBuffer buffer, auto* heap) {
    on_destroy_buffer(buffer);
    {
      const std::scoped_lock lock(mutex_);
      concurrent_buffers_.erase(buffer);
    }
    TS_NEXT(vkDestroyBuffer)(device, buffer, heap);
  });
}

void FakeObjects::wrap_command_buffers(EntryPoints& table) {
  TS_WRAP(table, vkCreateCommandPool,
          [this](VkDevice device, const VkCommandPoolCreateInfo* info, auto* heap, VkCommandPool* pool) {
            VkCommandPoolCreateInfo real = *info;
            real.queueFamilyIndex = 0;
            const VkResult result = TS_NEXT(vkCreateCommandPool)(device, &real, heap, pool);
            const std::scoped_lock lock(mutex_);
            if (result == VK_SUCCESS) pool_families_[*pool] = info->queueFamilyIndex;
            return result;
          });
  TS_WRAP(table, vkAllocateCommandBuffers,
          [this](VkDevice device, const VkCommandBufferAllocateInfo* info, VkCommandBuffer* made) {
            const VkResult result = TS_NEXT(vkAllocateCommandBuffers)(device, info, made);
            const std::scoped_lock lock(mutex_);
            for (std::uint32_t i = 0; result == VK_SUCCESS && i < info->commandBufferCount; ++i) {
              command_buffers_[made[i]] = info->commandPool;
            }
            return result;
          });
  TS_WRAP(table, vkDestroyCommandPool, [this](VkDevice device, VkCommandPool pool, auto* heap) {
    {
      const std::scoped_lock lock(mutex_);
      std::erase_if(command_buffers_, [&](const auto& entry) { return entry.second == pool; });
      pool_families_.erase(pool);
    }
    TS_NEXT(vkDestroyCommandPool)(device, pool, heap);
  });
}

std::optional<VkImageCreateInfo> FakeObjects::image_info(VkImage image) const {
  const std::scoped_lock lock(mutex_);
  const auto found = images_.find(image);
  return found == images_.end() ? std::nullopt : std::optional(found->second);
}

bool FakeObjects::is_concurrent(VkBuffer buffer) const {
  const std::scoped_lock lock(mutex_);
  return concurrent_buffers_.contains(buffer);
}

std::uint32_t FakeObjects::family_of(VkCommandBuffer commands) const {
  const std::scoped_lock lock(mutex_);
  const auto found = command_buffers_.find(commands);
  return found == command_buffers_.end() ? 0 : pool_families_.at(found->second);
}

}  // namespace texstream::test
