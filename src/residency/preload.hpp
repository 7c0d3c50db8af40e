#pragma once

#include <span>

#include "residency/engine.hpp"

namespace texstream::residency {

/// Does what Streamer::preload() says. Render thread, without the lock.
Result<void> preload(Engine& engine, std::span<const Texture> textures, Clock::time_point deadline);

}  // namespace texstream::residency
