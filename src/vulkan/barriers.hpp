#pragma once

#include <cstddef>
#include <vector>

#include "vulkan/image.hpp"

namespace texstream::vulkan {

/// One side of a barrier.
struct Scope {
  VkPipelineStageFlags2 stages;
  VkAccessFlags2 access;
};

namespace scopes {
inline constexpr Scope anything{VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
                                VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT};
inline constexpr Scope transfer{VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT,
                                VK_ACCESS_2_TRANSFER_READ_BIT | VK_ACCESS_2_TRANSFER_WRITE_BIT};
inline constexpr Scope host_read{VK_PIPELINE_STAGE_2_HOST_BIT, VK_ACCESS_2_HOST_READ_BIT};
/// The shaders that can write feedback.
inline constexpr Scope feedback{VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT,
                                VK_ACCESS_2_SHADER_STORAGE_READ_BIT | VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT};
}  // namespace scopes

/// Gathers barriers into one call, and tracks each image's layout. Commands that never run must not count, so every
/// change of layout is logged and can be undone. Render thread.
class Barriers {
 public:
  explicit Barriers(const Driver& driver) : driver_(driver) { reserve(0, 0); }

  /// Makes room for barriers on this many `images` in one record(), and for this many `changes` of layout in all.
  /// Within those numbers, nothing here allocates.
  void reserve(std::size_t images, std::size_t changes);

  /// Orders all use in the image's layout before all use in `layout`, even if the two are the same.
  void move(Image& image, VkImageLayout layout);
  /// move(), and the image rests there from now on.
  void settle(Image& image, VkImageLayout layout);
  /// For a sequence that takes levels apart. It ends with all of them in one layout, and says which with assume().
  void move_level(const Image& image, std::uint32_t level, VkImageLayout from, VkImageLayout to);
  void assume(Image& image, Layouts layouts);
  /// The two halves of an ownership transfer, from the transfer queue to the graphics queue. The image stays in its
  /// transfer layout, since the graphics queue may have levels to add.
  void release(const Image& image);
  void acquire(const Image& image);
  void order(Scope before, Scope after);
  /// Records what has been gathered, if anything.
  void record(VkCommandBuffer commands);

  /// A place in the log of changes.
  using Mark = std::size_t;
  [[nodiscard]] Mark mark() const { return log_.size(); }
  /// The changes since `mark` ran, or never will. Only undo() touches their images, which must still live.
  void commit(Mark mark) { log_.resize(mark); }
  void undo(Mark mark);
  /// The image's layout before the oldest change in the log.
  [[nodiscard]] VkImageLayout committed_layout(const Image& image) const;
  [[nodiscard]] bool has_changed(const Image& image) const;

 private:
  struct Change {
    Image* image;
    Layouts before;
  };

  void add(const Image& image, const VkImageSubresourceRange& range, VkImageLayout from, VkImageLayout to);
  void add_ownership_transfer(const Image& image, Scope before, Scope after);

  const Driver& driver_;
  std::vector<VkImageMemoryBarrier2> image_barriers_;
  std::vector<VkMemoryBarrier2> memory_barriers_;
  std::vector<Change> log_;
};

}  // namespace texstream::vulkan
