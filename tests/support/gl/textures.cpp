#include "support/gl/textures.hpp"

#include <stdexcept>

#include "gl/formats.hpp"

namespace texstream::test {
namespace {

// This is the library's own table, which tests/gl checks against texels of known colour.
gl::NativeFormat spelling_of(const TextureDesc& desc) {
  static const gl::Features features = gl::Api::load(load_gl).value().has;
  const std::optional<gl::NativeFormat> format = gl::native_format(features, desc.format, desc.shape);
  if (!format) throw std::runtime_error("the context has no such texture");
  return *format;
}

GLenum face_target(GLenum target, std::uint32_t face) {
  return target == GL_TEXTURE_CUBE_MAP ? GL_TEXTURE_CUBE_MAP_POSITIVE_X + face : target;
}

std::uint32_t face_count(const TextureDesc& desc) { return desc.shape == Shape::cube ? 6 : 1; }

void define_level(GLenum target, const TextureDesc& desc, std::uint32_t level) {
  const auto [internal, format, type, stored_bytes, is_emulated] = spelling_of(desc);
  const Extent extent = level_region(desc, level).extent;
  const GLint mip = gl::as_int(level);
  const GLsizei width = gl::as_int(extent.width);
  const GLsizei height = gl::as_int(desc.shape == Shape::d1_array ? extent.depth : extent.height);
  const GLsizei depth = gl::as_int(extent.depth);
  const GLsizei bytes = gl::as_int(level_bytes(desc, level) / face_count(desc));
  const bool deep = desc.shape == Shape::d3 || desc.shape == Shape::d2_array || desc.shape == Shape::cube_array;
  if (type == GL_NONE && deep) return glCompressedTexImage3D(target, mip, internal, width, height, depth, 0, bytes, {});
  if (type == GL_NONE) return glCompressedTexImage2D(target, mip, internal, width, height, 0, bytes, nullptr);
  if (deep) return glTexImage3D(target, mip, gl::as_int(internal), width, height, depth, 0, format, type, nullptr);
  if (desc.shape == Shape::d1) return glTexImage1D(target, mip, gl::as_int(internal), width, 0, format, type, nullptr);
  glTexImage2D(target, mip, gl::as_int(internal), width, height, 0, format, type, nullptr);
}

}  // namespace

gl::Binding make_host_texture(const TextureDesc& desc) {
  gl::Binding texture = {.target = gl::target_of(desc.shape)};
  glGenTextures(1, &texture.name);
  glBindTexture(texture.target, texture.name);
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    for (std::uint32_t face = 0; face < face_count(desc); ++face) {
      define_level(face_target(texture.target, face), desc, level);
    }
  }
  return texture;
}

std::vector<std::byte> read_texture(gl::Binding texture, const TextureDesc& desc, std::uint32_t level) {
  const gl::NativeFormat native = spelling_of(desc);
  std::vector<std::byte> bytes(level_bytes(desc, level));
  glBindTexture(texture.target, texture.name);
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  for (std::uint32_t face = 0; face < face_count(desc); ++face) {
    std::byte* out = &bytes[bytes.size() / face_count(desc) * face];
    if (native.compressed()) {
      glGetCompressedTexImage(face_target(texture.target, face), gl::as_int(level), out);
    } else {
      glGetTexImage(face_target(texture.target, face), gl::as_int(level), native.format, native.type, out);
    }
  }
  return bytes;
}

}  // namespace texstream::test
