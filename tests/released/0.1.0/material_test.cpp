// What hosts store of materials, and what their shaders rely on: identities, and the layout of a row.
#include <bit>
#include <cstddef>
#include <fstream>

#include <gtest/gtest.h>

#include <texstream/gl/device.hpp>
#include <texstream/material.hpp>
#include <texstream/streamer.hpp>

#include "gl_host.hpp"
#include "pack_contents.hpp"

namespace released {
namespace {

static_assert(sizeof(ts::MaterialRow) == 80);
static_assert(offsetof(ts::MaterialRow, base_color_factor) == 0);
static_assert(offsetof(ts::MaterialRow, emissive_factor) == 16);
static_assert(offsetof(ts::MaterialRow, alpha_cutoff) == 28);
static_assert(offsetof(ts::MaterialRow, metallic) == 32);
static_assert(offsetof(ts::MaterialRow, roughness) == 36);
static_assert(offsetof(ts::MaterialRow, normal_scale) == 40);
static_assert(offsetof(ts::MaterialRow, occlusion_strength) == 44);
static_assert(offsetof(ts::MaterialRow, textures) == 48);
static_assert(offsetof(ts::MaterialRow, uv_sets) == 68);
static_assert(offsetof(ts::MaterialRow, alpha_mode) == 72);
static_assert(offsetof(ts::MaterialRow, double_sided) == 76);

using RowWords = std::array<std::uint32_t, 20>;

std::uint32_t word(float value) { return std::bit_cast<std::uint32_t>(value); }

// An identity includes the path that a texture's folder or pack was mounted by, so the paths here are relative.
class ReleasedMaterial : public testing::Test {
 protected:
  std::uint64_t identity(const ts::MaterialDesc& desc) {
    return static_cast<std::uint64_t>(must(table.identity(must(table.acquire(desc)))));
  }

  /// No field has its default.
  ts::MaterialDesc everything() const {
    return {.base_color = {pack.key("walls/brick.png"), ts::samplers::repeat_anisotropic, 1},
            .normal = {pack.key("walls/brick_normal.png"), ts::samplers::linear_clamp, 2},
            .metal_roughness = {pack.key("walls/crépi.png"), ts::samplers::nearest_clamp, 3},
            .occlusion = {pack.key("walls/brick_roughness.png"), ts::samplers::shadow_compare, 2},
            .emissive = {pack.key("glass.png"), {.wrap_u = ts::Wrap::mirror, .min_lod = 1, .max_lod = 4}, 1},
            .base_color_factor = {0.1F, 0.2F, 0.3F, 0.9F},
            .emissive_factor = {2, 3, 4},
            .metallic = 0.25F,
            .roughness = 0.75F,
            .normal_scale = 1.5F,
            .occlusion_strength = 0.6F,
            .alpha_mode = ts::AlphaMode::mask,
            .alpha_cutoff = 0.4F,
            .double_sided = true};
  }

  GlHost host{1, 1};
  ts::gl::Device device = must(ts::gl::Device::attach({.loader = GlHost::load}));
  ts::Streamer streamer = must(ts::Streamer::create(device));
  ts::Mount pack = must(streamer.mount("packs/lossless_zstd.tpak"));
  ts::MaterialTable table = must(ts::MaterialTable::create(device, streamer));
};

TEST_F(ReleasedMaterial, IdentitiesAreThoseThatHostsHaveStored) {
  const ts::Mount folder = must(streamer.mount("packs"));
  EXPECT_EQ(identity({}), 0xAC9C8E9EB0CDCB1CU);
  EXPECT_EQ(identity({.metallic = -0.0F, .alpha_mode = ts::AlphaMode::blend}), 0xEA4568FA0BB8BFBEU);
  EXPECT_EQ(identity({.base_color = {pack.key("walls/brick.png")}}), 0xDD9D4AF2FFBCC9BAU);
  EXPECT_EQ(identity({.normal = {folder.key("not/there.png")}}), 0x4EEE3C120399C161U);
  EXPECT_EQ(identity(everything()), 0x008E03E8A9105FBCU);
  const ts::Material instance = must(table.acquire(must(table.acquire(everything())), {.roughness = 0.5F}));
  EXPECT_EQ(static_cast<std::uint64_t>(must(table.identity(instance))), 0xF4AB925B7D3709BDU);
}

TEST_F(ReleasedMaterial, ARowHoldsTheseWords) {
  const RowWords plain = {word(1), word(1), word(1), word(1), 0, 0, 0, word(0.5F), word(1), word(1),
                          word(1), word(1), 1,       2,       1, 1, 1, 0,          0,       0};
  EXPECT_EQ(std::bit_cast<RowWords>(table.row(must(table.acquire({})))), plain);

  const ts::Material material = must(table.acquire(everything()));
  const auto index = [&](std::size_t role) {
    return static_cast<std::uint32_t>(streamer.index(table.textures(material)[role]));
  };
  const RowWords full = {word(0.1F), word(0.2F),  word(0.3F),  word(0.9F),       word(2),    word(3),  word(4),
                         word(0.4F), word(0.25F), word(0.75F), word(1.5F),       word(0.6F), index(0), index(1),
                         index(2),   index(3),    index(4),    0b01'10'11'10'01, 1,          1};
  EXPECT_EQ(std::bit_cast<RowWords>(table.row(material)), full);
}

std::string shader_file(const std::string& name) {
  std::ifstream file(SHADER_FOLDER "/" + name);
  std::string text;
  for (std::string line; std::getline(file, line);) {
    text += line.starts_with("#include \"") ? shader_file(line.substr(10, line.size() - 11)) : line + "\n";
  }
  return text;
}

TEST_F(ReleasedMaterial, ShadersSeeTheSameLayout) {
  const std::string source = "#version 430\n" + shader_file("texstream_material.glsl") +
                             "out vec4 color;\nvoid main() { color = ts_materials[0].base_color_factor; }\n";
  const char* text = source.c_str();
  const GLuint program = glCreateShaderProgramv(GL_FRAGMENT_SHADER, 1, &text);
  const auto ask = [&](GLenum kind, const std::string& name, GLenum property) {
    GLint value = -1;
    const GLuint index = glGetProgramResourceIndex(program, kind, name.c_str());
    glGetProgramResourceiv(program, kind, index, 1, &property, 1, nullptr, &value);
    return value;
  };
  EXPECT_EQ(ask(GL_SHADER_STORAGE_BLOCK, "TsMaterials", GL_BUFFER_BINDING), 3);
  EXPECT_EQ(ask(GL_BUFFER_VARIABLE, "ts_materials[0].metallic", GL_TOP_LEVEL_ARRAY_STRIDE), 80);
  const std::pair<std::string, GLint> offsets[] = {
      {"base_color_factor", 0}, {"emissive_factor", 16}, {"alpha_cutoff", 28},       {"metallic", 32},
      {"roughness", 36},        {"normal_scale", 40},    {"occlusion_strength", 44}, {"base_color", 48},
      {"normal", 52},           {"metal_roughness", 56}, {"occlusion", 60},          {"emissive", 64},
      {"uv_sets", 68},          {"alpha_mode", 72},      {"double_sided", 76}};
  for (const auto& [field, offset] : offsets) {
    EXPECT_EQ(ask(GL_BUFFER_VARIABLE, "ts_materials[0]." + field, GL_OFFSET), offset) << field;
  }
}

}  // namespace
}  // namespace released
