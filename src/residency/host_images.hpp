#pragma once

#include <map>

#include "residency/pipeline.hpp"

namespace texstream::residency {

/// Shows images that the host owns, for Streamer::image_index() and RenderTarget::wrap(). Any thread. Each function
/// takes the streamer's lock.
class HostImages final : public gpu::ImageWatcher {
 public:
  HostImages(Pipeline& pipeline, upload::Engine& upload) : pipeline_(pipeline), upload_(upload) {}

  /// The texture that shows the image through this sampler. It is made by the first call, and goes with the image.
  Result<Texture> find_or_add(ImageHandle image, const SamplerDesc& sampler);
  /// A new texture for a render target. If the image goes first, the texture fails but keeps its slot.
  Result<Texture> add_target(ImageHandle image, const SamplerDesc& sampler);
  void remove_target(Texture texture, ImageHandle image);
  /// Removes every texture, and refuses new ones.
  void close();

  void on_image_destroyed(ImageHandle image) override;
  void on_image_replaced(ImageHandle image, ImageHandle successor) override;

 private:
  struct Record {
    Texture texture;
    SamplerDesc sampler;
    bool is_target = false;
  };
  using Records = std::multimap<ImageHandle, Record>;

  // These require the lock.

  Result<Texture> add(ImageHandle handle, Record record);
  /// The image lives at least until on_image_destroyed() has had the lock.
  Result<const gpu::Image*> watch(ImageHandle handle, bool is_target);

  Pipeline& pipeline_;
  upload::Engine& upload_;
  Records records_;
  bool is_closed_ = false;
};

}  // namespace texstream::residency
