#include "render/gl/context.hpp"

#include <array>

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include "support/failure.hpp"

namespace texstream::tool::opengl {
namespace {

EGLDisplay open_display() {
  // Mesa has a platform for drawing without a window. Other drivers do it on their default display.
  EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
  if (eglInitialize(display, nullptr, nullptr)) return display;
  display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
  if (eglInitialize(display, nullptr, nullptr)) return display;
  throw Failure("no OpenGL driver was found: EGL has no display. Install one, or try --backend vulkan");
}

void close_display(EGLDisplay display) {
  eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  eglTerminate(display);
  eglReleaseThread();
}

}  // namespace

Context::Context() : display_(open_display(), close_display) {
  const std::array attributes = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
  EGLContext context = eglBindAPI(EGL_OPENGL_API)
                           ? eglCreateContext(display_.get(), EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data())
                           : EGL_NO_CONTEXT;
  if (context == EGL_NO_CONTEXT || !eglMakeCurrent(display_.get(), EGL_NO_SURFACE, EGL_NO_SURFACE, context)) {
    throw Failure("the driver has no OpenGL 3.3 core context without a window (EGL error ", eglGetError(), ")");
  }
}

gl::Proc Context::load(const char* name) { return eglGetProcAddress(name); }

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
