// The uploads and readbacks of Resources and ImmediateScope. Each is checked and given its own staging when it is
// prepared, on any thread, and recorded later on the render thread.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <texstream/vulkan/resources.hpp>

#include "vulkan/backend.hpp"

namespace texstream::vulkan {

/// A copy between one of the host's buffers and one that nothing else uses.
struct BufferCopy {
  enum class Direction : std::uint8_t { upload, readback };

  Direction direction = Direction::upload;
  VkBuffer from = VK_NULL_HANDLE;
  VkBuffer to = VK_NULL_HANDLE;
  VkBufferCopy range = {};
};

/// Records the copies in order, after all earlier work and before all later, since buffers have no tracked state. That
/// takes two barriers, and one more for each copy that overlaps another since the last barrier.
void record_copies(Backend& backend, VkCommandBuffer commands, std::span<const BufferCopy> copies);

struct BufferUpload {
  static Result<BufferUpload> prepare(const Memory& memory, const Buffer& target, std::uint64_t offset,
                                      std::span<const std::byte> bytes);
  [[nodiscard]] BufferCopy copy(const Buffer& target) const;

  std::unique_ptr<Staging> staging;
  std::uint64_t offset = 0;
};

struct BufferReadback {
  static Result<BufferReadback> prepare(const Memory& memory, const Buffer& source, std::uint64_t offset,
                                        std::span<std::byte> into);
  [[nodiscard]] BufferCopy copy(const Buffer& source) const;
  /// Once the commands have run.
  Result<void> deliver() const;

  std::unique_ptr<Buffer> buffer;
  std::uint64_t offset = 0;
  std::span<std::byte> into;
};

struct ImageUpload {
  /// `texels` holds the regions one after another, and nothing else.
  static Result<ImageUpload> prepare(const Memory& memory, Image& target, std::span<const Region> regions,
                                     std::span<const std::byte> texels);
  /// Where regions overlap, the later one wins.
  static Result<ImageUpload> prepare(const Memory& memory, Image& target, std::span<const RegionAt> regions,
                                     std::span<const std::byte> bytes);

  std::unique_ptr<Staging> staging;
  gpu::Batch batch;
};

struct ImageReadback {
  static Result<ImageReadback> prepare(const Memory& memory, const Image& source, const Region& region,
                                       std::span<std::byte> into);
  void record(Backend& backend, VkCommandBuffer commands, Image& source) const;
  /// Once the commands have run.
  Result<void> deliver() const;

  std::unique_ptr<Buffer> buffer;
  Format format = Format::undefined;
  std::vector<VkBufferImageCopy> copies;
  std::span<std::byte> into;
};

/// `size` may be VK_WHOLE_SIZE.
Result<void> check_range(const Buffer& buffer, std::uint64_t offset, std::uint64_t size);
/// Whether the image's usage allows the layout.
Result<void> check_layout(const Image& image, VkImageLayout layout);

}  // namespace texstream::vulkan
