#include "scene/itinerary.hpp"

#include <algorithm>

#include "render/renderer.hpp"

namespace texstream::tool {

Itinerary::Itinerary(const FlightOptions& options)
    : frames_(options.frames.value_or(default_frames)),
      settle_(options.settle),
      leg_(options.all_resident ? Leg::loading : Leg::flying) {}

float Itinerary::time() const {
  return frames_ > 1 ? static_cast<float>(std::min(flown_, frames_ - 1)) / static_cast<float>(frames_ - 1) : 1;
}

void Itinerary::advance(const Progress& progress) {
  if (leg_ == Leg::flying) {
    if (++flown_ == frames_) leg_ = settle_ ? Leg::settling : Leg::done;
    return;
  }
  // A wait's last frame is one that began with nothing pending, and whose own demand changed nothing.
  quiet_frames_ = progress.done ? quiet_frames_ + 1 : 0;
  if (quiet_frames_ <= frames_in_flight) return;
  quiet_frames_ = 0;
  leg_ = leg_ == Leg::loading ? Leg::flying : Leg::done;
}

}  // namespace texstream::tool
