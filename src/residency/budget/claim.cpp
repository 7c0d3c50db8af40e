#include "residency/budget/claim.hpp"

#include <algorithm>

namespace texstream::residency {

ClaimAndResident make_claim(const ImageDemand& demand, const ImageState& state, std::uint32_t tail_resolution) {
  const MipSizes sizes = state.chain->sizes();
  const Residency& residency = demand.residency;
  Level sharpest = sizes.at_most(residency.max_resolution);
  if (state.source_lost && state.resident != no_level) sharpest = std::max(sharpest, state.resident);
  const Level tail = std::max(sizes.at_most(tail_resolution), sharpest);
  const auto level_of = [&](std::uint32_t resolution) {
    return std::clamp(sizes.at_least(resolution), sharpest, tail);
  };

  Claim claim{.chain = state.chain.get(), .wanted = no_level, .tail = tail, .priority = residency.priority};
  if (!demand.active) return {claim, no_level};

  // Levels that a shrink is about to drop, or that max_resolution forbids, are as good as gone.
  const Level resident = std::max({state.resident, state.loading == no_level ? 0 : state.loading, sharpest});
  claim.visible = demand.visible;
  claim.pinned = residency.pinned;
  if (residency.min_resolution != 0) claim.minimum = level_of(residency.min_resolution);
  if (residency.pinned) claim.minimum = sharpest;
  if (residency.pinned && resident != no_level) claim.locked = std::min(resident, tail);
  claim.wanted = std::min(level_of(demand.resolution), claim.minimum);
  return {claim, resident};
}

}  // namespace texstream::residency
