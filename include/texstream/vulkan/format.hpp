// Formats as Vulkan spells them. Any thread.
#pragma once

#include <optional>

#include <vulkan/vulkan_core.h>

#include <texstream/format.hpp>

namespace texstream::vulkan {

[[nodiscard]] constexpr VkFormat to_vk(Format format) { return static_cast<VkFormat>(format); }

/// Empty for a format that texstream does not know.
[[nodiscard]] inline std::optional<Format> from_vk(VkFormat format) {
  const Format known = format_info(static_cast<Format>(format)).format;
  return known == Format::undefined ? std::nullopt : std::optional(known);
}

[[nodiscard]] constexpr VkImageAspectFlags to_vk(Aspect aspect) {
  switch (aspect) {
    case Aspect::color: return VK_IMAGE_ASPECT_COLOR_BIT;
    case Aspect::depth: return VK_IMAGE_ASPECT_DEPTH_BIT;
    case Aspect::stencil: return VK_IMAGE_ASPECT_STENCIL_BIT;
    case Aspect::depth_stencil: return VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
  }
  return 0;
}

[[nodiscard]] inline VkImageAspectFlags aspects_of(Format format) { return to_vk(format_info(format).aspect); }

}  // namespace texstream::vulkan
