// For systems without EGL, such as macOS. The context belongs to a window that is never shown, so it needs a display.
#include <stdexcept>
#include <string>

#ifndef GLFW_INCLUDE_NONE
#define GLFW_INCLUDE_NONE
#endif
#include <GLFW/glfw3.h>

#include "gl_setup.hpp"

namespace texstream::gl_setup {
namespace {

void require(bool succeeded) {
  if (succeeded) return;
  const char* cause = nullptr;
  glfwGetError(&cause);
  throw std::runtime_error("no OpenGL driver was found: " + std::string(cause ? cause : "GLFW gives no cause") +
                           ". Install one, or try --backend vulkan");
}

}  // namespace

struct Context::State {
  std::unique_ptr<GLFWwindow, decltype(&glfwDestroyWindow)> window{nullptr, &glfwDestroyWindow};
};

// GLFW is never terminated here, since the viewer may use it too.
Context::Context() : state_(std::make_unique<State>()) {
  require(glfwInit() != 0);
  glfwWindowHint(GLFW_VISIBLE, GLFW_FALSE);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
  glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
  glfwWindowHint(GLFW_OPENGL_FORWARD_COMPAT, GLFW_TRUE);
  state_->window.reset(glfwCreateWindow(1, 1, "texstream", nullptr, nullptr));
  require(state_->window != nullptr);
  glfwDefaultWindowHints();
  make_current();
}

Context::~Context() = default;

void Context::make_current() const { glfwMakeContextCurrent(state_->window.get()); }

gl::Proc load(const char* name) { return glfwGetProcAddress(name); }

}  // namespace texstream::gl_setup
