// The inlined lookups, and the mip bias.
#include <limits>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

// One cell is used again and again, so its generation outgrows the small word that most lookups read.
TEST(DrawPath, NoStaleHandleReachesALaterTextureOfAnyGeneration) {
  Rig rig;
  std::vector<Texture> stale;
  for (int i = 0; i < 4100; ++i) {
    const Texture texture = rig->acquire(rig.key("a"));
    ASSERT_GE(static_cast<std::uint32_t>(rig->index(texture)), reserved_slot_count) << i;
    must(rig->release(texture));
    ASSERT_EQ(rig->use(texture), ShaderIndex::black) << i;
    stale.push_back(texture);
  }
  const Texture live = rig.add("a", tagged(1, 64));
  rig.settle();
  must(rig->evict(live));
  stale.emplace_back();
  for (const Texture texture : stale) {
    ASSERT_EQ(rig->use(texture), ShaderIndex::black);
    ASSERT_EQ(rig->want(texture, 8), ShaderIndex::black);
    ASSERT_FALSE(rig->resident_index(texture));
  }
  rig.frames(4);
  EXPECT_EQ(rig.status(live).state, TextureState::evicted);

  rig.settle([&](Frame&) { rig->use(live); });
  EXPECT_EQ(rig->resident_index(live), rig->index(live));
  EXPECT_EQ(rig.texel(live), tag(1));
}

TEST(MipBias, WantAsksForThatManyLevelsMore) {
  Rig rig({.tail_resolution = 4});
  TextureRequest request = as_data;
  request.initial_resolution = 0;
  const Texture texture = rig.add("a", tagged(1, 256), request);
  for (const auto& [bias, level] : {std::pair{0.0F, 3U}, {-0.5F, 2U}, {-2.0F, 1U}, {-15.0F, 0U}, {1.0F, 4U}}) {
    must(rig->set_mip_bias(bias));
    rig.settle([&](Frame&) { rig->want(texture, 32); });
    EXPECT_EQ(rig.status(texture).wanted_level, level) << bias;
    // Levels that are no longer wanted stay while there is room.
    if (bias <= 0) {
      EXPECT_EQ(rig.texel(texture), tag(1, level)) << bias;
    }
  }
  EXPECT_TRUE(fails(rig->set_mip_bias(16), ErrorCode::invalid_argument, "-15 to 15"));
  EXPECT_TRUE(fails(rig->set_mip_bias(std::numeric_limits<float>::quiet_NaN()), ErrorCode::invalid_argument));
}

TEST(MipBias, FeedbackLoadsTheLevelThatShadersThenSample) {
  if (!make_gpu()->device().supports_feedback()) GTEST_SKIP() << "without storage buffers, shaders define TS_MIP_BIAS";
  Rig rig({.feedback = true, .tail_resolution = 4, .fade_frames = 2});
  TextureRequest request = as_data;
  request.sampler = samplers::nearest_clamp;
  const Texture texture = rig.add("a", tagged(1, 256), request);
  const Draw draw{.index = rig->index(texture), .width = 32, .height = 32, .read = Draw::Read::sample};
  const auto drawing = [&](Frame& frame) { rig.gpu->draw(frame, draw); };
  for (const auto& [bias, level] : {std::pair{0.0F, 3U}, {-2.0F, 1U}, {1.0F, 4U}}) {
    must(rig->set_mip_bias(bias));
    rig.frames(16, drawing);
    EXPECT_EQ(rig.status(texture).wanted_level, level) << bias;
    EXPECT_EQ(rig.picture(draw).at(16, 16), tag(1, level)) << bias;
  }
}

}  // namespace
}  // namespace texstream::test
