#pragma once

#include <vector>

#include "render/vulkan/context.hpp"

namespace texstream::tool::vk {

/// The images of the context's surface, with a render pass that draws over what a transfer has put there.
class Swapchain {
 public:
  struct Image {
    VkImage image = VK_NULL_HANDLE;
    Owned<VkImageView> view;
    Owned<VkFramebuffer> framebuffer;
    /// What present() waits for.
    Owned<VkSemaphore> drawn;
  };

  explicit Swapchain(const Context& context);

  /// Four bytes a pixel, and not sRGB.
  [[nodiscard]] VkFormat format() const { return format_; }
  [[nodiscard]] VkRenderPass render_pass() const { return render_pass_.get(); }
  [[nodiscard]] VkExtent2D extent() const { return extent_; }

  /// Makes the images again if the window has changed. The surface may overrule `window`.
  void fit(VkExtent2D window);
  /// Null if the window has changed since fit(). Otherwise present() must follow.
  [[nodiscard]] const Image* acquire(VkSemaphore acquired);
  void present();

 private:
  void create(const VkSurfaceCapabilitiesKHR& surface);
  [[nodiscard]] Image wrap(VkImage image) const;

  const Context& context_;
  VkFormat format_;
  Owned<VkRenderPass> render_pass_;
  VkExtent2D extent_ = {};
  bool stale_ = true;
  Owned<VkSwapchainKHR> swapchain_;
  std::vector<Image> images_;
  std::uint32_t acquired_ = 0;
};

[[nodiscard]] Owned<VkSemaphore> make_semaphore(const Context& context);

}  // namespace texstream::tool::vk
