#include "gpu/sampler_cache.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"

namespace texstream::gpu {

const Sampler* SamplerCache::find(const SamplerDesc& desc) const {
  const auto found = std::ranges::find(cached_, desc, &Cached::desc);
  return found == cached_.end() ? nullptr : found->sampler.get();
}

Result<const Sampler*> SamplerCache::get(Backend& backend, SamplerDesc desc) {
  if (std::isnan(desc.anisotropy) || !std::islessequal(desc.min_lod, desc.max_lod)) {
    return fail(ErrorCode::invalid_argument, "a sampler needs a number for anisotropy, and min_lod <= max_lod");
  }
  desc.anisotropy = std::clamp(desc.anisotropy, 1.0F, backend.caps().max_anisotropy);
  {
    const std::scoped_lock lock(mutex_);
    if (const Sampler* sampler = find(desc)) return sampler;
  }
  // The driver may block here, so the lock is not held, and another thread may make the same one meanwhile.
  TS_ASSIGN(auto made, backend.create_sampler(desc));
  const std::scoped_lock lock(mutex_);
  if (const Sampler* sampler = find(desc)) return sampler;
  return cached_.emplace_back(Cached{desc, std::move(made)}).sampler.get();
}

void SamplerCache::clear() {
  const std::scoped_lock lock(mutex_);
  cached_.clear();
}

}  // namespace texstream::gpu
