#pragma once

#include "residency/engine.hpp"

namespace texstream::residency {

/// Does what Streamer::flush() says. Render thread, during a frame, without the lock.
Result<void> flush(Engine& engine, Texture texture);

}  // namespace texstream::residency
