#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "gpu/backend.hpp"

namespace texstream::gpu {

/// One sampler for each description, kept until the device is detached: some drivers allow only 2,048. Any thread.
class SamplerCache {
 public:
  Result<const Sampler*> get(Backend& backend, SamplerDesc desc);
  void clear();

 private:
  struct Cached {
    SamplerDesc desc;
    std::unique_ptr<Sampler> sampler;
  };

  /// Requires the lock.
  [[nodiscard]] const Sampler* find(const SamplerDesc& desc) const;

  std::mutex mutex_;
  std::vector<Cached> cached_;
};

}  // namespace texstream::gpu
