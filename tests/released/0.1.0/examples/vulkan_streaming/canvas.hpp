// The host's own VMA, and the image that it draws on in place of a swapchain's. Nothing here knows texstream.
#pragma once

#include <vk_mem_alloc.h>

#include "vulkan_host.hpp"

class Canvas {
 public:
  static constexpr VkExtent2D size{256, 256};
  static constexpr VkFormat format = VK_FORMAT_R8G8B8A8_SRGB;

  explicit Canvas(const VulkanHost& host);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;
  ~Canvas();

  [[nodiscard]] VmaAllocator vma() const { return vma_; }

  void begin_pass(const Pipeline& pipeline) const;
  /// Also copies the picture to where the CPU can read it.
  void end_pass() const;
  /// Waits for the GPU, and returns an exit status.
  [[nodiscard]] int save(const char* path) const;

 private:
  void change_layout(VkImageLayout from, VkImageLayout to) const;

  const VulkanHost& host_;
  VmaAllocator vma_ = nullptr;
  VkImage image_ = VK_NULL_HANDLE;
  VmaAllocation image_memory_ = nullptr;
  VkImageView view_ = VK_NULL_HANDLE;
  VkBuffer copy_ = VK_NULL_HANDLE;
  VmaAllocation copy_memory_ = nullptr;
};
