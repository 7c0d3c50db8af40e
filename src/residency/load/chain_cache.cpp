#include "residency/load/chain_cache.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace texstream::residency {

std::size_t ChainCache::Hash::operator()(const TextureDesc& desc) const {
  std::uint64_t hash = 0;
  for (const std::uint32_t field : {static_cast<std::uint32_t>(desc.format), desc.extent.width, desc.extent.height,
                                    desc.extent.depth, desc.layers, desc.levels}) {
    hash = (hash + field) * 0x9E3779B97F4A7C15U;
  }
  return static_cast<std::size_t>(hash);
}

Result<std::shared_ptr<const MipChain>> ChainCache::get(const TextureDesc& desc) {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto found = chains_.find(desc); found != chains_.end()) return found->second;
  }
  auto chain = std::make_shared<MipChain>(MipChain{desc, std::vector<std::uint64_t>(desc.levels)});
  std::uint64_t smaller = 0;
  for (Level level = desc.levels; level-- > 0;) {
    TS_ASSIGN(const std::uint64_t bytes, backend_.image_bytes({.desc = from_level(desc, level), .owner = 1}));
    chain->image_bytes[level] = smaller = std::max(bytes, smaller);
  }

  const std::scoped_lock lock(mutex_);
  if (chains_.size() >= sweep_at_) {
    std::erase_if(chains_, [](const auto& cached) { return cached.second.use_count() == 1; });
    sweep_at_ = std::max(sweep_at_, 2 * chains_.size());
  }
  return chains_.try_emplace(desc, std::move(chain)).first->second;
}

}  // namespace texstream::residency
