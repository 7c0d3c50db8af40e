// texstream demo: a flight through a hall whose textures are painted as they are needed.
#include "commands.hpp"
#include "hall/hall.hpp"
#include "scene/flight.hpp"

namespace texstream::tool {

Exit demo(const DemoOptions& options) {
  const auto build = [&](Stage& stage) { return hall::build(stage, options.bays, options.texture_size); };
  return fly(options.flight, hall::most_textures(options.bays), build) != 0 ? Exit::done : Exit::failed;
}

}  // namespace texstream::tool
