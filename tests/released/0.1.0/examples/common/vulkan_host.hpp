// The plain Vulkan 1.3 that a host has anyway: a device, pipelines, and frames in flight. It has no window.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <vulkan/vulkan_core.h>

/// Ends the program if a call failed.
void check(VkResult result);

struct PipelineDesc {
  std::vector<std::uint32_t> vertex = {};
  /// With none, it draws depth alone.
  std::vector<std::uint32_t> fragment = {};
  std::vector<VkDescriptorSetLayout> sets = {};
  std::uint32_t constant_bytes = 0;
  /// Attributes that are read for each instance.
  std::uint32_t instance_bytes = 0;
  std::span<const VkVertexInputAttributeDescription> attributes = {};
  VkFormat color = VK_FORMAT_UNDEFINED;
  VkFormat depth = VK_FORMAT_UNDEFINED;
};

struct Pipeline {
  VkPipeline pipeline = VK_NULL_HANDLE;
  VkPipelineLayout layout = VK_NULL_HANDLE;
};

class VulkanHost {
 public:
  static constexpr std::uint32_t frames_in_flight = 2;

  VulkanHost();
  VulkanHost(const VulkanHost&) = delete;
  VulkanHost& operator=(const VulkanHost&) = delete;
  ~VulkanHost();

  /// The host destroys it.
  Pipeline create_pipeline(const PipelineDesc& desc);

  VkCommandBuffer begin_frame();
  [[nodiscard]] VkCommandBuffer commands() const { return frames_[0].commands; }
  /// Clears the attachments, either of which may be null, and binds the pipeline.
  void begin_pass(const Pipeline& pipeline, VkExtent2D size, VkImageView color, VkImageView depth) const;
  /// Binds one or two textures in a set of `texture_layout`. Once in a frame.
  void bind_textures(const Pipeline& pipeline, std::uint32_t set,
                     std::span<const VkDescriptorImageInfo> textures) const;
  void submit(const VkSemaphoreSubmitInfo& signal);

  VkInstance instance = VK_NULL_HANDLE;
  VkPhysicalDevice gpu = VK_NULL_HANDLE;
  std::uint32_t family = 0;
  VkDevice device = VK_NULL_HANDLE;
  VkDescriptorSetLayout texture_layout = VK_NULL_HANDLE;

 private:
  struct PerFrame {
    VkCommandBuffer commands;
    VkFence done;
    VkDescriptorSet textures;
  };

  void create_device();
  void create_frames();

  VkQueue queue_ = VK_NULL_HANDLE;
  VkCommandPool command_pool_ = VK_NULL_HANDLE;
  VkDescriptorPool descriptor_pool_ = VK_NULL_HANDLE;
  std::vector<Pipeline> pipelines_;
  /// The first is the one being recorded.
  std::array<PerFrame, frames_in_flight> frames_ = {};
};
