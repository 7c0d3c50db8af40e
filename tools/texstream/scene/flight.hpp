// The frame loop of `demo` and `view`.
#pragma once

#include <functional>

#include "scene/flight_options.hpp"
#include "scene/scene.hpp"

namespace texstream::tool {

/// Builds a scene of at most `textures` textures, flies its tour, and writes the picture, the report and a summary.
/// Textures that fail are listed. Returns how many did not.
std::uint32_t fly(const FlightOptions& options, std::size_t textures, const std::function<Scene(Stage&)>& build);

}  // namespace texstream::tool
