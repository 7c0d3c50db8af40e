// How soon a texture shows, and which textures skip the separate load of their tails.
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

std::uint32_t frames_until_sharp(Rig& rig, Texture texture) {
  return rig.run_until([&] { return rig.level(texture) == 0; });
}

TEST(Latency, ATextureInMemoryIsSharpInTheSecondFrame) {
  const std::vector<Bytes> files{tagged(7, 1024), tagged(7, 1024, 0, Supercompression::zstd),
                                 make_png(1024, 1024, 4, repeated({7, 0, 100, 255}, std::size_t{1024} * 1024))};
  for (const Bytes& file : files) {
    Rig rig;
    const Texture texture = rig.add("wall", file);
    EXPECT_EQ(frames_until_sharp(rig, texture), 2U);
    EXPECT_EQ(rig->stats().loads, 1U);
    EXPECT_EQ(rig.source->opened().size(), 1U);
    EXPECT_EQ(rig.texel(texture), tag(7));
  }
}

TEST(Latency, AnEvictedTextureComesBackInOneLoad) {
  Rig rig;
  const Texture texture = rig.add("wall", tagged(7, 512));
  rig.settle();
  must(rig->evict(texture));
  rig.frames(4);
  rig->use(texture);
  EXPECT_EQ(frames_until_sharp(rig, texture), 2U);
  EXPECT_EQ(rig->stats().loads, 2U);
}

TEST(Latency, ATextureThatNeedsSeveralFramesShowsItsTailFirst) {
  Rig rig({.upload = {.bytes_per_frame = 256_KiB}});
  const Texture texture = rig.add("wall", tagged(7, 512));
  rig.run_until([&] { return rig.level(texture) >= 0; });
  EXPECT_EQ(rig.level(texture), 3);
  rig.settle();
  EXPECT_EQ(rig.level(texture), 0);
}

TEST(Latency, ManyTexturesAllShowSomethingAsSoonAsOneWould) {
  Rig rig({.upload = {.bytes_per_frame = 2_MiB}});
  const std::vector<Texture> textures = rig.add_many(24, 256);
  rig.frames(2);
  EXPECT_EQ(rig->stats().resident, 24U);
  for (const Texture texture : textures) EXPECT_EQ(rig.level(texture), 2);
}

TEST(Latency, SharperLevelsWaitWhileTheWorkersAreBehindWithHeaders) {
  Rig rig;
  const Texture shown = rig.add("shown", tagged(1, 256), {.content = Content::data, .initial_resolution = 64});
  rig.settle();
  rig.jobs_held = true;
  rig.add_many(20, 4);
  rig.frame();
  const std::uint64_t before = rig->stats().memory_bytes;
  rig.frames(2, [&](Frame&) { rig->use(shown); });
  EXPECT_EQ(rig->stats().memory_bytes, before);
  rig.jobs_held = false;
  rig.settle([&](Frame&) { rig->use(shown); });
  EXPECT_EQ(rig.level(shown), 0);
}

TEST(Latency, AWorkerDoesNotSpendMemoryThatIsYetToBeFreed) {
  Rig rig;
  rig.set_room(rig.cost(256, 1) * 3 / 2);
  const Texture old = rig.add("old", tagged(1, 256, 1));
  rig.settle();
  const Texture next = rig.add("next", tagged(2, 256, 1));
  rig.frame();
  must(rig->release(old));
  rig.jobs->run_all();
  EXPECT_LE(rig->stats().peak_memory_bytes, rig->stats().memory_budget);
  rig.settle();
  EXPECT_EQ(rig.texel(next), tag(2));
}

TEST(Latency, AHostThatSaysWhatItNeedsGetsNothingMoreRead) {
  Rig rig;
  const Texture first = rig.add("first", tagged(1, 256));
  rig.settle([&](Frame&) { rig->want(first, 64); });
  rig.source->put("second", tagged(2, 512));
  rig.source->take_reads("second");
  const Texture second = rig->acquire(rig.key("second"), as_data);
  rig.settle([&](Frame&) { rig->want(second, 128); });
  EXPECT_EQ(rig.level(second), 2);
  EXPECT_EQ(rig.source->take_reads("second").back(), 0);
}

TEST(Latency, SmallTexturesThatCannotAllBeWholeAreNotLoadedWhole) {
  Rig rig;
  rig.set_room(rig.cost(128) * 100);
  rig.add_many(240, 128);
  rig.frames(2);
  EXPECT_EQ(rig->stats().upload.frame_bytes, 64 * chain_bytes({.extent = {64, 64}, .levels = 7}));
}

TEST(Latency, TexturesThatShareATightBudgetTakeOnlyTheirShare) {
  Rig rig;
  rig.set_room(rig.cost(256) * 3 / 2);
  const std::vector<Texture> textures = rig.add_many(4, 256);
  rig.frame();
  rig.jobs->run_all();
  EXPECT_LE(rig->stats().memory_bytes, rig->stats().memory_budget);
  rig.settle();
  for (const Texture texture : textures) EXPECT_EQ(rig.level(texture), 1);
  EXPECT_EQ(rig->stats().evictions, 0U) << "an early load took more than its share";
}

}  // namespace
}  // namespace texstream::test
