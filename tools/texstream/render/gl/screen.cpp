#include "render/gl/screen.hpp"

#include <algorithm>

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_opengl3.h>

#include "render/gl/context.hpp"
#include "support/failure.hpp"

namespace texstream::tool::opengl {
namespace {

class GlfwScreen final : public Screen {
 public:
  explicit GlfwScreen(GLFWwindow* window) : window_(window) {
    glfwMakeContextCurrent(window);
    glfwSwapInterval(1);
    if (!ImGui_ImplOpenGL3_Init("#version 330 core")) throw Failure("Dear ImGui cannot load OpenGL");
    // Uploads the font, before the streamer can have bound a pixel buffer.
    ImGui_ImplOpenGL3_NewFrame();
  }
  GlfwScreen(const GlfwScreen&) = delete;
  GlfwScreen& operator=(const GlfwScreen&) = delete;
  ~GlfwScreen() override { ImGui_ImplOpenGL3_Shutdown(); }

  [[nodiscard]] Loader loader() const override { return glfwGetProcAddress; }

  Extent fit() override {
    ImGui_ImplOpenGL3_NewFrame();
    glfwGetFramebufferSize(window_, &width_, &height_);
    return {static_cast<std::uint32_t>(std::max(width_, 1)), static_cast<std::uint32_t>(std::max(height_, 1))};
  }

  void compose() override {
    // The picture is encoded already, and so are ImGui's colours.
    glDisable(GL_FRAMEBUFFER_SRGB);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, width_, height_, 0, height_, width_, 0, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    ImGui_ImplOpenGL3_RenderDrawData(ImGui::GetDrawData());
    glEnable(GL_FRAMEBUFFER_SRGB);
  }

  void present() override { glfwSwapBuffers(window_); }

 private:
  GLFWwindow* window_;
  int width_ = 0;
  int height_ = 0;
};

}  // namespace

std::unique_ptr<Screen> make_screen(GLFWwindow* window) { return std::make_unique<GlfwScreen>(window); }

}  // namespace texstream::tool::opengl
