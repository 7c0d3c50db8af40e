// Uploads to a texture that the host knows only by its name.
#include "gl/wrapped_gl.hpp"

namespace texstream::test {
namespace {

class GlNamedTexture : public WrappedGl {
 protected:
  GlNamedTexture() { start(); }
  void TearDown() override { glDeleteTextures(1, &name); }

  /// Makes `name` a new texture with no storage.
  void bind_new(GLenum target) {
    glDeleteTextures(1, &name);
    glGenTextures(1, &name);
    glBindTexture(target, name);
  }

  void expect_every_level_to_arrive(GLuint texture, const TextureDesc& desc) {
    const ImageHandle image = must(device->register_image(texture));
    EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
    ASSERT_TRUE(must(device->describe(image)) == desc);
    for (std::uint32_t level = 0; level < desc.levels; ++level) {
      const Bytes texels = some_texels(from_level(desc, level));
      ASSERT_TRUE(succeeds(uploader->enqueue({image, level_region(desc, level)}, Texels::copy(texels))));
      finish();
      EXPECT_TRUE(read(image, level) == texels) << "level " << level;
    }
    EXPECT_TRUE(succeeds(device->destroy(image)));
  }

  GLuint name = 0;
};

TEST_F(GlNamedTexture, TheDriverSaysWhatEachTargetHolds) {
  for (const TextureDesc& desc : every_shape(Format::rgba8_srgb)) {
    if (desc.shape == Shape::cube_array && gl_driver() == "gl33") continue;
    SCOPED_TRACE(concat(desc.shape));
    expect_every_level_to_arrive(host_texture(desc).name, desc);
  }
}

TEST_F(GlNamedTexture, TheDriverSaysItsFormatAndHowManyLevelsItHas) {
  using enum Format;
  for (const Format format : {r8_unorm, rg16_uint, a2b10g10r10_unorm, d16_unorm, bc5_unorm, bc7_srgb, astc_5x4_srgb}) {
    if (!device->can_sample(format)) continue;
    SCOPED_TRACE(concat(format));
    const TextureDesc desc{.format = format, .extent = {20, 16}, .levels = 2};
    expect_every_level_to_arrive(host_texture(desc).name, desc);
  }
}

TEST_F(GlNamedTexture, AnUnsizedFormatTakesBytes) {
  for (const GLenum target : {GLenum{GL_TEXTURE_2D}, GLenum{GL_TEXTURE_RECTANGLE}}) {
    bind_new(target);
    glTexImage2D(target, 0, GL_RGBA, 7, 5, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
    expect_every_level_to_arrive(name, {.format = Format::rgba8_unorm, .extent = {7, 5}});
  }
}

TEST_F(GlNamedTexture, WhatCannotTakeUploadsIsRefusedWithTheReason) {
  EXPECT_TRUE(fails(device->register_image(9999, "font"), ErrorCode::invalid_argument, "font: 9999 is not the name"));
  bind_new(GL_TEXTURE_2D);
  EXPECT_TRUE(fails(device->register_image(name), ErrorCode::invalid_argument, "no storage"));
  glTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT24, 4, 4, 0, GL_DEPTH_COMPONENT, GL_FLOAT, nullptr);
  EXPECT_TRUE(fails(device->register_image(name), ErrorCode::unsupported, "internal format"));
  bind_new(GL_TEXTURE_2D_MULTISAMPLE);
  EXPECT_TRUE(fails(device->register_image(name), ErrorCode::unsupported, "multisampled"));
}

}  // namespace
}  // namespace texstream::test
