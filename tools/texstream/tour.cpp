#include "tour.hpp"

#include "scene/flight.hpp"
#include "scene/itinerary.hpp"
#include "support/console.hpp"
#include "viewer/viewer.hpp"

namespace texstream::tool {
namespace {

void show_progress(ProgressLine& line, const Itinerary& itinerary, const Streamer& streamer) {
  const StreamerStats stats = streamer.stats();
  const std::string memory = join(Bytes{stats.memory_bytes}, " of ", Bytes{stats.full_bytes}, " resident");
  if (itinerary.leg() == Itinerary::Leg::flying) {
    line.show("flying", static_cast<double>(itinerary.flown()) / itinerary.frames(), memory);
  } else {
    const Progress progress = streamer.progress();
    line.show(itinerary.leg() == Itinerary::Leg::loading ? "loading" : "settling", progress.fraction,
              join(progress.pending_textures, " pending, ", memory));
  }
}

bool fly_headless(const FlightOptions& options, const Subject& subject) {
  ProgressLine line;
  Flight flight(options, subject);
  Itinerary itinerary(options);
  const float aspect = static_cast<float>(options.size.width) / static_cast<float>(options.size.height);
  for (; itinerary.leg() != Itinerary::Leg::done; itinerary.advance(flight.streamer().progress())) {
    std::optional<Camera> camera;
    if (itinerary.leg() != Itinerary::Leg::loading) camera = flight.scene().tour(itinerary.time(), aspect);
    flight.run_frame(camera, options.size, options.show);
    show_progress(line, itinerary, flight.streamer());
  }
  return flight.conclude(options.picture, itinerary.flown());
}

/// With the default picture if the run `ends_by_itself`. Fails now if an output could not be written at the end.
FlightOptions with_outputs(FlightOptions options, bool ends_by_itself) {
  if (ends_by_itself && !options.picture) options.picture = options.default_picture;
  for (const auto* path : {&options.picture, &options.report, &options.trace}) {
    if (*path) check_writable(**path);
  }
  return options;
}

}  // namespace

bool run_tour(const FlightOptions& options, const std::function<Subject(bool watch)>& open) {
  if constexpr (TEXSTREAM_TOOL_VIEWER) {
    if (!options.headless && viewer::has_display()) {
      Subject subject = open(true);
      return viewer::run(with_outputs(options, viewer::ends_by_itself(options)), std::move(subject));
    }
  }
  const Subject subject = open(false);
  return fly_headless(with_outputs(options, true), subject);
}

}  // namespace texstream::tool
