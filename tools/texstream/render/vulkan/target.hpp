#pragma once

#include <utility>

#include "render/renderer.hpp"
#include "render/vulkan/context.hpp"

namespace texstream::tool::vk {

inline constexpr VkImageSubresourceLayers color_level{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};

/// The images that frames are drawn to, and their render pass.
class Target {
 public:
  Target(const Context& context, Extent size, VkFormat format, VkSampleCountFlagBits samples);

  /// No pending frame may use the target.
  void resize(Extent size);

  [[nodiscard]] Extent size() const { return size_; }
  [[nodiscard]] VkFormat format() const { return color_format_; }
  [[nodiscard]] VkSampleCountFlagBits samples() const { return samples_; }
  [[nodiscard]] VkRenderPass render_pass() const { return render_pass_.get(); }

  /// Begins the render pass, with a viewport of the whole target.
  void begin(VkCommandBuffer commands, glm::vec3 background) const;
  /// The picture with one sample a pixel, ready as the source of a transfer. Outside the render pass.
  [[nodiscard]] std::pair<VkImage, VkImageLayout> resolve(VkCommandBuffer commands) const;
  /// Copies the picture for the host to read. Outside the render pass.
  void copy_to(VkCommandBuffer commands, const Buffer& buffer) const;

 private:
  struct Image {
    Owned<VkDeviceMemory> memory;
    Owned<VkImage> image;
    Owned<VkImageView> view;
  };

  [[nodiscard]] Image make_image(VkFormat format, VkSampleCountFlagBits samples) const;
  void create_render_pass();

  const Context& context_;
  Extent size_;
  VkSampleCountFlagBits samples_;
  VkFormat color_format_;
  VkFormat depth_format_;
  Image color_;
  Image depth_;
  /// Only with several samples.
  Image resolved_;
  Owned<VkRenderPass> render_pass_;
  Owned<VkFramebuffer> framebuffer_;
};

}  // namespace texstream::tool::vk
