// An OpenGL context that needs no window, for the command, the tests and the benchmark. Code that includes this calls
// OpenGL by its prototypes, as a host would.
#pragma once

#include <memory>

#ifndef GL_GLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#endif
// Without this, the header would bring all of windows.h for its one macro.
#if defined(_WIN32) && !defined(APIENTRY)
#define APIENTRY __stdcall
#endif
#include <GL/glcorearb.h>

#include <texstream/gl/device.hpp>

namespace texstream::gl_setup {

/// A core context of version 3.3 or newer, from EGL, WGL or GLFW. Each function throws std::runtime_error if it fails.
class Context {
 public:
  /// Makes it current on this thread.
  Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  void make_current() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// An entry point of the context that is current.
gl::Proc load(const char* name);

}  // namespace texstream::gl_setup
