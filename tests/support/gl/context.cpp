#include "support/gl/context.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

#include "support/environment.hpp"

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
  set_variable("MESA_EXTENSION_OVERRIDE", extensions);
  set_variable("MESA_GL_VERSION_OVERRIDE", "3.3");
  set_variable("MESA_GLSL_VERSION_OVERRIDE", "330");
  limited_to_33 = true;
}

const gl_setup::Context* make_context(const std::string& driver) {
  if (driver != "gl" && driver != "gl33") throw std::runtime_error(driver + " is no OpenGL driver: use gl or gl33");
  if (!std::getenv("LIBGL_ALWAYS_SOFTWARE")) set_variable("LIBGL_ALWAYS_SOFTWARE", "1");
  if (driver == "gl33") limit_mesa_to_33();
  return new gl_setup::Context;
}

}  // namespace

void use_gl_context(const std::string& driver) {
  // Never destroyed, since the driver's own statics may go first.
  static const gl_setup::Context* const context = make_context(driver);
  context->make_current();
}

gl::Proc load_gl(const char* name) {
  const std::string_view wanted = name;
  if (limited_to_33) {
    if (wanted == "glGetStringi") return reinterpret_cast<gl::Proc>(&get_visible_string);
    if (std::ranges::any_of(newer_functions, [wanted](auto start) { return wanted.starts_with(start); }))
      return nullptr;
  }
  return gl_setup::load(name);
}

}  // namespace texstream::test
