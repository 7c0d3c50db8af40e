#include "renderer.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <iostream>

namespace {

struct Constants {
  int frame;
  float history_weight;
  float aspect;
};

constexpr VkPushConstantRange constants_range{VK_SHADER_STAGE_ALL_GRAPHICS, 0, sizeof(Constants)};

void check(VkResult result) {
  if (result >= 0) return;
  std::cerr << "a Vulkan call failed with VkResult " << result << '\n';
  std::exit(1);
}

std::uint32_t graphics_family(VkPhysicalDevice gpu) {
  VkQueueFamilyProperties families[16];
  std::uint32_t count = std::size(families);
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, families);
  std::uint32_t family = 0;
  while (family + 1 < count && (families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) ++family;
  return family;
}

}  // namespace

Renderer::Renderer() {
  create_device();
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT},
      {1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT}};
  const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 2,
                                            bindings};
  check(vkCreateDescriptorSetLayout(device_, &set, nullptr, &set_layout_));
  const VkPipelineLayoutCreateInfo layout{
      VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_layout_, 1, &constants_range};
  check(vkCreatePipelineLayout(device_, &layout, nullptr, &layout_));
  shadow_pipeline_ = create_pipeline(
#include "shadow_vertex.spv.inc"
      , {});
  scene_pipeline_ = create_pipeline(
#include "scene_vertex.spv.inc"
      ,
#include "scene_fragment.spv.inc"
  );
  create_frames();
}

Renderer::~Renderer() {
  vkDeviceWaitIdle(device_);
  for (const PerFrame& frame : frames_) vkDestroyFence(device_, frame.done, nullptr);
  vkDestroyPipeline(device_, scene_pipeline_, nullptr);
  vkDestroyPipeline(device_, shadow_pipeline_, nullptr);
  vkDestroyPipelineLayout(device_, layout_, nullptr);
  vkDestroyDescriptorPool(device_, descriptor_pool_, nullptr);
  vkDestroyDescriptorSetLayout(device_, set_layout_, nullptr);
  vkDestroyCommandPool(device_, command_pool_, nullptr);
  vkDestroyDevice(device_, nullptr);
  vkDestroyInstance(instance_, nullptr);
}

void Renderer::create_device() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  const VkInstanceCreateInfo instance{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                      .pApplicationInfo = &application};
  check(vkCreateInstance(&instance, nullptr, &instance_));
  std::uint32_t count = 1;
  check(vkEnumeratePhysicalDevices(instance_, &count, &gpu_));

  // texstream's features, chained with our own.
  texstream::vulkan::DeviceRequirements needs = texstream::vulkan::requirements(instance_, gpu_).value();
  VkPhysicalDeviceVulkan13Features vulkan13{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                            .pNext = &needs.vulkan12,
                                            .synchronization2 = VK_TRUE,
                                            .dynamicRendering = VK_TRUE};
  family_ = graphics_family(gpu_);
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family_, 1, &priority};
  const VkDeviceCreateInfo device{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .pNext = &vulkan13,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queue,
                                  .enabledExtensionCount = static_cast<std::uint32_t>(needs.extensions.size()),
                                  .ppEnabledExtensionNames = needs.extensions.data(),
                                  .pEnabledFeatures = &needs.features};
  check(vkCreateDevice(gpu_, &device, nullptr, &device_));
  vkGetDeviceQueue(device_, family_, 0, &queue_);
}

void Renderer::create_frames() {
  const VkCommandPoolCreateInfo commands{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                         VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family_};
  check(vkCreateCommandPool(device_, &commands, nullptr, &command_pool_));
  const VkDescriptorPoolSize size{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 2 * frames_in_flight};
  const VkDescriptorPoolCreateInfo sets{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, frames_in_flight, 1, &size};
  check(vkCreateDescriptorPool(device_, &sets, nullptr, &descriptor_pool_));
  const VkCommandBufferAllocateInfo one_buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, command_pool_,
                                               VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  const VkDescriptorSetAllocateInfo one_set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, descriptor_pool_,
                                            1, &set_layout_};
  const VkFenceCreateInfo signalled{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, nullptr, VK_FENCE_CREATE_SIGNALED_BIT};
  for (PerFrame& frame : frames_) {
    check(vkAllocateCommandBuffers(device_, &one_buffer, &frame.commands));
    check(vkAllocateDescriptorSets(device_, &one_set, &frame.textures));
    check(vkCreateFence(device_, &signalled, nullptr, &frame.done));
  }
}

/// With no fragment shader, it draws depth alone.
VkPipeline Renderer::create_pipeline(const std::vector<std::uint32_t>& vertex,
                                     const std::vector<std::uint32_t>& fragment) const {
  std::vector<VkPipelineShaderStageCreateInfo> stages;
  for (const auto& [stage, words] :
       {std::pair(VK_SHADER_STAGE_VERTEX_BIT, &vertex), std::pair(VK_SHADER_STAGE_FRAGMENT_BIT, &fragment)}) {
    if (words->empty()) continue;
    const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, words->size() * 4,
                                        words->data()};
    stages.push_back({.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = stage, .pName = "main"});
    check(vkCreateShaderModule(device_, &code, nullptr, &stages.back().module));
  }
  const std::uint32_t colors = fragment.empty() ? 0 : 1;
  const VkFormat color = texstream::vulkan::to_vk(color_format);
  const VkPipelineRenderingCreateInfo formats{VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
                                              nullptr,
                                              0,
                                              colors,
                                              &color,
                                              texstream::vulkan::to_vk(depth_format)};
  const VkVertexInputBindingDescription per_box{0, sizeof(Box), VK_VERTEX_INPUT_RATE_INSTANCE};
  const VkVertexInputAttributeDescription members[] = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, center)},
                                                       {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, half_size)},
                                                       {2, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Box, albedo)}};
  const VkPipelineVertexInputStateCreateInfo input{
      VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO, nullptr, 0, 1, &per_box, 2 + colors, members};
  const VkPipelineInputAssemblyStateCreateInfo triangles{VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                                                         nullptr, 0, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
  const VkPipelineViewportStateCreateInfo viewports{VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO};
  const VkPipelineRasterizationStateCreateInfo fill{.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
                                                    .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo one_sample{VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                        nullptr, 0, VK_SAMPLE_COUNT_1_BIT};
  const VkPipelineDepthStencilStateCreateInfo nearest_wins{
      VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO, nullptr, 0, VK_TRUE, VK_TRUE, VK_COMPARE_OP_LESS};
  const VkPipelineColorBlendAttachmentState all_channels{.colorWriteMask = 0xF};
  const VkPipelineColorBlendStateCreateInfo no_blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                     .attachmentCount = colors,
                                                     .pAttachments = &all_channels};
  const VkDynamicState sizes[] = {VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT, VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT};
  const VkPipelineDynamicStateCreateInfo any_size{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0, 2,
                                                  sizes};
  const VkGraphicsPipelineCreateInfo info{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          &formats,
                                          0,
                                          1 + colors,
                                          stages.data(),
                                          &input,
                                          &triangles,
                                          nullptr,
                                          &viewports,
                                          &fill,
                                          &one_sample,
                                          &nearest_wins,
                                          &no_blend,
                                          &any_size,
                                          layout_};
  VkPipeline pipeline = VK_NULL_HANDLE;
  check(vkCreateGraphicsPipelines(device_, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
  for (const VkPipelineShaderStageCreateInfo& stage : stages) vkDestroyShaderModule(device_, stage.module, nullptr);
  return pipeline;
}

texstream::vulkan::DeviceOptions Renderer::device_options() const {
  return {.instance = instance_,
          .physical_device = gpu_,
          .device = device_,
          .queue_family = family_,
          .frames_in_flight = frames_in_flight};
}

VkCommandBuffer Renderer::begin_frame() {
  std::ranges::rotate(frames_, frames_.begin() + 1);
  check(vkWaitForFences(device_, 1, &frames_[0].done, VK_TRUE, UINT64_MAX));
  check(vkResetFences(device_, 1, &frames_[0].done));
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  check(vkBeginCommandBuffer(frames_[0].commands, &begin));
  return frames_[0].commands;
}

void Renderer::draw_shadows(const Boxes& boxes, const Target& shadow_map) {
  draw(shadow_pipeline_, boxes, VK_NULL_HANDLE, shadow_map);
}

void Renderer::draw_scene(const Boxes& boxes, const Target& color, const Target& depth,
                          const std::array<VkDescriptorImageInfo, 2>& textures) {
  const PerFrame& frame = frames_[0];
  const VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,    nullptr,        frame.textures, 0, 0, 2,
                                   VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, textures.data()};
  vkUpdateDescriptorSets(device_, 1, &write, 0, nullptr);
  vkCmdBindDescriptorSets(frame.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout_, 0, 1, &frame.textures, 0, nullptr);
  draw(scene_pipeline_, boxes, color.view, depth);
}

void Renderer::draw(VkPipeline pipeline, const Boxes& boxes, VkImageView color, const Target& depth) {
  const auto cleared = [](VkImageView view, VkImageLayout layout, VkClearValue value) {
    return VkRenderingAttachmentInfo{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                     .imageView = view,
                                     .imageLayout = layout,
                                     .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                     .clearValue = value};
  };
  const auto sky = cleared(color, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, {.color = {{0.02F, 0.03F, 0.06F, 1}}});
  const auto far = cleared(depth.view, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL, {.depthStencil = {1, 0}});
  const VkRect2D area{{}, {depth.desc.extent.width, depth.desc.extent.height}};
  const VkRenderingInfo pass{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, area, 1, 0, color ? 1U : 0U, &sky, &far};
  const VkViewport viewport{0, 0, static_cast<float>(area.extent.width), static_cast<float>(area.extent.height), 0, 1};
  const Constants constants{boxes.frame, boxes.history_weight, viewport.width / viewport.height};
  const VkDeviceSize offset = 0;

  VkCommandBuffer commands = frames_[0].commands;
  vkCmdBeginRendering(commands, &pass);
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
  vkCmdSetViewportWithCount(commands, 1, &viewport);
  vkCmdSetScissorWithCount(commands, 1, &area);
  vkCmdPushConstants(commands, layout_, constants_range.stageFlags, 0, sizeof constants, &constants);
  vkCmdBindVertexBuffers(commands, 0, 1, &boxes.instances, &offset);
  vkCmdDraw(commands, 36, boxes.count, 0, 0);
  vkCmdEndRendering(commands);
}

void Renderer::submit(const VkSemaphoreSubmitInfo& signal) {
  check(vkEndCommandBuffer(frames_[0].commands));
  const VkCommandBufferSubmitInfo commands{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, frames_[0].commands};
  const VkSubmitInfo2 info{VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 0, nullptr, 1, &commands, 1, &signal};
  check(vkQueueSubmit2(queue_, 1, &info, frames_[0].done));
}
