// texstream view: a tour of files, folders and packs, or of a glTF model.
#include <algorithm>

#include "commands.hpp"
#include "gltf/model.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"
#include "support/output.hpp"
#include "tour.hpp"

namespace texstream::tool {

Exit view(const ViewOptions& options) {
  const FlightOptions& flight = options.flight;
  for (const std::filesystem::path& path : options.paths) {
    check_distinct(flight.picture.value_or(flight.default_picture), path);
    if (flight.report) check_distinct(*flight.report, path);
    if (flight.trace) check_distinct(*flight.trace, path);
  }
  const bool is_model = std::ranges::any_of(options.paths, gltf::is_model);
  if (is_model && options.paths.size() > 1) {
    complain("a glTF model must be the only PATH");
    return Exit::usage;
  }
  bool has_faults = false;
  const bool has_loaded = run_tour(flight, [&](bool watch) {
    Subject subject = open_subject(options.paths, watch);
    has_faults = subject.catalog && !subject.catalog->faults.empty();
    return subject;
  });
  if (!has_loaded && !is_model) throw Failure("no texture could be loaded");
  return has_faults ? Exit::failed : Exit::done;
}

}  // namespace texstream::tool
