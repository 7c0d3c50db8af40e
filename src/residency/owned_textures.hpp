#pragma once

#include <map>
#include <span>
#include <string_view>

#include "residency/device_memory.hpp"

namespace texstream::residency {

// These two are for textures whose image the loader knows nothing of. They require the streamer's lock.

/// Makes a texture with a slot of its own, which shows `image`. After an error, nothing has changed.
Result<Texture> add_unstreamed(Pipeline& pipeline, const gpu::Image& image, const SamplerDesc& sampler);
/// Even the frame being recorded sees the change. The texture must have a sampler for the image's format.
void show_unstreamed(Pipeline& pipeline, Texture texture, const gpu::Image& image);

/// Makes and destroys the images of render targets, dynamic textures and textures that were made writable. The host
/// fills them. They count toward the budget and are never evicted.
class OwnedTextures {
 public:
  struct Made {
    Texture texture;
    /// Null until the first use of a texture that waits for that.
    ImageHandle image;
  };

  OwnedTextures(Pipeline& pipeline, upload::Engine& upload, DeviceMemory& memory)
      : pipeline_(pipeline), upload_(upload), memory_(memory) {}

  // Render thread, without the lock. Between frames, these run frames of their own until streamed textures have made
  // room.

  /// With `on_first_use`, the texture shows an image of one texel until make_image() is called.
  Result<Made> create(const gpu::ImageSpec& spec, const SamplerDesc& sampler, std::string_view name, bool on_first_use);
  /// Gives a texture that waits for its first use its real image.
  Result<ImageHandle> make_image(Texture texture);
  /// An image for adopt(). `levels` holds the texels of each level, and is empty for zeros.
  Result<std::unique_ptr<gpu::Image>> make_filled(const gpu::ImageSpec& spec, std::string_view name,
                                                  std::span<const std::vector<std::byte>> levels = {});

  // These require the streamer's lock.

  /// Makes a live texture show `image` in place of whatever it has shown. After an error, it still shows that.
  Result<ImageHandle> adopt(Texture texture, std::unique_ptr<gpu::Image> image, std::string_view name);
  /// Null if the texture is not one of these.
  [[nodiscard]] ImageHandle image_of(Texture texture) const;
  /// Does nothing if the texture is not one of these.
  void destroy(Texture texture);
  void destroy_all();
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  /// The image that make_image() will make.
  struct Planned {
    gpu::ImageSpec spec;
    std::string name;
  };
  struct Record {
    ImageHandle image;
    std::uint64_t bytes = 0;
    std::optional<Planned> planned = std::nullopt;
  };

  /// Returns true if it has set `charge`, and false if the memory has yet to be freed. Requires the lock.
  Result<bool> try_charge(std::uint64_t bytes, std::optional<Charge>& charge);
  Result<Charge> wait_for_memory(std::uint64_t bytes);
  Result<std::unique_ptr<gpu::Image>> allocate(gpu::ImageSpec spec, std::uint64_t bytes, std::string_view name);
  [[nodiscard]] bool can_evict_for(std::uint64_t bytes);
  void release_image(const Record& record);
  void set_bytes(std::uint64_t bytes);

  Pipeline& pipeline_;
  upload::Engine& upload_;
  DeviceMemory& memory_;
  std::map<Texture, Record> records_;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream::residency
