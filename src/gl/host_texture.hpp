#pragma once

#include <texstream/texture_desc.hpp>

#include "gl/session.hpp"

namespace texstream::gl {

struct HostTexture {
  GLenum target = GL_NONE;
  TextureDesc desc = {};
};

/// Asks the driver what a texture of the host's is. Its levels are those from 0 on that have the sizes of a mip chain.
/// Render thread.
Result<HostTexture> describe_host_texture(Driver& driver, GLuint name);

}  // namespace texstream::gl
