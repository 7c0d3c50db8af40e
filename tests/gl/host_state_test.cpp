// The context is the host's: its state and its errors neither disturb us nor are disturbed.
#include "gl/untidy_host.hpp"

namespace texstream::test {
namespace {

using GlHostState = WrappedGl;

// Unpack settings that the host left behind would shift our upload, and ours would shift the host's.
TEST_F(GlHostState, BindingsAndUnpackSettingsNeitherLeakInNorOut) {
  std::vector<TextureDesc> descs = every_shape(Format::r16_unorm);
  descs.pop_back();
  std::vector<gl::Binding> hosts(descs.size());
  std::ranges::transform(descs, hosts.begin(), [this](const TextureDesc& desc) { return host_texture(desc); });
  descs.push_back({.format = Format::r8_unorm, .extent = {3, 2}});
  descs.push_back({Format::bc1_rgb_unorm, Shape::d2_array, {12, 12}, 2});
  const GLuint mistaken = host_texture({}).name;

  for (const StagingStrategy strategy : strategies()) {
    SCOPED_TRACE(to_string(strategy));
    const UntidyHost host(hosts);
    start({.staging_bytes = 64_KiB, .strategy = strategy});
    host.expect_unchanged("attaching");
    std::vector<std::pair<ImageHandle, Bytes>> sent;
    for (const TextureDesc& desc : descs) {
      const auto& [image, texels] = sent.emplace_back(must(device->create_image(desc)), some_texels(desc));
      const TexelLayout layout = {.row_length = sent.size() % 2 == 0 ? 20U : 0U};
      send(image, padded(texels, desc.format, level_region(desc, 0).extent, layout), layout);
    }
    host.expect_unchanged("making images");
    finish();
    host.expect_unchanged("uploading");

    EXPECT_FALSE(device->register_image(GL_TEXTURE_3D, mistaken, {.shape = Shape::d3}));
    const Ticket bad =
        send(must(device->register_image(GL_TEXTURE_2D, mistaken, {.format = Format::r32_uint})), Bytes(4));
    finish();
    EXPECT_EQ(bad.state(), TicketState::failed);
    host.expect_unchanged("errors");

    for (const auto& [image, texels] : sent) EXPECT_TRUE(read(image) == texels);
    detach();
  }
}

// OpenGL reuses the name of a deleted texture, so a cache of bindings could skip a bind that is needed.
TEST_F(GlHostState, ANameThatIsHandedOutAgainIsReallyBound) {
  // Every texture is called 999, as if the driver always gave back the name that was just deleted.
  constexpr GLuint alias = 999;
  GLuint real = 0;
  TS_WRAP(glGenTextures, nullptr);
  TS_WRAP(glDeleteTextures, nullptr);
  TS_WRAP(glBindTexture, [&real](GLenum target, GLuint name) { glBindTexture(target, name == alias ? real : name); });
  start();
  TS_WRAP(glGenTextures, [&real](GLsizei, GLuint* name) { glGenTextures(1, &real), *name = alias; });
  TS_WRAP(glDeleteTextures, [&](GLsizei, const GLuint*) {
    EXPECT_EQ(std::exchange(deleted_names, {}), std::vector{alias}) << "the host is told first";
    glDeleteTextures(1, &real);
    real = 0;
  });
  for (int round = 0; round < 3; ++round) {
    const ImageHandle image = must(device->create_image({}));
    const Bytes texel = some_texels({});
    const Ticket ticket = send(image, texel);
    finish();
    EXPECT_TRUE(succeeds(ticket.result()));
    EXPECT_EQ(read_texture({GL_TEXTURE_2D, real}, {}, 0), texel);
    ASSERT_TRUE(succeeds(device->destroy(image)));
    for (int frame = 0; frame < 4; ++frame) run_frame();
    EXPECT_EQ(real, 0U);
  }
  detach();
}

TEST_F(GlHostState, AnErrorOfOursReachesItsTicketAndNoOther) {
  for (const StagingStrategy strategy : strategies()) {
    start({.staging_bytes = 64_KiB, .strategy = strategy});
    const TextureDesc desc = {.extent = {4, 4}};
    const Bytes texels = some_texels(desc);
    const std::array good = {must(device->create_image(desc)), must(device->create_image(desc))};
    const ImageHandle bad = must(device->register_image(GL_TEXTURE_2D, host_texture(desc).name,
                                                        {.format = Format::rgba8_uint, .extent = {4, 4}}, "ids"));
    const std::array tickets = {send(good[0], texels), send(bad, texels), send(good[1], texels)};
    finish();
    EXPECT_TRUE(fails(tickets[1].result(), ErrorCode::driver, "GL_INVALID_OPERATION"));
    EXPECT_TRUE(fails(tickets[1].result(), ErrorCode::driver, "ids: "));
    for (const std::size_t i : {0U, 1U}) {
      EXPECT_EQ(tickets[i * 2].state(), TicketState::done);
      EXPECT_TRUE(read(good[i]) == texels);
    }
    EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
  }
}

TEST_F(GlHostState, AnUploadToATextureThatTheHostDeletedHarmsNoOther) {
  start();
  const gl::Binding gone = host_texture({});
  const ImageHandle dangling = must(device->register_image(gone.target, gone.name, {}));
  const gl::Binding bystander = host_texture({});
  const Bytes texel = some_texels({});
  glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, texel.data());
  glDeleteTextures(1, &gone.name);
  const Ticket ticket = send(dangling, Bytes(4));
  finish();
  EXPECT_TRUE(fails(ticket.result(), ErrorCode::driver));
  EXPECT_EQ(read_texture(bystander, {}, 0), texel);
}

TEST_F(GlHostState, TheHostsPendingErrorIsStillThereAndIsNotOurs) {
  const auto mistakes = std::to_array<std::pair<GLenum, void (*)()>>({
      {GL_INVALID_ENUM, [] { glEnable(GL_RGBA); }},
      {GL_INVALID_VALUE, [] { glLineWidth(-1); }},
      {GL_INVALID_OPERATION, [] { glEndQuery(GL_SAMPLES_PASSED); }},
      {GL_INVALID_FRAMEBUFFER_OPERATION,
       [] {
         GLuint without_attachments = 0;
         glGenFramebuffers(1, &without_attachments);
         glBindFramebuffer(GL_FRAMEBUFFER, without_attachments);
         glClear(GL_COLOR_BUFFER_BIT);
         glDeleteFramebuffers(1, &without_attachments);
       }},
  });
  for (const auto& [error, make_mistake] : mistakes) {
    make_mistake();
    start();
    const ImageHandle image = must(device->create_image({}));
    const Ticket good = send(image, Bytes(4));
    const Ticket bad =
        send(must(device->create_image({})), Bytes(4), {.pixel_type = *gl::pixel_type(GL_RED_INTEGER, GL_INT)});
    finish();
    EXPECT_EQ(good.state(), TicketState::done);
    EXPECT_EQ(bad.state(), TicketState::failed);
    detach();
    EXPECT_EQ(glGetError(), error);
    EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
  }
}

TEST_F(GlHostState, APendingErrorThatCannotBeRaisedAgainIsLogged) {
  start();
  const Ticket ticket = send(must(device->create_image({})), Bytes(4));
  injected_error = GL_OUT_OF_MEMORY;
  finish();
  EXPECT_EQ(ticket.state(), TicketState::done);
  EXPECT_NE(log.find("GL_OUT_OF_MEMORY was pending"), std::string::npos) << log;
}

// Each of them stalls a driver that runs on a thread of its own.
TEST_F(GlHostState, QueriesAreMadeForABatchAndNotForEachWrite) {
  int queries = 0;
  TS_WRAP(glGetError, [&queries] { return ++queries, glGetError(); });
  TS_WRAP(glGetIntegerv, [&queries](GLenum name, GLint* value) { ++queries, glGetIntegerv(name, value); });
  start();
  const ImageHandle image = must(device->create_image({.extent = {100, 1}}));
  const auto queries_for = [&](std::uint32_t writes) {
    for (std::uint32_t x = 0; x < writes; ++x) {
      EXPECT_TRUE(succeeds(uploader->enqueue({image, {.offset = {x}}}, Texels::copy(Bytes(4)))));
    }
    queries = 0;
    run_frame();
    EXPECT_EQ(uploader->stats().frame_uploads, writes);
    return queries;
  };
  EXPECT_EQ(queries_for(100), queries_for(1));
  EXPECT_EQ(queries_for(0), 0);
  detach();
}

}  // namespace
}  // namespace texstream::test
