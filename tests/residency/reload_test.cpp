// Sources that change under the streamer: reloads, recycled ids, unmounts, and sequences.
#include <texstream/memory_source.hpp>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

TEST(Reload, TheOldTexelsShowUntilTheNewAreCompleteAndSizeAndFormatMayChange) {
  Rig rig({.upload = {.bytes_per_frame = 32_KiB}});
  const Texture texture = rig.add("a", tagged(1, 128));
  const ShaderIndex index = rig->index(texture);
  rig.settle();
  rig.source->put("a", make_png(256, 256, 2, repeated({40, 200}, std::size_t{256} * 256)));
  rig->reload(rig.key("a"));
  std::vector<PendingPicture> drawn;
  rig.settle([&](Frame& frame) { drawn.push_back(rig.gpu->draw(frame, {.index = index})); });

  std::vector<Rgba> seen;
  for (const PendingPicture& picture : drawn) {
    if (const Rgba texel = picture().at(0, 0); seen.empty() || seen.back() != texel) seen.push_back(texel);
  }
  EXPECT_EQ(seen, (std::vector{tag(1), Rgba{40, 40, 40, 200}}));
  EXPECT_EQ(rig.status(texture).desc->extent, (Extent{256, 256}));
  EXPECT_EQ(rig->index(texture), index);
}

TEST(Reload, AHalfSavedFileDoesNotReplaceAGoodTexture) {
  Rig rig;
  const Texture texture = rig.add("a", tagged(1, 128));
  rig.settle();
  // One breaks in its header, the other only when it is decoded.
  for (Bytes half : {tagged(2, 128), make_png(64, 64, 4, noise(16_KiB))}) {
    half.resize(half.size() / 2);
    rig.source->put("a", half);
    rig->reload(rig.key("a"));
    rig.settle();
    EXPECT_EQ(rig.texel(texture), tag(1));
    EXPECT_EQ(rig.status(texture).error->code, ErrorCode::damaged);
  }
  EXPECT_EQ(rig.count_in_log("keeping the texels"), 2U);
  rig.source->put("a", tagged(3, 256));
  rig->reload(rig.key("a"));
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(3));
  EXPECT_FALSE(rig.status(texture).error);
}

TEST(Reload, AWatchedFolderMendsAFailedTextureAndUpdatesAGoodOne) {
  const TempFolder folder;
  folder.write("broken.ktx2", bytes_of("not a texture at all"));
  folder.write("good.ktx2", tagged(1, 16));
  Rig rig({}, Rig::Workers::threads);
  const Mount assets = must(rig->mount(folder.path(), {.watch = true}));
  const Texture broken = rig->acquire(assets.key("broken.ktx2"), as_data);
  const Texture good = rig->acquire(assets.key("good.ktx2"), as_data);
  rig.settle();
  EXPECT_EQ(rig.texel(broken), magenta);
  folder.write("broken.ktx2", tagged(2, 16));
  folder.write("good.ktx2", tagged(3, 16));
  rig.run_until([&] { return rig->stats().loads >= 3 && rig->progress().done; });
  EXPECT_EQ(rig.texel(broken), tag(2));
  EXPECT_EQ(rig.texel(good), tag(3));
}

TEST(Reload, NothingOfARecycledIdReachesItsSuccessor) {
  for (std::uint32_t frames = 0; frames < 7; ++frames) {
    Rig rig;
    // The last round starts from a rejection.
    const Texture old = rig.add("7", frames == 6 ? bytes_of("garbage, not an image") : tagged(1, 256));
    rig.frames(frames);
    rig.jobs->run_all();
    rig.source->put("7", tagged(2, 64));
    rig->recycle(rig.key("7"));
    const Texture fresh = rig->acquire(rig.key("7"), as_data);
    for (int i = 0; i < 6; ++i) {
      const Rgba texel = rig.texel(fresh);
      EXPECT_TRUE(texel == black || texel == tag(2)) << frames;
    }
    EXPECT_EQ(rig.texel(old), tag(2));
  }
}

TEST(Reload, ARecycledIdLoadsThoughItsPredecessorWasEvicted) {
  Rig rig;
  rig.source->put("a", tagged(1, 8));
  const Texture texture = rig->acquire(rig.key("a"), as_data);
  rig.settle();
  must(rig->evict(texture));
  rig.source->put("a", tagged(2, 8));
  rig->recycle(rig.key("a"));
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(2));
}

TEST(Reload, UnmountingDuringLoadsKeepsWhatShowsAndFailsTheRest) {
  Rig rig({.upload = {.bytes_per_frame = 64_KiB}});
  const Texture partial = rig.add("partial", tagged(1, 512));
  rig.run_until([&] { return rig.level(partial) == 2; });
  const Texture late = rig.add("late", tagged(2, 512));
  rig.frame();
  rig->unmount(*rig.mount);
  rig.settle();
  EXPECT_EQ(rig.texel(partial), tag(1, 2));
  EXPECT_EQ(rig.texel(late), magenta);
  EXPECT_TRUE(is_error(*rig.status(late).error, ErrorCode::not_found, "not mounted"));
  EXPECT_EQ(rig.source.use_count(), 1);
}

TEST(Reload, AFileSavedInPlaceBetweenTwoStepsOfALoadNeverMixesWithTheOld) {
  const TempFolder folder;
  const auto path = folder.write("a.ktx2", tagged(1, 256));
  std::filesystem::last_write_time(path, std::filesystem::last_write_time(path) - std::chrono::hours(1));
  Rig rig({.upload = {.bytes_per_frame = 64_KiB}});
  const Texture texture = rig->acquire(must(rig->mount(folder.path())).key("a.ktx2"), as_data);
  rig.run_until([&] { return rig.level(texture) == 2; });
  folder.write("a.ktx2", tagged(2, 256));
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(2));
  EXPECT_EQ(rig.picture({.index = rig->index(texture), .level = 3}).at(0, 0), tag(2, 3));
}

TEST(Reload, AVersionTooLargeForTheBudgetLeavesTheOldOne) {
  Rig rig({.budget = {1_MiB}});
  const Texture texture = rig.add("a", tagged(1, 64));
  rig.settle();
  rig.source->put("a", tagged(2, 1024, 1));
  rig->reload(rig.key("a"));
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(1));
  EXPECT_TRUE(is_error(*rig.status(texture).error, ErrorCode::limit_exceeded, "smallest image"));
}

TEST(Reload, MendsATextureThatAFullTableRefused) {
  Rig rig({}, Rig::Workers::between_frames, {.slots = 16});
  const std::vector<Texture> crowd = rig.add_many(rig->stats().free_slots, 4);
  const Texture refused = rig.add("refused", tagged(99, 4));
  rig->reload(rig.key("refused"));
  rig.settle();
  EXPECT_TRUE(is_error(*rig.status(refused).error, ErrorCode::limit_exceeded, "refused: all 16 slots"));
  EXPECT_EQ(rig->index(refused), ShaderIndex::error);

  const ShaderIndex freed = rig->index(crowd[0]);
  must(rig->release(crowd[0]));
  rig->reload(rig.key("refused"));
  EXPECT_EQ(rig->index(refused), freed);
  rig.settle();
  EXPECT_EQ(rig.status(refused).error, std::nullopt);
  EXPECT_EQ(rig.texel(freed), tag(99));
}

TEST(Reload, RequestsThatAFullTableRefusedShareOneTextureAndLaterOneSlot) {
  Rig rig({}, Rig::Workers::between_frames, {.slots = 16});
  const std::vector<Texture> crowd = rig.add_many(rig->stats().free_slots, 4);
  const Texture refused = rig.add("refused", tagged(99, 4));
  EXPECT_EQ(rig->acquire(rig.key("refused"), as_data), refused);
  for (const Texture texture : crowd) must(rig->release(texture));
  EXPECT_EQ(rig->acquire(rig.key("refused"), as_data), refused);
  rig.settle();
  EXPECT_EQ(rig.texel(refused), tag(99));
  EXPECT_EQ(rig->stats().free_slots, crowd.size() - 1);
}

TEST(Reload, MendsAFailedTextureThatWasEvicted) {
  Rig rig;
  const Texture texture = rig->acquire(rig.key("late"), as_data);
  rig.settle();
  must(rig->evict(texture));
  rig.source->put("late", tagged(1, 8));
  rig->reload(rig.key("late"));
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(1));
}

TEST(Reload, APatchInMemoryOverridesWhatShowsAndCanBeReplaced) {
  Rig rig;
  const auto patch = MemorySource::create();
  rig.source->put("a", tagged(1, 8));
  const Texture texture = rig->acquire(rig->mount(layer_sources({rig.source, patch})).key("a"), as_data);
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(1));
  for (const std::uint32_t id : {2U, 3U}) {
    must(patch->add_file("a", SharedBytes::take(tagged(id, 16))));
    rig.frames(40);
    EXPECT_EQ(rig.texel(texture), tag(id));
  }
}

TEST(Sequence, FramesLoadAsTheLayersOfOneTexture) {
  Rig rig;
  std::vector<Key> frames;
  for (std::uint32_t id = 0; id < 5; ++id) {
    rig.source->put("frame" + std::to_string(id), tagged(id, 128));
    frames.push_back(rig.key("frame" + std::to_string(id)));
  }
  const TextureRequest request{.content = Content::data, .shape = Shape::d2_array};
  const Texture whole = rig->acquire(must(rig->sequence(frames)), request);
  EXPECT_EQ(rig->acquire(frames[3], request), whole);
  EXPECT_EQ(rig->layer(rig.key("other")), std::nullopt);
  rig.settle();
  const auto shown = [&](Key frame) {
    return rig
        .picture(
            {.index = rig->index(whole), .shape = Shape::d2_array, .level = 1, .origin = {0, 0, *rig->layer(frame)}})
        .at(0, 0);
  };
  for (std::uint32_t id = 0; id < 5; ++id) EXPECT_EQ(shown(frames[id]), tag(id, 1));

  rig.source->put("frame2", tagged(9, 128));
  rig->reload(frames[2]);
  rig.settle();
  EXPECT_EQ(shown(frames[2]), tag(9, 1));
  EXPECT_TRUE(fails(rig->sequence({&frames[1], 2}), ErrorCode::invalid_argument, "frame1: it is a frame of another"));
  rig->recycle(frames[1]);
  EXPECT_EQ(rig->layer(frames[1]), std::nullopt);
  EXPECT_TRUE(succeeds(rig->sequence({&frames[1], 2})));
}

TEST(Sequence, FramesThatDifferAreRefusedByName) {
  Rig rig;
  rig.source->put("first", tagged(0, 16));
  rig.source->put("odd one", tagged(1, 32));
  const std::vector<Key> frames{rig.key("first"), rig.key("odd one")};
  const Texture texture = rig->acquire(must(rig->sequence(frames)), {.shape = Shape::d2_array});
  rig.settle();
  EXPECT_EQ(rig.texel(texture, Shape::d2_array), magenta);
  EXPECT_TRUE(is_error(*rig.status(texture).error, ErrorCode::unsupported, "frame odd one is 32x32"));
}

}  // namespace
}  // namespace texstream::test
