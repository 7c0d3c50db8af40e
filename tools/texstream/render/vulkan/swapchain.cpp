#include "render/vulkan/swapchain.hpp"

#include <algorithm>
#include <bit>

#include "support/failure.hpp"

namespace texstream::tool::vk {
namespace {

VkFormat choose_surface_format(const Context& context) {
  std::uint32_t count = 0;
  check(vkGetPhysicalDeviceSurfaceFormatsKHR(context.gpu(), context.surface(), &count, nullptr), "listing formats");
  std::vector<VkSurfaceFormatKHR> formats(count);
  check(vkGetPhysicalDeviceSurfaceFormatsKHR(context.gpu(), context.surface(), &count, formats.data()),
        "listing formats");
  for (const auto& [format, space] : formats) {
    const bool is_plain = format == VK_FORMAT_B8G8R8A8_UNORM || format == VK_FORMAT_R8G8B8A8_UNORM;
    if (is_plain && space == VK_COLOR_SPACE_SRGB_NONLINEAR_KHR) return format;
  }
  throw Failure("the display has no format of 8 bits a channel. Try --headless or --backend gl");
}

Owned<VkRenderPass> make_overlay_pass(const Context& context, VkFormat format) {
  const VkAttachmentDescription attachment{.format = format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_LOAD,
                                           .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
                                           .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                           .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                           .initialLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                                           .finalLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  const VkSubpassDependency after_copy{
      .srcSubpass = VK_SUBPASS_EXTERNAL,
      .srcStageMask = VK_PIPELINE_STAGE_TRANSFER_BIT,
      .dstStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
      .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
      .dstAccessMask = VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT};
  return context.make(
      vkCreateRenderPass, vkDestroyRenderPass,
      {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass, 1, &after_copy},
      "making the overlay's render pass");
}

}  // namespace

Owned<VkSemaphore> make_semaphore(const Context& context) {
  return context.make(vkCreateSemaphore, vkDestroySemaphore, {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO},
                      "making a semaphore");
}

Swapchain::Swapchain(const Context& context)
    : context_(context), format_(choose_surface_format(context)), render_pass_(make_overlay_pass(context, format_)) {}

void Swapchain::fit(VkExtent2D window) {
  if (!stale_ && window.width == extent_.width && window.height == extent_.height) return;
  check(vkQueueWaitIdle(context_.queue()), "waiting for the window's frames");
  VkSurfaceCapabilitiesKHR surface;
  check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(context_.gpu(), context_.surface(), &surface), "asking the window");
  extent_ = {std::clamp(window.width, surface.minImageExtent.width, surface.maxImageExtent.width),
             std::clamp(window.height, surface.minImageExtent.height, surface.maxImageExtent.height)};
  // A window that has just been minimised may have no pixels.
  stale_ = extent_.width == 0 || extent_.height == 0;
  if (!stale_) create(surface);
}

void Swapchain::create(const VkSurfaceCapabilitiesKHR& surface) {
  constexpr VkImageUsageFlags usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  if ((surface.supportedUsageFlags & usage) != usage) {
    throw Failure("the driver cannot copy to a window. Try --headless or --backend gl");
  }
  // The lowest bit is the opaque mode.
  const auto alpha = static_cast<VkCompositeAlphaFlagBitsKHR>(1U << std::countr_zero(surface.supportedCompositeAlpha));
  images_.clear();
  swapchain_ = context_.make(vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                             {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                              .surface = context_.surface(),
                              .minImageCount = std::clamp(3U, surface.minImageCount,
                                                          surface.maxImageCount ? surface.maxImageCount : UINT32_MAX),
                              .imageFormat = format_,
                              .imageColorSpace = VK_COLOR_SPACE_SRGB_NONLINEAR_KHR,
                              .imageExtent = extent_,
                              .imageArrayLayers = 1,
                              .imageUsage = usage,
                              .preTransform = surface.currentTransform,
                              .compositeAlpha = alpha,
                              .presentMode = VK_PRESENT_MODE_FIFO_KHR,
                              .clipped = VK_TRUE,
                              .oldSwapchain = swapchain_.get()},
                             "making the swapchain");
  std::uint32_t count = 0;
  check(vkGetSwapchainImagesKHR(context_.device(), swapchain_.get(), &count, nullptr), "making the swapchain");
  std::vector<VkImage> images(count);
  check(vkGetSwapchainImagesKHR(context_.device(), swapchain_.get(), &count, images.data()), "making the swapchain");
  for (VkImage image : images) images_.push_back(wrap(image));
}

Swapchain::Image Swapchain::wrap(VkImage image) const {
  Image made{.image = image, .drawn = make_semaphore(context_)};
  made.view = context_.make(vkCreateImageView, vkDestroyImageView,
                            {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                             .image = image,
                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                             .format = format_,
                             .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}},
                            "making the window's view");
  VkImageView view = made.view.get();
  made.framebuffer = context_.make(vkCreateFramebuffer, vkDestroyFramebuffer,
                                   {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, render_pass(), 1, &view,
                                    extent_.width, extent_.height, 1},
                                   "making the window's framebuffer");
  return made;
}

const Swapchain::Image* Swapchain::acquire(VkSemaphore acquired) {
  if (stale_) return nullptr;
  const VkResult result =
      vkAcquireNextImageKHR(context_.device(), swapchain_.get(), UINT64_MAX, acquired, VK_NULL_HANDLE, &acquired_);
  stale_ = result != VK_SUCCESS;
  if (result == VK_ERROR_OUT_OF_DATE_KHR) return nullptr;
  check(result, "taking an image from the window");
  return &images_[acquired_];
}

void Swapchain::present() {
  VkSemaphore drawn = images_[acquired_].drawn.get();
  VkSwapchainKHR swapchain = swapchain_.get();
  const VkPresentInfoKHR info{VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 1, &drawn, 1, &swapchain, &acquired_};
  const VkResult result = vkQueuePresentKHR(context_.queue(), &info);
  if (result != VK_SUCCESS) stale_ = true;
  if (result != VK_ERROR_OUT_OF_DATE_KHR) check(result, "showing a frame");
}

}  // namespace texstream::tool::vk
