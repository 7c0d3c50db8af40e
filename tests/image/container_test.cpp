// KTX2, KTX and DDS. property_test.cpp covers their shapes, sizes and levels.
#include "support/loading.hpp"

namespace texstream::test {
namespace {

constexpr std::size_t ktx2_level_count_at = 40;
constexpr std::size_t dds_level_count_at = 28;

Bytes one_row_dds(std::uint32_t width, const DdsFormat& format, const Bytes& texels) {
  return make_dds({.extent = {width, 1}}, {texels}, format);
}

Bytes one_texel_ktx1(Format size_like, const Ktx1Format& format, const Bytes& texel) {
  return make_ktx1({.format = size_like}, {texel}, format);
}

std::vector<std::size_t> sizes_of(const Levels& levels) {
  std::vector<std::size_t> sizes;
  for (const Bytes& level : levels) sizes.push_back(level.size());
  return sizes;
}

// A compressed level may be smaller than one block, and each level is halved from the true size, not the padded one.
TEST(Container, KeepsTheTrueSizeOfCompressedLevels) {
  struct Case {
    TextureDesc desc;
    std::uint32_t dxgi;
    std::vector<std::size_t> sizes;
  };
  for (const auto& [desc, dxgi, sizes] : std::vector<Case>{
           {{.format = Format::bc7_unorm}, 98, {16}},
           {{.format = Format::bc7_unorm, .extent = {6, 6}, .levels = 3}, 98, {64, 16, 16}},
           {{.format = Format::bc1_rgba_unorm, .extent = {36, 36}, .levels = 6}, 71, {648, 200, 72, 8, 8, 8}}}) {
    const Levels levels = noise_levels(desc);
    for (const Bytes& file : {make_ktx2(desc, levels), make_dds(desc, levels, {.dxgi = dxgi})}) {
      const Loaded loaded = must(load(file, full_device()));
      EXPECT_EQ(loaded.info.desc, desc);
      EXPECT_EQ(loaded.info.unit, ReadUnit::bytes);
      EXPECT_EQ(sizes_of(loaded.levels), sizes);
      EXPECT_EQ(loaded.levels, levels);
    }
  }
}

// In KTX2, a level count of 0 asks the loader for mips, and a count of 1 says that none are wanted.
TEST(Ktx2, GeneratesMipsOnlyForALevelCountOfZero) {
  const auto with_count = [](Format format, std::uint32_t count) {
    const TextureDesc desc{.format = format, .extent = {4, 4}};
    Bytes file = make_ktx2(desc, noise_levels(desc));
    patch32(file, ktx2_level_count_at, count);
    EXPECT_EQ(must(open_bytes(file))->info().desc.levels, 1);
    return must(load(file, full_device())).info;
  };
  EXPECT_EQ(with_count(Format::rgba8_unorm, 0).desc.levels, 3);
  EXPECT_EQ(with_count(Format::rgba8_unorm, 1).desc.levels, 1);
  const ImageInfo compressed = with_count(Format::bc1_rgb_unorm, 0);
  EXPECT_EQ(compressed.desc.levels, 1);
  ASSERT_EQ(compressed.warnings.size(), 1);
  EXPECT_TRUE(compressed.warnings[0].starts_with("sample: mips cannot be generated"));
}

TEST(Ktx2, AppliesTheSwizzleAndReportsTheOrientation) {
  const TextureDesc desc{
      .format = Format::rg8_unorm, .extent = {1, 2}, .swizzle = {Channel::g, Channel::zero, Channel::r, Channel::one}};
  const Bytes file = make_ktx2(desc, {bytes_of({1, 2, 3, 4})}, Supercompression::none, {{"KTXorientation", "ru"}});
  EXPECT_EQ(must(open_bytes(file))->info().orientation, "ru");
  EXPECT_EQ(rgba_of(file), bytes_of({2, 0, 1, 255, 4, 0, 3, 255}));
}

TEST(Ktx2, TheTailComesWithTheHeaderAndFurtherLevelsInOneRequest) {
  const TextureDesc desc{.extent = {512, 512}, .levels = 10};
  const Levels levels = noise_levels(desc);
  const Bytes file = make_ktx2(desc, levels);
  Traffic traffic;
  const Opened reader = open_image(std::make_unique<CountingFile>(file, traffic));
  EXPECT_EQ(must(load(reader, 3)).levels, Levels(levels.begin() + 3, levels.end()));
  EXPECT_EQ(traffic.requests, 1);
  EXPECT_EQ(traffic.bytes, 36_KiB);

  EXPECT_EQ(must(load(reader, 1)).levels, Levels(levels.begin() + 1, levels.end()));
  EXPECT_EQ(traffic.requests, 2);
  EXPECT_EQ(traffic.bytes, file.size() - levels[0].size()) << "a byte was read twice, or one of level 0";
}

TEST(Ktx2, DeliversFormatsThatFormatLacks) {
  const auto texel_in = [](std::uint32_t code, const Bytes& texel, Supercompression scheme) {
    return rgba_of(make_ktx2({.format = Format{code}}, {texel}, scheme));
  };
  EXPECT_EQ(texel_in(1, bytes_of({0x3F}), Supercompression::zstd), bytes_of({0x33, 0xFF, 0, 255}));
  EXPECT_EQ(texel_in(51, bytes_of({1, 2, 3, 4}), Supercompression::none), bytes_of({1, 2, 3, 4}));
  EXPECT_EQ(texel_in(1000470000, bytes_of({0x1F, 0x80}), Supercompression::none), bytes_of({255, 0, 0, 255}));
}

TEST(Ktx1, ReadsLegacyAndPackedFormats) {
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r8_unorm, {0x1401, 1, 0x1909, 0x8040}, bytes_of({7}))),
            bytes_of({7, 7, 7, 255}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::rg8_unorm, {0x1401, 1, 0x190A, 0x190A}, bytes_of({7, 9}))),
            bytes_of({7, 7, 7, 9}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r8_unorm, {0x1401, 1, 0x1906, 0x803C}, bytes_of({7}))),
            bytes_of({0, 0, 0, 7}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r8_unorm, {0x1401, 1, 0x1909, 0x804B}, bytes_of({7}))),
            bytes_of({7, 7, 7, 7}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::rgb8_unorm, {0x1401, 1, 0x80E0, 0x8051}, bytes_of({1, 2, 3}))),
            bytes_of({3, 2, 1, 255}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r8_unorm, {0x8032, 1, 0x1907, 0x2A10}, bytes_of({0xE1}))),
            bytes_of({255, 0, 85, 255}));
}

TEST(Ktx1, UndoesBigEndianWords) {
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r16_unorm, {0x8366, 2, 0x80E1, 0x8057, true}, bytes_of({0x00, 0xFC}))),
            bytes_of({255, 0, 0, 255}));
  EXPECT_EQ(rgba_of(one_texel_ktx1(Format::r32_uint, {0x8035, 4, 0x1908, 0x8058, true}, bytes_of({1, 2, 3, 4}))),
            bytes_of({4, 3, 2, 1}));
}

TEST(Ktx1, TakesRowsThatAWriterLeftUnpadded) {
  const Bytes texels = noise(18);
  Bytes file = make_ktx1({.format = Format::rgb8_unorm, .extent = {3, 2}}, {texels}, {0x1401, 1, 0x1907, 0x8051});
  file.resize(64);
  put32(file, {texels.size()});
  put(file, texels);
  EXPECT_EQ(must(load(open_bytes(file))).levels, Levels{texels});
}

TEST(Dds, ExpandsAnyBitMasks) {
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x40, "", 32, 0xFF0000, 0xFF00, 0xFF, 0}, bytes_of({1, 2, 3, 4}))),
            bytes_of({3, 2, 1, 255}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x41, "", 32, 0xFF00, 0xFF0000, 0xFF000000, 0xFF}, bytes_of({1, 2, 3, 4}))),
            bytes_of({2, 3, 4, 1}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x41, "", 16, 0xE0, 0x1C, 0x03, 0xFF00}, bytes_of({0x1E, 9}))),
            bytes_of({0, 255, 170, 9}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x40, "", 16, 0x7C00, 0x3E0, 0x1F, 0}, bytes_of({0x1F, 0}))),
            bytes_of({0, 0, 255, 255}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x20001, "", 8, 0x0F, 0, 0, 0xF0}, bytes_of({0x21}))), bytes_of({17, 17, 17, 34}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x20001, "", 8, 0xFF, 0, 0, 0xFF00}, bytes_of({5, 6}))), bytes_of({5, 5, 5, 6}));
  EXPECT_EQ(rgba_of(one_row_dds(1, {0x2, "", 8, 0, 0, 0, 0xFF}, bytes_of({5}))), bytes_of({0, 0, 0, 5}));
}

TEST(Dds, NamesBumpMapsAndTenBitMasksAsDirect3dDoes) {
  const auto format_of = [](const DdsFormat& format) {
    return must(open_bytes(one_row_dds(1, format, noise(4))))->info().desc.format;
  };
  EXPECT_EQ(format_of({0x80000, "", 16, 0xFF, 0xFF00, 0, 0}), Format::rg8_snorm);
  EXPECT_EQ(format_of({0x80000, "", 32, 0xFF, 0xFF00, 0xFF0000, 0xFF000000}), Format::rgba8_snorm);
  EXPECT_EQ(format_of({0x41, "", 32, 0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000}), Format::a2b10g10r10_unorm);
}

TEST(Dds, ReadsPalettesAndPairsOfTexels) {
  Bytes paletted = repeated({0, 0, 0, 0, 10, 20, 30, 40}, 128);
  put(paletted, bytes_of({1, 0}));
  EXPECT_EQ(rgba_of(one_row_dds(2, {0x20, "", 8}, paletted)), bytes_of({10, 20, 30, 40, 0, 0, 0, 0}));
  EXPECT_EQ(rgba_of(one_row_dds(2, {.dxgi = 68}, bytes_of({1, 2, 3, 4}))), bytes_of({1, 2, 3, 255, 1, 4, 3, 255}));
  EXPECT_TRUE(is_near(rgba_of(one_row_dds(3, {.four_cc = "YUY2"}, bytes_of({16, 128, 235, 128, 81, 90, 0, 240}))),
                      bytes_of({0, 0, 0, 255, 255, 255, 255, 255, 255, 0, 0, 255}), 1));
}

TEST(Dds, LeavesTheColorSpaceToTheRequestUnlessItIsStated) {
  const auto as_color = [](const DdsFormat& format) {
    return must(load(one_row_dds(1, format, noise(16)), full_device())).info.desc.format;
  };
  EXPECT_EQ(as_color({.four_cc = "DXT5"}), Format::bc3_srgb);
  EXPECT_EQ(as_color({.dxgi = 76}), Format::bc3_srgb);
  EXPECT_EQ(as_color({.dxgi = 77}), Format::bc3_unorm);
  EXPECT_EQ(as_color({.four_cc = "ATI2"}), Format::bc5_unorm);
}

TEST(Dds, ToleratesSloppyHeaders) {
  const TextureDesc desc{.format = Format::bc1_rgba_unorm, .extent = {16, 16}, .levels = 2};
  const Levels levels = noise_levels(desc);
  Bytes file = make_dds(desc, levels, {.flags = 5, .four_cc = "DXT1"});
  patch32(file, 4, 24);  // The header's size.
  patch32(file, 8, 0);   // Its flags.
  patch32(file, 76, 0);  // The pixel format's size.
  EXPECT_EQ(must(load(open_bytes(file))).levels, levels);

  for (const std::uint32_t declared : {4U, 12U}) {
    patch32(file, dds_level_count_at, declared);
    const Loaded loaded = must(load(open_bytes(file)));
    EXPECT_EQ(loaded.levels, levels);
    EXPECT_EQ(loaded.info.warnings.size(), 1);
  }
  patch32(file, dds_level_count_at, 0);
  EXPECT_EQ(must(load(open_bytes(file))).levels, Levels{levels[0]});

  patch32(file, dds_level_count_at, 2);
  file.pop_back();
  EXPECT_TRUE(fails(open_bytes(file), ErrorCode::damaged, "cut short"));
}

TEST(Dds, TakesPaddedRowsAndFacesCountedAsLayers) {
  Bytes padded =
      make_dds({.extent = {1, 2}}, {bytes_of({1, 2, 3, 0, 4, 5, 6, 0})}, {0x40, "", 24, 0xFF, 0xFF00, 0xFF0000, 0});
  patch32(padded, 20, 4);
  EXPECT_EQ(rgba_of(padded), bytes_of({1, 2, 3, 255, 4, 5, 6, 255}));

  const TextureDesc cube{.shape = Shape::cube, .extent = {2, 2}, .levels = 2};
  Bytes miscounted = make_dds(cube, noise_levels(cube));
  patch32(miscounted, 140, 6);
  EXPECT_EQ(must(load(open_bytes(miscounted))).levels, noise_levels(cube));
}

TEST(Container, DescribesWhatItRefuses) {
  const TextureDesc pvrtc{.format = Format::pvrtc1_4bpp_unorm, .extent = {8, 4}};
  for (const auto& [file, name] :
       std::vector<std::pair<Bytes, std::string>>{{make_ktx2(pvrtc, noise_levels(pvrtc)), "PVRTC"},
                                                  {make_ktx1(pvrtc, noise_levels(pvrtc), {0, 1, 0, 0x8C02}), "PVRTC"},
                                                  {make_dds({.extent = {8, 4}}, {noise(48)}, {.dxgi = 103}), "NV12"}}) {
    EXPECT_EQ(must(open_bytes(file))->info().desc.extent, (Extent{8, 4}));
    EXPECT_TRUE(fails(load(open_bytes(file)), ErrorCode::unsupported, name));
    EXPECT_TRUE(fails(load(file, full_device()), ErrorCode::unsupported, "register a Decoder"));
  }
}

TEST(Container, RefusesPartsThatDoNotExist) {
  const TextureDesc desc{.extent = {2, 2}, .levels = 2};
  const auto reader = must(open_bytes(make_ktx2(desc, noise_levels(desc))));
  Bytes out(4);
  MeteredScratch scratch;
  for (const std::vector<LevelPart>& parts :
       {std::vector<LevelPart>{{2, 0, out}}, {{0, 13, out}}, {{1, 0, out}, {0, 0, out}}}) {
    EXPECT_TRUE(fails(reader->read(parts, scratch), ErrorCode::invalid_argument, "sample: "));
  }
}

}  // namespace
}  // namespace texstream::test
