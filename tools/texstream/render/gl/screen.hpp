#pragma once

#include <memory>

#include <texstream/gl/device.hpp>

struct GLFWwindow;

namespace texstream::tool::opengl {

/// Shows pictures in a window, under Dear ImGui's draw data. The window's context is current while it lives.
class Screen {
 public:
  using Loader = gl::Proc (*)(const char* name);

  virtual ~Screen() = default;

  [[nodiscard]] virtual Loader loader() const = 0;
  /// The size that the next picture should have.
  virtual Extent fit() = 0;
  /// Takes the picture from the read framebuffer, whose row 0 is the top.
  virtual void compose() = 0;
  virtual void present() = 0;
};

/// Only in builds with the viewer.
[[nodiscard]] std::unique_ptr<Screen> make_screen(GLFWwindow* window);

}  // namespace texstream::tool::opengl
