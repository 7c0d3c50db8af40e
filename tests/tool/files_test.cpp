// The command line, inspect, verify and readback.
#include <algorithm>

#include <texstream/pack.hpp>

#include "support/expect.hpp"
#include "tool/command.hpp"

namespace texstream::test {
namespace {

using OnceCommand = Command;
using Readback = Command;

const TextureDesc cube_array{.shape = Shape::cube_array, .extent = {8, 8}, .layers = 2, .levels = 3};

Bytes noisy_png() { return make_png(16, 8, 4, noise(std::size_t{16} * 8 * 4)); }

Bytes cut_short(Bytes file) {
  file.resize(file.size() * 2 / 3);
  return file;
}

TEST_F(OnceCommand, WrongUsageIsStatusTwo) {
  EXPECT_TRUE(ended(run({}), 2, "readback"));
  EXPECT_TRUE(ended(run({"--help"}), 0, "readback"));
  EXPECT_TRUE(ended(run({"paint"}), 2, "paint"));
  EXPECT_TRUE(ended(run({"readback", "a.png"}), 2, "--output"));
  EXPECT_TRUE(ended(run({"view", "a.gltf", "b.png"}), 2, "only PATH"));
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"--size", "0x10"}, {"--size", "640"},  {"--budget", "lots"},   {"--budget", "0"},         {"--budget", "12Q"},
      {"--frames", "0"},  {"--frames", "-1"}, {"--backend", "metal"}, {"--upload-budget", "nan"}};
  for (const auto& [flag, value] : mistakes) EXPECT_TRUE(ended(run({"demo", flag, value}), 2, flag + ": expected"));
}

TEST_F(OnceCommand, AMissingDriverIsNamedAndInspectNeedsNone) {
  const Environment no_driver = {{"VK_ICD_FILENAMES", "none.json"}, {"__EGL_VENDOR_LIBRARY_FILENAMES", "none.json"}};
  folder.write("a.png", noisy_png());
  EXPECT_TRUE(ended(run({"demo", "--backend", "vulkan"}, no_driver), 1, "no Vulkan driver"));
  EXPECT_TRUE(ended(run({"demo", "--backend", "gl"}, no_driver), 1, "no OpenGL driver"));
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "texstream-demo.png"));
  EXPECT_TRUE(ended(run({"inspect", "a.png"}, no_driver), 0, "16x8"));
}

TEST_F(OnceCommand, WhatCannotBeDoneIsStatusOneWithItsCause) {
  folder.write("a.png", noisy_png());
  EXPECT_TRUE(ended(run({"demo", "-o", "none/a.png"}), 1, "none/a.png: it cannot be written"));
  EXPECT_TRUE(ended(run({"demo", "--report", "."}), 1, ".: it cannot be written"));
  EXPECT_TRUE(ended(run({"readback", "a.png", "-o", "./a.png"}), 1, "it is the input"));
  for (const char* command : {"inspect", "verify", "view"})
    EXPECT_TRUE(ended(run({command, "gone.png"}), 1, "gone.png"));
}

TEST_F(OnceCommand, PassesOverTheAttributesThatMacOsKeeps) {
  folder.write("art/wall.png", noisy_png());
  for (const char* name : {"art/._wall.png", "art/__MACOSX/._wall.tif", "art/._old.tpak"}) {
    folder.write(name, bytes_of({0, 5, 0x16, 7, 0, 2, 0, 0}));
  }
  EXPECT_TRUE(ended(run({"verify", "art"}), 0));
  EXPECT_TRUE(ended(run({"verify", "art/._wall.png"}), 1, "macOS"));
}

TEST_F(OnceCommand, InspectGivesTheShapeAsStored) {
  folder.write("sky box.ktx2", make_ktx2(cube_array, noise_levels(cube_array)));
  auto fields = json_fields(run({"inspect", "sky box.ktx2", "--json"}).out);
  const std::map<std::string, std::string> expected = {{"/width", "8"},
                                                       {"/height", "8"},
                                                       {"/depth", "1"},
                                                       {"/layers", "2"},
                                                       {"/faces", "6"},
                                                       {"/levels", "3"},
                                                       {"/format", "\"R8G8B8A8_UNORM\""}};
  for (const auto& [name, value] : expected) EXPECT_EQ(fields[name], value) << name;
  folder.write("a.png", noisy_png());
  EXPECT_EQ(json_fields(run({"inspect", "a.png", "--json"}).out)["/levels"], "1");
}

TEST_F(OnceCommand, NamesStayTextWhateverBytesTheyHold) {
  const std::string name = "空 \"a\"\n\x1B[2J\xFF\xED\xA0\x80.png";
  folder.write(name, noisy_png());
  EXPECT_EQ(json_fields(run({"inspect", name, "--json"}).out)["/file"],
            R"("空 \"a\"\n\u001b[2J\\xFF\\xED\\xA0\\x80.png")");
  const std::string_view shown = R"(空 "a"\x0A\x1B[2J\xFF\xED\xA0\x80.png)";
  EXPECT_TRUE(ended(run({"inspect", name}), 0, shown));
  folder.write(name, cut_short(noisy_png()));
  EXPECT_TRUE(ended(run({"verify", "."}), 1, shown));
}

TEST_F(OnceCommand, VerifyNamesWhatIsDamagedAndSkipsOtherFiles) {
  folder.write("art/good.png", noisy_png());
  folder.write("art/deep/no extension", noisy_png());
  folder.write("art/notes.txt", bytes_of("not a texture"));
  std::filesystem::create_directory_symlink("..", folder.path() / "art/deep/loop");
  EXPECT_TRUE(ended(run({"verify", "art"}), 0, "2 textures: 2 sound, 0 damaged, 0 unsupported; 1 other file skipped"));
  must(cook_pack(folder.path() / "art/deep", folder.path() / "a.tpak"));
  EXPECT_TRUE(ended(run({"verify", "a.tpak"}), 0, " 0 damaged"));
  EXPECT_TRUE(ended(run({"inspect", "a.tpak"}), 0, "no extension"));
  EXPECT_EQ(json_fields(run({"inspect", "a.tpak", "--name", "no extension", "--json"}).out)["/levels"], "5");
  EXPECT_TRUE(ended(run({"readback", "a.tpak", "-o", "out.png"}), 1, "--name"));

  folder.write("art/deep/cut.png", cut_short(noisy_png()));
  const Outcome outcome = run({"verify", "art"});
  EXPECT_TRUE(ended(outcome, 1, "art/deep/cut.png: "));
  EXPECT_TRUE(ended(outcome, 1, "2 sound, 1 damaged"));
}

TEST_F(OnceCommand, ReadbackSaysWhatIsInRange) {
  folder.write("a.ktx2", make_ktx2(cube_array, noise_levels(cube_array)));
  const auto choose = [&](const char* flag, const char* value) {
    return run({"readback", "a.ktx2", "-o", "a.png", flag, value});
  };
  EXPECT_TRUE(ended(choose("--level", "3"), 1, "a.ktx2: there is no level 3; it has levels 0 to 2"));
  EXPECT_TRUE(ended(choose("--layer", "2"), 1, "layers 0 to 1"));
  EXPECT_TRUE(ended(choose("--face", "6"), 1, "faces 0 to 5"));
  EXPECT_TRUE(ended(choose("--slice", "1"), 1, "only slice 0"));
}

TEST_F(Readback, GivesTheStoredTexelsOfAnyPart) {
  struct Case {
    TextureDesc desc;
    Arguments choice;
    std::uint32_t level;
    std::size_t image;
  };
  const std::vector<Case> cases = {
      {cube_array, {"--level", "1", "--layer", "1", "--face", "4"}, 1, 10},
      {{.shape = Shape::d3, .extent = {6, 10, 8}, .levels = 2}, {"--level", "1", "--slice", "3"}, 1, 3},
      {{.format = Format::rgba8_uint, .shape = Shape::d1_array, .extent = {9}, .layers = 3}, {"--layer", "2"}, 0, 2},
      // Wider than one tile.
      {{.format = Format::rgba8_srgb, .extent = {2100, 3}}, {}, 0, 0}};
  for (const auto& [desc, choice, level, image] : cases) {
    const Levels levels = noise_levels(desc);
    folder.write("a.ktx2", make_ktx2(desc, levels));
    Arguments arguments = {"readback", "a.ktx2", "-o", "a.png"};
    arguments.insert(arguments.end(), choice.begin(), choice.end());
    ASSERT_TRUE(ended(run_on_gpu(arguments), 0));
    const tool::Picture got = picture("a.png");
    ASSERT_EQ(got.size, (Extent{level_extent(desc, level).width, level_extent(desc, level).height}));
    const std::span bytes = std::as_bytes(std::span(got.pixels));
    EXPECT_TRUE(std::ranges::equal(bytes, std::span(levels[level]).subspan(image * bytes.size(), bytes.size())))
        << to_string(desc.shape);
  }
}

}  // namespace
}  // namespace texstream::test
