#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include <texstream/image.hpp>

#include "gpu/backend.hpp"

namespace texstream::residency {

/// A level of a file. Lower is sharper, and "a texture at level n" holds n and every smaller one.
using Level = std::uint32_t;

/// A texture's levels and what each costs on this device. Textures with the same description share one.
struct Chain {
  TextureDesc desc;
  /// The GPU memory of an image that starts at each level. It never rises with the level.
  std::vector<std::uint64_t> costs;

  [[nodiscard]] Level last() const { return desc.levels - 1; }
  [[nodiscard]] std::uint32_t resolution(Level level) const;
  /// The smallest level that has `texels`, or level 0.
  [[nodiscard]] Level at_least(std::uint32_t texels) const;
  /// The largest level within `texels`, or the last.
  [[nodiscard]] Level at_most(std::uint32_t texels) const;
};

/// Any thread. Asking the driver for sizes is a worker's job, and is done once for each description.
class ChainCache {
 public:
  explicit ChainCache(gpu::Backend& backend) : backend_(backend) {}

  Result<std::shared_ptr<const Chain>> get(const TextureDesc& desc);

 private:
  struct Hash {
    std::size_t operator()(const TextureDesc& desc) const;
  };

  gpu::Backend& backend_;
  std::mutex mutex_;
  std::unordered_map<TextureDesc, std::shared_ptr<const Chain>, Hash> chains_;
  std::size_t sweep_at_ = 1024;
};

}  // namespace texstream::residency
