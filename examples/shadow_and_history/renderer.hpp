// The plain Vulkan 1.3 that a host has anyway: a device, two pipelines, and frames in flight.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <texstream/vulkan/resources.hpp>

inline constexpr texstream::Format depth_format = texstream::Format::d16_unorm;
inline constexpr texstream::Format color_format = texstream::Format::rgba8_srgb;

struct Box {
  float center[3];
  float half_size[3];
  float albedo[3];
};

struct Boxes {
  VkBuffer instances;
  std::uint32_t count;
  int frame;
  float history_weight;
};

class Renderer {
 public:
  using Target = texstream::vulkan::NativeImage;

  Renderer();
  Renderer(const Renderer&) = delete;
  Renderer& operator=(const Renderer&) = delete;
  ~Renderer();

  [[nodiscard]] texstream::vulkan::DeviceOptions device_options() const;

  VkCommandBuffer begin_frame();
  void draw_shadows(const Boxes& boxes, const Target& shadow_map);
  /// `textures` are the shadow map and the history.
  void draw_scene(const Boxes& boxes, const Target& color, const Target& depth,
                  const std::array<VkDescriptorImageInfo, 2>& textures);
  void submit(const VkSemaphoreSubmitInfo& signal);

 private:
  static constexpr std::uint32_t frames_in_flight = 2;

  struct PerFrame {
    VkCommandBuffer commands;
    VkFence done;
    VkDescriptorSet textures;
  };

  void create_device();
  void create_frames();
  [[nodiscard]] VkPipeline create_pipeline(const std::vector<std::uint32_t>& vertex,
                                           const std::vector<std::uint32_t>& fragment) const;
  void draw(VkPipeline pipeline, const Boxes& boxes, VkImageView color, const Target& depth);

  VkInstance instance_ = VK_NULL_HANDLE;
  VkPhysicalDevice gpu_ = VK_NULL_HANDLE;
  std::uint32_t family_ = 0;
  VkDevice device_ = VK_NULL_HANDLE;
  VkQueue queue_ = VK_NULL_HANDLE;
  VkCommandPool command_pool_ = VK_NULL_HANDLE;
  VkDescriptorPool descriptor_pool_ = VK_NULL_HANDLE;
  VkDescriptorSetLayout set_layout_ = VK_NULL_HANDLE;
  VkPipelineLayout layout_ = VK_NULL_HANDLE;
  VkPipeline shadow_pipeline_ = VK_NULL_HANDLE;
  VkPipeline scene_pipeline_ = VK_NULL_HANDLE;
  /// The first is the one being recorded.
  std::array<PerFrame, frames_in_flight> frames_ = {};
};
