#pragma once

#include "residency/engine.hpp"

namespace texstream::residency {

/// Does what Streamer::make_writable() says. Render thread, without the lock.
Result<ImageHandle> make_writable(Engine& engine, Texture texture);

}  // namespace texstream::residency
