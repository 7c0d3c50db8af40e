// Attaching, the host's own textures, and what only OpenGL offers.
#include <set>
#include <thread>

#include "gl/wrapped_gl.hpp"

namespace texstream::test {
namespace {

using GlDevice = WrappedGl;

const GLubyte* as_gl_text(const char* text) { return reinterpret_cast<const GLubyte*>(text); }

TEST_F(GlDevice, AttachSaysWhatIsWrong) {
  const auto attach_with = [this](const auto& change) {
    gl::DeviceOptions options = device_options();
    change(options);
    return gl::Device::attach(options);
  };
  constexpr ErrorCode invalid = ErrorCode::invalid_argument;
  EXPECT_TRUE(fails(gl::Device::attach({}), invalid, "loader"));
  EXPECT_TRUE(fails(attach_with([](auto& options) { options.frames_in_flight = 0; }), invalid, "frames_in_flight"));
  EXPECT_TRUE(fails(attach_with([](auto& options) { options.frames_in_flight = 9; }), invalid, "not 9"));
  EXPECT_TRUE(fails(attach_with([](auto& options) { options.slot_count = 5; }), invalid, "slot_count"));
  EXPECT_TRUE(
      fails(attach_with([](auto& options) { options.slot_count = ~0U; }), ErrorCode::limit_exceeded, "slot_count"));
  const auto without_fences = [](const char* name) {
    return name == std::string("glFenceSync") ? nullptr : load_gl(name);
  };
  EXPECT_TRUE(fails(gl::Device::attach({.loader = without_fences}), ErrorCode::unsupported, "glFenceSync"));

  std::thread([&] {
    EXPECT_TRUE(fails(gl::Device::attach({.loader = load_gl}), invalid, "no OpenGL context"));
  }).join();
  for (const char* version : {"3.2 Old", "2.1", "OpenGL ES 3.2"}) {
    TS_WRAP(glGetString, [version](GLenum) { return as_gl_text(version); });
    EXPECT_TRUE(fails(gl::Device::attach(device_options()), ErrorCode::unsupported, version));
  }
}

TEST_F(GlDevice, AnEntryPointIsNotUsedUnlessItIsAdvertised) {
  TS_WRAP(glGetString, [](GLenum) { return as_gl_text("3.3"); });
  TS_WRAP(glGetStringi, [](GLenum, GLuint) { return as_gl_text("GL_ARB_sync"); });
  TS_WRAP(glTexStorage2D, [](auto...) { ADD_FAILURE() << "glTexStorage2D was called"; });
  start();
  EXPECT_EQ(uploader->stats().strategy, StagingStrategy::orphaned);
  EXPECT_FALSE(device->supports_feedback());
  EXPECT_EQ(device->max_anisotropy(), 1);
  EXPECT_TRUE(device->can_sample(Format::bc5_unorm));
  for (const Format format :
       {Format::bc1_rgb_unorm, Format::bc7_unorm, Format::etc2_rgb8_unorm, Format::astc_4x4_srgb}) {
    EXPECT_TRUE(fails(device->create_image({.format = format}, "wall"), ErrorCode::unsupported, "wall: "));
  }
  EXPECT_TRUE(succeeds(device->create_image({})));
}

TEST_F(GlDevice, EveryFormatThatItClaimsKeepsItsBytes) {
  start();
  int formats = 0;
  for (const FormatInfo& info : all_formats()) {
    if (!device->can_sample(info.format)) continue;
    ++formats;
    const TextureDesc desc = {.format = info.format, .extent = {13, 7}};
    const ImageHandle image = must(device->create_image(desc));
    Bytes texels = some_texels(desc);
    // Both of the two lowest signed values mean -1, and a driver may swap them.
    if (info.numeric == Numeric::snorm) std::ranges::replace(texels, std::byte{0x80}, std::byte{0x81});
    const Ticket ticket = send(image, texels);
    finish();
    EXPECT_TRUE(succeeds(ticket.result())) << info.name;
    EXPECT_TRUE(read(image) == texels) << info.name;
  }
  EXPECT_GE(formats, 110);
}

TEST_F(GlDevice, StorageIsImmutableWhereItCanBe) {
  attach();
  const gl::Binding texture = must(device->binding(must(device->create_image({.extent = {8, 8}, .levels = 2}, "sky"))));
  glBindTexture(texture.target, texture.name);
  GLint value = 0;
  glGetTexParameteriv(texture.target, GL_TEXTURE_MAX_LEVEL, &value);
  EXPECT_EQ(value, 1);
  if (gl_driver() == "gl33") return;
  glGetTexParameteriv(texture.target, GL_TEXTURE_IMMUTABLE_FORMAT, &value);
  EXPECT_EQ(value, GL_TRUE);
  std::array<char, 8> label = {};
  glGetObjectLabel(GL_TEXTURE, texture.name, label.size(), nullptr, label.data());
  EXPECT_STREQ(label.data(), "sky");
}

TEST_F(GlDevice, RectanglesTakeRegions) {
  const TextureDesc desc = {.format = Format::rg8_unorm, .extent = {7, 5}};
  GLuint name = 0;
  glGenTextures(1, &name);
  glBindTexture(GL_TEXTURE_RECTANGLE, name);
  glTexImage2D(GL_TEXTURE_RECTANGLE, 0, GL_RG8, 7, 5, 0, GL_RG, GL_UNSIGNED_BYTE, nullptr);
  for (const StagingStrategy strategy : strategies()) {
    start({.staging_bytes = 64_KiB, .strategy = strategy});
    const ImageHandle image = must(device->register_image(GL_TEXTURE_RECTANGLE, name, desc));
    TexelModel model(desc);
    for (const Region& region : {level_region(desc, 0), Region{.offset = {2, 1}, .extent = {3, 4}}}) {
      const Bytes texels = some_texels({.format = desc.format, .extent = region.extent});
      model.write(region, texels);
      ASSERT_TRUE(succeeds(uploader->enqueue({image, region}, Texels::copy(texels))));
    }
    finish();
    EXPECT_TRUE(model.matches(0, read(image)));
  }
  detach();
  EXPECT_TRUE(glIsTexture(name));
  EXPECT_TRUE(deleted_names.empty());
  glDeleteTextures(1, &name);
}

TEST_F(GlDevice, RegisteringChecksTheHostsClaim) {
  attach();
  const TextureDesc desc = {.extent = {8, 4}, .levels = 2};
  const GLuint name = host_texture(desc).name;
  const auto refused = [this](GLenum target, GLuint texture, const TextureDesc& claim, std::string_view words) {
    return fails(device->register_image(target, texture, claim, "atlas"), ErrorCode::invalid_argument, words);
  };
  EXPECT_TRUE(refused(GL_TEXTURE_2D, 0, desc, "atlas: 0 is not the name of a texture"));
  EXPECT_TRUE(refused(GL_TEXTURE_3D, name, desc, "does not hold a 2D texture"));
  EXPECT_TRUE(refused(GL_TEXTURE_3D, name, {.shape = Shape::d3}, "another target"));
  EXPECT_TRUE(refused(GL_TEXTURE_RECTANGLE, name, desc, "one level"));
  EXPECT_TRUE(refused(GL_TEXTURE_2D, name, {.extent = {8, 8}}, "is 8x4, not 8x8"));
  EXPECT_TRUE(refused(GL_TEXTURE_2D, name, {.extent = {8, 4}, .levels = 3}, "no level 2"));

  const ImageHandle image = must(device->register_image(GL_TEXTURE_2D, name, desc, "atlas"));
  EXPECT_EQ(must(device->binding(image)).name, name);
  EXPECT_TRUE(succeeds(device->destroy(image)));
  EXPECT_TRUE(fails(device->binding(image), ErrorCode::stale_handle, "atlas"));
  EXPECT_TRUE(fails(device->destroy(image), ErrorCode::stale_handle, "atlas"));
}

TEST_F(GlDevice, PixelTypesKnowTheirSizeAndTheirRules) {
  EXPECT_EQ(must(gl::pixel_type(GL_BGR, GL_UNSIGNED_BYTE)).texel_bytes, 3U);
  EXPECT_EQ(must(gl::pixel_type(GL_RGB, GL_FLOAT)).texel_bytes, 12U);
  EXPECT_EQ(must(gl::pixel_type(GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV)).texel_bytes, 4U);
  EXPECT_EQ(must(gl::pixel_type(GL_DEPTH_STENCIL, GL_FLOAT_32_UNSIGNED_INT_24_8_REV)).texel_bytes, 8U);
  constexpr ErrorCode invalid = ErrorCode::invalid_argument;
  EXPECT_TRUE(fails(gl::pixel_type(GL_RGBA8, GL_UNSIGNED_BYTE), invalid, "no OpenGL pixel format"));
  EXPECT_TRUE(fails(gl::pixel_type(GL_RGBA, GL_DOUBLE), invalid, "no OpenGL pixel type"));
  EXPECT_TRUE(fails(gl::pixel_type(GL_RGBA, GL_UNSIGNED_SHORT_5_6_5), invalid, "cannot have type"));
  EXPECT_TRUE(fails(gl::pixel_type(GL_RG_INTEGER, GL_FLOAT), invalid, "cannot have type"));
  EXPECT_TRUE(fails(gl::pixel_type(GL_DEPTH_STENCIL, GL_FLOAT), invalid, "cannot have type"));
}

TEST_F(GlDevice, TheDriverConvertsTexelsThatAreSpelledItsWay) {
  const TextureDesc desc = {.extent = {21, 9}};
  Bytes expected = some_texels(desc);
  Bytes bgr;
  std::vector<float> floats;
  for (std::size_t at = 0; at < expected.size(); at += 4) {
    expected[at + 3] = std::byte{255};
    bgr.insert(bgr.end(), {expected[at + 2], expected[at + 1], expected[at]});
    for (std::size_t i = 0; i < 3; ++i) floats.push_back(static_cast<float>(expected[at + i]) / 255);
  }
  const std::span<const std::byte> float_bytes = std::as_bytes(std::span(floats));
  const TexelLayout bgr_layout = {.row_alignment = 4, .pixel_type = must(gl::pixel_type(GL_BGR, GL_UNSIGNED_BYTE))};
  for (const StagingStrategy strategy : strategies()) {
    SCOPED_TRACE(to_string(strategy));
    start({.bytes_per_frame = 500, .staging_bytes = 4_KiB, .staging_alignment = 1, .strategy = strategy});
    const std::array images = {must(device->create_image(desc)), must(device->create_image(desc))};
    send(images[0], padded(bgr, Format::bgr8_unorm, desc.extent, bgr_layout), bgr_layout);
    send(images[1], {float_bytes.begin(), float_bytes.end()}, {.pixel_type = must(gl::pixel_type(GL_RGB, GL_FLOAT))});
    finish();
    for (const ImageHandle image : images) EXPECT_TRUE(read(image) == expected);
  }
}

TEST_F(GlDevice, OrphanedStagingRotatesThreeBuffersAndOrphansEachBeforeItIsMapped) {
  std::vector<GLint> orphaned;
  std::vector<GLint> mapped;
  const auto note = [](std::vector<GLint>& names) {
    glGetIntegerv(GL_PIXEL_UNPACK_BUFFER_BINDING, &names.emplace_back());
  };
  TS_WRAP(glBufferData, [&](GLenum target, GLsizeiptr size, const void* data, GLenum usage) {
    if (target == GL_PIXEL_UNPACK_BUFFER && !data) note(orphaned);
    glBufferData(target, size, data, usage);
  });
  TS_WRAP(glMapBufferRange, [&](GLenum target, auto... arguments) {
    if (target == GL_PIXEL_UNPACK_BUFFER) note(mapped);
    EXPECT_EQ(mapped, orphaned);
    return glMapBufferRange(target, arguments...);
  });
  start({.staging_bytes = 64_KiB, .strategy = StagingStrategy::orphaned});
  const ImageHandle image = must(device->create_image({}));
  for (int frame = 0; frame < 6; ++frame) {
    send(image, Bytes(4));
    run_frame();
  }
  ASSERT_EQ(mapped.size(), 6U);
  EXPECT_EQ(std::set(mapped.begin(), mapped.end()).size(), 3U);
  EXPECT_TRUE(std::equal(mapped.begin(), mapped.begin() + 3, mapped.begin() + 3));
}

// Writes to non-coherent memory reach the GPU only after a flush. Here the driver sees only what was flushed.
TEST_F(GlDevice, ANonCoherentRingIsFlushedBeforeItIsRead) {
  if (gl_driver() == "gl33") GTEST_SKIP() << "3.3 has no persistent mapping";
  Bytes cache(4_KiB);
  std::byte* memory = nullptr;
  TS_WRAP(glMapBufferRange, [&](GLenum target, GLintptr offset, GLsizeiptr size, GLbitfield access) -> void* {
    if ((access & GL_MAP_WRITE_BIT) == 0) return glMapBufferRange(target, offset, size, access);
    EXPECT_EQ(access & (GL_MAP_COHERENT_BIT | GL_MAP_FLUSH_EXPLICIT_BIT), GLbitfield{GL_MAP_FLUSH_EXPLICIT_BIT});
    memory = static_cast<std::byte*>(glMapBufferRange(target, offset, size, access));
    return cache.data();
  });
  TS_WRAP(glFlushMappedBufferRange, [&](GLenum target, GLintptr offset, GLsizeiptr size) {
    std::copy_n(cache.begin() + offset, size, memory + offset);
    glFlushMappedBufferRange(target, offset, size);
  });
  start({.bytes_per_frame = 700, .staging_bytes = 4_KiB, .strategy = StagingStrategy::persistent_flushed});
  std::vector<std::pair<ImageHandle, Bytes>> sent;
  for (std::uint32_t width = 5; width < 60; width += 4) {
    const TextureDesc desc = {.extent = {width, width / 2}};
    const auto& [image, texels] = sent.emplace_back(must(device->create_image(desc)), some_texels(desc));
    send(image, texels);
  }
  finish();
  for (const auto& [image, texels] : sent) EXPECT_TRUE(read(image) == texels);
  detach();
}

}  // namespace
}  // namespace texstream::test
