// This program links neither EGL nor an OpenGL library, as on macOS.
#include <array>

#include <gtest/gtest.h>

#include "gl_setup.hpp"

namespace texstream::test {
namespace {

TEST(GlfwContext, TakesADeviceAndOpenGlsOwnFunctions) {
  const gl_setup::Context context;
  EXPECT_TRUE(gl::Device::attach({.loader = gl_setup::load}).has_value());

  const std::array<GLubyte, 4> texel{10, 20, 30, 40};
  std::array<GLubyte, 4> read{};
  GLuint texture = 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel.data());
  glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, read.data());
  EXPECT_EQ(read, texel);
}

}  // namespace
}  // namespace texstream::test
