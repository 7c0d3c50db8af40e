// Changes that are easy to miss, and packs that are cooked again while they are mounted.
#include <chrono>
#include <fstream>
#include <thread>

#ifndef _WIN32
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "content/cooking.hpp"

namespace texstream::test::watching {
namespace {

namespace fs = std::filesystem;
using Ids = std::vector<ResourceId>;

/// All have the same size, and end with their one texel.
Bytes one_texel(int level) { return make_ktx2({.format = Format::r8_unorm}, {bytes_of({level})}); }

int texel_in(Source& source, std::string_view name) {
  return static_cast<int>(must(load(open_name(source, name))).levels[0][0]);
}

TEST(Watcher, SeesAReplacementWithTheSameSizeAndTime) {
  const TempFolder folder;
  const fs::path path = folder.write("a.ktx2", one_texel(1));
  const auto time = fs::last_write_time(path);
  const auto source = must(open_folder(folder.path(), {.watch = true}));
  for (const auto& [name, level] : {std::pair("a.ktx2", 2), {"renamed.ktx2", 3}}) {
    const std::uint64_t before = must(open_name(*source, "a.ktx2"))->info().revision;
    fs::last_write_time(folder.write(name, one_texel(level)), time);
    fs::rename(folder.path() / name, path);
    EXPECT_EQ(source->take_changes(), Ids{must(source->find("a.ktx2"))}) << name;
    EXPECT_NE(must(open_name(*source, "a.ktx2"))->info().revision, before) << name;
    EXPECT_EQ(source->take_changes(), Ids{});
  }
}

#ifndef _WIN32
// The second write to a mapped page changes none of the file's times, as on a file system with a coarse clock.
TEST(Watcher, SeesAChangeWithinOneTickOfTheClock) {
  const TempFolder folder;
  const std::size_t size = one_texel(1).size();
  const int descriptor = open(folder.write("a.ktx2", one_texel(1)).c_str(), O_RDWR | O_CLOEXEC);
  void* const mapping = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
  close(descriptor);
  ASSERT_NE(mapping, MAP_FAILED);
  char& texel = static_cast<char*>(mapping)[size - 1];
  texel = 2;
  const auto source = must(open_folder(folder.path(), {.watch = true}));
  const Loaded before = must(load(open_name(*source, "a.ktx2")));
  texel = 3;
  munmap(mapping, size);
  EXPECT_EQ(source->take_changes(), Ids{must(source->find("a.ktx2"))});
  EXPECT_NE(must(open_name(*source, "a.ktx2"))->info().revision, before.info.revision);
  EXPECT_EQ(texel_in(*source, "a.ktx2"), 3);
  EXPECT_EQ(source->take_changes(), Ids{});
}
#endif

TEST(Watcher, ALoadInFlightOutlastsASaveByRenaming) {
  const TempFolder folder;
  const TextureDesc desc{.extent = {32, 32}};
  const Opened reader = open_image(must(open_file(folder.write("a.ktx2", make_ktx2(desc, noise_levels(desc))))));
  fs::rename(folder.write("b.ktx2", one_texel(1)), folder.path() / "a.ktx2");
#ifdef TEXSTREAM_TEST_POSIX_FILES
  EXPECT_EQ(must(load(reader)).levels, noise_levels(desc));
#else
  EXPECT_TRUE(fails(load(reader), ErrorCode::interrupted));
#endif
}

using HostsFile = Cooking;

// A pack never opens such a file again, so an interrupted read would fail for good.
TEST_F(HostsFile, StaysReadableWhenOnlyItsAttributesChange) {
  const TextureDesc desc{.extent = {32, 32}};
  add("a.ktx2", make_ktx2(desc, noise_levels(desc)));
  must(cook());
  const auto source = must(open_pack(must(open_file(pack))));
  const Levels before = must(load(open_name(*source, "a.ktx2"))).levels;

  // The change time has to move on by a tick of its clock.
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  fs::permissions(pack, fs::perms::owner_read);
  fs::create_hard_link(pack, work.path() / "link.tpak");
  fs::rename(pack, work.path() / "backup.tpak");
  const Result<Loaded> after = load(open_name(*source, "a.ktx2"));
  ASSERT_TRUE(succeeds(after));
  EXPECT_EQ(after->levels, before);
}

using WatchedPack = Cooking;

TEST_F(WatchedPack, ReportsTheTexturesThatDifferAndKeepsItsIds) {
  for (const char* name : {"changed.ktx2", "removed.ktx2", "same.ktx2", "unused.ktx2"}) add(name, one_texel(1));
  must(cook());
  EXPECT_FALSE(must(open_source(pack))->watches());
  const auto source = must(open_source(pack, {.watch = true}));
  ASSERT_TRUE(source->watches());
  for (const char* name : {"changed.ktx2", "removed.ktx2", "same.ktx2"}) EXPECT_EQ(texel_in(*source, name), 1);
  EXPECT_TRUE(fails(open_name(*source, "added.ktx2"), ErrorCode::not_found, "out.tpak:added.ktx2"));
  EXPECT_TRUE(succeeds(source->open(pack_fallback, {})));
  EXPECT_TRUE(fails(source->open(ResourceId{99}, {}), ErrorCode::not_found, "#99"));
  const Opened in_flight = open_name(*source, "changed.ktx2");
  EXPECT_EQ(source->take_changes(), Ids{});

  for (const char* name : {"added.ktx2", "changed.ktx2", "unused.ktx2"}) add(name, one_texel(2));
  fs::remove(input / "removed.ktx2");
  must(cook());
  EXPECT_EQ(source->take_changes(), (Ids{ResourceId{1}, ResourceId{2}, must(source->find("added.ktx2"))}));
  EXPECT_EQ(source->take_changes(), Ids{});
  EXPECT_EQ(must(source->find("changed.ktx2")), ResourceId{1});
  for (const char* name : {"added.ktx2", "changed.ktx2", "unused.ktx2"}) EXPECT_EQ(texel_in(*source, name), 2);
  EXPECT_TRUE(fails(open_name(*source, "removed.ktx2"), ErrorCode::not_found));
  const Result<Loaded> old = load(in_flight);
  EXPECT_TRUE(old ? old->levels[0] == bytes_of({1}) : is_transient(old.error().code));
}

TEST_F(WatchedPack, WaitsForACopyThatIsWrittenInPlace) {
  add("a.ktx2", one_texel(2));
  must(cook());
  const Bytes next = read_file(pack);
  add("a.ktx2", one_texel(1));
  must(cook());
  const auto source = must(open_source(pack, {.watch = true}));
  EXPECT_EQ(texel_in(*source, "a.ktx2"), 1);

  work.write("out.tpak", std::span(next).first(next.size() / 2));
  EXPECT_EQ(source->take_changes(), Ids{});
  EXPECT_TRUE(fails(open_name(*source, "a.ktx2"), ErrorCode::interrupted, "does not open"));
  work.write("out.tpak", next);
  EXPECT_EQ(source->take_changes(), Ids{ResourceId{1}});
  EXPECT_EQ(texel_in(*source, "a.ktx2"), 2);
}

}  // namespace
}  // namespace texstream::test::watching
