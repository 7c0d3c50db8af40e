// The two passes.
#pragma once

#include <array>
#include <cstdint>

#include <texstream/vulkan/resources.hpp>

#include "vulkan_host.hpp"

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

  explicit Renderer(VulkanHost& host);

  void draw_shadows(const Boxes& boxes, const Target& shadow_map) const;
  /// `textures` are the shadow map and the history.
  void draw_scene(const Boxes& boxes, const Target& color, const Target& depth,
                  const std::array<VkDescriptorImageInfo, 2>& textures) const;

 private:
  void draw(const Pipeline& pipeline, const Boxes& boxes, VkImageView color, const Target& depth) const;

  VulkanHost& host_;
  Pipeline shadow_pipeline_;
  Pipeline scene_pipeline_;
};
