#pragma once

#include <cstdint>

#include "residency/texture/mip_chain.hpp"

namespace texstream::residency {

/// Counts the frames that brought any demand. Time stands still for a host that gives none, so its textures stay
/// visible for ever.
using Tick = std::uint32_t;

/// Whether one texture is visible and which resolution is wanted of it, with hysteresis.
///
/// A change in a steady signal is believed at once, so that a camera cut frees memory in the next frame. A signal that
/// comes back soon after it fell is noisy, as with sparse feedback or an animation. Its peak is then held for `window`
/// ticks, so that the texture does not thrash.
class Demand {
 public:
  /// The texture starts out visible at this resolution, as after assume().
  Demand(std::uint32_t resolution, Tick now) : resolution_(resolution), last_seen_(now - 1) {}

  /// Records that the host or a shader wanted this resolution in this tick.
  void note(std::uint32_t resolution, const MipSizes& sizes, Tick now, Tick window);
  /// Makes the texture visible until this tick ends, at no less than `resolution`, though nothing has drawn it.
  void assume(std::uint32_t resolution, Tick now);

  /// True if the texture has not been wanted for long enough to count as unseen.
  [[nodiscard]] bool has_expired(Tick now, Tick window) const { return now - last_seen_ > (flickers() ? window : 0); }
  void expire() { sight_ = sight_ == Sight::steady ? Sight::just_lost : Sight::unseen; }
  /// Makes the texture unseen in such a way that its next use does not count as flicker.
  void forget() { sight_ = Sight::unseen; }

  /// An unseen texture remembers what was last wanted of it.
  [[nodiscard]] std::uint32_t resolution() const { return resolution_; }
  [[nodiscard]] bool visible() const { return sight_ < Sight::just_lost; }
  [[nodiscard]] bool flickers() const { return sight_ == Sight::flickering; }

 private:
  enum class Sight : std::uint8_t {
    assumed,     ///< Visible because of assume().
    steady,      ///< Wanted in every tick.
    flickering,  ///< Wanted again soon after a gap.
    just_lost,   ///< Unseen after being steady. If it comes back soon, it is flickering.
    unseen,
  };
  enum class Trend : std::uint8_t {
    steady,
    fell,      ///< The wanted level has fallen within the window.
    wavering,  ///< It has risen again since, so further falls are not believed at once.
  };

  /// Returns true if the texture was away for so long that its history says nothing about this sighting.
  bool note_sighting(Tick now, Tick window);
  void note_lower(std::uint32_t resolution, Tick now, Tick window);

  std::uint32_t resolution_;
  /// When `resolution_` was last asked for, and the highest of the lower resolutions asked for since then.
  Tick confirmed_ = 0;
  std::uint32_t highest_lower_ = 0;
  Tick last_lower_ = 0;
  Tick last_seen_;
  Tick last_gap_ = 0;
  Sight sight_ = Sight::assumed;
  Trend trend_ = Trend::steady;
};

}  // namespace texstream::residency
