#include "render/vulkan/target.hpp"

#include <algorithm>
#include <array>

namespace texstream::tool::vk {
namespace {

constexpr VkPipelineStageFlags transfer = VK_PIPELINE_STAGE_TRANSFER_BIT;

void barrier(VkCommandBuffer commands, VkPipelineStageFlags after, VkAccessFlags written, VkPipelineStageFlags before,
             VkAccessFlags read) {
  const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, written, read};
  vkCmdPipelineBarrier(commands, after, before, 0, 1, &memory, 0, nullptr, 0, nullptr);
}

/// Every device can attach one of these two formats.
VkFormat choose_depth_format(const Context& context) {
  VkFormatProperties support;
  vkGetPhysicalDeviceFormatProperties(context.gpu(), VK_FORMAT_D32_SFLOAT, &support);
  const bool has_float = (support.optimalTilingFeatures & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT) != 0;
  return has_float ? VK_FORMAT_D32_SFLOAT : VK_FORMAT_X8_D24_UNORM_PACK32;
}

}  // namespace

Target::Target(const Context& context, Extent size, VkFormat format, VkSampleCountFlagBits samples)
    : context_(context), samples_(samples), color_format_(format), depth_format_(choose_depth_format(context)) {
  create_render_pass();
  resize(size);
}

void Target::resize(Extent size) {
  const VkPhysicalDeviceLimits& limits = context_.properties().limits;
  check_target_size(size,
                    std::min({limits.maxFramebufferWidth, limits.maxFramebufferHeight, limits.maxImageDimension2D}));
  size_ = size;
  framebuffer_.reset();
  for (Image* image : {&color_, &depth_, &resolved_}) std::exchange(*image, {});
  color_ = make_image(color_format_, samples_);
  depth_ = make_image(depth_format_, samples_);
  if (samples_ != VK_SAMPLE_COUNT_1_BIT) resolved_ = make_image(color_format_, VK_SAMPLE_COUNT_1_BIT);
  const std::array views = {color_.view.get(), depth_.view.get()};
  framebuffer_ = context_.make(vkCreateFramebuffer, vkDestroyFramebuffer,
                               {.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                .renderPass = render_pass(),
                                .attachmentCount = views.size(),
                                .pAttachments = views.data(),
                                .width = size_.width,
                                .height = size_.height,
                                .layers = 1},
                               "making the framebuffer");
}

Target::Image Target::make_image(VkFormat format, VkSampleCountFlagBits samples) const {
  const bool is_depth = format == depth_format_;
  const VkImageUsageFlags color_usage =
      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  Image made;
  made.image =
      context_.make(vkCreateImage, vkDestroyImage,
                    {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                     .imageType = VK_IMAGE_TYPE_2D,
                     .format = format,
                     .extent = {size_.width, size_.height, 1},
                     .mipLevels = 1,
                     .arrayLayers = 1,
                     .samples = samples,
                     .usage = is_depth ? VkImageUsageFlags{VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT} : color_usage},
                    "making the target");
  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(context_.device(), made.image.get(), &needs);
  made.memory = context_.allocate(needs, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  check(vkBindImageMemory(context_.device(), made.image.get(), made.memory.get(), 0), "binding the target");
  const VkImageAspectFlags aspect = is_depth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
  made.view = context_.make(vkCreateImageView, vkDestroyImageView,
                            {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                             .image = made.image.get(),
                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                             .format = format,
                             .subresourceRange = {aspect, 0, 1, 0, 1}},
                            "making the target's view");
  return made;
}

void Target::create_render_pass() {
  const auto attachment = [this](VkFormat format, VkAttachmentStoreOp store, VkImageLayout final_layout) {
    return VkAttachmentDescription{.format = format,
                                   .samples = samples_,
                                   .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                   .storeOp = store,
                                   .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                   .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                   .finalLayout = final_layout};
  };
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkAttachmentReference depth{1, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
  const std::array attachments = {
      attachment(color_format_, VK_ATTACHMENT_STORE_OP_STORE, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL),
      attachment(depth_format_, VK_ATTACHMENT_STORE_OP_DONT_CARE, depth.layout)};
  const VkSubpassDescription subpass{
      .colorAttachmentCount = 1, .pColorAttachments = &color, .pDepthStencilAttachment = &depth};

  // All frames in flight share the images, so each waits for the one before to have done with them.
  constexpr VkPipelineStageFlags drawing = VK_PIPELINE_STAGE_EARLY_FRAGMENT_TESTS_BIT |
                                           VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT |
                                           VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
  constexpr VkAccessFlags writes = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT;
  constexpr VkAccessFlags reads = VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_DEPTH_STENCIL_ATTACHMENT_READ_BIT;
  const auto dependencies = std::to_array<VkSubpassDependency>(
      {{VK_SUBPASS_EXTERNAL, 0, drawing | VK_PIPELINE_STAGE_TRANSFER_BIT, drawing, writes, writes | reads},
       {0, VK_SUBPASS_EXTERNAL, drawing, VK_PIPELINE_STAGE_TRANSFER_BIT, writes, VK_ACCESS_TRANSFER_READ_BIT}});
  render_pass_ = context_.make(vkCreateRenderPass, vkDestroyRenderPass,
                               {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                .attachmentCount = attachments.size(),
                                .pAttachments = attachments.data(),
                                .subpassCount = 1,
                                .pSubpasses = &subpass,
                                .dependencyCount = dependencies.size(),
                                .pDependencies = dependencies.data()},
                               "making the render pass");
}

void Target::begin(VkCommandBuffer commands, glm::vec3 background) const {
  const std::array clears = {VkClearValue{.color = {{background.r, background.g, background.b, 1}}},
                             VkClearValue{.depthStencil = {1, 0}}};
  const VkRenderPassBeginInfo info{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                   .renderPass = render_pass(),
                                   .framebuffer = framebuffer_.get(),
                                   .renderArea = {{}, {size_.width, size_.height}},
                                   .clearValueCount = clears.size(),
                                   .pClearValues = clears.data()};
  vkCmdBeginRenderPass(commands, &info, VK_SUBPASS_CONTENTS_INLINE);
  const VkViewport viewport{0, 0, static_cast<float>(size_.width), static_cast<float>(size_.height), 0, 1};
  vkCmdSetViewport(commands, 0, 1, &viewport);
  vkCmdSetScissor(commands, 0, 1, &info.renderArea);
}

// Not in the render pass, since without a window nobody looks at any frame but the last.
std::pair<VkImage, VkImageLayout> Target::resolve(VkCommandBuffer commands) const {
  constexpr VkImageLayout drawn = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
  if (!resolved_.image) return {color_.image.get(), drawn};
  const VkImageMemoryBarrier discard{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                     .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                     .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                     .image = resolved_.image.get(),
                                     .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  vkCmdPipelineBarrier(commands, transfer, transfer, 0, 0, nullptr, 0, nullptr, 1, &discard);
  const VkImageResolve whole{
      .srcSubresource = color_level, .dstSubresource = color_level, .extent = {size_.width, size_.height, 1}};
  vkCmdResolveImage(commands, color_.image.get(), drawn, discard.image, discard.newLayout, 1, &whole);
  barrier(commands, transfer, VK_ACCESS_TRANSFER_WRITE_BIT, transfer, VK_ACCESS_TRANSFER_READ_BIT);
  return {discard.image, discard.newLayout};
}

void Target::copy_to(VkCommandBuffer commands, const Buffer& buffer) const {
  const auto [image, layout] = resolve(commands);
  const VkBufferImageCopy whole{.imageSubresource = color_level, .imageExtent = {size_.width, size_.height, 1}};
  vkCmdCopyImageToBuffer(commands, image, layout, buffer.buffer.get(), 1, &whole);
  barrier(commands, transfer, VK_ACCESS_TRANSFER_WRITE_BIT, VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT);
}

}  // namespace texstream::tool::vk
