// The HLSL shows and asks for what the GLSL does, frame by frame.
#include <set>

#include <texstream/material.hpp>

#include "shaders/stage.hpp"
#include "support/loading.hpp"

namespace texstream::test {
namespace {

/// What one frame drew, and each texture's wanted and resident level after it.
struct FilmFrame {
  Bytes pixels;
  std::vector<int> levels;
};

/// With no shape, a material.
struct Subject {
  std::optional<Shape> shape = std::nullopt;
  std::uint32_t separate_samplers = 0;
  float mip_bias = 0;
};

Bytes noise_chain(Shape shape, std::uint32_t seed) {
  TextureDesc desc{.shape = shape, .extent = {128, shape == Shape::cube ? 128U : 32U, shape == Shape::d3 ? 4U : 1U}};
  desc.layers = shape == Shape::d2_array ? 2 : 1;
  desc.levels = full_level_count(desc.extent);
  return make_ktx2(desc, noise_levels(desc, seed));
}

Material noise_material(Stage& stage, MaterialTable& table) {
  for (std::uint32_t i = 0; i < material_texture_count; ++i)
    stage.source->put(std::to_string(i), noise_chain(Shape::d2, i + 1));
  return must(table.acquire({.base_color = {stage.key("0")},
                             .normal = {stage.key("1")},
                             .metal_roughness = {.key = stage.key("2"), .uv_set = 1},
                             .occlusion = {.key = stage.key("3"), .sampler = samplers::linear_clamp},
                             .emissive = {stage.key("4")},
                             .base_color_factor = {0.9F, 0.8F, 0.7F, 0.6F},
                             .emissive_factor = {0.5F, 0.7F, 0.9F},
                             .metallic = 0.4F,
                             .roughness = 0.8F,
                             .normal_scale = 0.7F,
                             .occlusion_strength = 0.5F}));
}

/// Moves in on a slanted surface, while its levels load and fade in. With one frame in flight, all runs are alike.
std::vector<FilmFrame> film(Style style, const Subject& subject) {
  Stage stage(style, {.feedback = true, .tail_resolution = 2, .fade_frames = 4},
              {.frames_in_flight = 1, .separate_samplers = subject.separate_samplers});
  must(stage->set_mip_bias(subject.mip_bias));
  MaterialTable table = must(MaterialTable::create(stage.gpu->device(), stage.streamer()));
  // sample.hlsl takes the width from origin.y.
  Draw draw{.width = 24, .height = 16, .origin = {.y = 24}, .shader = &stage.shader(subject.shape)};
  std::vector<Texture> textures;
  if (subject.shape) {
    textures = {stage.add("a", noise_chain(*subject.shape, 1),
                          {.content = Content::data, .shape = *subject.shape, .sampler = {.anisotropy = 2}})};
    draw.index = stage->index(textures[0]);
  } else {
    const Material material = noise_material(stage, table);
    textures.assign(table.textures(material).begin(), table.textures(material).end());
    draw.index = ShaderIndex{static_cast<std::uint32_t>(table.index(material))};
    draw.bound.assign(table.row(material).textures.begin(), table.row(material).textures.end());
  }
  std::vector<FilmFrame> frames;
  for (float scale = subject.shape == Shape::cube ? 0.33F : 4; frames.size() < 32; scale *= 0.9F) {
    draw.uv_scale = {scale, 3 * scale};
    draw.origin.z = static_cast<std::uint32_t>(frames.size() % (subject.shape ? 2 : 4));
    PendingPicture pending;
    stage.frame([&](Frame& frame) {
      must(table.update(frame));
      pending = stage.gpu->draw(frame, draw);
    });
    FilmFrame& shot = frames.emplace_back(FilmFrame{bytes_from(pending().pixels), {}});
    for (const Texture texture : textures) {
      shot.levels.push_back(static_cast<int>(stage.status(texture).wanted_level.value_or(99)));
      shot.levels.push_back(stage.level(texture));
    }
  }
  return frames;
}

void expect_as_the_glsl(Style hlsl, Style glsl, const Subject& subject) {
  SCOPED_TRACE(subject.shape ? to_string(*subject.shape) : "a material");
  const std::vector<FilmFrame> expected = film(glsl, subject);
  const std::vector<FilmFrame> found = film(hlsl, subject);
  std::set<int> resident_levels;
  for (std::size_t frame = 0; frame < expected.size(); ++frame) {
    ASSERT_EQ(found[frame].levels, expected[frame].levels) << "frame " << frame;
    ASSERT_TRUE(is_near(found[frame].pixels, expected[frame].pixels, 1)) << "frame " << frame;
    resident_levels.insert(found[frame].levels[1]);
  }
  EXPECT_GE(resident_levels.size(), 4U) << "feedback has to bring levels in, or there is little to compare";
}

class Hlsl : public testing::Test {
 protected:
  void SetUp() override {
    if (make_gpu()->is_gl()) GTEST_SKIP() << "OpenGL takes no HLSL";
  }

  static constexpr std::array<Subject, 5> all{{{Shape::d2}, {Shape::d2_array}, {Shape::d3}, {Shape::cube}, {}}};
};

TEST_F(Hlsl, TheDefaultStyleDrawsAndReportsAsGlsl) {
  for (const Subject& subject : {all.front(), all.back()}) expect_as_the_glsl(Style::hlsl_plain, Style::plain, subject);
}

TEST_F(Hlsl, AUniformIndexDrawsAndReportsAsGlsl) {
  for (const Subject& subject : all) expect_as_the_glsl(Style::hlsl_uniform, Style::uniform, subject);
}

TEST_F(Hlsl, GradientsInAComputeShaderDrawAndReportAsGlsl) {
  for (const Subject& subject : all) expect_as_the_glsl(Style::hlsl_compute, Style::compute, subject);
}

TEST_F(Hlsl, AMipBiasAppliesAsInGlsl) {
  expect_as_the_glsl(Style::hlsl_plain, Style::plain, {.shape = Shape::d2, .mip_bias = 0.75F});
  expect_as_the_glsl(Style::hlsl_uniform, Style::uniform, {.mip_bias = -1});
}

TEST_F(Hlsl, SeparateSamplersDrawAndReportAsGlsl) {
  expect_as_the_glsl(Style::hlsl_uniform, Style::uniform, {.separate_samplers = separate_sampler_count});
}

}  // namespace
}  // namespace texstream::test
