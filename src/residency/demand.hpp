#pragma once

#include <cstdint>

#include "residency/chain.hpp"

namespace texstream::residency {

/// Counts the frames that brought any demand. Time stands still for a host that gives none, so its textures stay
/// visible for ever.
using Tick = std::uint32_t;

/// What the host wants of one texture, smoothed.
///
/// A steady signal is believed at once, so that a camera cut frees memory in the next frame. One that comes back soon
/// after it fell is noise (sparse feedback, an animation), and is then held for a whole window, so that it cannot
/// thrash.
class Demand {
 public:
  /// Until the first note(), this is assumed.
  Demand(std::uint32_t resolution, Tick now) : resolution_(resolution), last_seen_(now - 1) {}

  /// `chain` is null until the header has been read.
  void note(std::uint32_t resolution, const Chain* chain, Tick now, Tick window);
  /// As after a new acquire(): visible until the next tick, and wanting at least `resolution`.
  void assume(std::uint32_t resolution, Tick now);

  [[nodiscard]] bool has_expired(Tick now, Tick window) const { return now - last_seen_ > (flickers() ? window : 0); }
  void expire() { sight_ = sight_ == Sight::steady ? Sight::lapsed : Sight::unseen; }
  /// For an unseen texture that there is no room for.
  void settle_for(std::uint32_t resolution) { resolution_ = resolution; }

  [[nodiscard]] std::uint32_t resolution() const { return resolution_; }
  [[nodiscard]] bool visible() const { return sight_ < Sight::lapsed; }
  [[nodiscard]] bool flickers() const { return sight_ == Sight::flickering; }

 private:
  enum class Sight : std::uint8_t { assumed, steady, flickering, lapsed, unseen };
  enum class Trend : std::uint8_t { steady, fell, wavering };

  /// True if the past says nothing about this sighting.
  bool note_sighting(Tick now, Tick window);
  void note_lower(std::uint32_t resolution, Tick now, Tick window);

  std::uint32_t resolution_;
  /// The most asked for since `resolution_` last was, at `confirmed_`.
  std::uint32_t runner_up_ = 0;
  Tick confirmed_ = 0;
  Tick last_lower_ = 0;
  Tick last_seen_;
  Tick last_gap_ = 0;
  Sight sight_ = Sight::assumed;
  Trend trend_ = Trend::steady;
};

}  // namespace texstream::residency
