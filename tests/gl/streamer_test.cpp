// What the streamer does differently on OpenGL. tests/residency runs the rest of it on these drivers.
#include <thread>

#include <texstream/render_target.hpp>
#include <texstream/streamer.hpp>

#include "gl/untidy_host.hpp"
#include "support/gl/painter.hpp"

namespace texstream::test {
namespace {

class GlStreamer : public WrappedGl {
 public:
  GlStreamer() { folder.write("wall.ktx2", make_ktx2(desc, levels)); }
  ~GlStreamer() override { streamer.reset(); }

 protected:
  void start_streamer(StreamerOptions options = {}) {
    streamer.reset();
    attach();
    options.upload.staging_bytes = 64_KiB;
    options.fade_frames = 0;
    options.tail_resolution = 8;
    streamer = must(Streamer::create(*device, options));
    key = must(streamer->mount(folder.path())).key("wall.ktx2");
  }

  gl::Binding run_streamer_frame(Texture texture, const std::function<void(Frame&)>& draw = {}) {
    Frame frame = streamer->begin_frame(device->upload_phase());
    const gl::Binding binding = device->binding(frame, streamer->index(texture));
    if (draw) draw(frame);
    streamer->end_frame(std::move(frame));
    return binding;
  }

  /// Runs frames until the texture starts at `level`, and compares it with the file.
  gl::Binding settle_at(Texture texture, std::uint32_t level, const std::function<void(Frame&)>& draw = {}) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
    while (must(streamer->status(texture)).resident_level != level) {
      const TextureStatus status = must(streamer->status(texture));
      if (status.state == TextureState::failed) throw std::runtime_error(status.error->message);
      if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the texture does not settle");
      run_streamer_frame(texture, draw);
    }
    const gl::Binding binding = run_streamer_frame(texture);
    GLint hosts = 0;
    glGetIntegerv(GL_TEXTURE_BINDING_2D, &hosts);
    for (std::uint32_t each = level; each < desc.levels; ++each) {
      EXPECT_TRUE(read_texture(binding, from_level(desc, level), each - level) == levels[each]) << "level " << each;
    }
    glBindTexture(GL_TEXTURE_2D, static_cast<GLuint>(hosts));
    return binding;
  }

  gl::Binding limit_to(Texture texture, std::uint32_t level) {
    must(streamer->set_residency(texture, {.pinned = true, .max_resolution = desc.extent.width >> level}));
    return settle_at(texture, level);
  }

  const TextureDesc desc = {.format = Format::bc1_rgb_unorm, .extent = {72, 36}, .levels = 7};
  const Levels levels = noise_levels(desc);
  TempFolder folder;
  std::optional<Streamer> streamer;
  Key key;
};

// A host that caches bindings has to learn that a texture's name changed, and its own state must stay as it was.
TEST_F(GlStreamer, AChangeOfLevelsSwapsTheNameTellsTheHostAndLeavesItsStateAlone) {
  const UntidyHost host(std::array{host_texture({})});
  start_streamer({.feedback = gl_driver() == "gl"});
  const Texture texture = streamer->acquire(key);
  GLuint name = limit_to(texture, 2).name;
  for (const std::uint32_t level : {0U, 3U, 1U}) {
    deleted_names.clear();
    const GLuint old_name = std::exchange(name, limit_to(texture, level).name);
    for (int frame = 0; frame < 4; ++frame) run_streamer_frame(texture);
    EXPECT_NE(name, old_name);
    EXPECT_NE(std::ranges::count(deleted_names, old_name), 0);
    host.expect_unchanged("streaming");
  }
  streamer.reset();
  EXPECT_FALSE(glIsTexture(name));
}

TEST_F(GlStreamer, LevelsAreCopiedWhereTheDriverCanAndUploadedAgainWhereItCannot) {
  for (const bool driver_objects : {false, true}) {
    int copies = 0;
    TS_WRAP(glCopyImageSubData, [&](auto... given) {
      ++copies;
      driver_objects ? void(injected_error = GL_INVALID_VALUE) : glCopyImageSubData(given...);
    });
    start_streamer();
    const Texture texture = streamer->acquire(key);
    limit_to(texture, 0);
    copies = 0;
    const std::uint64_t uploaded = streamer->stats().upload.bytes;
    limit_to(texture, 1);
    const bool copied = gl_driver() == "gl" && !driver_objects;
    EXPECT_EQ(copies, copied ? 6 : 0);
    EXPECT_EQ(streamer->stats().upload.bytes - uploaded, copied ? 0 : chain_bytes(from_level(desc, 1)));
    streamer.reset();
  }
}

TEST_F(GlStreamer, FeedbackChoosesTheLevelOrIsRefused) {
  attach();
  if (!device->supports_feedback()) {
    EXPECT_TRUE(fails(Streamer::create(*device, {.feedback = true}), ErrorCode::unsupported, "feedback"));
    return;
  }
  // Each round takes one more function away, as on an older context.
  for (const char* missing : {"", "glNamedBufferSubData", "glBufferStorage"}) {
    SCOPED_TRACE(missing);
    hide(missing);
    start_streamer({.feedback = true});
    const Texture texture = streamer->acquire(key);
    for (const std::uint32_t level : {2U, 0U}) {
      const Draw quad = {
          .index = streamer->index(texture), .width = 72U >> level, .height = 36U >> level, .read = Draw::Read::sample};
      settle_at(texture, level, [&](const Frame& frame) { draw_with_gl(*device, frame, quad); });
    }
  }
}

// A threaded driver has to drain its queue before it can return anything but the state of a fence or of a reset.
TEST_F(GlStreamer, AnIdleFrameAsksTheDriverNothing) {
  int questions = 0;
#define TS_COUNT_QUESTION(function) TS_WRAP(function, [&](auto... given) { return ++questions, function(given...); })
  TS_COUNT_QUESTION(glGetError);
  TS_COUNT_QUESTION(glGetIntegerv);
  TS_COUNT_QUESTION(glGetFloatv);
  TS_COUNT_QUESTION(glGetBufferSubData);
  TS_COUNT_QUESTION(glGetTexLevelParameteriv);
  TS_COUNT_QUESTION(glIsTexture);
  TS_COUNT_QUESTION(glMapBufferRange);
#undef TS_COUNT_QUESTION
  start_streamer({.feedback = gl_driver() == "gl"});
  const Texture texture = streamer->acquire(key);
  limit_to(texture, 0);
  for (int frame = 0; frame < 8; ++frame) run_streamer_frame(texture);
  EXPECT_NE(std::exchange(questions, 0), 0);
  for (int frame = 0; frame < 20; ++frame) run_streamer_frame(texture);
  EXPECT_EQ(questions, 0);
  streamer.reset();
  detach();
}

TEST_F(GlStreamer, ASamplerAskedForOnAnotherThreadIsMadeOnTheRenderThread) {
  const SamplerDesc sampler = {.mag_filter = Filter::nearest,
                               .mip_filter = Filter::nearest,
                               .wrap_u = Wrap::mirror,
                               .wrap_v = Wrap::border,
                               .wrap_w = Wrap::clamp,
                               .border = BorderColor::opaque_black,
                               .anisotropy = 1000,
                               .min_lod = 1,
                               .max_lod = 3};
  start_streamer();
  Texture texture;
  std::thread([&] { texture = streamer->acquire(key, {.sampler = sampler}); }).join();
  const GLuint name = settle_at(texture, 0).sampler;
  const auto parameter = [name](GLenum which) {
    std::array<GLfloat, 4> values = {};
    glGetSamplerParameterfv(name, which, values.data());
    return values[which == GL_TEXTURE_BORDER_COLOR ? 3 : 0];
  };
  const std::map<GLenum, GLfloat> expected = {{GL_TEXTURE_MAG_FILTER, GL_NEAREST},
                                              {GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST},
                                              {GL_TEXTURE_WRAP_S, GL_MIRRORED_REPEAT},
                                              {GL_TEXTURE_WRAP_T, GL_CLAMP_TO_BORDER},
                                              {GL_TEXTURE_WRAP_R, GL_CLAMP_TO_EDGE},
                                              {GL_TEXTURE_BORDER_COLOR, 1},
                                              {GL_TEXTURE_MAX_ANISOTROPY, device->max_anisotropy()},
                                              {GL_TEXTURE_MIN_LOD, 1},
                                              {GL_TEXTURE_MAX_LOD, 3},
                                              {GL_TEXTURE_COMPARE_MODE, GL_NONE}};
  for (const auto& [which, value] : expected) EXPECT_EQ(parameter(which), value) << "parameter " << which;
  if (gl_driver() == "gl") {
    EXPECT_EQ(parameter(GL_TEXTURE_CUBE_MAP_SEAMLESS), 1);
  }
  streamer.reset();
  detach();
  EXPECT_FALSE(glIsSampler(name));
}

TEST_F(GlStreamer, ARenderTargetIsAttachedByItsNameAndSampledByItsIndex) {
  start_streamer();
  RenderTarget target = must(RenderTarget::create(*streamer, {.extent = {4, 4}, .mips = true}));
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  run_streamer_frame(target.texture(), [&](Frame& frame) {
    ASSERT_TRUE(succeeds(target.begin_rendering(frame)));
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, must(device->binding(target.image())).name, 0);
    glClearBufferfv(GL_COLOR, 0, std::array{1.0F, 0.0F, 1.0F, 1.0F}.data());
    ASSERT_TRUE(succeeds(target.generate_mips(frame)));
    EXPECT_EQ(draw_with_gl(*device, frame, {.index = target.index(), .level = 2})().at(0, 0), (Rgba{255, 0, 255, 255}));
  });
  glDeleteFramebuffers(1, &framebuffer);
}

TEST_F(GlStreamer, AShadowMapGetsAComparingSampler) {
  start_streamer();
  const RenderTarget shadow =
      must(RenderTarget::create(*streamer, {.format = Format::d32_float, .sampler = samplers::shadow_compare}));
  const GLuint sampler = run_streamer_frame(shadow.texture()).sampler;
  std::array<GLint, 2> found = {};
  glGetSamplerParameteriv(sampler, GL_TEXTURE_COMPARE_MODE, &found[0]);
  glGetSamplerParameteriv(sampler, GL_TEXTURE_COMPARE_FUNC, &found[1]);
  EXPECT_EQ(found, (std::array{GL_COMPARE_REF_TO_TEXTURE, GL_LEQUAL}));
}

TEST_F(GlStreamer, ALackOfMemoryPassesAndTheTextureArrives) {
  int refusals = 0;
  const auto refusing = [&](auto function) {
    return [&refusals, function, this](auto... given) {
      refusals > 0 ? void((--refusals, injected_error = GL_OUT_OF_MEMORY)) : function(given...);
    };
  };
  TS_WRAP(glTexStorage2D, refusing(glTexStorage2D));
  TS_WRAP(glCompressedTexImage2D, refusing(glCompressedTexImage2D));
  start_streamer();
  refusals = 2;
  settle_at(streamer->acquire(key), 0);
  EXPECT_EQ(refusals, 0);
  streamer.reset();
}

TEST_F(GlStreamer, WhenTheDriverIsOutOfMemoryAnUnseenTextureMakesWay) {
  const TextureDesc large{.extent = {512, 512}, .levels = 10};
  const Levels texels = noise_levels(large);
  folder.write("large.ktx2", make_ktx2(large, texels));
  folder.write("other.ktx2", make_ktx2(large, texels));
  // The driver has room for one image of the full size. It may give the name of a deleted texture to the next one.
  GLint holder = 0;
  TS_WRAP(glDeleteTextures, [&](GLsizei count, const GLuint* names) {
    if (std::count(names, names + count, static_cast<GLuint>(holder)) != 0) holder = 0;
    glDeleteTextures(count, names);
  });
  const auto scarce = [&](auto function) {
    return [&, function](GLenum target, GLint level, auto format, GLsizei width, auto... rest) {
      if (width == 512 && holder != 0) return void(injected_error = GL_OUT_OF_MEMORY);
      if (width == 512) glGetIntegerv(GL_TEXTURE_BINDING_2D, &holder);
      function(target, level, format, width, rest...);
    };
  };
  TS_WRAP(glTexStorage2D, scarce(glTexStorage2D));
  TS_WRAP(glTexImage2D, scarce(glTexImage2D));
  start_streamer({.visible_frames = 2});
  const Mount mount = must(streamer->mount(folder.path()));
  for (const char* name : {"large.ktx2", "other.ktx2"}) {
    const Texture texture = streamer->acquire(mount.key(name), {.content = Content::data});
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
    while (must(streamer->status(texture)).resident_level != 0U && std::chrono::steady_clock::now() < deadline) {
      run_streamer_frame(texture, [&](Frame&) { streamer->use(texture); });
    }
    ASSERT_EQ(must(streamer->status(texture)).resident_level, 0U) << name;
    EXPECT_TRUE(read_texture(run_streamer_frame(texture), large, 0) == texels[0]) << name;
  }
  streamer.reset();
  TS_WRAP(glDeleteTextures, nullptr);
}

TEST_F(GlStreamer, RunningOutOfMemoryInAnUploadLowersTheBudgetToo) {
  bool is_full = false;
  TS_WRAP(glCompressedTexSubImage2D, [&](auto... given) {
    is_full ? void(injected_error = GL_OUT_OF_MEMORY) : glCompressedTexSubImage2D(given...);
  });
  start_streamer({.budget = {4_MiB}});
  is_full = true;
  const Texture texture = streamer->acquire(key);
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  while (streamer->stats().memory_budget == 4_MiB && std::chrono::steady_clock::now() < deadline) {
    run_streamer_frame(texture);
  }
  EXPECT_LT(streamer->stats().memory_budget, 1_MiB);
  is_full = false;
  settle_at(texture, 0);
  streamer.reset();
}

TEST_F(GlStreamer, WorkersDecodeEtc2UnlessTheGpuIsKnownToSampleIt) {
  const TextureDesc etc2{.format = Format::etc2_rgb8_unorm, .extent = {64, 64}};
  folder.write("wall.ktx2", make_ktx2(etc2, noise_levels(etc2)));
  for (const auto& [name, has_hardware] :
       {std::pair("NVIDIA GeForce RTX 3060/PCIe/SSE2", false),
        std::pair("AMD Radeon RX 6700 XT (radeonsi, navi22)", false),
        std::pair("Mesa Intel(R) HD Graphics 4600 (HSW GT2)", false),
        std::pair("Mesa Intel(R) UHD Graphics 620 (KBL GT2)", true),
        std::pair("D3D12 (Qualcomm(R) Adreno(TM) 690 GPU)", false), std::pair("Mali-G610 (Panfrost)", true)}) {
    const auto* renderer = reinterpret_cast<const GLubyte*>(name);
    TS_WRAP(glGetString, [renderer](GLenum which) { return which == GL_RENDERER ? renderer : glGetString(which); });
    start_streamer();
    const Texture texture = streamer->acquire(key, {.content = Content::data});
    must(streamer->preload({&texture, 1}));
    const TextureStatus status = must(streamer->status(texture));
    EXPECT_EQ(status.desc.value().format, has_hardware ? etc2.format : Format::rgba8_unorm) << name;
    EXPECT_EQ(status.bytes, has_hardware ? 2_KiB : 16_KiB) << name;

    // Nothing decodes what the host uploads itself, so that counts at the size that the driver gives it.
    const auto dynamic = must(DynamicTexture::create(*streamer, {.texture = etc2}));
    EXPECT_EQ(must(streamer->status(dynamic.texture())).bytes, has_hardware ? 2_KiB : 18_KiB) << name;
  }
}

TEST_F(GlStreamer, ACopyThatFailsNeverShowsUnwrittenLevels) {
  for (const GLenum error : {GLenum{GL_OUT_OF_MEMORY}, GLenum{GL_INVALID_OPERATION}}) {
    int failures = 0;
    TS_WRAP(glCopyImageSubData,
            [&](auto... given) { failures-- > 0 ? void(injected_error = error) : glCopyImageSubData(given...); });
    start_streamer();
    const Texture texture = streamer->acquire(key);
    limit_to(texture, 2);
    failures = error == GL_OUT_OF_MEMORY ? 20 : 1000000;
    limit_to(texture, 0);
    streamer.reset();
  }
}

TEST_F(GlStreamer, AFailedAllocationIsRetriedAndAFailedClearIsReported) {
  int failures = 0;
  const auto failing = [&](auto function) {
    return
        [&, function](auto... given) { failures-- > 0 ? void(injected_error = GL_OUT_OF_MEMORY) : function(given...); };
  };
  TS_WRAP(glTexStorage2D, failing(glTexStorage2D));
  TS_WRAP(glCompressedTexImage2D, failing(glCompressedTexImage2D));
  bool clears = true;
  const auto clearing = [&](auto function) {
    return [&, function](auto... given) { clears ? function(given...) : void(injected_error = GL_OUT_OF_MEMORY); };
  };
  TS_WRAP(glClearTexImage, clearing(glClearTexImage));
  TS_WRAP(glTexSubImage2D, clearing(glTexSubImage2D));
  start_streamer();
  failures = 1;
  deleted_names.clear();
  limit_to(streamer->acquire(key), 4);
  EXPECT_LE(failures, 0);
  EXPECT_TRUE(deleted_names.empty()) << "the host heard of a name that it never saw";
  clears = false;
  EXPECT_TRUE(fails(RenderTarget::create(*streamer, {.name = "bloom"}), ErrorCode::out_of_memory, "bloom"));
  streamer.reset();
}

// The context is lost while loads are pending.
TEST_F(GlStreamer, AfterALossLoadsFailAndTeardownEnds) {
  start_streamer();
  const Texture texture = streamer->acquire(key);
  limit_to(texture, 3);
  TS_WRAP(glGetError, []() -> GLenum { return GL_CONTEXT_LOST; });
  must(streamer->set_residency(texture, {}));
  EXPECT_TRUE(fails(streamer->preload({&texture, 1}), ErrorCode::device_lost));
  EXPECT_TRUE(fails(device->status(), ErrorCode::device_lost));
  run_streamer_frame(texture);
  EXPECT_EQ(must(streamer->status(texture)).state, TextureState::failed);
}

}  // namespace
}  // namespace texstream::test
