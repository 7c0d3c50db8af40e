// Folders, memory and layers.
#include <texstream/memory_source.hpp>
#include <texstream/pack.hpp>

#include "support/loading.hpp"

namespace texstream::test {
namespace {

using Ids = std::vector<ResourceId>;

Bytes grey_png(int level) { return make_png(1, 1, 1, bytes_of({level})); }

int grey_in(Source& source, std::string_view name) {
  return static_cast<int>(must(load(open_name(source, name))).levels[0][0]);
}

std::uint64_t revision_in(Source& source, std::string_view name) {
  return must(open_name(source, name))->info().revision;
}

TEST(Folder, EquivalentSpellingsAreOneTexture) {
  const TempFolder folder;
  const auto source = must(open_folder(folder.path()));
  const ResourceId id = must(source->find("old walls/brick.png"));
  for (const char* name :
       {"old walls\\brick.png", "./old walls//brick.png", "/old walls/x/../brick.png", ".\\old walls/./brick.png"}) {
    EXPECT_EQ(must(source->find(name)), id) << name;
  }
  folder.write("old walls/brick.png", grey_png(7));
  EXPECT_EQ(grey_in(*source, "old walls\\brick.png"), 7);
  EXPECT_TRUE(source->name(id).ends_with("/old walls/brick.png"));
}

TEST(Folder, ANameCannotLeaveIt) {
  const TempFolder folder;
  const std::filesystem::path outside = folder.write("secret.png", grey_png(1));
  folder.write("assets/a.png", grey_png(2));
  const auto source = must(open_folder(folder.path() / "assets"));
  for (const char* name : {"../secret.png", "..\\secret.png", "x/../../secret.png", "/../secret.png"}) {
    EXPECT_TRUE(fails(source->find(name), ErrorCode::invalid_argument, "cannot leave")) << name;
  }
  EXPECT_TRUE(fails(open_name(*source, "/" + outside.relative_path().generic_string()), ErrorCode::not_found));
  EXPECT_TRUE(fails(source->find(std::string_view("a.png\0x", 7)), ErrorCode::invalid_argument));
  EXPECT_TRUE(fails(source->find(""), ErrorCode::invalid_argument));
  EXPECT_TRUE(fails(source->open(ResourceId{99}, {}), ErrorCode::not_found, "#99"));
}

// A file name outside ASCII must survive every open, and growing a texture opens its file again.
TEST(Folder, OpensNamesInAnyScriptAgainAndAgain) {
  const TempFolder folder;
  const TextureDesc desc{.extent = {4, 4}, .levels = 3};
  const Levels levels = noise_levels(desc);
  folder.write("Grüße/空.ktx2", make_ktx2(desc, levels));
  const auto source = must(open_source(folder.path()));
  EXPECT_EQ(must(load(open_name(*source, "Grüße/空.ktx2"), 1)).levels, Levels(levels.begin() + 1, levels.end()));
  EXPECT_EQ(must(load(open_name(*source, "Grüße/空.ktx2"))).levels, levels);
}

TEST(Folder, TheContentDecidesTheType) {
  const TempFolder folder;
  folder.write("a.dds", grey_png(3));
  EXPECT_EQ(must(open_name(*must(open_folder(folder.path())), "a.dds"))->info().container, "PNG");
}

TEST(Folder, UsesTheOneFileInAnotherCaseAndWarnsOnce) {
  const TempFolder folder;
  folder.write("Стены/ÄRGER.PNG", grey_png(5));
  const auto source = must(open_folder(folder.path()));
  const Loaded first = must(load(open_name(*source, "стены/ärger.png")));
  EXPECT_EQ(first.levels[0], bytes_of({5}));
  ASSERT_EQ(first.info.warnings.size(), 1);
  EXPECT_NE(first.info.warnings[0].find("Стены/ÄRGER.PNG"), std::string::npos);
  EXPECT_TRUE(must(open_name(*source, "стены/ärger.png"))->info().warnings.empty());
}

TEST(Folder, FindsANameWhoseAccentsAreEncodedDifferentlyAndSoDoesAPack) {
  const TempFolder folder;
  // Each is stored in one form and asked for in the other: Latin, Japanese, Korean, and accents in another order.
  const std::vector<std::pair<std::string, std::string>> spellings{
      {"e\u0301te\u0301/c\u0327.png", "\u00C9t\u00E9/\u00E7.png"},
      {"\u30AC.png", "\u30AB\u3099.png"},
      {"\u1112\u1161\u11AB.png", "\uD55C.png"},
      {"q\u0307\u0323.png", "q\u0323\u0307.png"}};
  for (const auto& [stored, typed] : spellings) folder.write("in/" + stored, grey_png(5));
  must(cook_pack(folder.path() / "in", folder.path() / "in.tpak"));
  for (const char* mounted : {"in", "in.tpak"}) {
    const auto source = must(open_source(folder.path() / mounted));
    EXPECT_NE(must(open_name(*source, spellings[1].second))->info().warnings.at(0).find("accents"), std::string::npos);
    for (const auto& [stored, typed] : spellings) EXPECT_EQ(grey_in(*source, typed), 5) << typed;
    EXPECT_TRUE(fails(open_name(*source, "ete/c.png"), ErrorCode::not_found));
    EXPECT_TRUE(fails(open_name(*source, "\xFF.png"), ErrorCode::not_found));
  }
}

TEST(Folder, NamesEveryFileThatDiffersOnlyInCase) {
  const TempFolder folder;
  folder.write("Brick.png", grey_png(1));
  folder.write("BRICK.png", grey_png(2));
  const auto source = must(open_folder(folder.path()));
  EXPECT_TRUE(fails(open_name(*source, "brick.png"), ErrorCode::not_found, "BRICK.png, Brick.png"));
  EXPECT_EQ(grey_in(*source, "Brick.png"), 1);
}

TEST(Folder, SaysWhatIsWrongWithAPath) {
  const TempFolder folder;
  const std::filesystem::path file = folder.write("sub/a.png", grey_png(1));
  std::filesystem::create_symlink("gone.png", folder.path() / "link.png");
  const auto source = must(open_folder(folder.path()));
  EXPECT_TRUE(fails(open_name(*source, "sub"), ErrorCode::io, "a folder"));
  EXPECT_TRUE(fails(open_name(*source, "link.png"), ErrorCode::not_found, "dangling"));
  EXPECT_TRUE(fails(open_source(folder.path() / "nowhere"), ErrorCode::not_found, "nowhere"));
  EXPECT_TRUE(fails(open_source(file), ErrorCode::unsupported, "neither a folder nor"));
}

TEST(Folder, ReportsEachChangeOnce) {
  const TempFolder folder;
  folder.write("changed.png", grey_png(1));
  folder.write("same.png", grey_png(1));
  const auto source = must(open_folder(folder.path(), {.watch = true}));
  const std::uint64_t before = revision_in(*source, "changed.png");
  EXPECT_EQ(grey_in(*source, "same.png"), 1);
  EXPECT_FALSE(open_name(*source, "new/late.png"));
  EXPECT_EQ(source->take_changes(), Ids{});

  folder.write("changed.png", grey_png(2));
  folder.write("new/late.png", grey_png(3));
  EXPECT_NE(revision_in(*source, "changed.png"), before);
  EXPECT_EQ(source->take_changes(), (Ids{must(source->find("changed.png")), must(source->find("new/late.png"))}));
  EXPECT_EQ(source->take_changes(), Ids{});
  EXPECT_FALSE(must(open_folder(folder.path()))->watches());
}

TEST(Memory, ReadsLevelsAtAnyPitchAndOffset) {
  const auto source = MemorySource::create();
  const TextureDesc desc{.format = Format::r8_unorm, .shape = Shape::d3, .extent = {2, 2, 2}, .levels = 2};
  const SharedBytes texels = SharedBytes::take(bytes_of({9, 0, 1, 2, 0, 3, 4, 0, 0, 5, 6, 0, 7, 8}));
  must(source->add_texture("padded", {desc, texels, {{2, 3, 7}, {0}}}));
  EXPECT_EQ(must(load(open_name(*source, "padded"))).levels,
            (Levels{bytes_of({1, 2, 3, 4, 5, 6, 7, 8}), bytes_of({9})}));
  must(source->add_texture("dense", {desc, texels}));
  EXPECT_EQ(must(load(open_name(*source, "dense"))).levels,
            (Levels{bytes_of({9, 0, 1, 2, 0, 3, 4, 0}), bytes_of({0})}));
}

TEST(Memory, RefusesLevelsThatDoNotFit) {
  const auto source = MemorySource::create();
  const auto add = [&](std::vector<MemoryLevel> levels, std::uint32_t width = 2) {
    return source->add_texture(
        "t", {{Format::r8_unorm, Shape::d2_array, {width, 3}, 3}, SharedBytes::take(Bytes(18)), std::move(levels)});
  };
  EXPECT_TRUE(succeeds(add({{0}})));
  EXPECT_TRUE(fails(add({{1}}), ErrorCode::invalid_argument, "t: level 0 reaches beyond"));
  EXPECT_TRUE(fails(add({{0, 1}}), ErrorCode::invalid_argument, "row pitch"));
  EXPECT_TRUE(fails(add({{0, 0, 5}}), ErrorCode::invalid_argument, "slice pitch"));
  EXPECT_TRUE(fails(add({{0}, {0}}), ErrorCode::invalid_argument, "places for 2"));
  EXPECT_TRUE(fails(add({}, 0), ErrorCode::invalid_argument, "impossible"));
  constexpr std::uint64_t wraps = std::uint64_t{1} << 63U;
  for (const MemoryLevel& level : {MemoryLevel{UINT64_MAX}, {0, wraps}, {0, 0, wraps}}) {
    EXPECT_TRUE(fails(add({level}), ErrorCode::invalid_argument, "beyond"));
  }
}

TEST(Memory, ReplacingIsAChangeAndSparesLoadsInFlight) {
  const auto source = MemorySource::create();
  const ResourceId id = must(source->add_file("a.png", SharedBytes::take(grey_png(1))));
  const Opened in_flight = source->open(id, {});
  EXPECT_EQ(source->take_changes(), Ids{});

  EXPECT_EQ(must(source->add_file("./a.png", SharedBytes::take(grey_png(2)))), id);
  EXPECT_EQ(source->take_changes(), Ids{id});
  EXPECT_EQ(grey_in(*source, "a.png"), 2);
  EXPECT_NE(revision_in(*source, "a.png"), (*in_flight)->info().revision);

  must(source->remove("a.png"));
  EXPECT_TRUE(fails(source->open(id, {}), ErrorCode::not_found, "a.png"));
  EXPECT_TRUE(fails(source->remove("a.png"), ErrorCode::not_found));
  EXPECT_EQ(must(load(in_flight)).levels[0], bytes_of({1}));
}

TEST(Layers, TheLastThatHasANameWinsEvenIfItIsDamaged) {
  const TempFolder folder;
  for (const char* name : {"kept.png", "patched.png", "broken.png"}) folder.write(name, grey_png(1));
  const auto patch = MemorySource::create();
  must(patch->add_file("patched.png", SharedBytes::take(grey_png(2))));
  must(patch->add_file("broken.png", {}));
  const auto layers = layer_sources({must(open_folder(folder.path())), patch});
  EXPECT_EQ(grey_in(*layers, "kept.png"), 1);
  EXPECT_EQ(grey_in(*layers, "patched.png"), 2);
  EXPECT_TRUE(fails(open_name(*layers, "broken.png"), ErrorCode::damaged, "empty"));
  EXPECT_TRUE(fails(open_name(*layers, "absent.png"), ErrorCode::not_found, "absent.png: no layer has it"));
}

TEST(Layers, AnOverrideThatAppearsIsAChange) {
  const auto base = MemorySource::create();
  const auto patch = MemorySource::create();
  must(patch->find("so that the layers' ids differ"));
  must(base->add_file("a.png", SharedBytes::take(grey_png(1))));
  const auto layers = layer_sources({base, patch});
  const std::uint64_t before = revision_in(*layers, "a.png");

  must(patch->add_file("a.png", SharedBytes::take(grey_png(2))));
  EXPECT_EQ(layers->take_changes(), Ids{must(layers->find("a.png"))});
  EXPECT_EQ(grey_in(*layers, "a.png"), 2);
  EXPECT_NE(revision_in(*layers, "a.png"), before);
}

}  // namespace
}  // namespace texstream::test
