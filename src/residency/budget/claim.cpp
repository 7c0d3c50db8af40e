#include "residency/budget/claim.hpp"

#include <algorithm>

namespace texstream::residency {

ClaimAndResident make_claim(const ImageDemand& demand, const ImageState& state, std::uint32_t tail_resolution) {
  const MipSizes sizes = state.chain->sizes();
  const Residency& residency = demand.residency;
  Level sharpest = sizes.at_most(residency.max_resolution);
  if (state.source_lost && state.resident != no_level) sharpest = blurrier_of(sharpest, state.resident);
  const Level tail = blurrier_of(sizes.at_most(tail_resolution), sharpest);
  const auto level_of = [&](std::uint32_t resolution) {
    return std::clamp(sizes.at_least(resolution), sharpest, tail);
  };

  ImageClaim claim{
      .chain = state.chain.get(), .wanted = no_level, .tail = to_small(tail), .priority = residency.priority};
  if (!demand.active) return {claim, no_level};

  // Levels that a shrink is about to drop, or that max_resolution forbids, are as good as gone.
  const Level resident = std::max({state.resident, state.loading == no_level ? 0 : state.loading, sharpest});
  claim.visible = demand.visible;
  if (residency.pinned) {
    claim.pinned = to_small(std::clamp(sizes.at_most(demand.pinned_resolution), sharpest, tail));
    if (resident != no_level) claim.pinned_resident = to_small(std::clamp<Level>(resident, claim.pinned, tail));
  }
  const Level least = residency.min_resolution == 0 ? no_level : level_of(residency.min_resolution);
  claim.minimum = to_small(sharper_of(least, claim.pinned));
  claim.wanted = to_small(sharper_of(level_of(demand.resolution), claim.minimum));
  return {claim, resident};
}

}  // namespace texstream::residency
