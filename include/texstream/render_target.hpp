// Textures that the host fills, sampled through the same indices as those that are streamed.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include <texstream/export.hpp>
#include <texstream/streamer.hpp>

namespace texstream {

/// Owns an image and its stable index. It starts out as zeros, counts toward the memory budget and is never evicted.
/// The image goes with this object or with the Streamer, once the last frame that could use it has completed. Any
/// thread.
class TEXSTREAM_API OwnedTexture {
 public:
  OwnedTexture(OwnedTexture&& other) noexcept : parts_(std::exchange(other.parts_, {})) {}
  OwnedTexture& operator=(OwnedTexture&& other) noexcept;

  [[nodiscard]] ShaderIndex index() const { return parts_.index; }
  /// For Streamer::status().
  [[nodiscard]] Texture texture() const { return parts_.texture; }
  /// For the Uploader, and for the device's views and names. It cannot be destroyed through this handle.
  [[nodiscard]] ImageHandle image() const { return parts_.image; }

 protected:
  struct Parts {
    std::weak_ptr<residency::Engine> engine;
    Texture texture;
    ImageHandle image;
    ShaderIndex index = ShaderIndex::invalid;
  };

  explicit OwnedTexture(Parts parts) : parts_(std::move(parts)) {}
  ~OwnedTexture();
  [[nodiscard]] Parts& parts() { return parts_; }

 private:
  Parts parts_;
};

struct DynamicTextureDesc {
  TextureDesc texture = {};
  SamplerDesc sampler = {};
  std::string name = {};
};

/// A texture that is updated in place: enqueue regions to image() on Streamer::uploader().
class TEXSTREAM_API DynamicTexture : public OwnedTexture {
 public:
  /// Clears the image in a submission of its own, and waits for it. Between frames, it may also run frames of its own
  /// until streamed textures have made room; during a frame a full budget is ErrorCode::busy. Render thread.
  static Result<DynamicTexture> create(Streamer& streamer, const DynamicTextureDesc& desc);

 private:
  using OwnedTexture::OwnedTexture;
};

struct RenderTargetDesc {
  /// A colour or depth format.
  Format format = Format::rgba8_unorm;
  /// Its depth is 1.
  Extent extent = {};
  bool cube = false;
  /// A full chain, for generate_mips(). Where the GPU cannot generate mips of the format: one level, and a warning.
  bool mips = false;
  SamplerDesc sampler = samplers::linear_clamp;
  std::string name = {};
  /// The image is made by the first call that takes a Frame. Until then index() shows one texel of zeros, and image()
  /// is null. If that call finds the budget full, it returns ErrorCode::busy, and the next frames make room.
  bool on_first_use = false;
};

/// A texture that is rendered to. It rests ready for sampling. The functions that take a Frame record into it, on
/// Vulkan outside a render pass. Render thread.
class TEXSTREAM_API RenderTarget : public OwnedTexture {
 public:
  /// Blocks as DynamicTexture::create() does.
  static Result<RenderTarget> create(Streamer& streamer, const RenderTargetDesc& desc);
  /// For an image of the device's, or one registered with it, that can be sampled and be an attachment. It keeps its
  /// texels, stays yours to destroy, and does not count toward the budget. Any thread.
  static Result<RenderTarget> wrap(Streamer& streamer, ImageHandle image,
                                   const SamplerDesc& sampler = samplers::linear_clamp);

  /// Makes it ready as an attachment, keeping its texels. Shaders must not sample it until one of the next two.
  Result<void> begin_rendering(Frame& frame);
  /// Makes it ready for sampling.
  Result<void> end_rendering(Frame& frame);
  /// Fills the smaller levels from level 0, and makes it ready for sampling.
  Result<void> generate_mips(Frame& frame);

 private:
  using OwnedTexture::OwnedTexture;
};

}  // namespace texstream
