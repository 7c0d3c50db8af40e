#pragma once

#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include <texstream/vulkan/format.hpp>

#include "gpu/resource.hpp"
#include "vulkan/image_pool.hpp"

namespace texstream::vulkan {

/// The layouts of all levels and layers, as of the commands recorded so far.
struct Layouts {
  VkImageLayout now = VK_IMAGE_LAYOUT_UNDEFINED;
  /// Where uploads and readbacks leave the image.
  VkImageLayout rest = VK_IMAGE_LAYOUT_UNDEFINED;
};

struct ViewRange {
  Shape shape = Shape::d2;
  std::uint32_t first_level = 0;
  std::uint32_t levels = 1;
  std::uint32_t first_layer = 0;
  std::uint32_t layers = 1;

  friend bool operator==(const ViewRange&, const ViewRange&) = default;
};

/// Made by ImageFactory.
class Image final : public gpu::Image {
 public:
  /// Nothing for an external image.
  using Backing = std::variant<std::monostate, DeviceMemory, ImagePool::Lease>;

  Image(const gpu::ImageSpec& spec, Backing backing, OwnedImage image, OwnedImageView view, Layouts first_layouts)
      : gpu::Image(spec, std::holds_alternative<std::monostate>(backing)),
        layouts(first_layouts),
        backing_(std::move(backing)),
        image_(std::move(image)),
        view_(std::move(view)) {}

  [[nodiscard]] VkImage get() const { return image_.get(); }
  /// Of the whole image. Null if the image is for transfers alone.
  [[nodiscard]] VkImageView view() const { return view_.get(); }
  [[nodiscard]] VkImageSubresourceRange all() const {
    return {aspects_of(desc().format), 0, desc().levels, 0, layer_count(desc())};
  }

  void warm() override {
    if (const auto* lease = std::get_if<ImagePool::Lease>(&backing_)) lease->warm();
  }
  [[nodiscard]] bool should_move() const override {
    const auto* lease = std::get_if<ImagePool::Lease>(&backing_);
    return lease && lease->should_move();
  }

  /// It was made with the usage that HostImageCopy needs.
  bool allows_host_copy = false;

  // Render thread.
  Layouts layouts;
  /// False once any command has been recorded for it, even one that never ran.
  bool is_unused = true;
  /// The recorder's note of where it lists this image. It may be stale.
  std::uint32_t place_in_batch = 0;

 private:
  friend class ImageFactory;

  /// A resource of its own, so that it can be retired before the image.
  struct PartView final : gpu::Resource {
    PartView(const ViewRange& part, OwnedImageView made) : range(part), view(std::move(made)) {}

    ViewRange range;
    OwnedImageView view;
  };

  Backing backing_;
  OwnedImage image_;
  OwnedImageView view_;
  std::vector<std::unique_ptr<PartView>> part_views_;
};

inline Image& native(gpu::Image& image) { return static_cast<Image&>(image); }
inline const Image& native(const gpu::Image& image) { return static_cast<const Image&>(image); }

}  // namespace texstream::vulkan
