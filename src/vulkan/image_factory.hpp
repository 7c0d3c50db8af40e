#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <string_view>

#include "gpu/backend.hpp"
#include "vulkan/host_image_copy.hpp"
#include "vulkan/image.hpp"

namespace texstream::vulkan {

/// Knows which images the device can have, and makes them and their views. Any thread.
class ImageFactory {
 public:
  /// `host_copy` may be null.
  ImageFactory(const Memory& memory, ImagePool& pool, const HostImageCopy* host_copy)
      : driver_(memory.driver()), memory_(memory), pool_(pool), host_copy_(host_copy) {}

  [[nodiscard]] gpu::FormatSupport support(Format format, Shape shape) const;
  [[nodiscard]] bool can_filter(Format format) const;
  /// How to blit between levels of this format, or why that cannot be done.
  Result<VkFilter> mip_filter(Format format) const;

  /// The memory that create() takes, or why it would refuse.
  Result<std::uint64_t> bytes(const gpu::ImageSpec& spec);
  Result<std::unique_ptr<Image>> create(const gpu::ImageSpec& spec, std::string_view name);
  /// An image of the host's. A null `view` asks for one to be made.
  Result<std::unique_ptr<Image>> adopt(const gpu::ImageSpec& spec, VkImage image, VkImageView view,
                                       VkImageLayout layout, std::string_view name) const;

  /// Made once, and destroyed with the image. It has no swizzle, so it can be an attachment.
  Result<VkImageView> part_view(Image& image, const ViewRange& range, std::string_view name);
  /// Takes that view from the image, for the caller to retire. Null if it has none.
  [[nodiscard]] std::unique_ptr<gpu::Resource> take_part_view(Image& image, const ViewRange& range);

 private:
  using SizeKey = std::array<std::uint32_t, 9>;

  [[nodiscard]] VkFormatFeatureFlags features_of(Format format) const;
  Result<void> check(const gpu::ImageSpec& spec) const;
  [[nodiscard]] VkMemoryRequirements needs_of(VkImage image) const;
  /// A replacement for `plain` that HostImageCopy can fill, if the spec asks for one and it costs the GPU nothing.
  [[nodiscard]] std::optional<OwnedImage> with_host_transfer(VkImage plain, const gpu::ImageSpec& spec) const;
  Result<Image::Backing> back(VkImage image, const gpu::ImageSpec& spec);
  Result<OwnedImageView> make_view(VkImage image, Format format, const ViewRange& range, Swizzle swizzle,
                                   std::string_view name) const;
  Result<OwnedImageView> whole_view(VkImage image, const gpu::ImageSpec& spec, std::string_view name) const;

  const Driver& driver_;
  const Memory& memory_;
  ImagePool& pool_;
  const HostImageCopy* host_copy_;
  std::mutex sizes_mutex_;
  /// Learning a size takes a VkImage, and few sizes occur.
  std::map<SizeKey, std::uint64_t> sizes_;
  mutable std::mutex support_mutex_;
  /// Every streamed texture asks for this several times, and the answer takes several calls to the driver.
  mutable std::map<std::pair<Format, Shape>, gpu::FormatSupport> support_;
  std::mutex part_views_mutex_;
};

}  // namespace texstream::vulkan
