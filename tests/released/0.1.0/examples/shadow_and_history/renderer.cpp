#include "renderer.hpp"

#include <cstddef>

namespace {

struct Constants {
  int frame;
  float history_weight;
  float aspect;
};

constexpr VkVertexInputAttributeDescription box_members[] = {
    {0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, center)},
    {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, half_size)},
    {2, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, albedo)}};

}  // namespace

Renderer::Renderer(VulkanHost& host) : host_(host) {
  PipelineDesc desc{.sets = {host.texture_layout},
                    .constant_bytes = sizeof(Constants),
                    .instance_bytes = sizeof(Box),
                    .attributes = std::span(box_members).first(2),
                    .color = texstream::vulkan::to_vk(color_format),
                    .depth = texstream::vulkan::to_vk(depth_format)};
  desc.vertex =
#include "shadow_vertex.spv.inc"
      ;
  shadow_pipeline_ = host.create_pipeline(desc);

  desc.attributes = box_members;
  desc.vertex =
#include "scene_vertex.spv.inc"
      ;
  desc.fragment =
#include "scene_fragment.spv.inc"
      ;
  scene_pipeline_ = host.create_pipeline(desc);
}

void Renderer::draw_shadows(const Boxes& boxes, const Target& shadow_map) const {
  draw(shadow_pipeline_, boxes, VK_NULL_HANDLE, shadow_map);
}

void Renderer::draw_scene(const Boxes& boxes, const Target& color, const Target& depth,
                          const std::array<VkDescriptorImageInfo, 2>& textures) const {
  host_.bind_textures(scene_pipeline_, 0, textures);
  draw(scene_pipeline_, boxes, color.view, depth);
}

void Renderer::draw(const Pipeline& pipeline, const Boxes& boxes, VkImageView color, const Target& depth) const {
  const VkExtent2D size{depth.desc.extent.width, depth.desc.extent.height};
  const float aspect = static_cast<float>(size.width) / static_cast<float>(size.height);
  const Constants constants{boxes.frame, boxes.history_weight, aspect};
  const VkDeviceSize offset = 0;

  VkCommandBuffer commands = host_.commands();
  host_.begin_pass(pipeline, size, color, depth.view);
  vkCmdPushConstants(commands, pipeline.layout, VK_SHADER_STAGE_ALL_GRAPHICS, 0, sizeof constants, &constants);
  vkCmdBindVertexBuffers(commands, 0, 1, &boxes.instances, &offset);
  vkCmdDraw(commands, 36, boxes.count, 0, 0);
  vkCmdEndRendering(commands);
}
