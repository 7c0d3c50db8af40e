// What `demo` and `view` have in common.
#pragma once

#include <functional>

#include "scene/flight_options.hpp"
#include "scene/subject.hpp"

namespace texstream::tool {

/// Shows the subject in a window, or with no display flies its tour, and writes what the options ask for. `open` is
/// told whether to watch files. Textures that fail are listed. Returns false if all did.
bool run_tour(const FlightOptions& options, const std::function<Subject(bool watch)>& open);

}  // namespace texstream::tool
