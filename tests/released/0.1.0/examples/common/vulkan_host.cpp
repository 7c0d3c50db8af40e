#include "vulkan_host.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include <texstream/vulkan/device.hpp>

namespace {

std::uint32_t graphics_family(VkPhysicalDevice gpu) {
  VkQueueFamilyProperties families[16];
  std::uint32_t count = std::size(families);
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, families);
  std::uint32_t family = 0;
  while (family + 1 < count && (families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) ++family;
  return family;
}

VkPipelineShaderStageCreateInfo create_stage(VkDevice device, VkShaderStageFlagBits kind,
                                             std::span<const std::uint32_t> words) {
  const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, words.size_bytes(),
                                      words.data()};
  VkPipelineShaderStageCreateInfo stage{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = kind, .pName = "main"};
  check(vkCreateShaderModule(device, &code, nullptr, &stage.module));
  return stage;
}

VkPipelineLayout create_layout(VkDevice device, const PipelineDesc& desc) {
  const VkPushConstantRange constants{VK_SHADER_STAGE_ALL_GRAPHICS, 0, desc.constant_bytes};
  const auto set_count = static_cast<std::uint32_t>(desc.sets.size());
  const VkPipelineLayoutCreateInfo info{
      VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, set_count, desc.sets.data(), 1, &constants};
  VkPipelineLayout layout = VK_NULL_HANDLE;
  check(vkCreatePipelineLayout(device, &info, nullptr, &layout));
  return layout;
}

VkRenderingAttachmentInfo cleared(VkImageView view, VkImageLayout layout, VkClearValue value) {
  return {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
          .imageView = view,
          .imageLayout = layout,
          .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
          .clearValue = value};
}

}  // namespace

void check(VkResult result) {
  if (result >= 0) return;
  std::fprintf(stderr, "a Vulkan call failed with VkResult %d\n", result);
  std::exit(1);
}

VulkanHost::VulkanHost() {
  create_device();
  create_frames();
}

VulkanHost::~VulkanHost() {
  vkDeviceWaitIdle(device);
  for (const PerFrame& frame : frames_) vkDestroyFence(device, frame.done, nullptr);
  for (const Pipeline& made : pipelines_) {
    vkDestroyPipeline(device, made.pipeline, nullptr);
    vkDestroyPipelineLayout(device, made.layout, nullptr);
  }
  vkDestroyDescriptorPool(device, descriptor_pool_, nullptr);
  vkDestroyDescriptorSetLayout(device, texture_layout, nullptr);
  vkDestroyCommandPool(device, command_pool_, nullptr);
  vkDestroyDevice(device, nullptr);
  vkDestroyInstance(instance, nullptr);
}

void VulkanHost::create_device() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  const VkInstanceCreateInfo instance_info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                           .pApplicationInfo = &application};
  check(vkCreateInstance(&instance_info, nullptr, &instance));
  std::uint32_t count = 1;
  check(vkEnumeratePhysicalDevices(instance, &count, &gpu));

  // texstream's features, chained with our own.
  texstream::vulkan::DeviceRequirements needs = texstream::vulkan::requirements(instance, gpu).value();
  VkPhysicalDeviceVulkan13Features vulkan13{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                            .pNext = &needs.vulkan12,
                                            .synchronization2 = VK_TRUE,
                                            .dynamicRendering = VK_TRUE};
  family = graphics_family(gpu);
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority};
  const VkDeviceCreateInfo device_info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                       .pNext = &vulkan13,
                                       .queueCreateInfoCount = 1,
                                       .pQueueCreateInfos = &queue,
                                       .enabledExtensionCount = static_cast<std::uint32_t>(needs.extensions.size()),
                                       .ppEnabledExtensionNames = needs.extensions.data(),
                                       .pEnabledFeatures = &needs.features};
  check(vkCreateDevice(gpu, &device_info, nullptr, &device));
  vkGetDeviceQueue(device, family, 0, &queue_);
}

void VulkanHost::create_frames() {
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT},
      {1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT}};
  const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 2,
                                            bindings};
  check(vkCreateDescriptorSetLayout(device, &set, nullptr, &texture_layout));
  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family};
  check(vkCreateCommandPool(device, &pool, nullptr, &command_pool_));
  const VkDescriptorPoolSize size{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 2 * frames_in_flight};
  const VkDescriptorPoolCreateInfo sets{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, frames_in_flight, 1, &size};
  check(vkCreateDescriptorPool(device, &sets, nullptr, &descriptor_pool_));
  const VkCommandBufferAllocateInfo one_buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, command_pool_,
                                               VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  const VkDescriptorSetAllocateInfo one_set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, descriptor_pool_,
                                            1, &texture_layout};
  const VkFenceCreateInfo signalled{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, nullptr, VK_FENCE_CREATE_SIGNALED_BIT};
  for (PerFrame& frame : frames_) {
    check(vkAllocateCommandBuffers(device, &one_buffer, &frame.commands));
    check(vkAllocateDescriptorSets(device, &one_set, &frame.textures));
    check(vkCreateFence(device, &signalled, nullptr, &frame.done));
  }
}

Pipeline VulkanHost::create_pipeline(const PipelineDesc& desc) {
  std::vector stages{create_stage(device, VK_SHADER_STAGE_VERTEX_BIT, desc.vertex)};
  const std::uint32_t colors = desc.fragment.empty() ? 0 : 1;
  if (colors != 0) stages.push_back(create_stage(device, VK_SHADER_STAGE_FRAGMENT_BIT, desc.fragment));
  const VkPipelineRenderingCreateInfo formats{
      VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO, nullptr, 0, colors, &desc.color, desc.depth};
  const VkVertexInputBindingDescription per_instance{0, desc.instance_bytes, VK_VERTEX_INPUT_RATE_INSTANCE};
  const VkPipelineVertexInputStateCreateInfo input{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
      .vertexBindingDescriptionCount = desc.attributes.empty() ? 0U : 1U,
      .pVertexBindingDescriptions = &per_instance,
      .vertexAttributeDescriptionCount = static_cast<std::uint32_t>(desc.attributes.size()),
      .pVertexAttributeDescriptions = desc.attributes.data()};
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
                                          create_layout(device, desc)};
  Pipeline made{.layout = info.layout};
  check(vkCreateGraphicsPipelines(device, VK_NULL_HANDLE, 1, &info, nullptr, &made.pipeline));
  for (const VkPipelineShaderStageCreateInfo& stage : stages) vkDestroyShaderModule(device, stage.module, nullptr);
  return pipelines_.emplace_back(made);
}

VkCommandBuffer VulkanHost::begin_frame() {
  std::ranges::rotate(frames_, frames_.begin() + 1);
  check(vkWaitForFences(device, 1, &frames_[0].done, VK_TRUE, UINT64_MAX));
  check(vkResetFences(device, 1, &frames_[0].done));
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  check(vkBeginCommandBuffer(frames_[0].commands, &begin));
  return frames_[0].commands;
}

void VulkanHost::begin_pass(const Pipeline& pipeline, VkExtent2D size, VkImageView color, VkImageView depth) const {
  const auto sky = cleared(color, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, {.color = {{0.02F, 0.03F, 0.06F, 1}}});
  const auto distant = cleared(depth, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL, {.depthStencil = {1, 0}});
  const VkRect2D area{{}, size};
  const VkRenderingInfo pass{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, area, 1, 0, color ? 1U : 0U, &sky,
                             depth ? &distant : nullptr};
  const VkViewport viewport{0, 0, static_cast<float>(size.width), static_cast<float>(size.height), 0, 1};
  vkCmdBeginRendering(commands(), &pass);
  vkCmdBindPipeline(commands(), VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline.pipeline);
  vkCmdSetViewportWithCount(commands(), 1, &viewport);
  vkCmdSetScissorWithCount(commands(), 1, &area);
}

void VulkanHost::bind_textures(const Pipeline& pipeline, std::uint32_t set,
                               std::span<const VkDescriptorImageInfo> textures) const {
  // Some drivers read every binding, used or not.
  const VkDescriptorImageInfo both[] = {textures.front(), textures.back()};
  const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                   .dstSet = frames_[0].textures,
                                   .descriptorCount = 2,
                                   .descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                   .pImageInfo = both};
  vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
  vkCmdBindDescriptorSets(commands(), VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline.layout, set, 1, &write.dstSet, 0,
                          nullptr);
}

void VulkanHost::submit(const VkSemaphoreSubmitInfo& signal) {
  check(vkEndCommandBuffer(frames_[0].commands));
  const VkCommandBufferSubmitInfo recorded{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, frames_[0].commands};
  const VkSubmitInfo2 info{VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 0, nullptr, 1, &recorded, 1, &signal};
  check(vkQueueSubmit2(queue_, 1, &info, frames_[0].done));
}
