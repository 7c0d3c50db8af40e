#include "render/vulkan/pipelines.hpp"

#include <array>

namespace texstream::tool::vk {
namespace {

using Spirv = std::span<const std::uint32_t>;

/// One fragment shader, compiled for each kind of device.
struct Variants {
  Spirv per_draw;
  Spirv per_draw_feedback;
  Spirv bindless;
  Spirv bindless_feedback;
};

// `vertex_spirv`, and `fragment_spirv` in the order of Program.
#include "spirv_table.inc"

Spirv fragment_code(Program program, Abilities abilities) {
  const Variants& variants = fragment_spirv[static_cast<std::size_t>(program)];
  if (abilities.bindless) return abilities.feedback ? variants.bindless_feedback : variants.bindless;
  return abilities.feedback ? variants.per_draw_feedback : variants.per_draw;
}

constexpr auto vertex_bindings = std::to_array<VkVertexInputBindingDescription>(
    {{0, sizeof(Vertex), VK_VERTEX_INPUT_RATE_VERTEX}, {1, sizeof(Instance), VK_VERTEX_INPUT_RATE_INSTANCE}});

constexpr auto vertex_attributes = [] {
  constexpr std::array formats = {VK_FORMAT_R32_UINT, VK_FORMAT_R32_SFLOAT, VK_FORMAT_R32G32_SFLOAT,
                                  VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT};
  std::array<VkVertexInputAttributeDescription, attributes.size()> list = {};
  for (std::uint32_t i = 0; i < list.size(); ++i) {
    list[i] = {i, attributes[i].per_instance ? 1U : 0U, formats[attributes[i].floats], attributes[i].offset};
  }
  return list;
}();

constexpr VkPipelineVertexInputStateCreateInfo vertex_input{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
    .vertexBindingDescriptionCount = vertex_bindings.size(),
    .pVertexBindingDescriptions = vertex_bindings.data(),
    .vertexAttributeDescriptionCount = vertex_attributes.size(),
    .pVertexAttributeDescriptions = vertex_attributes.data()};

constexpr VkPipelineInputAssemblyStateCreateInfo triangles{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
    .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};

constexpr VkPipelineViewportStateCreateInfo one_viewport{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};

constexpr std::array dynamic_states = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
constexpr VkPipelineDynamicStateCreateInfo dynamic_size{.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                                        .dynamicStateCount = dynamic_states.size(),
                                                        .pDynamicStates = dynamic_states.data()};

VkPipelineShaderStageCreateInfo stage(VkShaderStageFlagBits kind, const Owned<VkShaderModule>& module) {
  return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, kind, module.get(), "main"};
}

}  // namespace

Pipelines::Pipelines(const Context& context, const Target& target, VkDescriptorSetLayout table_layout,
                     Abilities abilities)
    : context_(context), target_(target), abilities_(abilities) {
  std::array<VkDescriptorSetLayoutBinding, max_draw_textures> bindings = {};
  for (std::uint32_t i = 0; i < bindings.size(); ++i) {
    bindings[i] = {i, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT};
  }
  draw_layout_ =
      context.make(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                   {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, bindings.size(), bindings.data()},
                   "making a descriptor set layout");
  const std::array sets = {table_layout, draw_layout()};
  const VkPushConstantRange constants{constant_stages, 0, sizeof(Constants)};
  layout_ =
      context.make(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                   {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, sets.size(), sets.data(), 1, &constants},
                   "making the pipeline layout");
}

VkPipeline Pipelines::get(const Pipeline& pipeline) {
  Owned<VkPipeline>& made = made_[pipeline];
  if (!made) made = make_pipeline(pipeline);
  return made.get();
}

Owned<VkShaderModule> Pipelines::make_module(Spirv code) const {
  return context_.make(vkCreateShaderModule, vkDestroyShaderModule,
                       {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size_bytes(), code.data()},
                       "making a shader");
}

Owned<VkPipeline> Pipelines::make_pipeline(const Pipeline& pipeline) const {
  const Owned<VkShaderModule> vertex = make_module(vertex_spirv);
  const Owned<VkShaderModule> fragment = make_module(fragment_code(pipeline.program, abilities_));
  const std::array stages = {stage(VK_SHADER_STAGE_VERTEX_BIT, vertex), stage(VK_SHADER_STAGE_FRAGMENT_BIT, fragment)};
  const VkPipelineRasterizationStateCreateInfo rasterization{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
      .cullMode = pipeline.two_sided ? VK_CULL_MODE_NONE : VK_CULL_MODE_BACK_BIT,
      .frontFace = pipeline.mirrored ? VK_FRONT_FACE_CLOCKWISE : VK_FRONT_FACE_COUNTER_CLOCKWISE,
      .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo multisample{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO, .rasterizationSamples = target_.samples()};
  const VkPipelineDepthStencilStateCreateInfo depth{.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
                                                    .depthTestEnable = VK_TRUE,
                                                    .depthWriteEnable = !pipeline.blended,
                                                    .depthCompareOp = VK_COMPARE_OP_LESS};
  const VkPipelineColorBlendAttachmentState over{.blendEnable = pipeline.blended,
                                                 .srcColorBlendFactor = VK_BLEND_FACTOR_SRC_ALPHA,
                                                 .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
                                                 .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
                                                 .colorWriteMask = 0xF};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .attachmentCount = 1, .pAttachments = &over};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .stageCount = stages.size(),
                                          .pStages = stages.data(),
                                          .pVertexInputState = &vertex_input,
                                          .pInputAssemblyState = &triangles,
                                          .pViewportState = &one_viewport,
                                          .pRasterizationState = &rasterization,
                                          .pMultisampleState = &multisample,
                                          .pDepthStencilState = &depth,
                                          .pColorBlendState = &blend,
                                          .pDynamicState = &dynamic_size,
                                          .layout = layout(),
                                          .renderPass = target_.render_pass()};
  VkPipeline made = VK_NULL_HANDLE;
  check(vkCreateGraphicsPipelines(context_.device(), VK_NULL_HANDLE, 1, &info, nullptr, &made), "making a pipeline");
  return context_.own(made, vkDestroyPipeline);
}

}  // namespace texstream::tool::vk
