#pragma once

#include <memory>
#include <optional>

#include <texstream/export.hpp>
#include <texstream/vulkan/resources.hpp>

namespace texstream::vulkan {

/// Unlike the ImageHandles behind them, these stay valid through a resize.
using ManagedImage = Handle<struct ManagedImageTag>;
using TemporalImage = Handle<struct TemporalImageTag>;

/// A size as a fraction of the reference resolution, rounded to the nearest texel and at least 1.
struct Scale {
  float width = 1;
  float height = 1;
};

struct ManagedDesc {
  ImageDesc image = {};
  /// Replaces the width and height of `image`. Without it, the image keeps its size and is never rebuilt.
  std::optional<Scale> scale = std::nullopt;
};

/// A temporal image in one frame.
struct TemporalPair {
  /// To draw into.
  ImageHandle current = {};
  /// What the frame before drew.
  ImageHandle history = {};
  /// False until a whole frame has been drawn since the pair was built. A new history reads as zeros.
  bool history_valid = false;
};

/// Owns images whose size follows a reference resolution, such as the window's. Render thread.
class TEXSTREAM_VULKAN_API ManagedImages {
 public:
  ManagedImages(Resources resources, Extent reference);
  ManagedImages(ManagedImages&& other) noexcept;
  ManagedImages& operator=(ManagedImages&& other) noexcept;
  /// Destroys its images, as Resources::destroy() does.
  ~ManagedImages();

  Result<ManagedImage> create(const ManagedDesc& desc);
  Result<TemporalImage> create_temporal(const ManagedDesc& desc);
  Result<void> destroy(ManagedImage managed);
  Result<void> destroy(TemporalImage temporal);

  [[nodiscard]] Extent reference() const;
  /// Rebuilds each image whose size changes, and makes its old ImageHandle stale. It waits for nothing: frames in
  /// flight keep the old images. After an error, nothing has changed. An index from Streamer::image_index() shows the
  /// new image in the whole of the frame being recorded, so resize before that draws with it.
  Result<void> resize(Extent reference);

  Result<ImageHandle> image(ManagedImage managed) const;
  /// The first call in each frame swaps the two images. A history that can be sampled is made ready for that, so call
  /// this outside a render pass. A frame that takes the place of a failed one gets the same pair.
  Result<TemporalPair> images(Frame& frame, TemporalImage temporal);
  /// As after a camera cut: the next frame's history is not valid.
  Result<void> invalidate_history(TemporalImage temporal);

 private:
  struct TEXSTREAM_HIDDEN State;

  std::unique_ptr<State> state_;
};

}  // namespace texstream::vulkan
