#include "residency/demand/demand.hpp"

#include <algorithm>
#include <utility>

namespace texstream::residency {

bool Demand::note_sighting(Tick now, Tick window) {
  const Tick away = now - std::exchange(last_seen_, now);
  if (sight_ == Sight::assumed || sight_ == Sight::unseen || away > window) {
    sight_ = Sight::steady;
    return true;
  }
  if (away > 1) {
    sight_ = Sight::flickering;
    last_gap_ = now;
  } else if (now - last_gap_ > window) {
    sight_ = Sight::steady;
  }
  return false;
}

void Demand::note(std::uint32_t resolution, const MipSizes& sizes, Tick now, Tick window) {
  const bool fresh = note_sighting(now, window);
  if (fresh || now - last_lower_ > window) trend_ = Trend::steady;
  if (!fresh && sizes.is_known()) {
    const Level asked = sizes.at_least(resolution);
    const Level held = sizes.at_least(resolution_);
    if (asked > held) return note_lower(resolution, now, window);
    if (asked < held && trend_ == Trend::fell) trend_ = Trend::wavering;
  }
  resolution_ = resolution;
  highest_lower_ = 0;
  confirmed_ = now;
}

void Demand::note_lower(std::uint32_t resolution, Tick now, Tick window) {
  last_lower_ = now;
  highest_lower_ = std::max(highest_lower_, resolution);
  if (trend_ == Trend::wavering && now - confirmed_ <= window) return;
  resolution_ = std::exchange(highest_lower_, 0);
  confirmed_ = now;
  if (trend_ == Trend::steady) trend_ = Trend::fell;
}

void Demand::assume(std::uint32_t resolution, Tick now) {
  resolution_ = std::max(resolution_, resolution);
  if (visible()) return;
  sight_ = Sight::assumed;
  last_seen_ = now - 1;
}

}  // namespace texstream::residency
