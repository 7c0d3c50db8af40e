#include <csignal>

#ifndef _WIN32
#include <sys/resource.h>
#endif

#include "content/cooking.hpp"

namespace texstream::test {
namespace {

namespace fs = std::filesystem;

#ifndef _WIN32
std::ptrdiff_t files_in(const fs::path& folder) {
  return std::distance(fs::directory_iterator(folder), fs::directory_iterator());
}

/// Makes writes fail beyond a size, as on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};
#endif

TEST_F(Cooking, GivesTheSameBytesWhateverTheThreadsMemoryAndHistory) {
  for (std::uint32_t i = 0; i < 40; ++i)
    add(std::to_string(i % 3) + "/" + std::to_string(i) + ".png", noise_png(i, 1 + i));
  must(cook({.worker_threads = 1}));
  const Bytes expected = read_file(pack);
  EXPECT_EQ(must(cook()).unchanged, 40);
  EXPECT_EQ(read_file(pack), expected);
  fs::remove(pack);
  must(cook({.worker_threads = 7, .memory_bytes = 1}));
  EXPECT_EQ(read_file(pack), expected);
}

TEST_F(Cooking, CooksAgainWhatChangedWasDamagedOrHasOtherOptions) {
  for (const std::uint32_t i : {1U, 2U, 3U}) add(std::to_string(i) + ".png", noise_png(i));
  must(cook());
  add("2.png", noise_png(9));
  EXPECT_EQ(must(cook()).unchanged, 2);
  EXPECT_EQ(must(entry("2.png")).levels[0], noise(256, 9));

  const Bytes sound = read_file(pack);
  Bytes damaged = sound;
  *std::ranges::search(damaged, noise(8, 9)).begin() ^= std::byte{1};
  work.write("out.tpak", damaged);
  EXPECT_EQ(must(cook()).unchanged, 2);
  EXPECT_EQ(read_file(pack), sound);

  EXPECT_EQ(must(cook({.rules = {{"3.*", Content::data}}})).unchanged, 2);
}

TEST_F(Cooking, StoresIdenticalTexturesOnce) {
  add("a.png", noise_png(1, 32));
  const std::uint64_t alone = must(cook()).output_bytes;
  add("b.png", make_png(32, 32, 4, noise(4096, 1), true));
  const PackReport report = must(cook());
  EXPECT_EQ(report.duplicates, 1);
  EXPECT_LT(report.output_bytes, alone + 64);
  EXPECT_EQ(must(entry("b.png")).levels, must(entry("a.png")).levels);
}

TEST_F(Cooking, TakesContentFromRulesThenTheOptionThenTheName) {
  const Bytes pair = make_png(2, 1, 3, bytes_of({0, 128, 218, 255, 128, 218}));
  for (const char* name : {"wall.png", "wall_Normal.png", "abnormal.png", "masks/a.png"}) add(name, pair);
  const auto cooked_as = [&](const char* name, Content content) {
    const Loaded loaded = must(entry(name));
    const Loaded expected = must(load(pair, full_device(content)));
    return loaded.levels == expected.levels && loaded.info.desc == expected.info.desc;
  };
  must(cook({.rules = {{"MASKS\\*.p?g", Content::data}}}));
  EXPECT_TRUE(cooked_as("wall.png", Content::color));
  EXPECT_TRUE(cooked_as("abnormal.png", Content::color));
  EXPECT_TRUE(cooked_as("wall_Normal.png", Content::normal_map));
  EXPECT_TRUE(cooked_as("masks/a.png", Content::data));

  must(cook({.rules = {{"a.png", Content::color}}, .content = Content::data}));
  EXPECT_TRUE(cooked_as("wall_Normal.png", Content::data));
  EXPECT_TRUE(cooked_as("masks/a.png", Content::color));
}

TEST_F(Cooking, SkipsOtherFilesAndFailsOnDamagedTextures) {
  add("good", noise_png(1));
  add("notes.txt", bytes_of("no texture"));
  add("._good.png", bytes_of({0, 5, 22, 7}));
  create_directory_symlink(input, input / "circle");
  EXPECT_EQ(must(cook()).skipped, 2);
  const Bytes before = read_file(pack);

  Bytes cut = noise_png(2);
  cut.resize(cut.size() / 2);
  add("cut.bin", cut);
  add("empty.png", {});
  EXPECT_TRUE(fails(cook(), ErrorCode::damaged, "cut.bin"));
  EXPECT_EQ(read_file(pack), before);

  const PackReport report = must(cook({.keep_going = true}));
  EXPECT_EQ(report.textures, 1);
  ASSERT_EQ(report.failures.size(), 2);
  EXPECT_TRUE(is_error(report.failures[1], ErrorCode::damaged, "empty.png: the file is empty"));
}

TEST_F(Cooking, KeepsFilesThatOnlyAHostCanDecode) {
  const TextureDesc desc{.format = Format::pvrtc1_4bpp_unorm, .extent = {8, 8}};
  const Bytes file = make_ktx2(desc, noise_levels(desc));
  add("phone.ktx2", file);
  EXPECT_EQ(must(cook()).warnings.size(), 1);
  EXPECT_TRUE(fails(entry("phone.ktx2"), ErrorCode::unsupported, "PVRTC"));
  must(unpack(pack, work.path() / "back"));
  EXPECT_EQ(read_file(work.path() / "back/phone.ktx2"), file);
}

#ifndef _WIN32
TEST_F(Cooking, AFullDiskOrAStopLeavesThePreviousPackWhole) {
  add("a.png", noise_png(1));
  must(cook());
  const Bytes before = read_file(pack);
  add("b.png", noise_png(2, 128));
  {
    const FileSizeLimit full(20000);
    EXPECT_TRUE(fails(cook({.keep_going = true}), ErrorCode::io, "out.tpak: it cannot be written"));
  }
  EXPECT_TRUE(fails(cook({.progress = [](const PackProgress& progress) { return progress.done < progress.total; }}),
                    ErrorCode::cancelled));
  EXPECT_EQ(read_file(pack), before);
  EXPECT_EQ(files_in(work.path()), 2);
}

TEST_F(Cooking, AKillLeavesThePreviousPackWholeAndTheNextRunTidiesUp) {
  add("a.png", noise_png(1));
  must(cook());
  const Bytes before = read_file(pack);
  add("b.png", noise_png(2));
  const auto kill = [](const PackProgress& /*progress*/) { return std::raise(SIGKILL) == 0; };
  EXPECT_EXIT(static_cast<void>(cook({.progress = kill})), testing::KilledBySignal(SIGKILL), "");
  EXPECT_EQ(read_file(pack), before);
  EXPECT_EQ(files_in(work.path()), 3);
  must(cook());
  EXPECT_EQ(files_in(work.path()), 2);
}
#endif

TEST_F(Cooking, RefusesWhatWouldLoseData) {
  add("a.png", noise_png(1));
  EXPECT_TRUE(fails(cook_pack(input, input / "a.png"), ErrorCode::invalid_argument, "overwrite"));
  EXPECT_TRUE(fails(cook_pack(input, work.path()), ErrorCode::io, "a folder"));
  EXPECT_TRUE(fails(cook_loose(input, input / "cooked"), ErrorCode::invalid_argument, "apart"));
  EXPECT_TRUE(fails(cook({.fallback = "b.png"}), ErrorCode::not_found, "b.png"));
  EXPECT_TRUE(fails(cook({.zstd_level = 23}), ErrorCode::invalid_argument, "23"));
}

TEST_F(Cooking, WritesLooseKtx2FilesWithDistinctNames) {
  add("x/a.png", noise_png(1));
  add("x/a.png.ktx2", make_ktx2({}, {noise(4)}));
  const fs::path out = work.path() / "loose";
  EXPECT_EQ(must(cook_loose(input, out)).textures, 2);
  const auto loose = must(open_folder(out));
  EXPECT_EQ(must(load(open_name(*loose, "x/a.png.ktx2"))).levels, Levels{noise(4)});
  EXPECT_EQ(must(load(open_name(*loose, "x/a.png.ktx2.ktx2"))).levels, must(load(noise_png(1), full_device())).levels);

  add("x/a.png", noise_png(2));
  EXPECT_EQ(must(cook_loose(input, out)).unchanged, 1);
  EXPECT_EQ(must(load(open_name(*loose, "x/a.png.ktx2.ktx2"))).levels[0], noise(256, 2));
}

}  // namespace
}  // namespace texstream::test
