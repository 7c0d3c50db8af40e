#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include <texstream/export.hpp>
#include <texstream/vulkan/resources.hpp>

namespace texstream::vulkan {

/// Work for load time: any number of steps, run in order by one submission, with one wait.
///
/// A step is checked and its bytes are copied when it is added, on any one thread at a time; a step that is refused
/// leaves the others as they are. Texels have no padding, and are laid out as format.hpp says. Dropping the scope
/// discards its steps.
class [[nodiscard]] TEXSTREAM_VULKAN_API ImmediateScope {
 public:
  explicit ImmediateScope(Resources resources);
  ImmediateScope(ImmediateScope&& other) noexcept;
  ImmediateScope& operator=(ImmediateScope&&) = delete;
  ~ImmediateScope();

  Result<void> upload(BufferHandle buffer, std::uint64_t offset, std::span<const std::byte> bytes);
  /// For one whole level, pass level_region().
  Result<void> upload(ImageHandle image, const Region& region, std::span<const std::byte> texels);
  /// The whole image in one copy: level by level from the largest, and within a level layer by layer.
  Result<void> upload(ImageHandle image, std::span<const std::byte> texels);

  /// As in Resources.
  Result<void> upload_regions(ImageHandle image, std::span<const RegionAt> regions, std::span<const std::byte> bytes);
  Result<void> generate_mips(ImageHandle image);
  Result<void> transition(ImageHandle image, VkImageLayout layout);

  /// Makes the image, uploads level 0 and generates the other levels. If the GPU cannot do that for the format, the
  /// image has one level and a warning is logged.
  Result<ImageHandle> create_texture(ImageDesc desc, std::span<const std::byte> level_0);

  /// submit() fills `into`, which must live until then.
  Result<void> read(BufferHandle buffer, std::uint64_t offset, std::span<std::byte> into);
  Result<void> read(ImageHandle image, const Region& region, std::span<std::byte> into);

  /// Runs the steps after all that the host has submitted, and empties the scope. After an error the scope still has
  /// them, so a transient one can be retried. During a frame they run before it, and ErrorCode::busy refuses an image
  /// whose layout that frame has changed. Render thread, and not between end_frame() and the frame's submission.
  ///
  /// So it waits for the host's earlier work, with one exception. A scope that only uploads every level of new colour
  /// images runs on DeviceOptions::transfer_queue, or else on the CPU where VK_EXT_host_image_copy is enabled and
  /// allows it. The images are ready for whatever the host submits next.
  Result<void> submit();

 private:
  struct TEXSTREAM_HIDDEN State;

  Resources resources_;
  std::unique_ptr<State> state_;
};

}  // namespace texstream::vulkan
