#pragma once

#include <memory>
#include <mutex>
#include <unordered_map>

#include "gpu/backend.hpp"
#include "residency/texture/mip_chain.hpp"

namespace texstream::residency {

/// Asks the driver how large the images of a description are, and remembers the answer. Any thread.
class ChainCache {
 public:
  explicit ChainCache(gpu::Backend& backend) : backend_(backend) {}

  Result<std::shared_ptr<const MipChain>> get(const TextureDesc& desc);

 private:
  struct Hash {
    std::size_t operator()(const TextureDesc& desc) const;
  };

  gpu::Backend& backend_;
  std::mutex mutex_;
  std::unordered_map<TextureDesc, std::shared_ptr<const MipChain>, Hash> chains_;
  /// At this size, the chains that no texture uses any more are dropped.
  std::size_t sweep_at_ = 1024;
};

}  // namespace texstream::residency
