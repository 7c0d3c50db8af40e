#include <array>
#include <stdexcept>
#include <string>

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include "gl_setup.hpp"

namespace texstream::gl_setup {
namespace {

EGLDisplay open_display() {
  // Mesa has a platform for drawing without a window. Other drivers do it on their default display.
  EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
  if (eglInitialize(display, nullptr, nullptr)) return display;
  display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
  if (eglInitialize(display, nullptr, nullptr)) return display;
  throw std::runtime_error("no OpenGL driver was found: EGL has no display. Install one, or try --backend vulkan");
}

void close_display(EGLDisplay display) {
  eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  eglTerminate(display);
  eglReleaseThread();
}

void require(bool succeeded) {
  if (succeeded) return;
  throw std::runtime_error("the driver has no OpenGL 3.3 core context without a window (EGL error " +
                           std::to_string(eglGetError()) + ")");
}

}  // namespace

struct Context::State {
  std::unique_ptr<void, void (*)(EGLDisplay)> display{open_display(), close_display};
  EGLContext context = EGL_NO_CONTEXT;
};

Context::Context() : state_(std::make_unique<State>()) {
  // A driver may give any newer version that is compatible with the one asked for.
  const std::array attributes = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
  require(eglBindAPI(EGL_OPENGL_API));
  state_->context = eglCreateContext(state_->display.get(), EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
  require(state_->context != EGL_NO_CONTEXT);
  make_current();
}

Context::~Context() = default;

void Context::make_current() const {
  require(eglMakeCurrent(state_->display.get(), EGL_NO_SURFACE, EGL_NO_SURFACE, state_->context));
}

gl::Proc load(const char* name) { return eglGetProcAddress(name); }

}  // namespace texstream::gl_setup
