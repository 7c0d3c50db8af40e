// The parts of a host's integration that only OpenGL has.
#include <map>

#include <texstream/render_target.hpp>

#include "gl/wrapped_gl.hpp"
#include "residency/rig.hpp"
#include "support/gl/painter.hpp"

namespace texstream::test {
namespace {

class GlHosts : public WrappedGl {
 public:
  GlHosts() { source->put("wall", tagged(1, 64)); }
  ~GlHosts() override { streamer.reset(); }

 protected:
  void start_streamer(StreamerOptions options = {}) {
    if (!device) attach();
    options.jobs = jobs;
    streamer = must(Streamer::create(*device, options));
    mount = streamer->mount(source);
    texture = streamer->acquire(mount->key("wall"), as_data);
  }

  void frames(int count, const Rig::During& during = {}) {
    for (int i = 0; i < count; ++i) {
      jobs->run_all();
      Frame frame = streamer->begin_frame(device->upload_phase());
      if (during) during(frame);
      streamer->end_frame(std::move(frame));
    }
  }

  Rgba texel(ShaderIndex index, std::uint32_t level = 0) {
    Rgba seen = {};
    frames(1, [&](Frame& frame) { seen = draw_with_gl(*device, frame, {.index = index, .level = level})().at(0, 0); });
    return seen;
  }

  std::shared_ptr<TestSource> source = std::make_shared<TestSource>();
  std::shared_ptr<ManualJobs> jobs = std::make_shared<ManualJobs>();
  std::optional<Streamer> streamer;
  std::optional<Mount> mount;
  Texture texture;
};

TEST_F(GlHosts, WithoutALogErrorsGoToStderr) {
  device = must(gl::Device::attach({.loader = load_gl}));
  start_streamer();
  const Texture missing = streamer->acquire(mount->key("no such file"));
  testing::internal::CaptureStderr();
  frames(4);
  EXPECT_TRUE(testing::internal::GetCapturedStderr().starts_with("texstream: no such file"));
  EXPECT_EQ(texel(streamer->index(missing)), magenta);
}

TEST_F(GlHosts, ShutdownDeletesEverythingAndNothingCallsTheDriverAfterwards) {
  int objects = 0;
  bool is_shut_down = false;
  const auto counting = [&](auto function, int sign) {
    return [&, function, sign](GLsizei count, auto* names) {
      EXPECT_FALSE(is_shut_down);
      objects += sign * count;
      function(count, names);
    };
  };
  TS_WRAP(glGenTextures, counting(glGenTextures, 1));
  TS_WRAP(glGenBuffers, counting(glGenBuffers, 1));
  TS_WRAP(glGenSamplers, counting(glGenSamplers, 1));
  TS_WRAP(glDeleteTextures, counting(glDeleteTextures, -1));
  TS_WRAP(glDeleteBuffers, counting(glDeleteBuffers, -1));
  TS_WRAP(glDeleteSamplers, counting(glDeleteSamplers, -1));
  TS_WRAP(glGetError, [&] {
    EXPECT_FALSE(is_shut_down);
    return glGetError();
  });
  TS_WRAP(glFlush, [&] {
    EXPECT_FALSE(is_shut_down);
    glFlush();
  });
  start_streamer();
  const RenderTarget target = must(RenderTarget::create(*streamer, {}));
  frames(8);
  EXPECT_EQ(texel(streamer->use(texture)), tag(1));
  EXPECT_GT(objects, 0);

  device->shutdown();
  is_shut_down = true;
  EXPECT_EQ(objects, 0);
  frames(2, [&](Frame& frame) { EXPECT_EQ(device->binding(frame, target.index()).name, 0U); });
  EXPECT_TRUE(fails(device->create_image({}), ErrorCode::device_lost, "shut down"));
  EXPECT_TRUE(fails(device->register_image(GL_TEXTURE_2D, 1, {}), ErrorCode::device_lost, "shut down"));
  streamer.reset();
  detach();
}

// With no context, every call of OpenGL does nothing and returns 0.
TEST_F(GlHosts, AContextThatWentFirstIsNamedAsTheCause) {
  bool has_context = true;
  TS_WRAP(glGetString, [&](GLenum name) { return has_context ? glGetString(name) : nullptr; });
  TS_WRAP(glClientWaitSync, [&](auto... arguments) { return has_context ? glClientWaitSync(arguments...) : 0; });
  start_streamer();
  frames(1);
  has_context = false;
  streamer.reset();
  EXPECT_TRUE(fails(device->status(), ErrorCode::device_lost, "call Device::shutdown() before"));
  detach();
}

TEST_F(GlHosts, ANameThatIsKeptFromFrameToFrameStaysRight) {
  std::map<ShaderIndex, gl::Binding> kept;
  const auto follow = [&](const Frame& frame, ShaderIndex index) { kept[index] = device->binding(frame, index); };
  start_streamer({.tail_resolution = 4, .on_slot_changed = follow});
  for (const std::uint32_t level : {0U, 3U, 1U}) {
    must(streamer->set_residency(texture, {.max_resolution = 64U >> level}));
    frames(8, [&](Frame&) { EXPECT_TRUE(glIsTexture(kept.at(streamer->index(texture)).name)); });
    const Bytes texels = read_texture(kept.at(streamer->index(texture)), {.extent = {64U >> level, 64U >> level}}, 0);
    EXPECT_TRUE(
        std::ranges::equal(std::span(texels).first(4), std::as_bytes(std::span<const std::uint8_t>(tag(1, level)))));
  }
}

TEST_F(GlHosts, WhatIsDrawnToAWrappedTextureShowsThroughItsIndex) {
  start_streamer();
  const TextureDesc desc{.extent = {2, 2}, .levels = 2};
  const gl::Binding own = host_texture(desc);
  const ImageHandle image = must(device->register_image(own.target, own.name, desc));
  {
    RenderTarget target = must(RenderTarget::wrap(*streamer, image));
    frames(1, [&](Frame& frame) {
      must(target.begin_rendering(frame));
      GLuint framebuffer = 0;
      glGenFramebuffers(1, &framebuffer);
      glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
      glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, own.name, 0);
      glClearBufferfv(GL_COLOR, 0, std::array{0.2F, 0.4F, 0.6F, 1.0F}.data());
      glDeleteFramebuffers(1, &framebuffer);
      must(target.generate_mips(frame));
    });
    EXPECT_EQ(texel(target.index(), 1), (Rgba{51, 102, 153, 255}));
  }
  frames(4);
  must(device->destroy(image));
  EXPECT_TRUE(glIsTexture(own.name));
}

TEST_F(GlHosts, AFailedUploadKeepsThePlaceholderAndIsRetried) {
  GLenum error = GL_NO_ERROR;
  TS_WRAP(glTexSubImage2D, [&](auto... arguments) {
    if (error == GL_NO_ERROR) glTexSubImage2D(arguments...);
    injected_error = error;
  });
  for (const GLenum each : std::to_array<GLenum>({GL_INVALID_OPERATION, GL_OUT_OF_MEMORY})) {
    streamer.reset();
    start_streamer();
    error = each;
    frames(12);
    EXPECT_EQ(texel(streamer->use(texture)), black);
    const TextureStatus status = must(streamer->status(texture));
    EXPECT_EQ(status.state, TextureState::loading);
    // Running out of memory lowers the budget, and then the texture just waits for that to rise.
    if (each == GL_INVALID_OPERATION) {
      ASSERT_TRUE(status.error);
      EXPECT_TRUE(is_error(*status.error, ErrorCode::interrupted, "wall: the driver could not"));
    }
    error = GL_NO_ERROR;
    frames(150, [&](Frame&) { streamer->use(texture); });
    EXPECT_EQ(texel(streamer->use(texture)), tag(1));
  }
}

}  // namespace
}  // namespace texstream::test
