// The budget as the driver sees it: what is really allocated, and what happens when that fails.
#include <random>

#include <texstream/render_target.hpp>

#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

class DriverMemory : public testing::Test {
 protected:
  Rig& start(std::uint64_t budget, const char* hardware = "discrete") {
    return rig_.emplace(StreamerOptions{.budget = {budget}, .visible_frames = 2}, Rig::Workers::between_frames,
                        GpuOptions{.slots = 2048, .hardware = hardware});
  }

  FakeMemory& memory() { return hardware_of(*rig_->gpu).memory(); }

  /// Textures of many sizes that add up to just under `total`.
  std::vector<Texture> add_mixed(std::uint64_t total, std::uint32_t largest_side, const TextureRequest& request) {
    std::vector<Texture> textures;
    for (std::uint32_t refused = 0; refused < 50;) {
      const auto side = static_cast<std::uint32_t>(32 + random() % (random() % largest_side + 1));
      const std::string name = std::to_string(files_++);
      const Texture texture = rig_->add(name, tagged(files_, side), request);
      rig_->run_until([&] { return rig_->status(texture).desc.has_value(); });
      const std::uint64_t cost = rig_->status(texture).full_bytes;
      if (cost > total) {
        must((*rig_)->release(texture));
        ++refused;
        continue;
      }
      total -= cost;
      textures.push_back(texture);
    }
    return textures;
  }

  Rig::During using_all(const std::vector<Texture>& textures) {
    return [this, &textures](Frame&) {
      for (const Texture texture : textures) (*rig_)->use(texture);
    };
  }

  std::size_t count_sharp(const std::vector<Texture>& textures) {
    return static_cast<std::size_t>(std::ranges::count(textures, 0, [&](Texture each) { return rig_->level(each); }));
  }

  /// Runs frames until no image has been made for a while.
  void come_to_rest(const Rig::During& during) {
    int still = 0;
    rig_->run_until([&] { return (still = images_made.exchange(0) == 0 ? still + 1 : 0) == 150; }, during);
  }

  std::atomic<int> images_made = 0;
  std::atomic<int> allocations = 0;
  std::atomic<int> frees = 0;
  std::mt19937 random{7};

 private:
  // Real GPUs align images far more coarsely than software drivers do.
  Hook<vkGetImageMemoryRequirements> align_ =
      TS_HOOK(vkGetImageMemoryRequirements, [](VkDevice device, VkImage image, VkMemoryRequirements* needs) {
        vkGetImageMemoryRequirements(device, image, needs);
        needs->alignment = needs->size > 256_KiB ? 64_KiB : 4_KiB;
      });
  Hook<vkAllocateMemory> allocate_ = TS_COUNT(vkAllocateMemory, allocations);
  Hook<vkFreeMemory> free_ = TS_COUNT(vkFreeMemory, frees);
  Hook<vkCreateImage> create_ = TS_COUNT(vkCreateImage, images_made);
  std::uint32_t files_ = 0;
  std::optional<Rig> rig_;
};

const TextureRequest unseen{.content = Content::data, .initial_resolution = 0};

TEST_F(DriverMemory, MixedSizesNeverPassTheBudgetAndFillMostOfIt) {
  constexpr std::uint64_t budget = 96_MiB;
  Rig& rig = start(budget);
  const std::vector<Texture> textures = add_mixed(2 * budget, 1100, unseen);
  std::vector<Texture> visible;
  for (int cut = 0; cut < 4; ++cut) {
    visible.clear();
    std::ranges::sample(textures, std::back_inserter(visible), std::ssize(textures) / 4 * (cut % 2 == 0 ? 1 : 3),
                        random);
    rig.settle(using_all(visible));
    EXPECT_GE(rig->stats().memory_bytes, cut == 0 ? 0 : budget / 5 * 4) << "after cut " << cut;
  }
  come_to_rest(using_all(visible));
  const StreamerStats stats = rig->stats();
  EXPECT_EQ(stats.memory_bytes + stats.slack_bytes, memory().image_usage().now);
  EXPECT_GE(stats.memory_bytes, budget / 5 * 4);
  EXPECT_LE(memory().image_usage().peak, budget);
  EXPECT_LT(allocations - frees, 400);
  EXPECT_EQ(rig.count_in_log("still trying"), 0U);
  for (const Texture texture : std::span(visible).first(20)) {
    const std::uint32_t level = rig.status(texture).resident_level.value();
    EXPECT_EQ(rig.texel(texture)[2], tag(0, level)[2]);
  }
}

TEST_F(DriverMemory, PinsOfMixedSizesGetFifteenSixteenthsOfTheBudget) {
  constexpr std::uint64_t budget = 48_MiB;
  Rig& rig = start(budget);
  const std::vector<Texture> textures = add_mixed(budget / 16 * 15 - rig->stats().memory_bytes, 300, unseen);
  for (const Texture texture : textures) must(rig->set_residency(texture, {.pinned = true}));
  rig.settle();
  EXPECT_EQ(count_sharp(textures), textures.size());
  EXPECT_LE(memory().image_usage().peak, budget);
}

// The old copy of this one fits the headroom, but not beside the gaps.
TEST_F(DriverMemory, ALargePinGetsTheLastOfTheFifteenSixteenths) {
  constexpr std::uint64_t budget = 24_MiB;
  Rig& rig = start(budget);
  const Texture large = rig.add("large", tagged(0, 1024), {.initial_resolution = 512});
  rig.settle();
  ASSERT_EQ(rig.level(large), 1);
  must(rig->set_residency(large, {.pinned = true, .max_resolution = 512}));
  const std::uint64_t growth = rig.status(large).full_bytes - rig.status(large).bytes;
  rig.frames(4);
  const TextureRequest pinned{.content = Content::data, .residency = {.pinned = true}};
  const std::vector<Texture> others = add_mixed(budget / 16 * 15 - rig->stats().memory_bytes - growth, 200, pinned);
  rig.settle();
  must(rig->set_residency(large, {.pinned = true}));
  rig.settle();
  EXPECT_EQ(rig.level(large), 0);
  EXPECT_EQ(count_sharp(others), others.size());
  EXPECT_LE(memory().image_usage().peak, budget);
}

TEST_F(DriverMemory, ACutIsMetByTheDriversCountToo) {
  Rig& rig = start(256_MiB);
  const std::vector<Texture> textures = add_mixed(40_MiB, 900, as_data);
  rig.settle(using_all(textures));
  must(rig->set_budget({12_MiB}));
  EXPECT_LT(rig.run_until([&] { return memory().image_usage().now <= 12_MiB; }, using_all(textures)), 40U);
  rig.settle(using_all(textures));
  EXPECT_LE(memory().image_usage().now, 12_MiB);
  come_to_rest(using_all(textures));
  EXPECT_LE(memory().image_usage().now, 12_MiB);
  EXPECT_GE(rig->stats().memory_bytes, 12_MiB / 5 * 4);
}

TEST_F(DriverMemory, RenderTargetsCountByTheDriversCountToo) {
  constexpr std::uint64_t budget = 24_MiB;
  Rig& rig = start(budget);
  const std::vector<Texture> textures = add_mixed(budget, 300, as_data);
  rig.settle(using_all(textures));
  std::vector<RenderTarget> targets;
  for (const std::uint32_t side : {16U, 1024U, 100U, 1200U, 64U}) {
    targets.push_back(must(RenderTarget::create(rig.streamer(), {.extent = {side, side}})));
    rig.settle(using_all(textures));
  }
  EXPECT_LE(memory().image_usage().peak, budget);
}

TEST_F(DriverMemory, WhenAnotherProgramHasTheMemoryUnseenTexturesMakeWayForVisibleOnes) {
  Rig& rig = start(256_MiB);
  memory().fail_above(memory().heap_usage().now + 28_MiB);
  const std::vector<Texture> all = rig.add_many(32, 512, 0, unseen);
  const std::vector<Texture> first(all.begin(), all.begin() + 16);
  const std::vector<Texture> second(all.begin() + 16, all.end());
  rig.settle(using_all(first));
  rig.settle(using_all(second));
  EXPECT_EQ(count_sharp(second), 16U);
  EXPECT_EQ(rig.texel(second.back()), tag(31));
  EXPECT_LT(rig->stats().memory_budget, 30_MiB);
  EXPECT_EQ(rig.count_in_log("the driver ran out of memory"), 1U);

  // While the shortage lasts, the driver is asked seldom, and no visible texture falls back to its placeholder.
  const std::uint32_t refusals = memory().refusals();
  rig.frames(1000, [&](Frame& frame) {
    using_all(all)(frame);
    ASSERT_EQ(rig->stats().resident, all.size());
  });
  EXPECT_GT(memory().refusals(), refusals);
  EXPECT_LT(memory().refusals(), refusals + 100);

  memory().fail_above(UINT64_MAX);
  rig.run_until([&] { return rig->stats().memory_budget == 256_MiB; }, using_all(all));
  rig.settle(using_all(all));
  EXPECT_EQ(count_sharp(all), all.size());
}

TEST_F(DriverMemory, TexturesMakeWayForARenderTargetThatTheDriverRefused) {
  Rig& rig = start(256_MiB);
  const std::vector<Texture> textures = rig.add_many(16, 512);
  rig.settle(using_all(textures));
  memory().fail_above(memory().heap_usage().now + 2_MiB);
  const std::uint64_t in_system_memory = memory().heap_usage(1).now;
  const RenderTarget target = must(RenderTarget::create(rig.streamer(), {.extent = {1024, 1024}}));
  EXPECT_EQ(memory().heap_usage(1).now, in_system_memory);
  EXPECT_TRUE(fails(RenderTarget::create(rig.streamer(), {.extent = {4096, 4096}, .name = "huge"}),
                    ErrorCode::limit_exceeded, "huge"));
}

TEST_F(DriverMemory, ARenderTargetThatNoEvictionCanMakeRoomForGoesToSystemMemory) {
  Rig& rig = start(256_MiB);
  memory().fail_above(memory().heap_usage().now + 2_MiB);
  EXPECT_TRUE(succeeds(RenderTarget::create(rig.streamer(), {.extent = {1024, 1024}})));
}

TEST_F(DriverMemory, ABudgetBeyondTheHeapIsCutToIt) {
  Rig& rig = start(1024_GiB);
  EXPECT_EQ(rig->stats().memory_budget, hardware_profile("discrete").heaps.front().size);
  EXPECT_EQ(rig.count_in_log("that the GPU has"), 1U);
}

TEST_F(DriverMemory, AnIntegratedGpuIsNotTrappedInItsCarveOut) {
  Rig& rig = start(2_GiB, "integrated");
  memory().fail_above(4_MiB, 0);
  memory().fail_above(4_MiB, 2);
  const std::vector<Texture> textures = rig.add_many(16, 512);
  rig.settle();
  EXPECT_EQ(count_sharp(textures), 16U);
  EXPECT_EQ(rig.texel(textures.back()), tag(15));
  EXPECT_EQ(rig->stats().memory_budget, 2_GiB);
}

}  // namespace
}  // namespace texstream::test
