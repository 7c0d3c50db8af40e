// Holds the table of buffer layouts in docs/shaders.md to what a shader really finds at those places.
#include <bit>
#include <map>
#include <set>
#include <sstream>

#include <texstream/material.hpp>

#include "shaders/stage.hpp"

namespace texstream::test {
namespace {

struct DocumentedField {
  std::uint32_t binding = 0;
  std::uint32_t offset = 0;
  std::uint32_t stride = 0;
  std::string type;
};

/// The rows of the form "| `name` | binding | offset | stride | type | ...".
std::map<std::string, DocumentedField> documented_fields() {
  const std::string page =
#include "shaders.md.inc"
      ;
  std::map<std::string, DocumentedField> fields;
  std::istringstream lines(page.substr(page.find("| Field | Binding | Offset | Stride | Type |")));
  for (std::string line; std::getline(lines, line) && line.starts_with('|');) {
    std::ranges::replace_if(line, [](char each) { return each == '|' || each == '`'; }, ' ');
    std::string name;
    DocumentedField field;
    if (std::istringstream(line) >> name >> field.binding >> field.offset >> field.stride >> field.type) {
      fields[name] = field;
    }
  }
  return fields;
}

class BufferLayout : public testing::Test {
 protected:
  using Numbers = std::vector<double>;

  /// A draw that reads, or for the feedback raises, the word at `byte`.
  Draw access(std::uint32_t binding, std::uint32_t byte, std::uint32_t raise_to = 0) const {
    static const Shader combined{
#include "raw_words.spv.inc"
    };
    static const Shader separate{
#include "raw_words_separate.spv.inc"
    };
    const bool is_separate = rig.gpu->device().bindless();
    return {.level = raise_to, .origin = {binding, byte}, .shader = is_separate ? &separate : &combined};
  }

  /// What the manual says is the field of element `n`, all read in one frame. A type is like "u8" or "f32[4]".
  Numbers read(const std::string& name, auto n) {
    const DocumentedField& field = fields.at(name);
    unread.erase(name);
    const auto bytes = static_cast<std::uint32_t>(std::stoul(field.type.substr(1)) / 8);
    const std::size_t bracket = field.type.find('[');
    const std::size_t count = bracket == std::string::npos ? 1 : std::stoul(field.type.substr(bracket + 1));
    const std::uint32_t first = field.offset + field.stride * static_cast<std::uint32_t>(n);
    std::vector<PendingPicture> words;
    rig.frame([&](Frame& frame) {
      must(table.update(frame));
      for (std::uint32_t i = 0; i < count; ++i)
        words.push_back(rig.gpu->draw(frame, access(field.binding, first + 4 * i)));
    });
    Numbers numbers;
    for (const PendingPicture& pending : words) {
      const std::uint32_t word = std::bit_cast<std::uint32_t>(pending().at(0, 0)) >> first % 4 * 8;
      numbers.push_back(field.type[0] == 'f' ? double{std::bit_cast<float>(word)} : word & (~0U >> (32 - 8 * bytes)));
    }
    return numbers;
  }

  void expect_header() {
    std::set<double> turns;
    for (int frame = 0; frame < 16; ++frame) turns.insert(read("turn", 0)[0]);
    EXPECT_EQ(turns, (std::set<double>{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}));
    EXPECT_EQ(read("any_fading", 0), Numbers{0});
    must(rig->set_mip_bias(-1.5F));
    EXPECT_EQ(read("mip_bias", 0), Numbers{-1.5});
    must(rig->set_mip_bias(0));
  }

  void expect_slots_and_feedback() {
    const TextureDesc desc{.shape = Shape::d3, .extent = {64, 32, 5}, .levels = 7};
    const Texture texture = rig.add("a", make_ktx2(desc, noise_levels(desc)),
                                    {.content = Content::data, .shape = Shape::d3, .sampler = {.anisotropy = 2}});
    const ShaderIndex index = rig->index(texture);
    rig.settle();
    EXPECT_EQ(read("size", index), (Numbers{64, 32}));
    EXPECT_EQ(read("depth", index), Numbers{5});
    EXPECT_EQ(read("anisotropy", index), Numbers{std::min(2.0F, rig.gpu->device().max_anisotropy())});
    EXPECT_EQ(read("resident_level", index), Numbers{4});
    EXPECT_EQ(read("min_lod", index), Numbers{0});

    const DocumentedField& feedback = fields.at("resolution");
    unread.erase("resolution");
    EXPECT_EQ(feedback.type, "u32");
    const Draw report =
        access(feedback.binding, feedback.offset + feedback.stride * static_cast<std::uint32_t>(index), 32);
    rig.run_until([&] { return rig.level(texture) == 1; },
                  [&](Frame& frame) {
                    must(table.update(frame));
                    rig.gpu->draw(frame, report);
                  });
    EXPECT_NEAR(read("min_lod", index)[0], 2.75, 0.24) << "three levels have begun to fade in";
    EXPECT_NE(read("any_fading", 0), Numbers{0});

    // The placeholders took the first sampler.
    if (rig.gpu->device().bindless()) {
      EXPECT_EQ(read("sampler", index), Numbers{1});
      EXPECT_EQ(read("sampler", ShaderIndex::error), Numbers{0});
    }
    unread.erase("sampler");
  }

  void expect_materials() {
    const Material material = must(table.acquire({.base_color = {.key = rig.key("b"), .uv_set = 1},
                                                  .emissive = {.key = rig.key("c"), .uv_set = 2},
                                                  .base_color_factor = {1, 2, 3, 4},
                                                  .emissive_factor = {5, 6, 7},
                                                  .metallic = 8,
                                                  .roughness = 9,
                                                  .normal_scale = 10,
                                                  .occlusion_strength = 11,
                                                  .alpha_mode = AlphaMode::blend,
                                                  .alpha_cutoff = 12,
                                                  .double_sided = true}));
    const auto index_of = [&](std::size_t role) {
      return static_cast<double>(rig->index(table.textures(material)[role]));
    };
    const std::map<std::string, Numbers> expected = {{"base_color_factor", {1, 2, 3, 4}},
                                                     {"emissive_factor", {5, 6, 7}},
                                                     {"metallic", {8}},
                                                     {"roughness", {9}},
                                                     {"normal_scale", {10}},
                                                     {"occlusion_strength", {11}},
                                                     {"alpha_cutoff", {12}},
                                                     {"textures", {index_of(0), 2, 1, 1, index_of(4)}},
                                                     {"uv_sets", {1 + (2 << 8)}},
                                                     {"alpha_mode", {2}},
                                                     {"double_sided", {1}}};
    for (const auto& [name, numbers] : expected) EXPECT_EQ(read(name, table.index(material)), numbers) << name;
  }

  Rig rig{{.feedback = true, .tail_resolution = 4, .fade_frames = 32},
          Rig::Workers::between_frames,
          {.separate_samplers = separate_sampler_count}};
  MaterialTable table = must(MaterialTable::create(rig.gpu->device(), rig.streamer()));
  const std::map<std::string, DocumentedField> fields = documented_fields();
  std::map<std::string, DocumentedField> unread = fields;
};

TEST_F(BufferLayout, EveryFieldIsWhereTheManualSays) {
  if (rig.gpu->is_gl())
    GTEST_SKIP() << "the shader is for Vulkan, and OpenGL's buffers are filled from the same structs";
  expect_header();
  expect_slots_and_feedback();
  expect_materials();
  for (const auto& [name, field] : unread) ADD_FAILURE() << "nothing checks the documented field " << name;
}

}  // namespace
}  // namespace texstream::test
