#pragma once

#include <cstdint>

#include "residency/budget/decision.hpp"
#include "residency/budget/priority_score.hpp"

namespace texstream::residency {

/// A claim, and the levels that the image could keep without loading anything.
struct ClaimAndResident {
  ImageClaim claim;
  Level resident = no_level;
};

/// Turns the resolutions that are asked of an image into levels of its file. `state` must have a chain.
[[nodiscard]] ClaimAndResident make_claim(const ImageDemand& demand, const ImageState& state,
                                          std::uint32_t tail_resolution);

}  // namespace texstream::residency
