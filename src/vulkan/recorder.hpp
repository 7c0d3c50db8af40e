#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "gpu/batch.hpp"
#include "vulkan/barriers.hpp"

namespace texstream::vulkan {

/// The bytes of one block of `aspect` in a buffer: the planes of a combined format are copied apart.
[[nodiscard]] std::uint32_t plane_block_bytes(Format format, Aspect aspect);

/// A copy between `region` and a buffer. A `row_pitch` of 0 means that the rows have no padding.
[[nodiscard]] VkBufferImageCopy buffer_copy(const TextureDesc& desc, const Region& region, Aspect aspect,
                                            std::uint64_t offset, std::uint64_t row_pitch);

/// Whether the batch can do without the graphics queue. An image that has been used may have the host's work pending
/// there, and one that is written only in part has to be cleared there.
[[nodiscard]] bool only_fills_new_images(const gpu::Batch& batch);

/// Records transfers with their barriers. An image of the library's that is not streamed reads as zeros wherever
/// nothing was written, if it can be cleared. Allocates nothing once its vectors have grown. Render thread.
class Recorder {
 public:
  Recorder(const Dispatch& vk, Barriers& barriers) : vk_(vk), barriers_(barriers) {}

  void record(VkCommandBuffer commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults);
  /// The image rests in `layout` from now on.
  void transition(VkCommandBuffer commands, Image& image, VkImageLayout layout);
  /// Leaves the image resting in `layout`.
  void generate_mips(VkCommandBuffer commands, Image& image, VkFilter filter, VkImageLayout layout);
  /// Copies to a buffer that nothing else uses, for the host to read.
  void read(VkCommandBuffer commands, Image& image, VkBuffer buffer, std::span<const VkBufferImageCopy> copies);

 private:
  /// One bit for each level.
  using Levels = std::uint32_t;

  /// An image of the batch being recorded.
  struct Touched {
    Image* image = nullptr;
    Levels to_clear = 0;
    Levels written = 0;
    bool unfinished = false;
    bool released = false;
  };

  void reserve_for(const gpu::Batch& batch);
  /// Null if the batch has not used the image so far.
  Touched* find(const Image& image);
  Touched& add(Image& image);
  Touched& touch(gpu::Image& image, VkImageLayout layout);
  void begin(const gpu::Batch& batch);
  void clear_touched(VkCommandBuffer commands);
  void write(VkCommandBuffer commands, std::span<const gpu::Write> writes, std::vector<gpu::BatchFault>& faults);
  /// Records the writes at `indices`, which do not overlap, with one command for each image and staging buffer.
  void write_disjoint(VkCommandBuffer commands, std::span<const gpu::Write> writes, std::span<std::size_t> indices,
                      std::vector<gpu::BatchFault>& faults);
  /// Records `buffer_copies_`.
  void copy_from_buffer(VkCommandBuffer commands, VkBuffer buffer, const Image& image);
  void copy(VkCommandBuffer commands, const gpu::LevelCopy& copy);
  void clear(VkCommandBuffer commands, const Image& image, Levels levels);
  void clear_if_new(VkCommandBuffer commands, Image& image);
  void wait_for_transfers(VkCommandBuffer commands);

  const Dispatch& vk_;
  Barriers& barriers_;
  std::vector<Touched> touched_;
  std::vector<std::size_t> write_order_;
  std::vector<VkBufferImageCopy> buffer_copies_;
  std::vector<VkImageCopy> image_copies_;
};

}  // namespace texstream::vulkan
