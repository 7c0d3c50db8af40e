#include "residency/demand.hpp"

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

void Demand::note(std::uint32_t resolution, const Chain* chain, Tick now, Tick window) {
  const bool fresh = note_sighting(now, window);
  if (fresh || now - last_lower_ > window) trend_ = Trend::steady;
  if (!fresh && chain) {
    const Level asked = chain->at_least(resolution);
    const Level held = chain->at_least(resolution_);
    if (asked > held) return note_lower(resolution, now, window);
    if (asked < held && trend_ == Trend::fell) trend_ = Trend::wavering;
  }
  resolution_ = resolution;
  runner_up_ = 0;
  confirmed_ = now;
}

void Demand::note_lower(std::uint32_t resolution, Tick now, Tick window) {
  last_lower_ = now;
  runner_up_ = std::max(runner_up_, resolution);
  if (trend_ == Trend::wavering && now - confirmed_ <= window) return;
  resolution_ = std::exchange(runner_up_, 0);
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
