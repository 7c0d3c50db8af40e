// Descriptions of buffers and images for Resources. A name is copied; messages and VK_EXT_debug_utils show it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <vulkan/vulkan_core.h>

#include <texstream/image_usage.hpp>
#include <texstream/texture_desc.hpp>

namespace texstream::vulkan {

/// Combine with `|`.
enum class BufferUsage : std::uint32_t {
  vertex = VK_BUFFER_USAGE_VERTEX_BUFFER_BIT,
  index = VK_BUFFER_USAGE_INDEX_BUFFER_BIT,
  uniform = VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT,
  storage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
  indirect = VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT,
  transfer_source = VK_BUFFER_USAGE_TRANSFER_SRC_BIT,       ///< Readbacks need it.
  transfer_destination = VK_BUFFER_USAGE_TRANSFER_DST_BIT,  ///< Uploads need it.
  /// Needs the bufferDeviceAddress feature.
  device_address = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT,
  /// Needs VK_KHR_acceleration_structure. Builds take addresses, so this includes device_address.
  acceleration_structure_input =
      VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT,
};

[[nodiscard]] constexpr BufferUsage operator|(BufferUsage a, BufferUsage b) {
  return static_cast<BufferUsage>(static_cast<std::uint32_t>(a) | static_cast<std::uint32_t>(b));
}

enum class BufferMemory : std::uint8_t {
  gpu_only,
  cpu_to_gpu,  ///< Always mapped. It may be write-combined: write it, do not read it.
  gpu_to_cpu,  ///< Always mapped, and cached where the device has such memory.
};

struct BufferDesc {
  std::uint64_t size = 0;
  BufferUsage usage = {};
  BufferMemory memory = BufferMemory::gpu_only;
  std::string name = {};
};

/// For ImageDesc::levels: down to one texel.
inline constexpr std::uint32_t all_levels = 0xFFFFFFFF;

struct ImageDesc {
  Format format = Format::rgba8_unorm;
  Extent extent = {};
  std::uint32_t levels = 1;
  /// As Vulkan counts them: a cube has six.
  std::uint32_t layers = 1;
  std::uint32_t samples = 1;
  /// An image that shaders can read gets `transfer` too, so that it can be cleared before its first use.
  ImageUsage usage = ImageUsage::sampled;
  /// By default 3D if there is depth, a cube for six square layers of one sample, an array for several, or else 2D.
  std::optional<Shape> shape = std::nullopt;
  /// For the default view.
  Swizzle swizzle = {};
  std::string name = {};
};

/// An image that the host made and will destroy, such as one of the swapchain's.
struct ExternalImage {
  VkImage image = VK_NULL_HANDLE;
  /// What the image was made with; nothing is added to its usage. ImageUsage::transfer stands for both directions,
  /// though uploads need only TRANSFER_DST.
  ImageDesc desc = {};
  /// The layout that it is in, and that uploads and readbacks put it back in.
  VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;
  /// The host's own default view. If null, texstream makes and destroys one.
  VkImageView view = VK_NULL_HANDLE;
};

/// Part of an image, such as one shadow cascade or one level of a depth pyramid.
struct ViewDesc {
  std::uint32_t level = 0;
  std::uint32_t levels = 1;
  std::uint32_t layer = 0;
  /// One layer gives a view that is no array, even of a cube; several give an array.
  std::uint32_t layers = 1;
  /// Overrides that: an array of one layer, or a cube.
  std::optional<Shape> shape = std::nullopt;
};

}  // namespace texstream::vulkan
