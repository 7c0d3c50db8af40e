#include "render/gl/context.hpp"

#include "support/failure.hpp"

namespace texstream::tool::opengl {

GLint integer(GLenum name) {
  GLint value = 0;
  glGetIntegerv(name, &value);
  return value;
}

void check(std::string_view doing) {
  const GLenum error = glGetError();
  if (error == GL_NO_ERROR) return;
  throw Failure("OpenGL failed at ", doing, ": ", error == GL_OUT_OF_MEMORY ? "out of memory" : join("error ", error));
}

}  // namespace texstream::tool::opengl
