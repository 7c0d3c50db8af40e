#pragma once

#include "gl/wrapped_gl.hpp"

namespace texstream::test {

/// Leaves the context as a careless renderer would, and tidies up afterwards.
class UntidyHost {
 public:
  explicit UntidyHost(std::span<const gl::Binding> textures) {
    glActiveTexture(GL_TEXTURE3);
    for (const gl::Binding& texture : textures) glBindTexture(texture.target, texture.name);
    glGenBuffers(1, &buffer_);
    for (const GLenum target : buffer_targets) glBindBuffer(target, buffer_);
    glBufferData(GL_PIXEL_UNPACK_BUFFER, 1, nullptr, GL_STREAM_DRAW);
    glGenFramebuffers(1, &framebuffer_);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer_);
    if (gl_driver() == "gl") {
      settings_.insert(settings_.end(), {{GL_UNPACK_COMPRESSED_BLOCK_WIDTH, 4},
                                         {GL_UNPACK_COMPRESSED_BLOCK_HEIGHT, 4},
                                         {GL_UNPACK_COMPRESSED_BLOCK_DEPTH, 1},
                                         {GL_UNPACK_COMPRESSED_BLOCK_SIZE, 8}});
    }
    for (const auto& [name, value] : settings_) glPixelStorei(name, value);
    left_ = snapshot();
  }
  UntidyHost(const UntidyHost&) = delete;
  UntidyHost& operator=(const UntidyHost&) = delete;
  ~UntidyHost() {
    for (const auto& [name, value] : settings_) glPixelStorei(name, name == GL_UNPACK_ALIGNMENT ? 4 : 0);
    glDeleteFramebuffers(1, &framebuffer_);
    glDeleteBuffers(1, &buffer_);
    glActiveTexture(GL_TEXTURE0);
  }

  void expect_unchanged(std::string_view after) const { EXPECT_EQ(snapshot(), left_) << "after " << after; }

 private:
  static constexpr auto buffer_targets =
      std::to_array<GLenum>({GL_PIXEL_UNPACK_BUFFER, GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER});

  [[nodiscard]] std::map<GLenum, GLint> snapshot() const {
    std::map<GLenum, GLint> state;
    for (const auto& [name, value] : settings_) glGetIntegerv(name, &state[name]);
    for (const GLenum name : std::to_array<GLenum>(
             {GL_ACTIVE_TEXTURE, GL_TEXTURE_BINDING_1D, GL_TEXTURE_BINDING_1D_ARRAY, GL_TEXTURE_BINDING_2D,
              GL_TEXTURE_BINDING_2D_ARRAY, GL_TEXTURE_BINDING_3D, GL_TEXTURE_BINDING_CUBE_MAP, GL_SAMPLER_BINDING,
              GL_PIXEL_UNPACK_BUFFER_BINDING, GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER, GL_DRAW_FRAMEBUFFER_BINDING,
              GL_READ_FRAMEBUFFER_BINDING})) {
      glGetIntegerv(name, &state[name]);
    }
    return state;
  }

  std::vector<std::pair<GLenum, GLint>> settings_ = {
      {GL_UNPACK_ROW_LENGTH, 7},  {GL_UNPACK_SKIP_ROWS, 1},   {GL_UNPACK_ALIGNMENT, 8}, {GL_UNPACK_IMAGE_HEIGHT, 11},
      {GL_UNPACK_SKIP_PIXELS, 4}, {GL_UNPACK_SKIP_IMAGES, 2}, {GL_UNPACK_SWAP_BYTES, 1}};
  GLuint buffer_ = 0;
  GLuint framebuffer_ = 0;
  std::map<GLenum, GLint> left_;
};

}  // namespace texstream::test
