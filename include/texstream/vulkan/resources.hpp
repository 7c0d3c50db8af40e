// "Give me buffers, images and samplers behind handles that catch my mistakes." See docs/resources.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include <texstream/export.hpp>
#include <texstream/vulkan/device.hpp>
#include <texstream/vulkan/format.hpp>
#include <texstream/vulkan/resource_desc.hpp>

namespace texstream::vulkan {

using BufferHandle = Handle<struct BufferTag>;
using SamplerHandle = Handle<struct SamplerTag>;

struct NativeBuffer {
  VkBuffer buffer = VK_NULL_HANDLE;
  std::uint64_t size = 0;
  /// Empty for BufferMemory::gpu_only.
  std::span<std::byte> mapped = {};
};

struct BufferWrite {
  BufferHandle buffer = {};
  std::uint64_t offset = 0;
  std::span<const std::byte> bytes = {};
};

/// A region of an image, and where its texels begin among the bytes of an upload. They have no padding.
struct RegionAt {
  Region region = {};
  std::uint64_t offset = 0;
};

struct NativeImage {
  VkImage image = VK_NULL_HANDLE;
  /// Of all levels and layers; of a depth and stencil format, the depth. Null if the only usage is `transfer`.
  VkImageView view = VK_NULL_HANDLE;
  TextureDesc desc = {};
  std::uint32_t samples = 1;
  ImageUsage usage = {};
};

/// A way to the device's buffers, images and samplers. They belong to the device, so copies of this reach the same
/// ones, and each copy keeps the device attached. Whatever is left when it detaches is logged by name and freed.
///
/// A stale handle gets ErrorCode::stale_handle from every function. Those that take a Frame& record into it, on the
/// render thread and outside a render pass; all others may be called from any thread.
class TEXSTREAM_VULKAN_API Resources {
 public:
  explicit Resources(const Device& device);

  // The handle is stale at once. The object goes when the frame being recorded, or else the next, has completed.
  Result<void> destroy(BufferHandle buffer);
  Result<void> destroy(ImageHandle image);
  Result<void> destroy(SamplerHandle sampler);

  // Buffers.

  Result<BufferHandle> create_buffer(const BufferDesc& desc);
  Result<NativeBuffer> get(BufferHandle buffer) const;
  Result<VkDeviceAddress> device_address(BufferHandle buffer) const;
  /// After the CPU writes mapped memory, and before it reads what the GPU wrote. Free where memory is coherent.
  Result<void> flush(BufferHandle buffer, std::uint64_t offset = 0, std::uint64_t size = VK_WHOLE_SIZE) const;
  Result<void> invalidate(BufferHandle buffer, std::uint64_t offset = 0, std::uint64_t size = VK_WHOLE_SIZE) const;

  // Images.

  /// Its first transition or upload fills with zeros whatever is not written, unless it is block-compressed or only an
  /// attachment.
  Result<ImageHandle> create_image(const ImageDesc& desc);
  Result<ImageHandle> register_image(const ExternalImage& external);
  /// The host may destroy the image once the frames that use it have completed.
  Result<void> unregister_image(ImageHandle image);
  Result<NativeImage> get(ImageHandle image) const;
  /// Made on first use and destroyed with the image.
  Result<VkImageView> view(ImageHandle image, const ViewDesc& part) const;
  /// Destroys that view sooner, when destroy() would, for all who asked for it. The next view() makes another.
  Result<void> destroy_view(ImageHandle image, const ViewDesc& part);
  /// Whether the GPU can blit between the levels of this format.
  [[nodiscard]] bool can_generate_mips(Format format) const;

  // Samplers. Equal descriptions share one VkSampler, which stays until the device detaches.

  Result<SamplerHandle> create_sampler(const SamplerDesc& desc, std::string_view name = {});
  Result<VkSampler> get(SamplerHandle sampler) const;

  // Combined image samplers for one draw, in VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL.

  Result<VkDescriptorImageInfo> descriptor(ImageHandle image, SamplerHandle sampler) const;
  /// What a Streamer's index shows in this frame, read with another sampler than the one it was requested with.
  /// Any thread that records the frame.
  Result<VkDescriptorImageInfo> descriptor(const Frame& frame, ShaderIndex index, SamplerHandle sampler) const;

  // Recording. Layouts are tracked for whole images, and a frame that fails or is dropped leaves them as they were.

  /// A barrier from all use in the image's last layout to all use in `layout`, where it rests from then on.
  Result<void> transition(Frame& frame, ImageHandle image, VkImageLayout layout);
  /// Says that the host has changed the layout, as a render pass does. Records nothing.
  Result<void> assume_layout(Frame& frame, ImageHandle image, VkImageLayout layout);
  /// Fills every level from level 0, and leaves a sampled image ready for sampling.
  Result<void> generate_mips(Frame& frame, ImageHandle image);
  /// These two copy `bytes` at once, and come after all earlier use and before all later. No budget limits them:
  /// for a steady stream of texels use the Uploader, and at load time an ImmediateScope. Each call records its own pair
  /// of barriers, so give several buffers to the overload below that takes a span of BufferWrite.
  Result<void> upload(Frame& frame, BufferHandle buffer, std::uint64_t offset, std::span<const std::byte> bytes);
  Result<void> upload(Frame& frame, ImageHandle image, const Region& region, std::span<const std::byte> bytes);
  /// The same for many buffers, in order, between one pair of barriers. If a write is refused, none is recorded.
  Result<void> upload(Frame& frame, std::span<const BufferWrite> writes);
  /// The same for many regions of one image, such as the levels of a file. They may lie anywhere in `bytes`.
  Result<void> upload_regions(Frame& frame, ImageHandle image, std::span<const RegionAt> regions,
                              std::span<const std::byte> bytes);

 private:
  friend struct detail::Access;

  std::shared_ptr<gpu::Context> context_;
};

}  // namespace texstream::vulkan
