// texstream demo: a flight through a hall whose textures are painted as they are needed.
#include "commands.hpp"
#include "hall/hall.hpp"
#include "tour.hpp"

namespace texstream::tool {

Exit demo(const DemoOptions& options) {
  const auto open = [&](bool /*watch*/) {
    return Subject{hall::most_textures(options.bays),
                   [&](Stage& stage) { return hall::build(stage, options.bays, options.texture_size); }};
  };
  return run_tour(options.flight, open) ? Exit::done : Exit::failed;
}

}  // namespace texstream::tool
