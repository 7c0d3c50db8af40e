#pragma once

#include <memory>
#include <optional>

#include "render/vulkan/target.hpp"

namespace texstream::tool::vk {

/// A frame that the window is to show waits for the one before its transfers, and signals the other.
struct Presentation {
  VkSemaphore acquired = VK_NULL_HANDLE;
  VkSemaphore drawn = VK_NULL_HANDLE;
};

/// Shows pictures in a window, under Dear ImGui's draw data. The queue must be idle when it is destroyed.
class Screen {
 public:
  virtual ~Screen() = default;

  /// The sRGB format whose bytes the window takes as they are.
  [[nodiscard]] virtual VkFormat picture_format() const = 0;
  /// The size that the next picture should have.
  virtual Extent fit() = 0;
  /// Outside a render pass. `slot` tells the frames in flight apart. Nothing if the window has changed since fit().
  [[nodiscard]] virtual std::optional<Presentation> compose(VkCommandBuffer commands, std::size_t slot,
                                                            const Target& target) = 0;
  /// After the submission of a frame that was given a Presentation.
  virtual void present() = 0;
};

// Only in builds with the viewer.
[[nodiscard]] WindowSystem window_system(GLFWwindow* window);
[[nodiscard]] std::unique_ptr<Screen> make_screen(const Context& context, GLFWwindow* window);

}  // namespace texstream::tool::vk
