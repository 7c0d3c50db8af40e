// What each style of shader shows, and what it asks the streamer for.
#include <set>

#include <texstream/material.hpp>

#include "shaders/stage.hpp"

namespace texstream::test {
namespace {

class Sampling : public testing::TestWithParam<Style> {};

INSTANTIATE_TEST_SUITE_P(Each, Sampling, testing::Values(Style::plain, Style::uniform, Style::compute, Style::es),
                         style_name);

int settled_level(Style style, const Draw& draw, const Bytes& file, const SamplerDesc& sampler = {}) {
  Stage stage(style);
  const Texture texture = stage.add("a", file, {.content = Content::data, .shape = draw.shape, .sampler = sampler});
  stage.settle_drawing(stage.showing(texture, draw));
  return stage.level(texture);
}

Bytes noise_file(TextureDesc desc) {
  desc.levels = full_level_count(desc.extent);
  return make_ktx2(desc, noise_levels(desc));
}

TEST_P(Sampling, LoadsAndShowsTheLevelThatTheGradientsCallFor) {
  Stage stage(GetParam());
  const Texture texture = stage.add("a", tagged(1, 256));
  const Texture hidden = stage.add("hidden", tagged(2, 256));
  const Draw draw = stage.showing(texture, {.width = 64, .height = 64});
  stage.settle_drawing(draw);
  EXPECT_EQ(stage.level(texture), 2);
  EXPECT_EQ(stage.level(hidden), 6);
  EXPECT_EQ(stage.picture(draw).at(20, 30), tag(1, 2));
  EXPECT_EQ(stage.picture(stage.showing(texture, {.width = 16, .height = 16})).at(5, 5), tag(1, 4));
}

TEST_P(Sampling, TheMipBiasMovesWhatIsLoadedAndWhatIsShown) {
  Stage stage(GetParam());
  const Texture texture = stage.add("a", tagged(1, 256));
  const Draw draw = stage.showing(texture, {.width = 32, .height = 32});
  for (const auto& [bias, level] : {std::pair(-2.0F, 1U), {1.0F, 4U}}) {
    must(stage->set_mip_bias(bias));
    stage.settle_drawing(draw);
    EXPECT_EQ(stage.level(texture), 1) << "nothing presses it to give levels back";
    EXPECT_EQ(stage.picture(draw).at(9, 9), tag(1, level));
  }
}

TEST_P(Sampling, DemandAccountsForAnisotropyAndForEachSide) {
  const Draw slanted{.width = 32, .height = 32, .uv_scale = {1, 4}};
  const bool anisotropic = make_gpu()->device().max_anisotropy() >= 4;
  EXPECT_EQ(settled_level(GetParam(), slanted, tagged(1, 256)), 5);
  EXPECT_EQ(settled_level(GetParam(), slanted, tagged(1, 256), samplers::repeat_anisotropic), anisotropic ? 3 : 5);
  EXPECT_EQ(settled_level(GetParam(), slanted, noise_file({.extent = {256, 64}})), 3);
}

// It lies within one block of pixels, so with block reports it is seen in one frame of sixteen.
TEST_P(Sampling, ASmallSurfaceBecomesSharpAndStaysSo) {
  Stage stage(GetParam());
  const Texture small = stage.add("small", tagged(1, 256));
  const Texture large = stage.add("large", tagged(2, 256));
  const auto draw_both = [&](Frame& frame) {
    stage.gpu->draw(frame, stage.showing(small, {.width = 8, .height = 8, .uv_scale = {0.0625F, 0.0625F}}));
    stage.gpu->draw(frame, stage.showing(large, {.width = 32, .height = 32}));
  };
  stage.settle(draw_both);
  stage.frames(17, draw_both);
  for (int frame = 0; frame < 34; ++frame) {
    stage.frame(draw_both);
    ASSERT_EQ(stage.level(small), 1);
    ASSERT_EQ(stage.status(small).wanted_level, 1U);
  }
}

// Draws sixteen textures for one frame each, and counts those whose demand arrives.
std::size_t textures_noticed(Style style, std::uint32_t side) {
  Stage stage(style);
  const std::vector<Texture> textures = stage.add_many(16, 64);
  stage.settle();
  std::set<std::size_t> noticed;
  for (std::size_t turn = 0; turn < textures.size() + 4; ++turn) {
    stage.frame([&](Frame& frame) {
      if (turn >= textures.size()) return;
      stage.gpu->draw(frame, stage.showing(textures[turn], {.width = side, .height = side, .uv_scale = {0.1F, 0.1F}}));
    });
    for (std::size_t i = 0; i < textures.size(); ++i) {
      if (stage.status(textures[i]).wanted_level == 0U) noticed.insert(i);
    }
  }
  return noticed.size();
}

TEST_P(Sampling, WholeBlocksTakeTurnsToReport) {
  EXPECT_EQ(textures_noticed(GetParam(), 8), GetParam() == Style::plain ? 16U : 1U);
  EXPECT_EQ(textures_noticed(GetParam(), 32), 16U);
}

TEST_P(Sampling, NewLevelsFadeInWithoutBlurringWhatDidNotNeedThem) {
  Stage stage(GetParam(), {.fade_frames = 8});
  const Texture texture = stage.add("a", tagged(1, 256), {.content = Content::data, .initial_resolution = 0});
  stage.settle();
  std::vector<PendingPicture> near;
  std::vector<PendingPicture> far;
  stage.settle([&](Frame& frame) {
    (void)stage->use(texture);
    near.push_back(
        stage.gpu->draw(frame, stage.showing(texture, {.width = 8, .height = 8, .uv_scale = {0.01F, 0.01F}})));
    far.push_back(stage.gpu->draw(frame, stage.showing(texture, {.width = 8, .height = 8})));
  });
  std::vector<int> blues(near.size());
  std::ranges::transform(near, blues.begin(), [](const PendingPicture& picture) { return picture().at(1, 1)[2]; });
  EXPECT_EQ(blues.front(), tag(1, 2)[2]);
  EXPECT_EQ(blues.back(), tag(1, 0)[2]);
  for (std::size_t i = 1; i < blues.size(); ++i) {
    EXPECT_LE(blues[i], blues[i - 1]);
    EXPECT_LE(blues[i - 1] - blues[i], 6) << "two levels are 20 apart";
    EXPECT_EQ(far[i]().at(1, 1), tag(1, 5));
  }
}

TEST(UniformIndex, EveryShapeReports) {
  for (const TextureDesc& desc : {TextureDesc{.shape = Shape::d2_array, .extent = {64, 64}, .layers = 2},
                                  TextureDesc{.shape = Shape::d3, .extent = {64, 64, 4}},
                                  TextureDesc{.shape = Shape::cube, .extent = {64, 64}}}) {
    EXPECT_EQ(settled_level(Style::uniform, {.shape = desc.shape, .width = 12, .height = 12}, noise_file(desc)), 2);
  }
}

TEST(UniformIndex, TheIndexMayDifferFromQuadToQuad) {
  Stage stage(Style::uniform);
  if (!stage.gpu->device().bindless()) return;
  const std::vector<Texture> textures = stage.add_many(2, 128);
  const Draw stripes = stage.showing(textures[0], {.width = 32, .height = 32, .origin = {.x = 2}});
  stage.settle_drawing(stripes);
  const Picture picture = stage.picture(stripes);
  for (std::uint32_t x = 0; x < picture.width; ++x) EXPECT_EQ(picture.at(x, 9), tag(x / 2 % 2, 2)) << x;
}

/// A Stage that draws whole materials.
class MaterialStage : public Stage {
 public:
  using Stage::Stage;

  /// The key of a file with a full chain of one colour.
  Key plain(const std::string& name, std::uint32_t side, Rgba color) {
    source->put(name, plain_file({.extent = {side, side}, .levels = full_level_count({side, side})}, color));
    return key(name);
  }

  /// `part` is 0 for the base colour, 1 for the normal, 2 for occlusion, roughness and metalness, and 3 for emission.
  PendingPicture draw(Frame& frame, Material material, std::uint32_t part = 0) {
    must(table.update(frame));
    const auto& textures = table.row(material).textures;
    return gpu->draw(frame, {.index = ShaderIndex{static_cast<std::uint32_t>(table.index(material))},
                             .width = 32,
                             .height = 32,
                             .origin = {.z = part},
                             .shader = &shader(std::nullopt),
                             .bound = {textures.begin(), textures.end()}});
  }

  void expect_part(Material material, std::uint32_t part, Rgba expected) {
    PendingPicture pending;
    frame([&](Frame& frame) { pending = draw(frame, material, part); });
    const Rgba shown = pending().at(7, 7);
    for (std::size_t i = 0; i < shown.size(); ++i) EXPECT_NEAR(shown[i], expected[i], 1) << "part " << part;
  }

  MaterialTable table = must(MaterialTable::create(gpu->device(), streamer()));
};

TEST_P(Sampling, AMaterialShowsAndReportsEachOfItsTextures) {
  MaterialStage stage(GetParam());
  const Material material =
      must(stage.table.acquire({.base_color = {stage.plain("color", 256, {255, 0, 255, 200})},
                                .normal = {stage.plain("normal", 128, {204, 128, 230, 255})},
                                .metal_roughness = {stage.plain("finish", 64, {0, 100, 200, 255})},
                                .occlusion = {.key = stage.plain("occlusion", 128, {55, 0, 0, 255}), .uv_set = 1},
                                .emissive = {stage.plain("glow", 32, {0, 255, 255, 255})},
                                .base_color_factor = {0.2F, 1, 0.4F, 0.5F},
                                .emissive_factor = {1, 0.6F, 0.2F},
                                .metallic = 0.25F,
                                .roughness = 0.8F,
                                .occlusion_strength = 0.5F,
                                .alpha_mode = AlphaMode::blend}));
  stage.settle([&](Frame& frame) { stage.draw(frame, material); });

  std::vector<int> levels;
  for (const Texture texture : stage.table.textures(material)) levels.push_back(stage.level(texture));
  EXPECT_EQ(levels, (std::vector{3, 2, 1, 4, 0}));
  stage.expect_part(material, 0, {51, 0, 102, 100});
  stage.expect_part(material, 1, {204, 128, 230, 255});
  stage.expect_part(material, 2, {155, 80, 50, 255});
  stage.expect_part(material, 3, {0, 153, 51, 255});
}

TEST_P(Sampling, AMaterialWithoutTexturesShowsItsFactors) {
  MaterialStage stage(GetParam());
  const Material material = must(stage.table.acquire({.base_color_factor = {0.2F, 0.4F, 0.6F, 1}, .metallic = 0}));
  stage.expect_part(material, 0, {51, 102, 153, 255});
  stage.expect_part(material, 1, {128, 128, 255, 255});
  stage.expect_part(material, 2, {255, 255, 0, 255});
}

TEST_P(Sampling, AMaterialFadesNewLevelsIn) {
  MaterialStage stage(GetParam(), {.feedback = true, .tail_resolution = 8, .fade_frames = 8});
  stage.source->put("a", tagged(1, 32));
  const Material material = must(stage.table.acquire({.metal_roughness = {stage.key("a")}}));
  stage.settle();
  std::vector<PendingPicture> drawn;
  stage.frames(24, [&](Frame& frame) { drawn.push_back(stage.draw(frame, material, 2)); });
  std::set<int> metalness;
  for (const PendingPicture& picture : drawn) metalness.insert(picture().at(7, 7)[2]);
  EXPECT_EQ(*metalness.begin(), tag(1, 0)[2]);
  EXPECT_EQ(*metalness.rbegin(), tag(1, 2)[2]);
  EXPECT_GE(metalness.size(), 7U);
}

}  // namespace
}  // namespace texstream::test
