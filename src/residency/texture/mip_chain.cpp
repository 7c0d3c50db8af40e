#include "residency/texture/mip_chain.hpp"

#include <algorithm>

namespace texstream::residency {

MipSizes::MipSizes(const TextureDesc& desc)
    : full_resolution_(std::max({desc.extent.width, desc.extent.height, desc.extent.depth})), last_(desc.levels - 1) {}

std::uint32_t MipSizes::resolution_of(Level level) const { return std::max(full_resolution_ >> level, 1U); }

Level MipSizes::at_least(std::uint32_t resolution) const {
  Level level = 0;
  while (level < last_ && resolution_of(level + 1) >= resolution) ++level;
  return level;
}

Level MipSizes::at_most(std::uint32_t resolution) const {
  Level level = 0;
  while (level < last_ && resolution_of(level) > resolution) ++level;
  return level;
}

}  // namespace texstream::residency
