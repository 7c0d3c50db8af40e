// Which calls uploads make to the driver, how many, and that the lock is free meanwhile.
#include <thread>

#include <texstream/streamer.hpp>

#include "gl/wrapped_gl.hpp"
#include "support/files.hpp"
#include "upload/lock_probe.hpp"

namespace texstream::test {
namespace {

using GlUploadCost = WrappedGl;

TEST_F(GlUploadCost, TheLockIsFreeWhileTheDriverMakesFillsAndDeletesTextures) {
  LockProbe lock;
#define TS_PROBE(function) TS_WRAP(function, [&](auto... given) { return lock.probe(#function), function(given...); })
  TS_PROBE(glGenTextures);
  TS_PROBE(glTexSubImage2D);
  TS_PROBE(glDeleteTextures);
  TS_PROBE(glGenBuffers);
  TS_PROBE(glFenceSync);
  TS_PROBE(glClientWaitSync);
#undef TS_PROBE
  attach();
  const TextureDesc desc{.extent = {64, 64}, .levels = 7};
  const TempFolder folder;
  folder.write("wall.ktx2", make_ktx2(desc, noise_levels(desc)));
  Streamer streamer = must(Streamer::create(*device, {.upload = {.staging_bytes = 64_KiB}, .tail_resolution = 8}));
  lock.watch(streamer.uploader());

  const Texture texture = streamer.acquire(must(streamer.mount(folder.path())).key("wall.ktx2"));
  EXPECT_TRUE(succeeds(streamer.preload({&texture, 1})));
  EXPECT_TRUE(succeeds(streamer.evict(texture)));
  const ImageHandle image = must(device->create_image({}));
  for (int i = 0; i < 4; ++i) {
    Frame frame = streamer.begin_frame(device->upload_phase());
    EXPECT_TRUE(succeeds(streamer.uploader().write_now(frame, {image, {}}, Bytes(4))));
    streamer.end_frame(std::move(frame));
  }
  EXPECT_EQ(lock.finish().size(), 6U);
  EXPECT_TRUE(succeeds(device->destroy(image)));
  // The device must not outlive the probe.
  detach();
}

TEST_F(GlUploadCost, RowsAndLayersThatFollowEachOtherBecomeOneCall) {
  int calls = 0;
  TS_WRAP(glTexSubImage3D, [&](auto... given) { ++calls, glTexSubImage3D(given...); });
  const TextureDesc desc{.shape = Shape::d2_array, .extent = {16, 32}, .layers = 9};
  for (const StagingStrategy strategy : strategies()) {
    start({.staging_bytes = 64_KiB, .strategy = strategy});
    const ImageHandle image = must(device->create_image(desc));
    TexelModel model(desc);
    const auto write = [&](const Region& region) {
      const Bytes texels = some_texels({.extent = region.extent});
      model.write(region, texels);
      EXPECT_TRUE(succeeds(uploader->enqueue({image, region}, Texels::copy(texels))));
    };
    calls = 0;
    for (std::uint32_t row = 0; row < 32; ++row) write({.offset = {0, row, 8}, .extent = {16, 1}});
    for (std::uint32_t layer = 0; layer < 8; ++layer) write({.offset = {0, 0, layer}, .extent = {16, 32}});
    finish();
    EXPECT_EQ(calls, 2);
    EXPECT_TRUE(model.matches(0, read(image)));
  }
}

TEST_F(GlUploadCost, AMergedCallThatFailsFailsEachOfItsTicketsAndNoOther) {
  TS_WRAP(glTexSubImage2D, [this](GLenum target, GLint level, GLint x, auto... rest) {
    if (x == 4) injected_error = GL_OUT_OF_MEMORY;
    glTexSubImage2D(target, level, x, rest...);
  });
  start();
  const ImageHandle image = must(device->create_image({.extent = {12, 3}}));
  std::vector<Ticket> tickets;
  for (std::uint32_t i = 0; i < 9; ++i) {
    const Region region{.offset = {i / 3 * 4, i % 3}, .extent = {4, 1}};
    tickets.push_back(must(uploader->enqueue({image, region}, Texels::copy(Bytes(16)))));
  }
  finish();
  for (std::size_t i = 0; i < tickets.size(); ++i) {
    EXPECT_EQ(tickets[i].state(), i / 3 == 1 ? TicketState::failed : TicketState::done) << i;
  }
}

TEST_F(GlUploadCost, TheRingIsMadeOnTheRenderThreadOnceAnotherHasAskedForStaging) {
  std::vector<std::thread::id> makers;
  TS_WRAP(glGenBuffers, [&](auto... given) { makers.push_back(std::this_thread::get_id()), glGenBuffers(given...); });
  attach();
  makers.clear();
  uploader = must(Uploader::create(*device));
  const TextureDesc desc{.extent = {8, 8}};
  const ImageHandle image = must(device->create_image(desc));
  for (int i = 0; i < 3; ++i) run_frame();
  EXPECT_TRUE(makers.empty());

  const Bytes texels = some_texels(desc);
  std::thread([&] {
    Reservation space = must(uploader->reserve({image, level_region(desc, 0)}));
    std::ranges::copy(texels, space.bytes().begin());
    EXPECT_TRUE(succeeds(uploader->enqueue(std::move(space))));
  }).join();
  EXPECT_TRUE(makers.empty());
  run_frame();
  EXPECT_TRUE(read(image) == texels);
  EXPECT_EQ(std::set(makers.begin(), makers.end()), std::set{std::this_thread::get_id()});
  EXPECT_EQ(uploader->stats().strategy, strategies().front());
}

}  // namespace
}  // namespace texstream::test
