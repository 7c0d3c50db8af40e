// Indices for the host's images, render targets that wait for their first use, and textures that are made writable.
#include <texstream/render_target.hpp>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

constexpr Rgba zeros{0, 0, 0, 0};
constexpr Rgba paint{9, 8, 7, 6};

void paint_texel(Rig& rig, ImageHandle image, const Region& region = {}) {
  must(rig->uploader().enqueue({image, region}, Texels::copy(std::as_bytes(std::span(paint)))));
  must(rig->uploader().finish());
}

TEST(ImageIndex, ShowsTheImageUntilThatIsDestroyed) {
  Rig rig;
  const StreamerStats before = rig->stats();
  const ImageHandle image = rig.gpu->create_image({});
  paint_texel(rig, image);
  ShaderIndex index = {};
  PendingPicture picture;
  rig.frame([&](Frame& frame) {
    index = must(rig->image_index(image));
    picture = rig.gpu->draw(frame, {.index = index});
  });
  EXPECT_EQ(picture().at(0, 0), paint);
  EXPECT_EQ(must(rig->image_index(image)), index);
  EXPECT_NE(must(rig->image_index(image, samplers::nearest_clamp)), index);
  EXPECT_EQ(rig->stats().memory_bytes, before.memory_bytes);

  // The frame that was being recorded still sees it.
  rig.frame([&](Frame& frame) {
    picture = rig.gpu->draw(frame, {.index = index});
    rig.gpu->destroy(image);
  });
  EXPECT_EQ(picture().at(0, 0), paint);
  rig.frames(4);
  EXPECT_EQ(rig.texel(index), white);
  EXPECT_EQ(rig->stats().free_slots, before.free_slots);
  EXPECT_TRUE(fails(rig->image_index(image), ErrorCode::stale_handle, "test image"));
}

TEST(ImageIndex, ARefusalTakesNoSlotAndTheImageMayOutliveTheStreamer) {
  Rig rig;
  const ImageHandle image = rig.gpu->create_image({});
  const DynamicTexture dynamic = must(DynamicTexture::create(rig.streamer(), {.name = "video"}));
  const std::uint32_t free_slots = rig->stats().free_slots;
  EXPECT_TRUE(fails(rig->image_index(image, samplers::shadow_compare), ErrorCode::invalid_argument, "depth"));
  EXPECT_TRUE(fails(rig->image_index(dynamic.image()), ErrorCode::invalid_argument, "video"));
  EXPECT_EQ(rig->stats().free_slots, free_slots);
  must(rig->image_index(image));
  rig.destroy_streamer();
  rig.gpu->destroy(image);
}

TEST(FirstUse, ATargetTakesItsMemoryThenAndKeepsItsIndex) {
  Rig rig;
  const std::uint64_t before = rig->stats().memory_bytes;
  RenderTarget target = must(RenderTarget::create(rig.streamer(), {.extent = {512, 512}, .on_first_use = true}));
  const ShaderIndex index = target.index();
  EXPECT_FALSE(target.image());
  EXPECT_EQ(rig.texel(index), zeros);
  EXPECT_LT(rig->stats().memory_bytes - before, 128_KiB);

  PendingPicture picture;
  rig.frame([&](Frame& frame) {
    must(target.begin_rendering(frame));
    must(target.end_rendering(frame));
    const Upload corner{target.image(), {.offset = {511, 511}}};
    must(rig->uploader().write_now(frame, corner, std::as_bytes(std::span(paint))));
    picture = rig.gpu->draw(frame, {.index = index, .width = 2, .origin = {510, 511}});
  });
  EXPECT_EQ(picture().pixels, (std::vector{zeros, paint}));
  EXPECT_EQ(target.index(), index);
  rig.frames(4);
  EXPECT_EQ(rig->stats().memory_bytes - before, rig.status(target.texture()).bytes);
  EXPECT_GE(rig.status(target.texture()).bytes, 1_MiB);
}

TEST(FirstUse, AFullBudgetIsBusyUntilTheFramesHaveMadeRoom) {
  Rig rig;
  rig.set_room(2_MiB);
  const std::vector<Texture> textures = rig.add_many(8, 256);
  RenderTarget target =
      must(RenderTarget::create(rig.streamer(), {.extent = {512, 512}, .name = "bloom", .on_first_use = true}));
  rig.settle();
  Result<void> used;
  const auto use_all = [&](Frame& frame) {
    for (const Texture texture : textures) rig->use(texture);
    used = target.end_rendering(frame);
  };
  rig.frame(use_all);
  EXPECT_TRUE(fails(used, ErrorCode::busy, "bloom"));
  // A host that does not try again gets the memory back for its textures.
  const std::uint64_t full = rig->stats().memory_bytes;
  rig.run_until([&] { return rig->stats().memory_bytes < full - 512_KiB; });
  rig.run_until([&] { return rig->stats().memory_bytes > full - 128_KiB; });

  rig.run_until([&] { return used.has_value(); }, use_all);
  EXPECT_EQ(rig.picture({.index = target.index(), .origin = {511, 511}}).at(0, 0), zeros);
}

TEST(Writable, ARegionShowsThroughTheSameIndexAndNothingUndoesIt) {
  Rig rig({.upload = {.staging_bytes = 4_KiB}, .tail_resolution = 4});
  const std::uint64_t before = rig->stats().memory_bytes;
  const Texture texture = rig.add("a", tagged(1, 64, 0, Supercompression::zstd));
  const Texture sibling = rig->acquire(rig.key("a"), {.content = Content::data, .sampler = samplers::nearest_clamp});
  rig.settle();
  const ShaderIndex index = rig->index(texture);

  const ImageHandle image = must(rig->make_writable(texture));
  EXPECT_EQ(must(rig->make_writable(texture)), image);
  paint_texel(rig, image, {.offset = {63, 63}});
  rig.source->put("a", tagged(2, 64));
  rig->reload(rig.key("a"));
  EXPECT_TRUE(fails(rig->evict(texture), ErrorCode::invalid_argument));
  rig.settle();

  EXPECT_EQ(rig->use(texture), index);
  EXPECT_EQ(rig.picture({.index = index, .width = 2, .origin = {62, 63}}).pixels, (std::vector{tag(1), paint}));
  EXPECT_EQ(rig.picture({.index = index, .level = 6}).at(0, 0), tag(1, 6));
  EXPECT_EQ(rig.texel(sibling), tag(2));

  must(rig->release(texture));
  must(rig->release(sibling));
  EXPECT_TRUE(fails(rig.gpu->device().describe(image), ErrorCode::stale_handle));
  rig.run_until([&] { return rig->stats().memory_bytes == before; });
}

TEST(Writable, ItLoadsATextureThatHasNotArrivedAndCountsItsHolders) {
  Rig rig;
  TextureRequest request = as_data;
  request.slot = SlotMode::on_demand;
  const Texture texture = rig.add("a", tagged(1, 16), request);
  std::optional<UniqueTexture> holder(std::in_place, rig.streamer(), rig.key("a"), request);
  const ImageHandle image = must(rig->make_writable(texture));
  paint_texel(rig, image);
  must(rig->release(texture));
  rig.frames(2, [&](Frame&) { rig->use(texture); });
  EXPECT_EQ(rig.picture({.index = rig->use(texture), .width = 2}).pixels, (std::vector{paint, tag(1)}));
  EXPECT_NE(rig->acquire(rig.key("a"), request), texture);
  holder.reset();
  EXPECT_TRUE(fails(rig.gpu->device().describe(image), ErrorCode::stale_handle));
}

TEST(Writable, AnErrorNamesTheFileAndLeavesTheTextureStreamed) {
  Rig rig;
  const Texture texture = rig.add("wall", tagged(1, 16));
  rig.settle();
  rig.source->remove("wall");
  EXPECT_TRUE(fails(rig->make_writable(texture), ErrorCode::not_found, "wall"));
  EXPECT_TRUE(fails(rig->make_writable(rig->acquire({})), ErrorCode::invalid_argument, "no file"));
  EXPECT_EQ(rig.texel(texture), tag(1));
  EXPECT_TRUE(succeeds(rig->evict(texture)));
}

}  // namespace
}  // namespace texstream::test
