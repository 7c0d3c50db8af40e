// `demo` and `view` in a window. Only in builds with the viewer.
#pragma once

#include "scene/flight_options.hpp"
#include "scene/subject.hpp"

namespace texstream::tool::viewer {

/// Warns if the environment names a display that cannot be opened.
[[nodiscard]] bool has_display();

/// Whether the window flies the same frames as a headless run, and then closes.
[[nodiscard]] inline bool ends_by_itself(const FlightOptions& options) { return options.frames || options.settle; }

/// As run_tour().
bool run(const FlightOptions& options, Subject subject);

}  // namespace texstream::tool::viewer
