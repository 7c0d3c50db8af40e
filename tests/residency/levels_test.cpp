// Levels coming and going: what is read, what is copied, and what shaders ask for.
#include <algorithm>
#include <numeric>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

TextureRequest tail_only(Shape shape = Shape::d2) {
  return {.content = Content::data, .shape = shape, .initial_resolution = 0};
}

void cap_at(Rig& rig, Texture texture, std::uint32_t resolution) {
  must(rig->set_residency(texture, {.max_resolution = resolution}));
  rig.settle([&](Frame&) { rig->use(texture); });
}

// Every texel of every resident level, as a shader fetches them.
std::vector<std::vector<Rgba>> fetch_all(Rig& rig, Texture texture, std::uint32_t from) {
  const TextureStatus status = rig.status(texture);
  std::vector<PendingPicture> drawn;
  rig.frame([&](Frame& frame) {
    for (std::uint32_t level = from; level < status.desc->levels; ++level) {
      const Extent size = level_region(*status.desc, level).extent;
      for (std::uint32_t z = 0; z < size.depth; ++z) {
        drawn.push_back(rig.gpu->draw(frame, {.index = rig->index(texture),
                                              .shape = status.desc->shape,
                                              .width = size.width,
                                              .height = size.height,
                                              .level = level - *status.resident_level,
                                              .origin = {0, 0, z}}));
      }
    }
  });
  std::vector<std::vector<Rgba>> slices(drawn.size());
  std::ranges::transform(drawn, slices.begin(), [](const PendingPicture& picture) { return picture().pixels; });
  return slices;
}

Bytes bytes_of_slices(const std::vector<std::vector<Rgba>>& slices) {
  Bytes bytes;
  for (const auto& slice : slices) put(bytes, std::as_bytes(std::span(slice)));
  return bytes;
}

Bytes joined(const Levels& levels, std::size_t from) {
  Bytes bytes;
  for (std::size_t level = from; level < levels.size(); ++level) put(bytes, levels[level]);
  return bytes;
}

TEST(MipStreaming, TheTailShowsFirstAndSharpensInSteps) {
  Rig rig({.upload = {.bytes_per_frame = 256_KiB}});
  const Texture texture = rig.add("a", tagged(1, 1024));
  std::vector<int> levels;
  std::vector<std::pair<int, PendingPicture>> drawn;
  rig.settle([&](Frame& frame) {
    if (levels.empty() || levels.back() != rig.level(texture)) levels.push_back(rig.level(texture));
    drawn.emplace_back(levels.back(), rig.gpu->draw(frame, {.index = rig->index(texture)}));
  });
  EXPECT_EQ(levels, (std::vector{-1, 4, 3, 2, 1, 0}));
  for (const auto& [level, picture] : drawn)
    EXPECT_EQ(picture().at(0, 0), level < 0 ? black : tag(1, static_cast<std::uint32_t>(level)));
}

TEST(MipStreaming, GrowingReadsEachByteOnceAndShrinkingReadsNothing) {
  for (const Supercompression scheme : {Supercompression::none, Supercompression::zstd}) {
    const TextureDesc desc{.extent = {300, 200}, .levels = 9};
    const Levels levels = noise_levels(desc);
    Rig rig({.upload = {.bytes_per_frame = 20_KiB}, .tail_resolution = 16});
    // OpenGL 3.3 cannot copy between images, and uploads the levels again.
    const bool copies = std::string_view(std::getenv("TEXSTREAM_TEST_DRIVER")) != "gl33";
    rig.source->put("a", make_ktx2(desc, levels, scheme));
    rig.source->take_reads("a");
    const Texture texture = rig->acquire(rig.key("a"), tail_only());
    for (const std::uint32_t resolution : {40U, 75U, 300U}) cap_at(rig, texture, resolution);

    const std::vector<int> growing = rig.source->take_reads("a");
    // Each open reads the header and the smallest levels ahead.
    constexpr int header = 36 * 1024;
    EXPECT_EQ(std::all_of(growing.begin() + header, growing.end(), [](int count) { return count == 1; }), copies);
    EXPECT_EQ(bytes_of_slices(fetch_all(rig, texture, 0)), joined(levels, 0));

    cap_at(rig, texture, 75);
    const std::vector<int> shrinking = rig.source->take_reads("a");
    EXPECT_EQ(std::reduce(shrinking.begin(), shrinking.end()) == 0, copies);
    ASSERT_EQ(rig.level(texture), 2);
    EXPECT_EQ(bytes_of_slices(fetch_all(rig, texture, 2)), joined(levels, 2));
  }
}

TEST(MipStreaming, EveryShapeKeepsItsTexelsThroughShrinkingAndGrowing) {
  for (const TextureDesc& desc : {TextureDesc{.shape = Shape::d2_array, .extent = {37, 21}, .layers = 3, .levels = 6},
                                  TextureDesc{.shape = Shape::cube, .extent = {16, 16}, .levels = 5},
                                  TextureDesc{.shape = Shape::d3, .extent = {18, 9, 5}, .levels = 4},
                                  TextureDesc{.shape = Shape::d1_array, .extent = {33, 1}, .layers = 2, .levels = 6}}) {
    const Levels levels = noise_levels(desc);
    Rig rig({.upload = {.bytes_per_frame = 1000}, .tail_resolution = 4});
    const Texture texture = rig.add("a", make_ktx2(desc, levels), tail_only(desc.shape));
    for (const std::uint32_t level : {0U, 2U, 1U}) {
      cap_at(rig, texture, desc.extent.width >> level);
      ASSERT_EQ(rig.status(texture).resident_level, level);
      EXPECT_EQ(bytes_of_slices(fetch_all(rig, texture, level)), joined(levels, level)) << to_string(desc.shape);
    }
  }
}

// An image that starts below level 0 has that level's true size, not one rounded up to whole blocks. The reference is
// the same file loaded whole, which no copy has touched.
TEST(MipStreaming, BlockCompressedLevelsKeepTheirTrueSizes) {
  const TextureDesc desc{.format = Format::bc1_rgba_unorm, .extent = {36, 36}, .levels = 6};
  std::vector<std::vector<Rgba>> reference;
  {
    Rig rig;
    const Texture whole = rig.add("a", make_ktx2(desc, noise_levels(desc)));
    rig.settle();
    reference = fetch_all(rig, whole, 0);
  }
  Rig rig({.tail_resolution = 1});
  const Texture texture = rig.add("a", make_ktx2(desc, noise_levels(desc)));
  for (const std::uint32_t level : {0U, 1U, 2U, 4U, 1U, 0U}) {
    cap_at(rig, texture, 36U >> level);
    ASSERT_EQ(rig.status(texture).resident_level, level);
    EXPECT_EQ(fetch_all(rig, texture, level), std::vector(reference.begin() + level, reference.end())) << level;
  }
}

// Growing a texture opens its file a second time, and a name outside ASCII has to survive that too.
TEST(MipStreaming, ANonAsciiPathOpensTwice) {
  const TempFolder folder;
  folder.write("Grüße/空.ktx2", tagged(3, 256));
  Rig rig;
  const Texture texture = rig->acquire(must(rig->mount(folder.path())).key("Grüße/空.ktx2"), as_data);
  for (const std::uint32_t level : {0U, 1U, 0U}) {
    cap_at(rig, texture, 256U >> level);
    EXPECT_EQ(rig.texel(texture), tag(3, level));
  }
}

TEST(MipStreaming, APictureJumpsToTheWantedLevelAndUploadsOnlyThat) {
  Rig rig;
  const Texture texture = rig.add("a", make_png(512, 512, 4, repeated({9, 8, 7, 255}, std::size_t{512} * 512)));
  rig.settle([&](Frame&) { rig->want(texture, 100); });
  EXPECT_EQ(rig.level(texture), 2);
  EXPECT_EQ(rig->stats().loads, 1U);
  EXPECT_EQ(rig->stats().upload.bytes, chain_bytes({.extent = {128, 128}, .levels = 8}));
  EXPECT_EQ(rig.texel(texture), (Rgba{9, 8, 7, 255}));
}

// Demand or the budget falls while a decode is running, so its result would only be shrunk again.
TEST(MipStreaming, LevelsThatAreNoLongerWantedAreNotUploaded) {
  for (const bool by_budget : {false, true}) {
    Rig rig;
    const std::uint64_t small = rig.cost(128);
    const StreamerStats before = rig->stats();
    const Texture texture = rig.add("a", make_png(1024, 1024, 4, noise(std::size_t{4} * 1024 * 1024)));
    std::uint32_t wanted = 1024;
    const auto want = [&](Frame&) { rig->want(texture, wanted); };
    // The change comes, and frames pass, in the middle of the read that the decoder makes.
    Gate gate;
    rig.source->before_read = [&](const std::string&, std::size_t) -> Result<void> {
      if (rig->stats().memory_bytes > before.memory_bytes + 4_MiB) gate.pass();
      return {};
    };
    rig.frame(want);
    std::thread worker([&rig] { rig.jobs->run_all(); });
    while (!gate.is_holding()) std::this_thread::yield();

    rig.jobs_held = true;
    if (by_budget) rig.set_room(small);
    if (!by_budget) wanted = 128;
    rig.frames(2, want);
    gate.open();
    worker.join();
    rig.jobs_held = false;
    rig.settle(want);
    rig.frames(4, want);
    EXPECT_EQ(rig.level(texture), 3);
    EXPECT_EQ(rig->stats().upload.bytes - before.upload.bytes, chain_bytes({.extent = {128, 128}, .levels = 8}));
    EXPECT_EQ(rig->stats().memory_bytes, before.memory_bytes + small);
  }
}

TEST(MipStreaming, LevelsOfTwoVersionsOfAFileNeverMeet) {
  Rig rig;
  const Texture texture = rig.add("a", tagged(1, 256), tail_only());
  rig.settle();
  rig.source->put("a", tagged(2, 256));
  rig.settle([&](Frame&) { rig->use(texture); });
  for (std::uint32_t level = 0; level < 9; ++level) {
    EXPECT_EQ(rig.picture({.index = rig->index(texture), .level = level}).at(0, 0), tag(2, level));
  }
}

class ShaderDemand : public testing::Test {
 protected:
  // Without storage buffers there is no feedback and no fading, and asking for feedback has to say so.
  static bool is_refused() {
    const auto gpu = make_gpu();
    if (gpu->device().supports_feedback()) return false;
    EXPECT_TRUE(fails(Streamer::create(gpu->device(), {.feedback = true}), ErrorCode::unsupported, "want()"));
    return true;
  }

  static int settled_level(const Draw& how, const Bytes& file, const SamplerDesc& sampler = {}) {
    Rig rig({.feedback = true, .tail_resolution = 4});
    const Texture texture = rig.add("a", file, {.content = Content::data, .shape = how.shape, .sampler = sampler});
    const Texture hidden = rig.add("hidden", tagged(2, 64));
    Draw draw = how;
    draw.index = rig->index(texture);
    draw.read = Draw::Read::sample;
    rig.settle([&](Frame& frame) { rig.gpu->draw(frame, draw); });
    EXPECT_EQ(rig.level(hidden), 4);
    return rig.level(texture);
  }
};

// Demand has to come from the coordinates given to the sampler, which may be tiled or unrelated to the mesh's.
TEST_F(ShaderDemand, FollowsTheCoordinatesThatAreSampled) {
  if (is_refused()) return;
  EXPECT_EQ(settled_level({.width = 128, .height = 128}, tagged(1, 256)), 1);
  EXPECT_EQ(settled_level({.width = 128, .height = 128, .uv_scale = {8, 8}}, tagged(1, 256)), 4);
  EXPECT_EQ(settled_level({.width = 8, .height = 8, .uv_scale = {0.01F, 0.01F}}, tagged(1, 256)), 0);
}

TEST_F(ShaderDemand, AccountsForAnisotropyAndForTheShape) {
  if (is_refused()) return;
  const Draw slanted{.width = 32, .height = 32, .uv_scale = {1, 4}};
  EXPECT_EQ(settled_level(slanted, tagged(1, 256)), 5);
  const bool anisotropic = make_gpu()->device().max_anisotropy() >= 4;
  EXPECT_EQ(settled_level(slanted, tagged(1, 256), samplers::repeat_anisotropic), anisotropic ? 3 : 5);

  for (const TextureDesc& desc : {TextureDesc{.shape = Shape::d2_array, .extent = {64, 64}, .layers = 2, .levels = 7},
                                  TextureDesc{.shape = Shape::cube, .extent = {64, 64}, .levels = 7}}) {
    EXPECT_EQ(settled_level({.shape = desc.shape, .width = 12, .height = 12}, make_ktx2(desc, noise_levels(desc))), 2);
  }
}

TEST_F(ShaderDemand, NewLevelsFadeIn) {
  if (is_refused()) return;
  Rig rig({.fade_frames = 8});
  const Texture texture = rig.add("a", tagged(1, 256), tail_only());
  rig.settle();
  std::vector<PendingPicture> drawn;
  rig.settle([&](Frame& frame) {
    drawn.push_back(rig.gpu->draw(
        frame,
        {.index = rig->use(texture), .width = 4, .height = 4, .read = Draw::Read::sample, .uv_scale = {0.01F, 0.01F}}));
  });
  std::vector<int> blues(drawn.size());
  std::ranges::transform(drawn, blues.begin(), [](const PendingPicture& picture) { return picture().at(1, 1)[2]; });
  EXPECT_EQ(blues.front(), tag(1, 2)[2]);
  EXPECT_EQ(blues.back(), tag(1, 0)[2]);
  for (std::size_t i = 1; i < blues.size(); ++i) {
    EXPECT_LE(blues[i], blues[i - 1]);
    EXPECT_LE(blues[i - 1] - blues[i], 6) << "two levels are 20 apart";
  }
}

// Real scenes hold BC7 textures as small as 1x1, whose level 0 is not a whole number of blocks.
TEST(MipStreaming, BlockCompressedFilesOfOddSizesLoadAtTheirTrueSize) {
  Rig rig;
  // A BC7 block of mode 6 with every bit of both end points set.
  const Bytes block = repeated({0xC0, 255, 255, 255, 255, 255, 255, 255, 1, 0, 0, 0, 0, 0, 0, 0}, 1);
  for (const std::uint32_t side : {1U, 6U}) {
    const TextureDesc desc{.format = Format::bc7_unorm, .extent = {side, side}, .levels = full_level_count({side})};
    Levels levels(desc.levels);
    for (std::uint32_t level = 0; level < desc.levels; ++level) {
      while (levels[level].size() < level_bytes(desc, level)) std::ranges::copy(block, back_inserter(levels[level]));
    }
    const Texture texture = rig.add(std::to_string(side), make_ktx2(desc, levels));
    rig.settle();
    EXPECT_EQ(rig.status(texture).desc, desc);
    EXPECT_EQ(rig.picture({.index = rig->index(texture), .origin = {side - 1, side - 1}}).at(0, 0), white);
  }
}

}  // namespace
}  // namespace texstream::test
