// An artist saves over a texture while it streams.
#include "residency/rig.hpp"
#include "windows/saving.hpp"

namespace texstream::test {
namespace {

/// Whether anybody has the file open.
bool is_in_use(const std::filesystem::path& path) { return !open_win32(path, GENERIC_READ, 0); }

TEST(SavedWhileStreaming, ItShowsTheOldTexelsOrTheNewAndEndsOnTheNew) {
  constexpr std::string_view name = "Grüße/空.ktx2";
  constexpr std::uint32_t side = 512;
  for (const Save way : every_save) {
    SCOPED_TRACE(static_cast<int>(way));
    const TempFolder folder;
    const std::filesystem::path path = folder.write(name, tagged(1, side));
    Rig rig({.upload = {.bytes_per_frame = 64_KiB, .staging_bytes = 256_KiB}});
    const Mount assets = must(rig->mount(folder.path(), {.watch = true}));
    const Texture texture = rig->acquire(assets.key(name), as_data);
    rig.run_until([&] { return rig.level(texture) > 0 && is_in_use(path); });
    ASSERT_TRUE(saves(way, path, tagged(2, side)));

    std::vector<int> versions{1};
    rig.run_until([&] {
      const int version = rig.texel(texture)[0];
      if (version != versions.back()) versions.push_back(version);
      return version == 2 && rig.level(texture) == 0;
    });
    EXPECT_EQ(versions, (std::vector{1, 2}));
    EXPECT_EQ(rig.texel(texture), tag(2));
    EXPECT_FALSE(rig.status(texture).error);
  }
}

}  // namespace
}  // namespace texstream::test
