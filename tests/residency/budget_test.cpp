// Who gets memory when there is not enough. The Rig checks the budget itself in every frame.
#include <algorithm>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

Rig::During using_all(Rig& rig, std::span<const Texture> textures) {
  return [&rig, textures](Frame&) {
    for (const Texture texture : textures) rig->use(texture);
  };
}

std::vector<int> levels_of(Rig& rig, std::span<const Texture> textures) {
  std::vector<int> levels(textures.size());
  std::ranges::transform(textures, levels.begin(), [&](Texture texture) { return rig.level(texture); });
  return levels;
}

std::pair<std::uint64_t, std::uint64_t> activity(Rig& rig) {
  return {rig->stats().upload.bytes, rig->stats().evictions};
}

TEST(Budget, TheLeastRecentlyUsedFallsBackToItsPlaceholderAndReturnsWhenUsed) {
  Rig rig;
  rig.set_room(2 * rig.cost(512, 1));
  const std::vector<Texture> textures = rig.add_many(3, 512, 1);
  const ShaderIndex index = rig->index(textures[0]);
  for (const Texture& texture : textures) rig.settle(using_all(rig, {&texture, 1}));
  EXPECT_EQ(rig.status(textures[0]).state, TextureState::evicted);
  EXPECT_EQ(rig.texel(index), black);
  EXPECT_EQ(rig.texel(textures[1]), tag(1));
  EXPECT_EQ(rig.texel(textures[2]), tag(2));

  // One use is enough.
  rig->use(textures[0]);
  rig.settle();
  EXPECT_EQ(rig->index(textures[0]), index);
  EXPECT_EQ(rig.texel(index), tag(0));
  EXPECT_EQ(levels_of(rig, textures), (std::vector{0, -1, 0}));
  EXPECT_EQ(rig->stats().evictions, 2U);
  EXPECT_EQ(rig->stats().evicted, 1U);
  EXPECT_GT(rig->stats().deferrals, 0U);
}

TEST(Budget, AHostThatGivesNoDemandGetsAllThatFitsSharedEvenly) {
  Rig rig;
  rig.set_room(3 * rig.cost(256) + 5 * rig.cost(128));
  const std::vector<Texture> textures = rig.add_many(8, 256);
  rig.settle();
  std::vector<int> levels = levels_of(rig, textures);
  std::ranges::sort(levels);
  EXPECT_EQ(levels, (std::vector{0, 0, 0, 1, 1, 1, 1, 1}));
}

TEST(Budget, EachStepOfPriorityIsWorthALevel) {
  Rig rig({.tail_resolution = 8});
  rig.set_room(rig.cost(256) + rig.cost(128) + rig.cost(64));
  std::vector<Texture> textures;
  for (const Priority priority : {Priority::low, Priority::normal, Priority::high}) {
    textures.push_back(rig.add(std::to_string(textures.size()), tagged(0, 512), {.residency = {priority}}));
  }
  rig.settle(using_all(rig, textures));
  EXPECT_EQ(levels_of(rig, textures), (std::vector{3, 2, 1}));
}

TEST(Budget, SurplusGoesFirstThenTheLongestUnseenAndTailsStay) {
  Rig rig;
  const std::uint64_t full = rig.cost(256);
  const std::uint64_t tail = rig.cost(64);
  const std::vector<Texture> textures = rig.add_many(4, 256);
  const auto [distant, old, recent, near] = std::tuple(textures[0], textures[1], textures[2], textures[3]);
  rig.settle(using_all(rig, textures));
  const auto scene = [&](Frame&) { rig->want(distant, 64), rig->use(near); };
  rig.frames(2, [&](Frame& frame) { scene(frame), rig->use(recent); });
  rig.frames(50, scene);
  EXPECT_EQ(rig->stats().evictions, 0U) << "surplus stays while there is room";

  const auto with_room = [&](std::uint64_t bytes) {
    return rig.set_room(bytes), rig.settle(scene), levels_of(rig, textures);
  };
  EXPECT_EQ(with_room(3 * full + tail), (std::vector{2, 0, 0, 0}));
  EXPECT_EQ(with_room(2 * full + 2 * tail), (std::vector{2, 2, 0, 0}));
  EXPECT_EQ(with_room(full + 3 * tail), (std::vector{2, 2, 2, 0}));
  EXPECT_EQ(with_room(4 * tail), (std::vector{2, 2, 2, 2}));
  EXPECT_EQ(rig.texel(old), tag(1, 2));
}

TEST(Budget, PinsAndBoundsOnResolutionHold) {
  Rig rig({.tail_resolution = 16});
  rig.set_room(rig.cost(256) + rig.cost(128) + 2 * rig.cost(64));
  const Texture pinned = rig.add("pinned", tagged(0, 256), {.residency = {.pinned = true}});
  const Texture floored = rig.add("floored", tagged(0, 256), {.residency = {.min_resolution = 128}});
  const Texture capped = rig.add("capped", tagged(0, 256), {.residency = {.max_resolution = 8}});
  const std::vector<Texture> visible{capped, rig.add("plain", tagged(0, 256), {.residency = {Priority::urgent}})};
  rig.settle(using_all(rig, visible));
  EXPECT_EQ(levels_of(rig, std::vector{pinned, floored, capped, visible[1]}), (std::vector{0, 1, 5, 2}));
}

// Eviction must not stop at the first texture that has no level left to drop.
TEST(Budget, EvictionPassesOverTexturesWithNothingToDropAndAnUnreachableBudgetIsReported) {
  Rig rig;
  const std::uint64_t room = 10 * rig.cost(128, 1) + 2 * rig.cost(64, 2);
  const std::vector<Texture> flat = rig.add_many(10, 128, 1);
  const std::vector<Texture> deep = rig.add_many(2, 512, 5);
  rig.settle();
  rig.set_room(room);
  rig.settle();
  EXPECT_EQ(levels_of(rig, flat), std::vector(10, 0));
  EXPECT_EQ(levels_of(rig, deep), std::vector(2, 3));
  EXPECT_LE(rig->stats().memory_bytes, rig->stats().memory_budget);

  for (const Texture texture : flat) must(rig->set_residency(texture, {.pinned = true}));
  rig.set_room(room / 2);
  rig.settle();
  rig.frames(5);
  EXPECT_TRUE(rig->stats().budget_unreachable);
  EXPECT_EQ(rig.count_in_log("cannot be met"), 1U);
  EXPECT_EQ(levels_of(rig, flat), std::vector(10, 0));
}

TEST(Budget, AFullBudgetCanStillShrinkForANewcomer) {
  Rig rig;
  const std::uint64_t full = rig.cost(1024);
  rig.set_room(full * 4 / 3);
  const Texture giant = rig.add("giant", tagged(1, 1024));
  rig.settle();
  ASSERT_EQ(rig.level(giant), 0);
  const std::vector<Texture> newcomers = rig.add_many(8, 512);
  rig.settle([&](Frame&) { EXPECT_TRUE(rig->resident_index(giant)); });
  EXPECT_EQ(rig.texel(giant), tag(1, 1));
  for (const int level : levels_of(rig, newcomers)) EXPECT_TRUE(level == 0 || level == 1) << level;
}

TEST(Budget, ATextureLargerThanTheBudgetFailsWithoutHarmingOthersAndRecoversWithIt) {
  Rig rig({.budget = {2_MiB}});
  const Texture small = rig.add("small", tagged(1, 256));
  rig.settle();
  const Texture huge = rig.add("huge", tagged(2, 1024, 1));
  rig.settle();
  EXPECT_TRUE(is_error(*rig.status(huge).error, ErrorCode::limit_exceeded, "huge: its smallest image needs"));
  EXPECT_EQ(rig->stats().evictions, 0U);
  must(rig->set_budget({8_MiB}));
  rig.settle();
  EXPECT_EQ(rig.texel(huge), tag(2));
  EXPECT_EQ(rig.texel(small), tag(1));
}

TEST(Budget, WhenNotEvenVisibleTailsFitPriorityDecidesAndNothingThrashes) {
  Rig rig;
  rig.set_room(3 * rig.cost(512, 1));
  std::vector<Texture> textures = rig.add_many(5, 512, 1);
  rig.settle(using_all(rig, textures));
  textures.push_back(
      rig.add("important", tagged(9, 512, 1), {.content = Content::data, .residency = {Priority::high}}));
  rig.settle(using_all(rig, textures));
  const auto before = activity(rig);
  rig.frames(50, using_all(rig, textures));
  EXPECT_EQ(activity(rig), before);
  EXPECT_EQ(rig->stats().resident, 3U);
  EXPECT_EQ(rig.texel(textures.back()), tag(9));
}

TEST(Budget, AStillSceneComesToRestHoweverFarOverBudgetItIs) {
  for (const std::uint64_t percent : {50U, 105U, 300U}) {
    Rig rig;
    rig.set_room(24 * rig.cost(256) * 100 / percent);
    const std::vector<Texture> textures = rig.add_many(24, 256);
    rig.settle(using_all(rig, textures));
    const auto before = activity(rig);
    rig.frames(100, using_all(rig, textures));
    EXPECT_EQ(activity(rig), before) << percent;
    const auto [sharpest, softest] = std::ranges::minmax(levels_of(rig, textures));
    EXPECT_EQ(sharpest, 0);
    EXPECT_EQ(softest, percent < 100 ? 0 : 1);
  }
}

// A driver's budget drifts by a few percent all the time. Following each step would reload textures without end.
TEST(Budget, AJitteringBudgetCausesNoThrash) {
  Rig rig;
  const std::uint64_t room = 40 * rig.cost(256) * 100 / 105;
  rig.set_room(room);
  const std::vector<Texture> textures = rig.add_many(40, 256);
  std::uint64_t frame = 0;
  const auto jitter = [&](Frame& open) {
    // Quickly at first, then as a slow drift.
    const std::uint64_t step = frame < 600 ? frame : frame / 40;
    rig.set_room(room * (97 + step * 5 % 7) / 100);
    using_all(rig, textures)(open);
    ++frame;
  };
  rig.frames(100, jitter);
  const auto before = activity(rig);
  rig.frames(1000, jitter);
  EXPECT_EQ(activity(rig), before);
  EXPECT_GE(std::ranges::count(levels_of(rig, textures), 0), 35);
}

// An animation that swaps textures shows each only now and then, and must not blur. A tight budget is tried too,
// because there the same pattern could thrash.
TEST(Budget, TexturesSeenOneFrameInEightKeepTheirLevels) {
  for (const bool ample : {true, false}) {
    Rig rig;
    if (!ample) rig.set_room(4 * rig.cost(256));
    const std::vector<Texture> textures = rig.add_many(8, 256, 0, {.content = Content::data, .initial_resolution = 0});
    std::size_t frame = 0;
    const auto animate = [&](Frame&) { rig->want(textures[frame++ % 8], 256); };
    rig.frames(60, animate);
    const auto before = activity(rig);
    rig.frames(100, animate);
    EXPECT_EQ(activity(rig), before);
    EXPECT_EQ(std::ranges::max(levels_of(rig, textures)), ample ? 0 : 1);
    EXPECT_TRUE(!ample || rig->stats().evictions == 0);
  }
}

TEST(Budget, DemandThatWaversAcrossALevelCausesNoThrash) {
  Rig rig;
  rig.set_room(rig.cost(512) + rig.cost(256));
  const std::vector<Texture> textures = rig.add_many(2, 512);
  std::uint32_t frame = 0;
  const auto waver = [&](Frame&) {
    for (const std::uint32_t i : {0U, 1U}) rig->want(textures[i], (frame / 6 + i) % 2 ? 260 : 250);
    ++frame;
  };
  rig.frames(80, waver);
  const auto before = activity(rig);
  rig.frames(150, waver);
  EXPECT_EQ(activity(rig), before);
}

TEST(Budget, ACameraCutSharpensWithinTwiceTheTimeThatItsBytesTake) {
  // Only the profiles of other hardware have a transfer queue, and that shows each load one frame later.
  const bool may_have_transfer_queue = std::getenv("TEXSTREAM_TEST_HARDWARE") != nullptr;
  const std::uint64_t fixed_frames = may_have_transfer_queue ? 9 : 8;
  for (const std::uint64_t per_frame : {128_KiB, 1_MiB, 16_MiB}) {
    const bool feedback = make_gpu()->device().supports_feedback();
    Rig rig({.upload = {.bytes_per_frame = per_frame}, .feedback = feedback});
    // Room for one view at a time.
    rig.set_room(9 * rig.cost(256) + 8 * rig.cost(64));
    const std::vector<Texture> textures = rig.add_many(16, 256, 0, {.content = Content::data, .initial_resolution = 0});
    std::span<const Texture> view(textures.data(), 8);
    PendingPicture last_drawn;
    const auto draw = [&](Frame& frame) {
      for (const Texture texture : view) {
        if (!feedback) rig->use(texture);
        last_drawn = rig.gpu->draw(frame, {.index = rig->index(texture),
                                           .width = 4,
                                           .height = 4,
                                           .read = Draw::Read::sample,
                                           .uv_scale = {0.01F, 0.01F}});
      }
    };
    rig.settle(draw);
    view = {textures.data() + 8, 8};
    const auto is_sharp = [&] {
      // Frames do not wait for a transfer queue, so on a busy machine any number of them could pass during one copy.
      if (may_have_transfer_queue) last_drawn();
      return levels_of(rig, view) == std::vector(8, 0);
    };
    const std::uint32_t frames = rig.run_until(is_sharp, draw);
    const std::uint64_t missing = 8 * (256_KiB + 64_KiB);
    // The count starts with the frame of the cut itself.
    EXPECT_LE(frames - 1, 2 * missing / per_frame + fixed_frames) << per_frame;
    RecordProperty("frames_at_" + std::to_string(per_frame), static_cast<int>(frames - 1));
  }
}

TEST(Budget, ProgressRisesToOneAndSaysWhenAllHasArrived) {
  Rig rig({.upload = {.bytes_per_frame = 256_KiB}});
  const std::vector<Texture> textures = rig.add_many(10, 256);
  EXPECT_FALSE(rig->progress().done);
  EXPECT_EQ(rig->progress().pending_textures, 10U);
  std::vector<float> fractions;
  rig.settle([&](Frame&) { fractions.push_back(rig->progress().fraction); });
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_GT(std::ranges::count_if(fractions, [](float each) { return each > 0.2F && each < 0.8F; }), 3);
  EXPECT_EQ(fractions.back(), 1);
  EXPECT_EQ(levels_of(rig, textures), std::vector(10, 0));
}

TEST(Budget, ATextureThatTakesMostOfAFullBudgetStillReachesItsLevel) {
  for (const bool pinned_later : {false, true}) {
    Rig rig({.upload = {.bytes_per_frame = 256_KiB}});
    rig.set_room(rig.cost(512) + 8 * rig.cost(128));
    const std::vector<Texture> small = rig.add_many(8, 128);
    TextureRequest request = as_data;
    request.residency = {.pinned = true, .max_resolution = pinned_later ? 256U : 512U};
    const Texture large = rig.add("large", tagged(9, 512), request);
    rig.settle(using_all(rig, small));
    must(rig->set_residency(large, {.pinned = true}));
    rig.settle(using_all(rig, small));
    EXPECT_EQ(rig.texel(large), tag(9));
    EXPECT_EQ(levels_of(rig, small), std::vector(8, 0));
  }
}

TEST(Budget, ATextureThatCannotFitBesideAPinnedOneHoldsNoOtherBack) {
  Rig rig;
  rig.set_room(rig.cost(1024, 1) + rig.cost(256));
  TextureRequest request = as_data;
  request.residency.pinned = true;
  const Texture pinned = rig.add("pinned", tagged(1, 512, 1), request);
  rig.settle();
  const std::vector<Texture> textures{rig.add("huge", tagged(2, 1024, 1)), rig.add("small", tagged(3, 256))};
  rig.settle(using_all(rig, textures));
  EXPECT_EQ(levels_of(rig, textures), (std::vector{-1, 0}));
  must(rig->release(pinned));
  rig.settle(using_all(rig, textures));
  EXPECT_EQ(rig.texel(textures[0]), tag(2));
}

// The player walks from one area to another, and a loading screen then brings the first one back.
TEST(Budget, PreloadMakesAnAreaSharpAgainThatHadLostItsMemory) {
  Rig rig;
  rig.set_room(8 * rig.cost(256) + 8 * rig.cost(64));
  const std::vector<Texture> textures = rig.add_many(16, 256, 0, {.content = Content::data, .initial_resolution = 0});
  const auto first_area = std::span(textures).first(8);
  const auto second_area = std::span(textures).last(8);
  rig.settle(using_all(rig, first_area));
  rig.settle(using_all(rig, second_area));
  ASSERT_EQ(levels_of(rig, first_area), std::vector(8, 2));

  for (const Texture texture : second_area) must(rig->release(texture));
  ASSERT_TRUE(succeeds(rig->preload(first_area)));
  EXPECT_EQ(levels_of(rig, first_area), std::vector(8, 0));
  EXPECT_EQ(rig.texel(first_area[7]), tag(7));
}

TEST(Budget, AnUnseenTextureLosesItsLevelsBeforeAVisibleOneOfLowerPriority) {
  Rig rig;
  const Texture visible = rig.add("visible", tagged(1, 256), {.content = Content::data, .residency = {Priority::low}});
  const Texture unseen = rig.add("unseen", tagged(2, 256), {.content = Content::data, .residency = {Priority::urgent}});
  rig.settle(using_all(rig, {&visible, 1}));
  rig.set_room(rig.status(visible).bytes * 3 / 2);
  rig.settle(using_all(rig, {&visible, 1}));
  EXPECT_EQ(rig.texel(visible), tag(1));
  EXPECT_GT(rig.level(unseen), 0);
}

TEST(Budget, OthersDoNotGoBlankForATextureThatCannotShrinkYet) {
  Rig rig;
  const std::uint64_t tails = 5 * rig.cost(64);
  std::vector<Texture> textures = rig.add_many(4, 64);
  textures.push_back(rig.add("large", tagged(9, 512)));
  rig.settle(using_all(rig, textures));
  rig.jobs_held = true;
  rig->reload(rig.key("large"));
  rig.set_room(2 * tails);
  rig.frames(8, using_all(rig, textures));
  EXPECT_EQ(rig->stats().resident, 5U);
  rig.jobs_held = false;
  rig.settle(using_all(rig, textures));
  EXPECT_EQ(rig->stats().resident, 5U);
  EXPECT_LE(rig->stats().memory_bytes, rig->stats().memory_budget);
}

}  // namespace
}  // namespace texstream::test
