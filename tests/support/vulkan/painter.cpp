#include "support/vulkan/painter.hpp"

#include <array>
#include <tuple>

namespace texstream::test {
namespace {

constexpr VkFormat canvas_format = VK_FORMAT_R8G8B8A8_UNORM;
constexpr VkShaderStageFlags painting_stages = VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT;
/// In the per-draw set. The bindings before it hold one texture each.
constexpr std::uint32_t pixel_binding = 5;

/// As draw.frag declares it.
struct PushedDraw {
  Offset origin;
  std::uint32_t level;
  std::array<float, 2> uv_per_pixel;
  ShaderIndex slot;
};

VkShaderModule create_module(VkDevice device, const std::vector<std::uint32_t>& words) {
  const VkShaderModuleCreateInfo info{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, words.size() * 4,
                                      words.data()};
  VkShaderModule module = VK_NULL_HANDLE;
  check_vk(vkCreateShaderModule(device, &info, nullptr, &module));
  return module;
}

const Shader& shader_for(const Draw& draw, bool bindless) {
  // By the shape, whether it samples, and whether it is bindless.
  static const std::map<std::tuple<int, int, int>, Shader> shaders = {
#include "draw_shaders.inc"
  };
  if (draw.shader) return *draw.shader;
  return shaders.at({static_cast<int>(draw.shape), draw.read == Draw::Read::sample, bindless});
}

VkPipeline create_compute_pipeline(VkDevice device, VkPipelineLayout layout, const std::vector<std::uint32_t>& words) {
  const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                         .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                                                   VK_SHADER_STAGE_COMPUTE_BIT, create_module(device, words), "main"},
                                         .layout = layout};
  VkPipeline pipeline = VK_NULL_HANDLE;
  check_vk(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
  vkDestroyShaderModule(device, info.stage.module, nullptr);
  return pipeline;
}

void show_to_host(VkCommandBuffer commands, VkPipelineStageFlags stage, VkAccessFlags writes) {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, writes, VK_ACCESS_HOST_READ_BIT};
  vkCmdPipelineBarrier(commands, stage, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, nullptr, 0, nullptr);
}

}  // namespace

Canvas::Canvas(const VulkanHost& host, VkRenderPass pass, VkExtent2D size) : host_(host), size_(size) {
  const VkImageCreateInfo image{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = canvas_format,
                                .extent = {size.width, size.height, 1},
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = VK_SAMPLE_COUNT_1_BIT,
                                .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
  const VmaAllocationCreateInfo anywhere{.usage = VMA_MEMORY_USAGE_AUTO};
  check_vk(vmaCreateImage(host.vma, &image, &anywhere, &image_, &image_memory_, nullptr));
  const VkImageViewCreateInfo view{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                   .image = image_,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                   .format = canvas_format,
                                   .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  check_vk(vkCreateImageView(host.device, &view, nullptr, &view_));
  const VkFramebufferCreateInfo framebuffer{
      VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass, 1, &view_, size.width, size.height, 1};
  check_vk(vkCreateFramebuffer(host.device, &framebuffer, nullptr, &framebuffer_));
  const VkBufferCreateInfo buffer{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                  .size = sizeof(Rgba) * size.width * size.height,
                                  .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
  const VmaAllocationCreateInfo readable{VMA_ALLOCATION_CREATE_HOST_ACCESS_RANDOM_BIT, VMA_MEMORY_USAGE_AUTO};
  check_vk(vmaCreateBuffer(host.vma, &buffer, &readable, &buffer_, &buffer_memory_, nullptr));
}

Canvas::~Canvas() {
  vkDestroyDescriptorPool(host_.device, descriptor_pool_, nullptr);
  vmaDestroyBuffer(host_.vma, buffer_, buffer_memory_);
  vkDestroyFramebuffer(host_.device, framebuffer_, nullptr);
  vkDestroyImageView(host_.device, view_, nullptr);
  vmaDestroyImage(host_.vma, image_, image_memory_);
}

VkDescriptorSet Canvas::set_for(VkDescriptorSetLayout layout, std::span<const VkDescriptorImageInfo> textures) {
  const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, pixel_binding},
                                        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1}};
  const VkDescriptorPoolCreateInfo pool{VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 2, sizes};
  check_vk(vkCreateDescriptorPool(host_.device, &pool, nullptr, &descriptor_pool_));
  const VkDescriptorSetAllocateInfo one{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, descriptor_pool_, 1,
                                        &layout};
  VkDescriptorSet set = VK_NULL_HANDLE;
  check_vk(vkAllocateDescriptorSets(host_.device, &one, &set));
  constexpr VkStructureType write = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
  const VkDescriptorBufferInfo pixels{buffer_, 0, VK_WHOLE_SIZE};
  std::vector<VkWriteDescriptorSet> writes = {
      {write, nullptr, set, pixel_binding, 0, 1, sizes[1].type, nullptr, &pixels}};
  // lavapipe 22 crashes on a bound set that has an unwritten sampler, even one that no shader uses.
  for (std::uint32_t i = 0; !textures.empty() && i < pixel_binding; ++i) {
    writes.push_back({write, nullptr, set, i, 0, 1, sizes[0].type, &textures[i % textures.size()]});
  }
  vkUpdateDescriptorSets(host_.device, static_cast<std::uint32_t>(writes.size()), writes.data(), 0, nullptr);
  return set;
}

void Canvas::record_copy(VkCommandBuffer commands) const {
  const VkBufferImageCopy copy{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                               .imageExtent = {size_.width, size_.height, 1}};
  vkCmdCopyImageToBuffer(commands, image_, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, buffer_, 1, &copy);
  show_to_host(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_ACCESS_TRANSFER_WRITE_BIT);
}

Picture Canvas::read() const {
  Picture picture{size_.width, size_.height, std::vector<Rgba>(std::size_t{size_.width} * size_.height)};
  check_vk(vmaCopyAllocationToMemory(host_.vma, buffer_memory_, 0, picture.pixels.data(),
                                     picture.pixels.size() * sizeof(Rgba)));
  return picture;
}

Painter::Painter(const VulkanHost& host) : host_(host) {
  const VkAttachmentDescription attachment{.format = canvas_format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                           .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                           .finalLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  // Nothing more, so that a barrier that the library forgot is not made up for.
  const VkSubpassDependency then_copy{0,
                                      VK_SUBPASS_EXTERNAL,
                                      VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                      VK_PIPELINE_STAGE_TRANSFER_BIT,
                                      VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                      VK_ACCESS_TRANSFER_READ_BIT};
  const VkRenderPassCreateInfo pass{
      VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass, 1, &then_copy};
  check_vk(vkCreateRenderPass(host.device, &pass, nullptr, &pass_));

  std::array<VkDescriptorSetLayoutBinding, pixel_binding + 1> bindings = {};
  for (std::uint32_t i = 0; i < pixel_binding; ++i) {
    bindings[i] = {i, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, painting_stages};
  }
  bindings.back() = {pixel_binding, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  const VkDescriptorSetLayoutCreateInfo layout{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0,
                                               bindings.size(), bindings.data()};
  check_vk(vkCreateDescriptorSetLayout(host.device, &layout, nullptr, &per_draw_layout_));
}

Painter::~Painter() {
  for (const auto& [key, made] : pipelines_) {
    vkDestroyPipeline(host_.device, made.pipeline, nullptr);
    vkDestroyPipelineLayout(host_.device, made.layout, nullptr);
  }
  vkDestroyDescriptorSetLayout(host_.device, per_draw_layout_, nullptr);
  vkDestroyRenderPass(host_.device, pass_, nullptr);
}

const Painter::Pipeline& Painter::pipeline_for(const TableBinding& table, const Shader& shader) {
  // Current validation layers reject a compute pipeline once the set layout that it was made with has gone.
  Pipeline& made = pipelines_[{table.kind, &shader, shader.is_compute ? table.layout : VK_NULL_HANDLE}];
  if (made.pipeline) return made;
  const VkDescriptorSetLayout sets[] = {table.layout, per_draw_layout_};
  const VkPushConstantRange pushed{painting_stages, 0, sizeof(PushedDraw)};
  const VkPipelineLayoutCreateInfo info{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 2, sets, 1, &pushed};
  check_vk(vkCreatePipelineLayout(host_.device, &info, nullptr, &made.layout));
  made.pipeline = shader.is_compute ? create_compute_pipeline(host_.device, made.layout, shader.spirv)
                                    : create_pipeline(made.layout, shader.spirv);
  return made;
}

VkPipeline Painter::create_pipeline(VkPipelineLayout layout, const std::vector<std::uint32_t>& fragment) const {
  const std::vector<std::uint32_t> vertex =
#include "draw_vertex.spv.inc"
      ;
  constexpr VkStructureType stage = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO;
  const VkPipelineShaderStageCreateInfo stages[] = {
      {stage, nullptr, 0, VK_SHADER_STAGE_VERTEX_BIT, create_module(host_.device, vertex), "main"},
      {stage, nullptr, 0, VK_SHADER_STAGE_FRAGMENT_BIT, create_module(host_.device, fragment), "main"}};
  const VkPipelineVertexInputStateCreateInfo input{VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
  const VkPipelineInputAssemblyStateCreateInfo assembly{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
      .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
  const VkPipelineViewportStateCreateInfo viewport{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};
  const VkPipelineRasterizationStateCreateInfo raster{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo samples{.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                     .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  const VkPipelineColorBlendAttachmentState opaque{.colorWriteMask = 0xF};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .attachmentCount = 1, .pAttachments = &opaque};
  const VkDynamicState varying[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
  const VkPipelineDynamicStateCreateInfo dynamic{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0, 2,
                                                 varying};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .stageCount = 2,
                                          .pStages = stages,
                                          .pVertexInputState = &input,
                                          .pInputAssemblyState = &assembly,
                                          .pViewportState = &viewport,
                                          .pRasterizationState = &raster,
                                          .pMultisampleState = &samples,
                                          .pColorBlendState = &blend,
                                          .pDynamicState = &dynamic,
                                          .layout = layout,
                                          .renderPass = pass_};
  VkPipeline pipeline = VK_NULL_HANDLE;
  check_vk(vkCreateGraphicsPipelines(host_.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
  for (const VkPipelineShaderStageCreateInfo& made : stages) vkDestroyShaderModule(host_.device, made.module, nullptr);
  return pipeline;
}

void Painter::record_quad(VkCommandBuffer commands, const Canvas& canvas, VkExtent2D size) const {
  const VkRect2D area{{}, size};
  const VkViewport viewport{0, 0, static_cast<float>(size.width), static_cast<float>(size.height), 0, 1};
  const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass_, canvas.framebuffer(),
                                    area};
  vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
  vkCmdSetViewport(commands, 0, 1, &viewport);
  vkCmdSetScissor(commands, 0, 1, &area);
  vkCmdDraw(commands, 3, 1, 0, 0);
  vkCmdEndRenderPass(commands);
  canvas.record_copy(commands);
}

std::shared_ptr<const Canvas> Painter::draw(VkCommandBuffer commands, const TableBinding& table, const Draw& draw,
                                            std::span<const VkDescriptorImageInfo> textures) {
  const VkExtent2D size{draw.width, draw.height};
  const auto canvas = std::make_shared<Canvas>(host_, pass_, size);
  const Shader& shader = shader_for(draw, textures.empty());
  const auto [layout, pipeline] = pipeline_for(table, shader);
  const VkDescriptorSet sets[] = {table.set, canvas->set_for(per_draw_layout_, textures)};
  const std::array uv_per_pixel = {draw.uv_scale[0] / static_cast<float>(size.width),
                                   draw.uv_scale[1] / static_cast<float>(size.height)};
  const PushedDraw pushed{draw.origin, draw.level, uv_per_pixel, draw.index};
  const VkPipelineBindPoint point =
      shader.is_compute ? VK_PIPELINE_BIND_POINT_COMPUTE : VK_PIPELINE_BIND_POINT_GRAPHICS;

  vkCmdBindPipeline(commands, point, pipeline);
  vkCmdBindDescriptorSets(commands, point, layout, 0, 2, sets, 0, nullptr);
  vkCmdPushConstants(commands, layout, painting_stages, 0, sizeof pushed, &pushed);
  if (shader.is_compute) {
    vkCmdDispatch(commands, size.width / 8, size.height / 8, 1);
    show_to_host(commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_ACCESS_SHADER_WRITE_BIT);
  } else {
    record_quad(commands, *canvas, size);
  }
  return canvas;
}

}  // namespace texstream::test
