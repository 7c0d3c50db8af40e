#include "support/gl/context.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

namespace texstream::test {
namespace {

constexpr auto switched_off = std::to_array<std::string_view>({
    "GL_ARB_buffer_storage",
    "GL_ARB_compute_shader",
    "GL_ARB_copy_image",
    "GL_ARB_shader_image_load_store",
    "GL_ARB_shader_storage_buffer_object",
    "GL_ARB_texture_cube_map_array",
    "GL_ARB_texture_view",
    "GL_AMD_seamless_cubemap_per_texture",
    "GL_EXT_texture_sRGB_R8",
    "GL_EXT_texture_sRGB_RG8",
});

// Some versions of Mesa cannot switch these off, so the loader hides them and their entry points instead.
constexpr auto hidden = std::to_array<std::string_view>({
    "GL_ARB_clear_buffer_object",
    "GL_ARB_clear_texture",
    "GL_ARB_direct_state_access",
    "GL_ARB_compressed_texture_pixel_storage",
    "GL_ARB_ES2_compatibility",
    "GL_ARB_robustness",
    "GL_ARB_texture_storage",
    "GL_KHR_debug",
    "GL_KHR_robustness",
});
constexpr auto newer_functions = std::to_array<std::string_view>({
    "glBufferStorage",
    "glClearBufferSub",
    "glClearTex",
    "glCopyImage",
    "glCreateTextures",
    "glGetGraphicsReset",
    "glMemoryBarrier",
    "glNamed",
    "glObjectLabel",
    "glTexStorage",
    "glTexture",
});

bool limited_to_33 = false;

const GLubyte* APIENTRY get_visible_string(GLenum name, GLuint index) {
  const GLubyte* text = glGetStringi(name, index);
  const bool is_hidden = text && std::ranges::count(hidden, reinterpret_cast<const char*>(text)) != 0;
  return is_hidden ? reinterpret_cast<const GLubyte*>("GL_ARB_sync") : text;
}

void limit_mesa_to_33() {
  std::string extensions;
  for (const std::string_view name : switched_off) extensions.append("-").append(name).append(" ");
  setenv("MESA_EXTENSION_OVERRIDE", extensions.c_str(), 1);
  setenv("MESA_GL_VERSION_OVERRIDE", "3.3", 1);
  setenv("MESA_GLSL_VERSION_OVERRIDE", "330", 1);
  limited_to_33 = true;
}

void require(bool succeeded, const std::string& what) {
  if (!succeeded) throw std::runtime_error("EGL could not " + what + " (error " + std::to_string(eglGetError()) + ")");
}

class Context {
 public:
  explicit Context(const std::string& driver) {
    if (driver != "gl" && driver != "gl33") throw std::runtime_error(driver + " is no OpenGL driver: use gl or gl33");
    setenv("LIBGL_ALWAYS_SOFTWARE", "1", 0);
    if (driver == "gl33") limit_mesa_to_33();
    display_ = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
    require(eglInitialize(display_, nullptr, nullptr) && eglBindAPI(EGL_OPENGL_API), "open a surfaceless display");
    // A driver gives the newest version that is compatible with the one asked for.
    const std::array attributes = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
    context_ = eglCreateContext(display_, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
    require(context_ != EGL_NO_CONTEXT, "make an OpenGL 3.3 core context");
  }

  void make_current() const {
    require(eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context_), "make the context current");
  }

 private:
  EGLDisplay display_;
  EGLContext context_;
};

}  // namespace

void use_gl_context(const std::string& driver) {
  static const Context context(driver);
  context.make_current();
}

gl::Proc load_gl(const char* name) {
  const std::string_view wanted = name;
  if (limited_to_33) {
    if (wanted == "glGetStringi") return reinterpret_cast<gl::Proc>(&get_visible_string);
    if (std::ranges::any_of(newer_functions, [wanted](auto start) { return wanted.starts_with(start); }))
      return nullptr;
  }
  return eglGetProcAddress(name);
}

}  // namespace texstream::test
