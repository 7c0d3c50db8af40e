#include "support/loading.hpp"
#include "support/pictures.hpp"

namespace texstream::test {
namespace {

Bytes greys(std::initializer_list<int> levels) {
  Bytes rgba;
  for (const int level : levels) put(rgba, bytes_of({level, level, level, 255}));
  return rgba;
}

std::vector<float> floats_of(const Bytes& file) { return values_of<float>(must(load(open_bytes(file))).levels[0]); }

// A grey picture that is stored in one channel must not turn red.
TEST(Picture, GreyStaysGrey) {
  for (const image::ImportTarget& device : {bare_device(), full_device()}) {
    EXPECT_EQ(shown(must(load(make_png(1, 1, 1, bytes_of({128})), device))), greys({128}));
    EXPECT_EQ(shown(must(load(make_jpeg(1, 1, 1, bytes_of({128})), device))), greys({128}));
    const Loaded with_alpha = must(load(make_png(1, 1, 2, bytes_of({20, 1})), device));
    EXPECT_EQ(shown(with_alpha), bytes_of({20, 20, 20, 1}));
    EXPECT_EQ(with_alpha.info.desc.format, Format::rgba8_srgb) << "RG8 sRGB would put the curve on alpha";
  }
}

TEST(Png, KeepsSixteenBits) {
  const Bytes file = make_png(2, 1, 1, bytes_from<std::uint16_t>({0x8000, 0x8001}));
  EXPECT_EQ(values_of<std::uint16_t>(must(load(file, full_device(Content::data))).levels[0]),
            (std::vector<std::uint16_t>{0x8000, 0x8001}));

  const Loaded color = must(load(file, bare_device()));
  ASSERT_EQ(color.info.desc.format, Format::rgba32_float);
  const std::vector<float> light = values_of<float>(color.levels[0]);
  EXPECT_NEAR(light[0], 0.214048F, 1e-5F);
  EXPECT_GT(light[4], light[0]);
  EXPECT_EQ(light[3], 1);
  EXPECT_NEAR(values_of<std::uint16_t>(must(load(file, full_device())).levels[0])[0], 0.214048 * 65535, 1);
}

TEST(Png, RefusesAWrongChecksum) {
  Bytes file = make_png(4, 4, 4, noise(64));
  file[file.size() - 13] ^= std::byte{1};
  EXPECT_TRUE(fails(load(open_bytes(file)), ErrorCode::damaged, "CRC"));
}

TEST(Jpeg, ReadsColorProgressiveAndCmyk) {
  for (const bool progressive : {false, true}) {
    EXPECT_TRUE(is_near(rgba_of(make_jpeg(9, 9, 3, repeated({200, 100, 50}, 81), progressive)),
                        repeated({200, 100, 50, 255}, 81), 2));
  }
  EXPECT_TRUE(is_near(rgba_of(make_jpeg(1, 1, 4, bytes_of({255, 128, 0, 128}))), bytes_of({128, 64, 0, 255}), 2));
}

TEST(Jpeg, RefusesMissingDataEvenBeforeAnEndMarker) {
  Bytes file = make_jpeg(32, 32, 3, noise(3072));
  file.erase(file.end() - 500, file.end() - 2);
  EXPECT_TRUE(fails(load(open_bytes(file)), ErrorCode::damaged, "premature end"));
}

TEST(Tga, ReadsEveryOrigin) {
  const auto with_origin = [](int descriptor) {
    return rgba_of(make_tga(2, 2, {3, 8, descriptor}, bytes_of({1, 2, 3, 4})));
  };
  EXPECT_EQ(with_origin(0), greys({3, 4, 1, 2}));
  EXPECT_EQ(with_origin(16), greys({4, 3, 2, 1}));
  EXPECT_EQ(with_origin(32), greys({1, 2, 3, 4}));
  EXPECT_EQ(with_origin(48), greys({2, 1, 4, 3}));
}

TEST(Tga, ReadsRunsAcrossRowsAndChecksThePalette) {
  const TgaHeader header{9, 8, 32, bytes_of({0, 0, 0, 1, 2, 3})};
  EXPECT_EQ(rgba_of(make_tga(1, 3, header, bytes_of({0x81, 1, 0, 0}))),
            bytes_of({3, 2, 1, 255, 3, 2, 1, 255, 0, 0, 0, 255}));
  EXPECT_TRUE(fails(load(open_bytes(make_tga(1, 1, header, bytes_of({0, 2})))), ErrorCode::damaged, "palette"));
}

TEST(Tga, TellsAlphaFromASpareByte) {
  EXPECT_EQ(rgba_of(make_tga(1, 1, {2, 32, 8}, bytes_of({1, 2, 3, 0}))), bytes_of({3, 2, 1, 0}));
  EXPECT_EQ(rgba_of(make_tga(1, 1, {2, 32, 0}, bytes_of({1, 2, 3, 0}))), bytes_of({3, 2, 1, 255}));
  EXPECT_EQ(rgba_of(make_tga(1, 1, {2, 32, 0}, bytes_of({1, 2, 3, 4}))), bytes_of({3, 2, 1, 4}));
}

TEST(Bmp, ReadsRowsEitherWayUp) {
  const Bytes rows = bytes_of({1, 1, 1, 0, 2, 2, 2, 0});
  EXPECT_EQ(rgba_of(make_bmp(1, 2, {}, rows)), greys({2, 1}));
  EXPECT_EQ(rgba_of(make_bmp(1, -2, {.bits = 32}, rows)), greys({1, 2}));
}

TEST(Bmp, ReadsPalettesRunsAndMasks) {
  const std::vector<std::uint32_t> palette{0x000000, 0x010101, 0x020202, 0x030303};
  EXPECT_EQ(rgba_of(make_bmp(3, 1, {2, 0, palette}, bytes_of({0b11'01'10'00, 0, 0, 0}))), greys({3, 1, 2}));
  // A run, the end of the row, a skip, a literal of odd length with its padding, and the end.
  EXPECT_EQ(rgba_of(make_bmp(4, 2, {8, 1, palette}, bytes_of({4, 1, 0, 0, 0, 2, 1, 0, 0, 3, 3, 2, 3, 0, 0, 1}))),
            greys({0, 3, 2, 3, 1, 1, 1, 1}));
  EXPECT_EQ(rgba_of(make_bmp(6, 1, {4, 2, palette}, bytes_of({3, 0x12, 0, 3, 0x32, 0x10, 0, 1}))),
            greys({1, 2, 1, 3, 2, 1}));
  EXPECT_EQ(rgba_of(make_bmp(1, 1, {16, 6, {0xF, 0xF0, 0xF00, 0xF000}}, bytes_of({0x21, 0x43, 0, 0}))),
            bytes_of({17, 34, 51, 68}));
}

TEST(Hdr, KeepsValuesAboveOneInAnyOrientation) {
  const Bytes texels = bytes_of({128, 64, 32, 129, 128, 0, 0, 150});
  const std::vector<float> in_order{1, 0.5F, 0.25F, 1, 2097152, 0, 0, 1};
  EXPECT_EQ(floats_of(make_hdr("-Y 1 +X 2", texels)), in_order);
  EXPECT_EQ(floats_of(make_hdr("+X 2 -Y 1", texels)), in_order);
  EXPECT_EQ(floats_of(make_hdr("+Y 2 +X 1", texels)), (std::vector<float>{2097152, 0, 0, 1, 1, 0.5F, 0.25F, 1}));
}

TEST(Hdr, ReadsBothKindsOfRuns) {
  const std::vector<float> flat = floats_of(make_hdr("-Y 1 +X 8", repeated({9, 8, 7, 130}, 8)));
  EXPECT_EQ(floats_of(make_hdr("-Y 1 +X 8", bytes_of({9, 8, 7, 130, 1, 1, 1, 7}))), flat);
  EXPECT_EQ(floats_of(make_hdr("-Y 1 +X 8", bytes_of({2, 2, 0, 8, 136, 9, 136, 8, 134, 7, 2, 7, 7, 136, 130}))), flat);
}

TEST(Hdr, TakesLfOrCrLfAndNamesOtherLineEnds) {
  const auto with_line_ends = [](const std::string& end, const Bytes& texel) {
    Bytes file = bytes_of("#?RADIANCE" + end + "FORMAT=32-bit_rle_rgbe" + end + end + "-Y 1 +X 1" + end);
    put(file, texel);
    return file;
  };
  const Bytes texel = bytes_of({128, 64, 32, 129});
  EXPECT_EQ(floats_of(with_line_ends("\r\n", texel)), floats_of(with_line_ends("\n", texel)));
  for (const Bytes& data : {texel, bytes_of({'\n', '\n', '\n', 129})}) {
    EXPECT_TRUE(fails(open_bytes(with_line_ends("\r", data)), ErrorCode::damaged, "end in CR"));
  }
  EXPECT_TRUE(fails(open_bytes(bytes_of("#?RADIANCE\r\nFORMAT=32-bit")), ErrorCode::damaged, "cut short"));
}

TEST(Webp, ReadsLosslessWithAlpha) {
  const Bytes texels = repeated({1, 2, 3, 200, 4, 5, 6, 255}, 3);
  EXPECT_EQ(rgba_of(make_webp(3, 2, texels)), texels);
}

TEST(Webp, ReadsTheFirstFrameOfAnAnimation) {
  const Bytes first = repeated({1, 2, 3, 255}, 4);
  Bytes file = bytes_of("RIFF....WEBPVP8X");
  put(file, bytes_of({10, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 1, 0, 0, 'A', 'N', 'I', 'M', 6, 0, 0, 0, 0, 0, 0, 0, 0, 0}));
  for (const Bytes& still : {make_webp(2, 2, first), make_webp(2, 2, repeated({9, 9, 9, 255}, 4))}) {
    put(file, bytes_of("ANMF"));
    put32(file, {16 + still.size() - 12});
    put(file, bytes_of({0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 50, 0, 0, 0}));
    put(file, std::span(still).subspan(12));
  }
  patch32(file, 4, static_cast<std::uint32_t>(file.size() - 8));
  EXPECT_EQ(rgba_of(file), first);
}

TEST(Exr, FindsColorGreyAndLayers) {
  const std::vector<float> expected{1, 30, 500, 1, 2, 40, 600, 1};
  EXPECT_EQ(floats_of(make_exr(1, 2, {{"R", {1, 2}}, {"G", {30, 40}}, {"B", {500, 600}}, {"Z", {9, 9}}})), expected);
  EXPECT_EQ(floats_of(make_exr(2, 1, {{"lit.R", {1, 2}}, {"lit.G", {30, 40}}, {"lit.B", {500, 600}}})), expected);
  EXPECT_EQ(values_of<float>(must(load(make_exr(1, 1, {{"Y", {3}}, {"A", {0.5F}}}), bare_device())).levels[0]),
            (std::vector<float>{3, 3, 3, 0.5F}));
  EXPECT_TRUE(fails(open_bytes(make_exr(1, 1, {{"U", {0}}, {"V", {0}}})), ErrorCode::unsupported, "(U, V"));
}

}  // namespace
}  // namespace texstream::test
