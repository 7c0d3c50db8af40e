#pragma once

#include <string_view>

#include "residency/device_memory.hpp"

namespace texstream::residency {

/// Makes and destroys render targets and dynamic textures. The host fills their images, which count toward the budget
/// and are never evicted.
class OwnedTextures {
 public:
  struct Made {
    Texture texture;
    ImageHandle image;
  };

  OwnedTextures(Pipeline& pipeline, upload::Engine& upload, DeviceMemory& memory)
      : pipeline_(pipeline), upload_(upload), memory_(memory) {}

  /// Render thread, without the lock. Between frames, it runs frames of its own until streamed textures have made room.
  Result<Made> create(const gpu::ImageSpec& spec, const SamplerDesc& sampler, std::string_view name);

  // These require the streamer's lock.

  /// Does nothing if the texture is gone already.
  void destroy(Texture texture);
  void destroy_all();
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  struct Record {
    Made made;
    std::uint64_t bytes = 0;
  };

  /// Returns true if it has set `charge`, and false if the memory has yet to be freed. Requires the lock.
  Result<bool> try_charge(std::uint64_t bytes, std::optional<Charge>& charge);
  Result<Charge> wait_for_memory(std::uint64_t bytes);
  Result<std::unique_ptr<gpu::Image>> allocate(gpu::ImageSpec spec, std::uint64_t bytes, std::string_view name);
  [[nodiscard]] bool can_evict_for(std::uint64_t bytes);
  Result<Made> add(std::unique_ptr<gpu::Image> image, const SamplerDesc& sampler, std::string_view name);
  Result<void> give_slot(Texture texture, const TextureDesc& desc);
  void set_bytes(std::uint64_t bytes);

  Pipeline& pipeline_;
  upload::Engine& upload_;
  DeviceMemory& memory_;
  SideTable<Texture, Record> records_;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream::residency
