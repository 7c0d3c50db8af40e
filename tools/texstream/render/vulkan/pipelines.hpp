#pragma once

#include <map>

#include "render/vulkan/target.hpp"

namespace texstream::tool::vk {

inline constexpr VkShaderStageFlags constant_stages = VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;

/// Makes each pipeline when it is first used. All have one layout: texstream's set, then the textures of one draw.
class Pipelines {
 public:
  Pipelines(const Context& context, const Target& target, VkDescriptorSetLayout table_layout, Abilities abilities);

  [[nodiscard]] VkPipelineLayout layout() const { return layout_.get(); }
  [[nodiscard]] VkDescriptorSetLayout draw_layout() const { return draw_layout_.get(); }
  [[nodiscard]] VkPipeline get(const Pipeline& pipeline);

 private:
  [[nodiscard]] Owned<VkShaderModule> make_module(std::span<const std::uint32_t> code) const;
  [[nodiscard]] Owned<VkPipeline> make_pipeline(const Pipeline& pipeline) const;

  const Context& context_;
  const Target& target_;
  Abilities abilities_;
  Owned<VkDescriptorSetLayout> draw_layout_;
  Owned<VkPipelineLayout> layout_;
  std::map<Pipeline, Owned<VkPipeline>> made_;
};

}  // namespace texstream::tool::vk
