// Cooking with compression: the formats, the report, progress, and the promise of the same bytes.
#include <atomic>
#include <cmath>
#include <map>
#include <thread>

#include "content/cooking.hpp"
#include "content/hash.hpp"
#include "content/shared_loops.hpp"
#include "encoding/test_pictures.hpp"
#include "image/encode/texture_encoder.hpp"

namespace texstream::test {
namespace {

Bytes painted_png(Extent size, std::uint32_t channels, std::uint32_t seed = 1) {
  return make_png(size.width, size.height, channels, painted_texels(size, channels, seed));
}

/// Radiance HDR that doubles in brightness every four rows.
Bytes painted_hdr(Extent size) {
  Bytes file = bytes_of("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y " + std::to_string(size.height) + " +X " +
                        std::to_string(size.width) + "\n");
  Bytes texels = painted_texels(size, 4, 3);
  for (std::size_t at = 0; at < texels.size(); at += 4) {
    texels[at] |= std::byte{0x80};
    texels[at + 3] = static_cast<std::byte>(126 + at / 4 / size.width / 4);
  }
  put(file, texels);
  return file;
}

/// Unit normals that lean to and fro.
Bytes wavy_normals(std::uint32_t side) {
  Bytes texels;
  for (std::uint32_t i = 0; i < side * side; ++i) {
    const int x = static_cast<int>(i * i % 23 + i % side * 5) - 48;
    const int y = static_cast<int>(i * i % 19 + i / side * 5) - 48;
    put(texels, bytes_of({128 + x, 128 + y, 128 + static_cast<int>(std::sqrt(127 * 127 - x * x - y * y))}));
  }
  return texels;
}

const CookedTexture& entry_named(const PackReport& report, std::string_view name) {
  const auto found = std::ranges::find(report.entries, name, &CookedTexture::name);
  return report.entries.at(static_cast<std::size_t>(found - report.entries.begin()));
}

class Compressing : public Cooking {
 protected:
  void add_every_kind() const {
    add("wall.png", painted_png({37, 22}, 3));
    add("leaf.png", painted_png({16, 16}, 4));
    add("wall_orm.png", painted_png({16, 16}, 3, 2));
    add("wall_height.png", painted_png({16, 16}, 1));
    add("wall_normal.png", make_png(16, 16, 3, wavy_normals(16)));
    add("deep.png", make_png(9, 9, 3, painted_texels({18, 9}, 3, 4)));
    add("sky.hdr", painted_hdr({7, 18}));
  }

  /// What a shader reads from level 0, as RGBA8.
  [[nodiscard]] Bytes decoded(std::string_view name) const {
    return shown(must(load(imported(open_name(*must(open_pack(pack)), name), bare_device(Content::data)))));
  }

  /// Of the texels alone, since the pack's own bytes also follow the version of zstd.
  [[nodiscard]] std::uint64_t checksum_of_levels(const CookOptions& options) const {
    const PackReport report = must(cook(options));
    std::uint64_t sum = 0;
    for (const CookedTexture& each : report.entries) {
      const Loaded loaded = must(entry(each.name));
      for (const Bytes& level : loaded.levels) sum = content::checksum(level, sum);
    }
    return sum;
  }
};

TEST_F(Compressing, BcChoosesAFormatByContent) {
  const TextureDesc container{.extent = {4, 4}};
  add("kept.ktx2", make_ktx2(container, noise_levels(container)));
  struct Case {
    std::string name;
    Bytes file;
    Format format;
    Bytes texel;
  };
  const std::vector<Case> cases{
      {"solid.png", make_png(6, 1, 4, repeated({200, 100, 50, 255}, 6)), Format::bc1_rgb_srgb,
       bytes_of({200, 100, 50, 255})},
      {"glass.png", make_png(6, 1, 2, repeated({90, 40}, 6)), Format::bc3_srgb, bytes_of({90, 90, 90, 40})},
      {"a_roughness.png", make_png(6, 1, 3, repeated({70}, 18)), Format::bc4_unorm, bytes_of({70, 70, 70, 255})},
      {"a_normal.png", make_png(6, 1, 3, repeated({100, 150, 250}, 6)), Format::bc5_unorm,
       bytes_of({100, 150, 255, 255})}};
  for (const Case& each : cases) add(each.name, each.file);
  must(cook({.block_compress = true}));

  image::ImportTarget on_the_cpu = bare_device(Content::data);
  on_the_cpu.shape = Shape::d1;
  for (const Case& each : cases) {
    EXPECT_EQ(must(entry(each.name)).info.desc.format, each.format) << each.name;
    const Loaded decoded = must(load(imported(open_name(*must(open_pack(pack)), each.name), on_the_cpu)));
    EXPECT_TRUE(is_near(shown(decoded, 2), each.texel, 3)) << each.name;
  }
  EXPECT_EQ(must(entry("kept.ktx2")).levels, noise_levels(container));
}

TEST_F(Compressing, Bc7ChoosesAFormatByContent) {
  add_every_kind();
  add("body_normal.png", make_png(2, 1, 3, bytes_of({128, 128, 0, 255, 128, 128})));
  const PackReport report = must(cook({.compression = CookCompression::bc7}));
  const std::map<std::string, Format> expected{
      {"wall.png", Format::bc7_srgb},         {"leaf.png", Format::bc7_srgb},
      {"wall_orm.png", Format::bc7_unorm},    {"wall_height.png", Format::bc4_unorm},
      {"wall_normal.png", Format::bc5_unorm}, {"sky.hdr", Format::bc6h_ufloat},
      {"deep.png", Format::bc7_srgb},         {"body_normal.png", Format::bc7_unorm}};
  for (const auto& [name, format] : expected) {
    const TextureDesc desc = must(entry(name)).info.desc;
    EXPECT_EQ(desc.format, format) << name;
    EXPECT_EQ(desc.levels, full_level_count(desc.extent)) << name;
    EXPECT_EQ(entry_named(report, name).desc, desc) << name;
  }
}

TEST_F(Compressing, ReportsThePsnrOfWhatAShaderReads) {
  add_every_kind();
  const std::map<std::string, std::size_t> channels{
      {"wall.png", 3}, {"leaf.png", 4}, {"wall_orm.png", 3}, {"wall_height.png", 1}, {"wall_normal.png", 2}};
  std::vector<std::pair<CookCompression, double>> floors{{CookCompression::bc, 28}, {CookCompression::bc7, 35}};
  if (TEXSTREAM_TEST_ASTC) floors.emplace_back(CookCompression::astc, 33);
  for (const auto& [compression, floor] : floors) {
    const PackReport report = must(cook({.compression = compression}));
    for (const auto& [name, count] : channels) {
      const double psnr = psnr_between(rgba_of(read_file(input / name)), decoded(name), count);
      EXPECT_GT(psnr, floor) << name;
      EXPECT_NEAR(entry_named(report, name).psnr.value_or(0), psnr, 0.01) << name;
    }
    EXPECT_EQ(entry_named(report, "sky.hdr").psnr > 33, compression != CookCompression::bc);
  }
}

TEST_F(Compressing, ReportsUnchangedTexturesAsItDidWhenItCookedThem) {
  add_every_kind();
  const CookOptions options{
      .compression = CookCompression::bc7, .quality = CookQuality::fast, .report_unchanged = true};
  const auto facts = [](const CookedTexture& each) {
    return std::tie(each.content, each.chosen_by, each.reason, each.desc, each.stored_bytes, each.psnr);
  };
  for (const auto& [cook_to, name] : {std::pair(&cook_pack, "a.tpak"), {&cook_loose, "loose"}}) {
    const PackReport first = must(cook_to(input, work.path() / name, options));
    const PackReport second = must(cook_to(input, work.path() / name, options));
    ASSERT_EQ(second.entries.size(), 7);
    for (const CookedTexture& again : second.entries) {
      const CookedTexture& before = entry_named(first, again.name);
      EXPECT_TRUE(again.unchanged && !before.unchanged) << again.name;
      EXPECT_EQ(facts(again), facts(before)) << again.name;
    }
  }
}

TEST_F(Compressing, CooksAgainOnlyForASettingThatChangesTheBytes) {
  add("wall.png", painted_png({8, 8}, 3));
  must(cook({.compression = CookCompression::bc7}));
  EXPECT_EQ(must(cook({.compression = CookCompression::bc7, .astc_block = {6, 6}})).unchanged, 1);
  EXPECT_EQ(must(cook({.compression = CookCompression::bc7, .quality = CookQuality::fast})).unchanged, 0);
  EXPECT_EQ(must(cook({.block_compress = true})).unchanged, 0);
  EXPECT_EQ(must(cook({.compression = CookCompression::bc, .quality = CookQuality::best})).unchanged, 1);
}

#if TEXSTREAM_TEST_ASTC
TEST_F(Compressing, CooksAgainForAnotherBlockSizeQualityOrVersionOfAstcenc) {
  add("wall.png", painted_png({8, 8}, 3));
  CookOptions options{.compression = CookCompression::astc};
  must(cook(options));
  EXPECT_EQ(must(cook(options)).unchanged, 1);
  options.astc_block = {6, 6};
  EXPECT_EQ(must(cook(options)).unchanged, 0);
  options.quality = CookQuality::fast;
  EXPECT_EQ(must(cook(options)).unchanged, 0);
  // Only one astcenc is installed, so this looks for its version in what the digests are made from.
  const std::string key = must(image::encode::make_texture_encoder({CookCompression::astc}))->cache_key();
  EXPECT_TRUE(key.starts_with("astcenc ") && key.find('.') != std::string::npos) << key;
}
#endif

TEST_F(Compressing, GivesTheSameBytesOnAnyNumberOfThreads) {
  add_every_kind();
  add("large.png", painted_png({260, 130}, 3));
  std::vector compressions{CookCompression::bc, CookCompression::bc7};
  if (TEXSTREAM_TEST_ASTC) compressions.push_back(CookCompression::astc);
  for (const CookCompression compression : compressions) {
    CookOptions options{
        .worker_threads = 1, .compression = compression, .quality = CookQuality::fast, .astc_block = {6, 5}};
    must(cook(options));
    const Bytes expected = read_file(pack);
    std::filesystem::remove(pack);
    options.worker_threads = 5;
    options.memory_bytes = 1;
    must(cook(options));
    EXPECT_EQ(read_file(pack), expected);
  }
}

TEST(SharedLoops, AnIdleThreadTakesPartInAnothersLoop) {
  std::mutex mutex;
  std::condition_variable changed;
  content::SharedLoops loops(mutex, changed);
  // With a std::latch, this test hangs under MinGW.
  std::atomic<int> inside = 0;
  std::thread idle([&] {
    std::unique_lock lock(mutex);
    loops.help_until(lock, [&] { return inside == 2; });
  });
  // Neither call returns until the other has begun, so one thread could not make both.
  const Result<void> result = loops.run(2, [&](std::size_t index) -> Result<void> {
    for (++inside; inside < 2;) std::this_thread::yield();
    if (index == 1) return Error{ErrorCode::damaged, "the second"};
    return {};
  });
  idle.join();
  EXPECT_TRUE(fails(result, ErrorCode::damaged, "the second"));
}

// GCC and Clang both run this, optimised and not. When the cooker is meant to write other bytes, change these numbers
// and raise cooker_version.
TEST_F(Compressing, GivesTheSameBytesOnEveryMachine) {
  add_every_kind();
  EXPECT_EQ(checksum_of_levels({.alpha_cutoff = 0.5F}), 14189583035631485814U);
  EXPECT_EQ(checksum_of_levels({.compression = CookCompression::bc7, .quality = CookQuality::fast}),
            6198359280724424624U);
  EXPECT_EQ(checksum_of_levels({.compression = CookCompression::bc7}), 6213722031685479874U);
  EXPECT_EQ(checksum_of_levels({.compression = CookCompression::bc7, .quality = CookQuality::best}),
            16953078357223911657U);
}

TEST_F(Compressing, AstcTakesTheBlockSizesThatExist) {
  add("wall.png", painted_png({37, 22}, 3));
  const auto cook_with = [&](Extent block) {
    return cook({.compression = CookCompression::astc, .astc_block = block});
  };
  EXPECT_TRUE(fails(cook_with({7, 7}), ErrorCode::invalid_argument, "7x7"));
  if (!TEXSTREAM_TEST_ASTC) {
    EXPECT_TRUE(fails(cook_with({4, 4}), ErrorCode::unsupported, "TEXSTREAM_ASTC"));
    return;
  }
  for (const auto& [block, format] :
       {std::pair(Extent{8, 5}, Format::astc_8x5_srgb), {{12, 12}, Format::astc_12x12_srgb}}) {
    EXPECT_EQ(must(cook_with(block)).entries.at(0).desc.format, format);
    EXPECT_GT(psnr_between(rgba_of(read_file(input / "wall.png")), decoded("wall.png"), 3), 22);
  }
}

TEST_F(Compressing, TellsProgressAndCanBeStoppedWithinOnePicture) {
  add("large.png", painted_png({1024, 1024}, 3));
  double fraction = 0;
  const auto stop_once_begun = [&](const PackProgress& progress) {
    fraction = progress.fraction;
    return fraction == 0;
  };
  const CookOptions options{.worker_threads = 1,
                            .progress = stop_once_begun,
                            .progress_interval = std::chrono::milliseconds(1),
                            .compression = CookCompression::bc7,
                            .quality = CookQuality::best};
  EXPECT_TRUE(fails(cook(options), ErrorCode::cancelled));
  EXPECT_LT(fraction, 1);
  EXPECT_FALSE(exists(pack));
}

}  // namespace
}  // namespace texstream::test
