// How the cooker learns what a picture holds.
#include "content/cooking.hpp"

namespace texstream::test {
namespace {

/// Two texels in turn, so that every texel of level 1 mixes both.
Bytes checker_png(std::initializer_list<int> a, std::initializer_list<int> b) {
  Bytes texels;
  for (int i = 0; i < 16; ++i) put(texels, bytes_of((i + i / 4) % 2 == 0 ? a : b));
  return make_png(4, 4, static_cast<std::uint32_t>(a.size()), texels);
}

Bytes bumps_png() { return checker_png({230, 128, 204}, {51, 204, 195}); }
Bytes ink_png() { return checker_png({200, 30, 30}, {20, 20, 20}); }
Bytes grey_png() { return checker_png({40, 40, 40}, {201, 201, 201}); }

class ChoosingContent : public Cooking {
 protected:
  /// Cooks a folder that holds only `picture`, under each of the names.
  void expect_content(Content content, const Bytes& picture, std::initializer_list<const char*> names) const {
    remove_all(input);
    for (const char* name : names) add(name, picture);
    const PackReport report = must(cook({.report_unchanged = true}));
    EXPECT_EQ(report.entries.size(), names.size());
    for (const CookedTexture& each : report.entries)
      EXPECT_EQ(each.content, content) << each.name << ": " << each.reason;
  }
};

TEST_F(ChoosingContent, ReadsTheNamesOfTextureSitesAndPaintingTools) {
  expect_content(Content::normal_map, bumps_png(),
                 {"Tiles012_2K-PNG_NormalGL.png", "Tiles012_2K-PNG_NormalDX.png", "old_wall_nor_gl_4k.png",
                  "old_wall_nor_dx_1k.png", "old_wall_Normal_8k.png", "Crate_Normal_OpenGL.png",
                  "Crate_Normal.1001.png", "Crate_nrm_DirectX.png", "T_Rock_N.png", "rockNormalMap.png",
                  "ROCK_NORMALGL.PNG", "normal.png", "normal_wall.png", "wall normal (2).png", "wall_bump.png",
                  "Normal Maps/wall.png", "color_wheel_nm.png", "waternormals.png"});
  expect_content(
      Content::data, grey_png(),
      {"Tiles012_2K-PNG_AmbientOcclusion.png", "Tiles012_2K-PNG_Displacement.png", "Tiles012_2K-PNG_Metalness.png",
       "Tiles012_2K-PNG_Opacity.png", "old_wall_rough_4k.png", "old_wall_disp_4k.png", "old_wall_ao_4k.png",
       "old_wall_metal_1k.png", "Crate_Mixed_AO.1001.png", "Crate_Height.png", "Brick_GLOSS_3K.png",
       "Brick_DISP16_3K.png", "T_Rock_R.png", "wall_bump.png", "roughness/wall.png"});
  expect_content(Content::data, ink_png(),
                 {"old_wall_arm_4k.png", "Crate_OcclusionRoughnessMetallic.png", "Default_metalRoughness.png",
                  "crate_metallicroughness.png", "Crate_MetallicSmoothness.png", "Crate_MaskMap.png", "T_Rock_ORM.png",
                  "kart-gloss.png"});
}

TEST_F(ChoosingContent, PassesOverAWorkflowAfterTheMap) {
  expect_content(Content::color, ink_png(), {"Oak001_COL_2K_METALNESS.png", "Oak001_COL_VAR1_HIRES_METALNESS.png"});
  expect_content(Content::color, grey_png(), {"Slate001_COL_3K_SPECULAR.png"});
  expect_content(Content::normal_map, bumps_png(), {"Oak001_NRM_2K_METALNESS.png", "Oak001_NRM16_2K_SPECULAR.png"});
  expect_content(Content::data, grey_png(),
                 {"Oak001_METALNESS_2K_METALNESS.png", "Oak001_DISP16_2K_METALNESS.png", "Metal012_2K_Metalness.png",
                  "sb2d0_4K_Specular.png", "2K_Metalness.png", "paint_color_Metalness.png"});
}

TEST_F(ChoosingContent, ReadsTheRarerMapsOfTextureSites) {
  expect_content(Content::data, grey_png(),
                 {"silk_anisotropy_rotation_4k.png", "silk_anisotropy_strength_4k.png", "silk_spec_ior_4k.png",
                  "Silk_AnisotropyAngle.png", "moss_Fuzz_4K.png"});
}

TEST_F(ChoosingContent, LeavesOrdinaryWordsAndColourMapsAlone) {
  expect_content(Content::color, bumps_png(),
                 {"normal_door_BaseColor.png", "normal_door_diff_4k.png", "abnormal.png", "n.png", "rock_n_roll.png",
                  "normals/wall_albedo.png"});
  expect_content(
      Content::color, grey_png(),
      {"robot_arm.png", "rusty_metal.png", "metal_plate_4k.png", "rough_wood.png", "height_chart.png", "letter_d.png",
       "letter_m.png", "letter_n.png", "letter_r.png", "metal/plate.png", "smoke_alpha.png", "button_glossy.png"});
}

TEST_F(ChoosingContent, TakesAShortWordForAMapBesideOthersOfItsSet) {
  add("plate_metal.png", grey_png());
  EXPECT_EQ(must(cook()).entries.at(0).content, Content::color);
  add("plate_normal.png", bumps_png());
  EXPECT_EQ(must(cook()).entries.at(0).content, Content::data);
}

TEST_F(ChoosingContent, ChecksTheNameAgainstTheTexels) {
  expect_content(Content::color, ink_png(),
                 {"letter_n.png", "button_normal.png", "gas_mask.png", "paint_metallic.png"});
  expect_content(Content::color, checker_png({201, 201, 201}, {0, 0, 0}), {"grey_button_normal.png"});
  expect_content(Content::color, checker_png({50, 120, 220}, {40, 100, 200}), {"blue_button_normal.png"});
  expect_content(Content::normal_map, checker_png({230, 128, 0}, {51, 204, 0}), {"two_channels_normal.png"});
  expect_content(Content::normal_map, checker_png({128, 128, 0}, {0, 128, 128}), {"object_space_normal.png"});
  for (const int filler : {0, 128, 255}) {
    expect_content(Content::normal_map, checker_png({128, 128, 255}, {filler, filler, filler}), {"atlas_normal.png"});
  }
  expect_content(Content::normal_map, checker_png({190, 128, 255}, {70, 100, 200}), {"painted_normal.png"});

  add("letter_m.png", ink_png());
  add("letter_n.png", ink_png());
  EXPECT_EQ(must(cook()).entries.at(1).chosen_by, ChosenBy::texels);
  EXPECT_EQ(must(entry("letter_n.png")).levels, must(entry("letter_m.png")).levels);
  EXPECT_EQ(must(cook({.rules = {{"*_n.png", Content::normal_map}}})).entries.at(0).content, Content::normal_map);
}

TEST_F(ChoosingContent, LetsUsesSettleWhatNoRuleDoes) {
  for (const char* name : {"a_normal.png", "b.png", "c.png", "d.png"}) add(name, bumps_png());
  const PackReport report = must(cook({.rules = {{"d.png", Content::color}},
                                       .uses = {{"A_normal.png", Content::color},
                                                {"x/../b.png", Content::normal_map},
                                                {"c.png", Content::normal_map},
                                                {"c.png", Content::data},
                                                {"d.png", Content::data}}}));
  std::vector<std::optional<Content>> contents;
  contents.reserve(report.entries.size());
  for (const CookedTexture& each : report.entries) contents.push_back(each.content);
  EXPECT_EQ(contents, (decltype(contents){Content::color, Content::normal_map, Content::data, Content::color}));
}

TEST_F(ChoosingContent, AlphaThatIsNoOpacityDoesNotWeighTheMips) {
  add("paint.png", checker_png({200, 0, 0, 255}, {0, 200, 0, 0}));
  must(cook());
  EXPECT_TRUE(is_near(must(entry("paint.png")).levels[2], bytes_of({200, 0, 0, 128}), 1));
  must(cook({.uses = {{.name = "paint.png", .alpha_is_opacity = false}}}));
  EXPECT_TRUE(is_near(must(entry("paint.png")).levels[2], bytes_of({146, 146, 0, 128}), 1));
}

TEST_F(ChoosingContent, TwoChannelNormalMapsGetTheMipsOfWholeOnes) {
  add("xyz.png", bumps_png());
  for (const int blue : {0, 255}) {
    add("xy.png", checker_png({230, 128, blue}, {51, 204, blue}));
    must(cook({.content = Content::normal_map}));
    Bytes expected = must(entry("xyz.png")).levels[2];
    expected[2] = static_cast<std::byte>(blue);
    EXPECT_TRUE(is_near(must(entry("xy.png")).levels[2], expected, 1));
  }
}

}  // namespace
}  // namespace texstream::test
