#include "gl/sampler.hpp"

#include <array>

#include "gl/session.hpp"

namespace texstream::gl {
namespace {

GLint min_filter(const SamplerDesc& desc) {
  if (desc.mip_filter == Filter::linear) {
    return desc.min_filter == Filter::linear ? GL_LINEAR_MIPMAP_LINEAR : GL_NEAREST_MIPMAP_LINEAR;
  }
  return desc.min_filter == Filter::linear ? GL_LINEAR_MIPMAP_NEAREST : GL_NEAREST_MIPMAP_NEAREST;
}

GLint wrap_mode(Wrap wrap) {
  switch (wrap) {
    case Wrap::repeat: return GL_REPEAT;
    case Wrap::mirror: return GL_MIRRORED_REPEAT;
    case Wrap::clamp: return GL_CLAMP_TO_EDGE;
    case Wrap::border: return GL_CLAMP_TO_BORDER;
  }
  return GL_REPEAT;
}

std::array<GLfloat, 4> border_color(BorderColor border) {
  const GLfloat shade = border == BorderColor::opaque_white ? 1 : 0;
  return {shade, shade, shade, border == BorderColor::transparent_black ? 0.0F : 1.0F};
}

void set_parameters(const Api& gl, GLuint name, const SamplerDesc& desc) {
  gl.SamplerParameteri(name, GL_TEXTURE_MAG_FILTER, desc.mag_filter == Filter::linear ? GL_LINEAR : GL_NEAREST);
  gl.SamplerParameteri(name, GL_TEXTURE_MIN_FILTER, min_filter(desc));
  gl.SamplerParameteri(name, GL_TEXTURE_WRAP_S, wrap_mode(desc.wrap_u));
  gl.SamplerParameteri(name, GL_TEXTURE_WRAP_T, wrap_mode(desc.wrap_v));
  gl.SamplerParameteri(name, GL_TEXTURE_WRAP_R, wrap_mode(desc.wrap_w));
  gl.SamplerParameterfv(name, GL_TEXTURE_BORDER_COLOR, border_color(desc.border).data());
  gl.SamplerParameterf(name, GL_TEXTURE_MIN_LOD, desc.min_lod);
  gl.SamplerParameterf(name, GL_TEXTURE_MAX_LOD, desc.max_lod);
  if (gl.has.anisotropy) gl.SamplerParameterf(name, GL_TEXTURE_MAX_ANISOTROPY, desc.anisotropy);
  // As on Vulkan, and without touching the host's global switch.
  if (gl.has.seamless_samplers) gl.SamplerParameteri(name, GL_TEXTURE_CUBE_MAP_SEAMLESS, GL_TRUE);
  if (desc.compare) {
    static_assert(GL_NEVER + static_cast<GLint>(Compare::always) == GL_ALWAYS, "Compare follows GL's order");
    gl.SamplerParameteri(name, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    gl.SamplerParameteri(name, GL_TEXTURE_COMPARE_FUNC, GL_NEVER + static_cast<GLint>(*desc.compare));
  }
}

}  // namespace

Sampler::~Sampler() {
  if (name_ != 0) driver_.gl.DeleteSamplers(1, &name_);
}

void Sampler::create() const {
  if (!driver_.status()) return;
  Session session(driver_);
  session.gl.GenSamplers(1, &name_);
  if (name_ != 0) set_parameters(session.gl, name_, desc_);
  session.check_or_log("make a sampler");
}

}  // namespace texstream::gl
