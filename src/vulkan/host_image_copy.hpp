#pragma once

#include <optional>

#include "gpu/batch.hpp"
#include "vulkan/host_image_copy_api.hpp"
#include "vulkan/memory.hpp"

namespace texstream::vulkan {

/// Fills new images on the CPU, through VK_EXT_host_image_copy. No queue takes part, so a blocking call does not wait
/// for what the host has submitted. The next submission makes the texels visible to the GPU, with no barrier.
class HostImageCopy {
 public:
  /// Gives nothing if the extension is off, if it cannot write an image in the layout for sampling, or if there is a
  /// transfer queue, which does the same job without the CPU.
  static std::optional<HostImageCopy> create(const Memory& memory, const DeviceOptions& options);

  /// Whether such an image can have the host transfer usage too, and be as fast for the GPU. Any thread.
  [[nodiscard]] bool suits(const VkImageCreateInfo& info) const;

  // Render thread.

  [[nodiscard]] bool can_fill(const gpu::Batch& batch) const;
  /// Leaves the images ready for sampling. After an error, they still count as new.
  Result<void> fill(const gpu::Batch& batch) const;

 private:
  explicit HostImageCopy(const Memory& memory);

  Result<void> copy(const gpu::Write& write) const;

  const Driver& driver_;
  std::uint64_t max_batch_bytes_;
  PFN_vkGetPhysicalDeviceFormatProperties2 get_format_properties_ = nullptr;
  PFN_vkGetPhysicalDeviceImageFormatProperties2 get_image_format_properties_ = nullptr;
  ext::TransitionImageLayout transition_image_layout_ = nullptr;
  ext::CopyMemoryToImage copy_memory_to_image_ = nullptr;
};

}  // namespace texstream::vulkan
