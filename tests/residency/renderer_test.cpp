// What a whole renderer needs besides streaming: scarce slots, blocking loads, and textures that it fills itself.
#include <texstream/render_target.hpp>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

template <class S>
concept HasDrawPath = requires(S& streamer, Texture texture) {
  streamer.index(texture);
  streamer.use(texture);
  streamer.want(texture, 1);
  streamer.resident_index(texture);
};
template <class S>
concept CanAcquire = requires(S& streamer) { streamer.acquire(Key{}); };
static_assert(HasDrawPath<const Streamer> && CanAcquire<Streamer> && !CanAcquire<const Streamer>);

TEST(Slots, AFullTableIsAClearErrorAndAReleasedSlotServesAtOnce) {
  Rig rig({}, Rig::Workers::between_frames, {.slots = 8});
  const std::vector<Texture> textures = rig.add_many(4, 8);
  rig.settle();
  EXPECT_EQ(rig->index(textures[3]), ShaderIndex::error);
  EXPECT_TRUE(is_error(*rig.status(textures[3]).error, ErrorCode::limit_exceeded, "all 8 slots"));
  must(rig->release(textures[0]));
  const Texture again = rig->acquire(rig.key("3 of 8"), as_data);
  EXPECT_EQ(rig.texel(again), black);
  rig.settle();
  EXPECT_EQ(rig.texel(again), tag(3));
}

TEST(Slots, FiveThousandTexturesCycleThroughSixtyFourWithoutAWrongTexel) {
  Rig rig({}, Rig::Workers::between_frames, {.slots = 64});
  const Texture stable = rig.add("stable", tagged(9999, 2));
  const ShaderIndex stable_index = rig->index(stable);
  const auto target = must(RenderTarget::create(rig.streamer(), {}));
  const std::vector<Texture> textures =
      rig.add_many(5000, 1, 1, {.content = Content::data, .slot = SlotMode::on_demand});
  must(rig->preload(textures));

  // Each frame asks for the next window, and draws the one that it asked for last.
  constexpr std::uint32_t window = 10;
  std::deque<std::pair<Rgba, PendingPicture>> drawn;
  std::uint32_t own_texels = 0;
  std::uint32_t wrong = 0;
  for (std::uint32_t first = 0; first < 5000 + window; first += window) {
    rig.frame([&](Frame& frame) {
      for (std::uint32_t id = first; id < std::min(first + window, 5000U); ++id) rig->use(textures[id]);
      for (std::uint32_t id = first - std::min(first, window); id < first; ++id) {
        const bool has_slot = rig->resident_index(textures[id]).has_value();
        own_texels += has_slot;
        drawn.emplace_back(has_slot ? tag(id) : black, rig.gpu->draw(frame, {.index = rig->use(textures[id])}));
      }
    });
    for (; drawn.size() > (first < 5000 ? 3 * window : 0); drawn.pop_front())
      wrong += drawn.front().second().at(0, 0) != drawn.front().first;
  }
  EXPECT_EQ(wrong, 0U);
  EXPECT_EQ(own_texels, 5000U);
  EXPECT_EQ(rig->resident_index(target.texture()), target.index());
  EXPECT_EQ(rig->index(textures[0]), ShaderIndex::black);
  EXPECT_EQ(rig.texel(stable_index), tag(9999));
}

TEST(Slots, AnOnDemandTextureWithoutASlotFallsBackInItsOwnShape) {
  Rig rig;
  const Texture texture = rig->acquire(rig.key("missing"), {.shape = Shape::cube, .slot = SlotMode::on_demand});
  EXPECT_EQ(rig.texel(texture, Shape::cube), white);
  rig.settle();
  EXPECT_EQ(rig.texel(texture, Shape::cube), magenta);
}

TEST(Blocking, PreloadWorksBeforeTheFirstFrameAndBetweenFrames) {
  for (const Rig::Workers workers : {Rig::Workers::threads, Rig::Workers::between_frames}) {
    Rig rig({.upload = {.bytes_per_frame = 100_KiB}}, workers);
    for (const std::uint32_t side : {256U, 128U}) {
      const std::vector<Texture> textures = rig.add_many(3, side);
      EXPECT_TRUE(succeeds(rig->preload(textures)));
      EXPECT_EQ(rig.texel(textures[2]), tag(2));
    }
    EXPECT_LE(rig->stats().upload.peak_frame_bytes, 100_KiB);
    const Texture missing = rig->acquire(rig.key("missing"));
    EXPECT_TRUE(fails(rig->preload({&missing, 1}), ErrorCode::not_found, "missing"));
    rig.frame([&](Frame&) { EXPECT_TRUE(fails(rig->preload({}), ErrorCode::invalid_argument, "during a frame")); });
  }
}

TEST(Blocking, PreloadMakesRoomAndSaysWhatCannotFit) {
  Rig rig;
  rig.set_room(2 * rig.cost(512, 1));
  const std::vector<Texture> textures = rig.add_many(3, 512, 1);
  rig.settle();
  EXPECT_TRUE(succeeds(rig->preload({&textures[2], 1})));
  EXPECT_EQ(rig.texel(textures[2]), tag(2));
  EXPECT_TRUE(fails(rig->preload(textures), ErrorCode::limit_exceeded, "does not fit"));
}

TEST(Blocking, PreloadTimesOut) {
  Gate gate;
  Rig rig({}, Rig::Workers::threads);
  rig.source->before_open = [&](const std::string&) -> Result<void> { return gate.pass(), Result<void>(); };
  const Texture texture = rig.add("a", tagged(1, 8));
  EXPECT_TRUE(fails(rig->preload({&texture, 1}, std::chrono::milliseconds(5)), ErrorCode::timeout));
  gate.open();
}

TEST(Blocking, FlushBringsATextureIntoTheFrameBeingRecorded) {
  // With 3 frames, strips of the same texture are in the frame's own commands.
  for (const std::uint32_t frames : {0U, 1U, 3U}) {
    for (const SlotMode slot : {SlotMode::stable, SlotMode::on_demand}) {
      Rig rig({.upload = {.bytes_per_frame = 16_KiB, .staging_bytes = 128_KiB}});
      const Texture texture = rig.add("a", tagged(4, 256, 1), {.content = Content::data, .slot = slot});
      rig.frames(frames);
      PendingPicture drawn;
      rig.frame([&](Frame& frame) {
        EXPECT_TRUE(succeeds(rig->flush(frame, texture)));
        drawn = rig.gpu->draw(frame, {.index = rig->use(texture), .origin = {255, 255}});
        EXPECT_TRUE(fails(rig->flush(frame, rig->acquire(rig.key("missing"))), ErrorCode::not_found, "missing"));
      });
      EXPECT_EQ(drawn().at(0, 0), tag(4));
      EXPECT_EQ(rig.texel(texture), tag(4));
    }
  }
}

TEST(Blocking, EvictKeepsTheHandleAndUseBringsTheTexelsBack) {
  Rig rig;
  const std::uint64_t empty = rig->stats().memory_bytes;
  const Texture texture = rig.add("a", tagged(1, 128));
  rig.settle();
  must(rig->evict(texture));
  rig.frames(6);
  EXPECT_EQ(rig.texel(texture), black);
  EXPECT_EQ(rig->resident_index(texture), std::nullopt);
  EXPECT_EQ(rig->stats().memory_bytes, empty);
  rig->use(texture);
  rig.settle();
  EXPECT_EQ(rig.texel(*rig->resident_index(texture)), tag(1));
}

// A texture that is rewritten in every frame could take the whole upload budget for ever.
TEST(Dynamic, AVideoStarvesNeitherAnUrgentUploadNorALargeTexture) {
  Rig rig({.upload = {.bytes_per_frame = 64_KiB}});
  const auto video = must(DynamicTexture::create(rig.streamer(), {{.extent = {128, 128}}}));
  const auto table = must(DynamicTexture::create(rig.streamer(), {{.extent = {4, 4}}}));
  const Texture large = rig.add("large", tagged(1, 512, 1));
  std::vector<PendingPicture> drawn;
  const auto play = [&](Frame& frame) {
    drawn.push_back(rig.gpu->draw(frame, {.index = video.index(), .width = 1, .height = 128}));
    const Upload upload{video.image(), {.extent = {128, 128}}, {}, Priority::high};
    must(rig->uploader().enqueue(upload, Texels::copy(repeated({static_cast<int>(drawn.size()), 0, 0, 255}, 16_KiB))));
  };
  rig.frames(4, play);
  must(rig->uploader().enqueue({table.image(), {.extent = {4, 4}}, {}, Priority::urgent},
                               Texels::take(repeated({1, 2, 3, 4}, 16))));
  EXPECT_EQ(rig.texel(table.index()), (Rgba{1, 2, 3, 4}));
  // Sixteen frames' worth, and its turn comes every ninth frame at worst.
  EXPECT_LE(rig.run_until([&] { return rig.level(large) == 0; }, play), 16U * 9);

  // The video never shows half a picture, never goes back, and is never more than a few pictures behind.
  int shown = 0;
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const Picture picture = drawn[i]();
    EXPECT_EQ(picture.at(0, 0), picture.at(0, 127));
    EXPECT_GE(picture.at(0, 0)[0], std::max(shown, static_cast<int>(i) - 2));
    shown = picture.at(0, 0)[0];
  }
}

// A target that is sampled before its first write must not show what its memory held before.
TEST(Target, ANewOneIsZerosWhateverItsMemoryHeld) {
  Rig rig;
  for (const bool during_a_frame : {false, true, false}) {
    std::optional<RenderTarget> target;
    PendingPicture first;
    const auto create = [&] { target = must(RenderTarget::create(rig.streamer(), {.extent = {64, 64}})); };
    if (!during_a_frame) create();
    rig.frame([&](Frame& frame) {
      if (during_a_frame) create();
      first = rig.gpu->draw(frame, {.index = target->index(), .width = 64, .height = 64});
    });
    EXPECT_EQ(first().pixels, std::vector(std::size_t{64} * 64, Rgba{}));
    must(rig->uploader().enqueue({target->image(), {.extent = {64, 64}}}, Texels::take(repeated({255}, 16_KiB))));
    EXPECT_EQ(rig.texel(target->index()), white);
    target.reset();
    rig.frames(5);
  }
}

TEST(Target, ACubeKeepsItsTexelsThroughTransitionsAndGeneratesMips) {
  Rig rig;
  auto cube = must(RenderTarget::create(rig.streamer(), {.extent = {8, 8}, .cube = true, .mips = true}));
  must(rig->uploader().enqueue({cube.image(), {.offset = {0, 0, 4}, .extent = {8, 4}}},
                               Texels::take(repeated({200, 100, 0, 40}, 32))));
  rig.frame([&](Frame& frame) {
    EXPECT_TRUE(succeeds(cube.begin_rendering(frame)));
    EXPECT_TRUE(succeeds(cube.end_rendering(frame)));
    EXPECT_TRUE(succeeds(cube.begin_rendering(frame)));
    EXPECT_TRUE(succeeds(cube.generate_mips(frame)));
  });
  EXPECT_EQ(rig.picture({.index = cube.index(), .shape = Shape::cube, .level = 3, .origin = {0, 0, 4}}).at(0, 0),
            (Rgba{100, 50, 0, 20}));
}

TEST(Target, CountsTowardTheBudgetAndIsNeverEvicted) {
  Rig rig({.budget = {4_MiB}});
  const std::vector<Texture> textures = rig.add_many(12, 256);
  rig.settle();
  const RenderTargetDesc desc{.extent = {1024, 512}, .name = "scene"};
  rig.frame([&](Frame&) { EXPECT_TRUE(fails(RenderTarget::create(rig.streamer(), desc), ErrorCode::busy, "scene")); });
  const auto target = must(RenderTarget::create(rig.streamer(), desc));
  EXPECT_TRUE(fails(RenderTarget::create(rig.streamer(), desc), ErrorCode::limit_exceeded, "scene"));
  EXPECT_TRUE(fails(rig->evict(target.texture()), ErrorCode::invalid_argument));
  EXPECT_TRUE(fails(rig->release(target.texture()), ErrorCode::invalid_argument));
  rig.settle();
  EXPECT_GE(rig.status(target.texture()).bytes, 2_MiB);
  EXPECT_LE(rig->stats().peak_memory_bytes, 4_MiB);
  EXPECT_EQ(rig->stats().resident, 13U);
  EXPECT_EQ(rig.texel(target.index()), Rgba{});
}

TEST(Dynamic, ACompressedOneStartsAsZerosToo) {
  Rig rig;
  const auto atlas = must(DynamicTexture::create(rig.streamer(), {{.format = Format::bc3_unorm, .extent = {8, 8}}}));
  EXPECT_EQ(rig.texel(atlas.index()), Rgba{});
}

TEST(Target, NeedsNoRoomForShrinkingBesideTexturesThatCannotShrink) {
  Rig rig;
  const std::uint64_t tail = rig.cost(64);
  TextureRequest request = as_data;
  request.residency.pinned = true;
  rig.add("pinned", tagged(99, 128), request);
  rig.add_many(40, 64);
  rig.settle();
  must(rig->set_budget({rig->stats().memory_bytes + tail / 2}));
  rig.settle();
  EXPECT_TRUE(succeeds(RenderTarget::create(rig.streamer(), {})));
}

TEST(Target, ARisenBudgetCountsAtOnce) {
  Rig rig({.budget = {1_MiB}});
  must(rig->set_budget({8_MiB}));
  EXPECT_TRUE(succeeds(RenderTarget::create(rig.streamer(), {.extent = {1024, 1024}})));
}

// Mips are generated by blits, which a GPU need not support for every format.
TEST(Target, AFormatWithoutMipGenerationGetsOneLevelAndAWarning) {
  Rig rig;
  for (const Format format : {Format::d32_float, Format::rgba8_unorm}) {
    auto target = must(RenderTarget::create(rig.streamer(), {format, {8, 8}, false, true, samplers::nearest_clamp}));
    rig.frame([&](Frame& frame) { EXPECT_TRUE(succeeds(target.generate_mips(frame))); });
    const bool warned = rig.count_in_log(std::string(format_info(format).name) + ", so it has one level") == 1;
    EXPECT_EQ(rig.status(target.texture()).desc->levels, warned ? 1U : 4U);
    // Vulkan drivers differ on depth.
    EXPECT_TRUE(format == Format::d32_float ? warned || !rig.gpu->is_gl() : !warned);
  }
}

TEST(Dynamic, ACallbackInsideABlockingCallCannotDisturbItsFrame) {
  Rig rig({.upload = {.bytes_per_frame = 256}});
  const auto canvas = must(DynamicTexture::create(rig.streamer(), {{.extent = {8, 16}}}));
  std::optional<Result<DynamicTexture>> nested;
  const Bytes texels = repeated({255}, 512);
  const auto create = [&] { nested = DynamicTexture::create(rig.streamer(), {}); };
  must(rig->uploader().enqueue({canvas.image(), {.extent = {8, 16}}}, Texels::borrow(texels, create)));
  must(rig->uploader().finish());
  EXPECT_TRUE(fails(nested.value(), ErrorCode::busy, "blocking call"));
  EXPECT_EQ(rig.gpu->read_level(canvas.image(), 0), texels);
}

TEST(Slots, AFullTableStillGivesTheNullKeyItsPlaceholderAndACubeItsCheckerboard) {
  Rig rig({}, Rig::Workers::between_frames, {.slots = 8});
  const TextureRequest cube{.content = Content::data, .shape = Shape::cube};
  (void)rig->acquire(rig.key("first cube"), cube);
  rig.add_many(3, 8);
  const Texture null = rig->acquire({});
  EXPECT_EQ(rig.status(null).state, TextureState::empty);
  EXPECT_EQ(rig.texel(null), white);
  EXPECT_EQ(rig.texel(rig->acquire(rig.key("second cube"), cube), Shape::cube), magenta);
}

}  // namespace
}  // namespace texstream::test
