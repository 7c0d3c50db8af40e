#include "gl_host.hpp"

#include <cstdlib>
#include <vector>

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include "picture.hpp"

namespace {

constexpr const char* vertex_shader = R"(#version 330
out vec2 uv;
void main() {
  uv = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
  gl_Position = vec4(2.0 * uv - 1.0, 0.0, 1.0);
})";

constexpr const char* fragment_shader = R"(#version 330
uniform sampler2D picture;
in vec2 uv;
out vec4 color;
void main() { color = texture(picture, uv); })";

void require(bool succeeded, const char* what) {
  if (succeeded) return;
  std::fprintf(stderr, "EGL could not %s (error 0x%x)\n", what, static_cast<unsigned>(eglGetError()));
  std::exit(1);
}

void attach_shader(GLuint program, GLenum stage, const char* source) {
  const GLuint shader = glCreateShader(stage);
  glShaderSource(shader, 1, &source, nullptr);
  glCompileShader(shader);
  glAttachShader(program, shader);
}

void bind_new_framebuffer(int width, int height) {
  GLuint color = 0;
  glGenRenderbuffers(1, &color);
  glBindRenderbuffer(GL_RENDERBUFFER, color);
  glRenderbufferStorage(GL_RENDERBUFFER, GL_SRGB8_ALPHA8, width, height);
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, color);
  glEnable(GL_FRAMEBUFFER_SRGB);
}

}  // namespace

GlHost::GlHost(int width, int height)
    : width_(width),
      height_(height),
      display_(eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr)) {
  require(eglInitialize(display_, nullptr, nullptr) && eglBindAPI(EGL_OPENGL_API), "open a surfaceless display");
  const EGLint version[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
  context_ = eglCreateContext(display_, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version);
  require(context_ && eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context_), "make an OpenGL 3.3 context");

  bind_new_framebuffer(width, height);
  GLuint no_attributes = 0;
  glGenVertexArrays(1, &no_attributes);
  glBindVertexArray(no_attributes);
  program_ = glCreateProgram();
  attach_shader(program_, GL_VERTEX_SHADER, vertex_shader);
  attach_shader(program_, GL_FRAGMENT_SHADER, fragment_shader);
  glLinkProgram(program_);
}

// The GL objects go with the context.
GlHost::~GlHost() {
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  eglDestroyContext(display_, context_);
  eglTerminate(display_);
}

GlHost::Proc GlHost::load(const char* name) { return eglGetProcAddress(name); }

void GlHost::draw_square(int x, int side) const {
  glUseProgram(program_);
  glViewport(x, 0, side, side);
  glDrawArrays(GL_TRIANGLES, 0, 3);
}

int GlHost::save(const char* path) const {
  const auto width = static_cast<unsigned>(width_);
  const auto height = static_cast<unsigned>(height_);
  std::vector<std::byte> texels(std::size_t{4} * width * height);
  glReadPixels(0, 0, width_, height_, GL_RGBA, GL_UNSIGNED_BYTE, texels.data());
  return save_picture(path, width, height, texels);
}
