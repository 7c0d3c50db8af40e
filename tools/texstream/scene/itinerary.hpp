#pragma once

#include <cstdint>

#include <texstream/streamer_stats.hpp>

#include "scene/flight_options.hpp"

namespace texstream::tool {

/// The frames of a run that ends by itself: loading for --all-resident, the tour, and settling for --settle.
class Itinerary {
 public:
  enum class Leg : std::uint8_t { loading, flying, settling, done };

  explicit Itinerary(const FlightOptions& options);

  [[nodiscard]] Leg leg() const { return leg_; }
  /// How many of the tour's frames are past.
  [[nodiscard]] std::uint32_t flown() const { return flown_; }
  [[nodiscard]] std::uint32_t frames() const { return frames_; }
  /// For Scene::tour, in the next frame.
  [[nodiscard]] float time() const;

  /// After each frame.
  void advance(const Progress& progress);

 private:
  std::uint32_t frames_;
  bool settle_;
  Leg leg_;
  std::uint32_t flown_ = 0;
  std::uint32_t quiet_frames_ = 0;
};

}  // namespace texstream::tool
