#pragma once

#include "support/gl/context.hpp"
#include "support/gpu.hpp"

namespace texstream::test {

/// Gpu::draw() on the current context.
PendingPicture draw_with_gl(const gl::Device& device, const Frame& frame, const Draw& draw);

}  // namespace texstream::test
