// Decoding BC5, BC6H, BC7 and ASTC with the driver and with our own code. OpenGL hands decoded texels back bit for bit.
#pragma once

#include "image/bptc_decode.hpp"
#include "support/gl/context.hpp"
#include "support/loading.hpp"

namespace texstream::test {

inline bool is_bc6h(Format format) { return format == Format::bc6h_ufloat || format == Format::bc6h_float; }

inline Bytes room_for_texels(Format format, Extent extent) {
  return Bytes(packed_bytes(is_bc6h(format) ? Format::rgba16_float : Format::rgba8_unorm, extent));
}

inline GLenum gl_format_of(Format format) {
  if (format == Format::bc5_unorm) return GL_COMPRESSED_RG_RGTC2;
  if (format == Format::bc6h_ufloat) return GL_COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT;
  if (format == Format::bc6h_float) return GL_COMPRESSED_RGB_BPTC_SIGNED_FLOAT;
  if (format == Format::bc7_unorm) return GL_COMPRESSED_RGBA_BPTC_UNORM;
  // Both APIs number ASTC's block sizes in the same order, and Vulkan has an sRGB format after each.
  const GLenum from_4x4 = static_cast<GLenum>(format) - static_cast<GLenum>(Format::astc_4x4_unorm);
  return GL_COMPRESSED_RGBA_ASTC_4x4_KHR + from_4x4 / 2;
}

inline Bytes decoded_by_driver(Format format, Extent extent, const Bytes& blocks) {
  use_gl_context("gl");
  GLuint texture = 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glCompressedTexImage2D(GL_TEXTURE_2D, 0, gl_format_of(format), static_cast<GLsizei>(extent.width),
                         static_cast<GLsizei>(extent.height), 0, static_cast<GLsizei>(blocks.size()), blocks.data());
  Bytes texels = room_for_texels(format, extent);
  glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, is_bc6h(format) ? GL_HALF_FLOAT : GL_UNSIGNED_BYTE, texels.data());
  glDeleteTextures(1, &texture);
  EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
  return texels;
}

inline Bytes decoded_by_us(Format format, Extent extent, const Bytes& blocks) {
  Bytes texels = room_for_texels(format, extent);
  must((format == Format::bc5_unorm ? image::bc_converter : image::bptc_converter)(format)(extent, blocks, texels));
  return texels;
}

}  // namespace texstream::test
