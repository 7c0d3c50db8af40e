// The manual's OpenGL loop as a whole program, whose device and streamer outlive GLFW. glfw_exit_test.py runs it.
// usage: glfw_exit shutdown|forget
#include <string_view>

#include <GLFW/glfw3.h>

#include <texstream/gl/device.hpp>
#include <texstream/streamer.hpp>

int main(int argc, char** argv) {
  namespace ts = texstream;
  if (argc != 2 || !glfwInit()) return 2;
  glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
  glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
  GLFWwindow* window = glfwCreateWindow(64, 64, "texstream", nullptr, nullptr);
  if (!window) return 2;
  glfwMakeContextCurrent(window);

  auto device = ts::gl::Device::attach({.loader = glfwGetProcAddress}).value();
  auto streamer = ts::Streamer::create(device).value();
  for (int i = 0; i < 4; ++i) {
    ts::Frame frame = streamer.begin_frame(device.upload_phase());
    if (device.binding(frame, ts::ShaderIndex::white).name == 0) return 1;
    streamer.end_frame(std::move(frame));
    glfwSwapBuffers(window);
  }
  if (std::string_view(argv[1]) == "shutdown") device.shutdown();
  // This destroys the context and unloads OpenGL.
  glfwTerminate();
}
