// Objects that outlive each other, and frames that are begun on the wrong object.
#include <thread>

#include <texstream/material.hpp>
#include <texstream/render_target.hpp>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

/// One of everything that depends on a streamer.
struct Dependents {
  explicit Dependents(Rig& rig)
      : unique(rig.streamer(), rig.key("a"), as_data),
        target(must(RenderTarget::create(rig.streamer(), {}))),
        lazy(must(RenderTarget::create(rig.streamer(), {.extent = {8, 8}, .on_first_use = true}))),
        dynamic(must(DynamicTexture::create(rig.streamer(), {}))),
        materials(must(MaterialTable::create(rig.gpu->device(), rig.streamer()))),
        material(must(materials.acquire({.base_color = {rig.key("a")}}))),
        reservation(must(rig->uploader().reserve({.image = dynamic.image()}))) {}

  UniqueTexture unique;
  RenderTarget target;
  RenderTarget lazy;
  DynamicTexture dynamic;
  MaterialTable materials;
  Material material;
  Reservation reservation;
};

TEST(Lifetimes, WhatOutlivesItsStreamerSaysSoAndLeavesTheNextOneAlone) {
  Rig rig;
  rig.source->put("a", tagged(1, 16));
  std::optional<Dependents> old(rig);
  rig.settle();
  rig.destroy_streamer();

  EXPECT_TRUE(fails(old->unique.set_residency({}), ErrorCode::stale_handle, "Streamer was destroyed"));
  EXPECT_TRUE(fails(old->materials.acquire({.metallic = 0}), ErrorCode::stale_handle, "Streamer was destroyed"));
  EXPECT_TRUE(old->reservation.bytes().empty());

  // Its first texture has the same handle as the old one's.
  Streamer next = must(Streamer::create(rig.gpu->device()));
  const Texture texture = next.acquire(next.mount(rig.source).key("a"), as_data);
  EXPECT_EQ(texture, old->unique.get());
  must(next.preload({&texture, 1}));
  Frame frame = next.begin_frame(rig.gpu->begin());
  EXPECT_TRUE(fails(old->target.begin_rendering(frame), ErrorCode::stale_handle, "Streamer was destroyed"));
  EXPECT_TRUE(fails(old->lazy.begin_rendering(frame), ErrorCode::stale_handle, "Streamer was destroyed"));
  EXPECT_TRUE(fails(old->materials.update(frame), ErrorCode::stale_handle, "Streamer was destroyed"));
  EXPECT_TRUE(succeeds(old->materials.release(old->material)));
  old.reset();
  const PendingPicture picture = rig.gpu->draw(frame, {.index = next.use(texture)});
  rig.gpu->submit(next.end_frame(std::move(frame)));
  EXPECT_EQ(picture().at(0, 0), tag(1));
  EXPECT_TRUE(rig.gpu->log().empty());
}

TEST(Lifetimes, DependentsAndAnOpenFrameMayOutliveTheDeviceToo) {
  std::optional<Rig> rig(std::in_place);
  rig->source->put("a", tagged(1, 16));
  Dependents old(*rig);
  rig->settle();
  const Frame frame = (*rig)->begin_frame(rig->gpu->begin());
  rig.reset();
  EXPECT_TRUE(fails(old.materials.update(frame), ErrorCode::stale_handle, "Streamer was destroyed"));
}

TEST(Lifetimes, AMaterialTableFollowsAStreamerThatMoves) {
  Rig rig;
  rig.source->put("a", tagged(1, 16));
  MaterialTable materials = must(MaterialTable::create(rig.gpu->device(), rig.streamer()));
  Streamer moved = std::move(rig.streamer());
  const Material material = must(materials.acquire({.occlusion = {rig.key("a")}}));
  rig.streamer() = std::move(moved);
  rig.settle();
  EXPECT_EQ(rig.texel(materials.row(material).textures[3]), tag(1));
}

TEST(Lifetimes, AnotherThreadMayDropTexturesWhileTheStreamerIsDestroyed) {
  Rig rig({}, Rig::Workers::threads);
  std::vector<UniqueTexture> textures;
  textures.reserve(200);
  for (int i = 0; i < 200; ++i) textures.emplace_back(rig.streamer(), rig.key(std::to_string(i)));
  std::thread dropper([&] {
    for (; textures.size() > 1; textures.pop_back()) std::this_thread::yield();
  });
  rig.destroy_streamer();
  dropper.join();
  EXPECT_TRUE(fails(textures[0].set_residency({}), ErrorCode::stale_handle));
}

TEST(Lifetimes, AFrameThatOutlivesItsStreamerCanStillBeSubmitted) {
  Rig rig;
  const Texture texture = rig.add("a", tagged(1, 16));
  const Texture missing = rig->acquire(rig.key("missing"));
  rig.settle();
  const DynamicTexture dynamic = must(DynamicTexture::create(rig.streamer(), {}));
  Frame frame = rig->begin_frame(rig.gpu->begin());
  must(rig->uploader().write_now(frame, {.image = dynamic.image()}, bytes_of({1, 2, 3, 4})));
  std::vector<PendingPicture> pictures;
  for (const Texture each : {texture, missing, dynamic.texture()}) {
    pictures.push_back(rig.gpu->draw(frame, {.index = rig->index(each)}));
  }
  rig.destroy_streamer();
  rig.gpu->submit(rig.gpu->device().end_frame(std::move(frame)));
  EXPECT_EQ(pictures[0]().at(0, 0), tag(1));
  EXPECT_EQ(pictures[1]().at(0, 0), magenta);
  EXPECT_EQ(pictures[2]().at(0, 0), (Rgba{1, 2, 3, 4}));
}

TEST(Shutdown, EveryCallReturnsAfterwards) {
  Rig rig({}, Rig::Workers::threads);
  const Texture texture = rig.add("a", tagged(1, 16));
  Dependents left(rig);
  rig.settle();
  const Ticket ticket = must(rig->uploader().enqueue({.image = left.dynamic.image()}, Texels::take(Bytes(4))));
  Device& device = rig.gpu->device();
  device.shutdown();
  device.shutdown();

  const auto is_shut_down = [](const auto& result) { return fails(result, ErrorCode::device_lost, "was shut down"); };
  EXPECT_TRUE(fails(ticket.result(), ErrorCode::cancelled));
  EXPECT_TRUE(is_shut_down(device.status()));
  EXPECT_TRUE(is_shut_down(rig->preload({&texture, 1})));
  EXPECT_TRUE(is_shut_down(rig->uploader().enqueue({.image = left.dynamic.image()}, Texels::take(Bytes(4)))));
  EXPECT_TRUE(is_shut_down(rig->uploader().finish()));
  EXPECT_TRUE(is_shut_down(rig->image_index(left.dynamic.image())));
  EXPECT_TRUE(is_shut_down(RenderTarget::create(rig.streamer(), {})));
  EXPECT_TRUE(is_shut_down(Streamer::create(device)));
  EXPECT_TRUE(fails(rig->status(texture), ErrorCode::stale_handle));
  EXPECT_TRUE(fails(rig->make_writable(texture), ErrorCode::stale_handle));
  EXPECT_FALSE(rig->acquire(rig.key("a")));
  EXPECT_EQ(rig->use(texture), ShaderIndex::black);
  EXPECT_TRUE(succeeds(rig->set_budget({})));
  EXPECT_EQ(rig->stats().memory_bytes, 0U);

  Frame frame = rig->begin_frame(rig.gpu->begin());
  EXPECT_TRUE(is_shut_down(left.target.begin_rendering(frame)));
  EXPECT_TRUE(is_shut_down(left.materials.update(frame)));
  rig->end_frame(std::move(frame));
  EXPECT_TRUE(rig.gpu->log().empty());
}

TEST(WrongObject, TheDevicesFrameStreamsAndWarnsOnce) {
  Rig rig;
  const Texture texture = rig.add("a", tagged(1, 16));
  Device& device = rig.gpu->device();
  PendingPicture picture;
  for (int i = 0; i < 12; ++i) {
    rig.jobs->run_all();
    Frame frame = device.begin_frame(rig.gpu->begin());
    picture = rig.gpu->draw(frame, {.index = rig->use(texture)});
    rig.gpu->submit(device.end_frame(std::move(frame)));
  }
  EXPECT_EQ(picture().at(0, 0), tag(1));
  EXPECT_EQ(rig.count_in_log("Device::begin_frame()"), 1U);
}

TEST(WrongObject, TheDevicesFrameRunsAnUploaderToo) {
  const std::unique_ptr<Gpu> gpu = make_gpu();
  const ImageHandle image = gpu->create_image({});
  Uploader uploader = must(Uploader::create(gpu->device()));
  must(uploader.enqueue({.image = image}, Texels::copy(bytes_of({1, 2, 3, 4}))));
  gpu->submit(gpu->device().end_frame(gpu->device().begin_frame(gpu->begin())));
  EXPECT_EQ(gpu->read_level(image, 0), bytes_of({1, 2, 3, 4}));
  EXPECT_EQ(gpu->log().size(), 1U);
  gpu->destroy(image);
}

}  // namespace
}  // namespace texstream::test
