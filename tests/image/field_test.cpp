// Files as real tools save them: passes and windows, missing end markers, spare alpha, and encodings of normals.
#include "support/loading.hpp"
#include "support/pictures.hpp"

namespace texstream::test::field {
namespace {

std::vector<float> floats_in(const Bytes& file) { return values_of<float>(must(load(open_bytes(file))).levels[0]); }

/// One texel, whose channels in the layer `prefix` all hold `value`.
ExrPlanes pass(const std::string& prefix, float value, std::initializer_list<const char*> channels = {"R", "G", "B"}) {
  ExrPlanes planes;
  for (const char* channel : channels) planes[prefix + channel] = {value};
  return planes;
}

float chosen_among(std::vector<ExrPlanes> passes) {
  ExrPlanes all;
  for (ExrPlanes& planes : passes) all.merge(planes);
  return floats_in(make_exr(1, 1, all))[0];
}

TEST(ExrPasses, ThePictureIsTheBeautyPass) {
  EXPECT_EQ(chosen_among({pass("ViewLayer.AO.", 1), pass("ViewLayer.Combined.", 2)}), 2);
  EXPECT_EQ(chosen_among({pass("View.AO.left.", 1), pass("View.Combined.left.", 2)}), 2);
  EXPECT_EQ(chosen_among({pass("albedo.", 1), pass("beauty.", 2, {"red", "green", "blue"})}), 2);
  EXPECT_EQ(chosen_among({pass("", 1), pass("Combined.", 2)}), 1) << "channels in no layer come first";
  EXPECT_EQ(chosen_among({pass("CryptoObject00.", 1), pass("Normal.", 2, {"X", "Y", "Z"}), pass("diffuse.", 3)}), 3);
}

TEST(ExrPasses, MayEachHaveAPart) {
  const ExrPart depth{.planes = pass("", 9, {"Z"}), .name = "depth"};
  const ExrPart shadow{.planes = pass("", 1), .name = "shadow"};
  const ExrPart albedo{.planes = pass("", 2), .name = "albedo"};
  EXPECT_EQ(floats_in(make_exr({shadow, albedo}))[0], 1);
  EXPECT_EQ(floats_in(make_exr({depth, albedo}))[0], 2);
  EXPECT_EQ(floats_in(make_exr({shadow, {.planes = pass("", 3), .name = "RGBA"}}))[0], 3);
  EXPECT_EQ(floats_in(make_exr({depth, shadow, {.planes = pass("ViewLayer.Combined.", 4), .name = "last"}}))[0], 4);
}

TEST(ExrWindows, TheTextureIsTheDisplayWindow) {
  const auto shown_through = [](ExrWindow display) {
    return floats_in(make_exr({{.planes = {{"Y", {1, 2, 3, 4}}}, .data = {-1, 3, 0, 4}, .display = display}}));
  };
  EXPECT_EQ(shown_through({-2, 2, 1, 4}), (std::vector<float>{0, 0, 0, 0, 0, 1, 2, 0, 0, 3, 4, 0})) << "cropped";
  EXPECT_EQ(shown_through({0, 4, 0, 4}), std::vector<float>{4}) << "overscan";
  EXPECT_EQ(shown_through({0, 2, 1, 3}), (std::vector<float>{0, 0, 2, 0})) << "both";
  EXPECT_EQ(shown_through({5, 3, 6, 3}), (std::vector<float>{0, 0})) << "apart";
}

TEST(ExrWindows, BothAreHeldToTheLimits) {
  const ExrPlanes four{{"Y", {1, 2, 3, 4}}};
  const DecodeOptions narrow{.limits = {.max_side = 3}};
  EXPECT_TRUE(fails(open_bytes(make_exr({{.planes = four, .data = {0, 0, 3, 0}}}), narrow), ErrorCode::limit_exceeded));
  EXPECT_TRUE(fails(open_bytes(make_exr({{.planes = four, .data = {0, 0, 1, 1}, .display = {0, 0, 3, 0}}}), narrow),
                    ErrorCode::limit_exceeded));
}

/// A file of one texel, with one more attribute at the start of its header.
Bytes exr_with_attribute(const std::string& name, const std::string& type, std::uint32_t size, const Bytes& value) {
  Bytes attribute = bytes_of(name + '\0' + type + '\0');
  put(attribute, size, 4);
  put(attribute, value);
  Bytes file = make_exr(1, 1, {{"Y", {1}}});
  file.insert(file.begin() + 8, attribute.begin(), attribute.end());
  return file;
}

TEST(ExrHeader, AnAttributeCannotClaimMoreThanTheFileHolds) {
  for (const char* type : {"string", "floatvector", "unheardOf"}) {
    EXPECT_TRUE(succeeds(open_bytes(exr_with_attribute("note", type, 4, noise(4))))) << type;
    // Only the check that comes before OpenEXR allocates knows this figure.
    const std::string needed = std::to_string(2'000'000'018 + std::string_view(type).size());
    EXPECT_TRUE(fails(open_bytes(exr_with_attribute("note", type, 2'000'000'000, {})), ErrorCode::damaged, needed));
  }
}

TEST(ExrHeader, TilesAreHeldToTheLimits) {
  Bytes tiles;
  put32(tiles, {16384, 16384});
  put(tiles, 0, 1);
  Bytes file = exr_with_attribute("tiles", "tiledesc", 9, tiles);
  patch32(file, 4, 0x202);
  EXPECT_TRUE(fails(open_bytes(file, {.limits = {.max_decoded_bytes = 1_MiB}}), ErrorCode::limit_exceeded, "tiles"));
}

Bytes shortened(Bytes file, std::size_t count) {
  file.resize(file.size() - count);
  return file;
}

TEST(EndMarker, MayBeMissingOrFollowedByOtherData) {
  const Bytes texels = noise(3072);
  const std::vector<std::pair<Bytes, std::size_t>> files{{make_jpeg(32, 32, 3, texels), 2},
                                                         {make_jpeg(32, 32, 3, texels, true), 2},
                                                         {make_png(32, 32, 3, texels), 12},
                                                         {make_png(32, 32, 3, texels, true), 12}};
  for (const auto& [file, marker_bytes] : files) {
    EXPECT_EQ(rgba_of(shortened(file, marker_bytes)), rgba_of(file));
    EXPECT_TRUE(fails(load(open_bytes(shortened(file, marker_bytes + 1))), ErrorCode::damaged, "cut short"));
    Bytes longer = file;
    put(longer, noise(99));
    EXPECT_EQ(rgba_of(longer), rgba_of(file));
  }
}

TEST(EndMarker, IsNeededByAProgressiveJpegThatLacksItsLastScan) {
  Bytes file = make_jpeg(32, 32, 3, noise(3072), true);
  file.erase(std::ranges::find_end(file, bytes_of({0xFF, 0xC4})).begin(), file.end());
  EXPECT_TRUE(fails(load(open_bytes(file)), ErrorCode::damaged, "cut short"));
  put(file, bytes_of({0xFF, 0xD9}));
  EXPECT_TRUE(succeeds(load(open_bytes(file))));
}

TEST(TgaExtension, SaysWhatAlphaHolds) {
  const Bytes color = make_tga(1, 1, {2, 32, 8}, bytes_of({1, 2, 3, 90}));
  const Bytes grey = make_tga(1, 1, {3, 16, 8}, bytes_of({7, 90}));
  for (int type = 0; type <= 4; ++type) {
    const int alpha = type < 2 ? 255 : 90;
    EXPECT_EQ(rgba_of(with_alpha_type(color, type)), bytes_of({3, 2, 1, alpha})) << type;
    EXPECT_EQ(rgba_of(with_alpha_type(grey, type)), bytes_of({7, 7, 7, alpha})) << type;
    EXPECT_EQ(must(open_bytes(with_alpha_type(color, type)))->info().premultiplied, type == 4);
  }
  EXPECT_EQ(rgba_of(with_alpha_type(make_tga(1, 1, {2, 32, 0}, Bytes(4)), 3)), Bytes(4)) << "all clear, and meant so";
  EXPECT_EQ(rgba_of(with_alpha_type(make_tga(1, 1, {2, 16, 1}, Bytes(2)), 3)), Bytes(4));
  EXPECT_EQ(rgba_of(with_alpha_type(color, 0, 100)), bytes_of({3, 2, 1, 90})) << "a wrong offset is no extension";
}

TEST(SwizzledDxt5, ReadsWithItsChannelsInPlace) {
  // The block holds (255, 130, 66, 200).
  const Bytes block = bytes_of({200, 200, 0, 0, 0, 0, 0, 0, 0x08, 0xFC, 0x08, 0xFC, 0, 0, 0, 0});
  const auto read = [&](const DdsFormat& format) {
    return rgba_of(make_dds({.format = Format::bc3_unorm}, {block}, format));
  };
  const std::map<std::string, Bytes> expected{
      {"A2D5", bytes_of({200, 130, 0, 200})},   {"xGxR", bytes_of({200, 130, 0, 200})},
      {"xGBR", bytes_of({200, 130, 66, 200})},  {"RxBG", bytes_of({255, 200, 66, 200})},
      {"RBxG", bytes_of({255, 200, 130, 200})}, {"xRBG", bytes_of({130, 200, 66, 200})},
      {"RGxB", bytes_of({255, 130, 200, 200})}};
  for (const auto& [code, texel] : expected) {
    EXPECT_EQ(read({.four_cc = code}), texel) << code;
    EXPECT_EQ(read({.four_cc = "DXT5", .bits = values_of<std::uint32_t>(bytes_of(code))[0]}), texel) << code;
  }
  EXPECT_EQ(read({.flags = 0x80000004, .four_cc = "DXT5"}), expected.at("A2D5")) << "the normal flag alone";
  EXPECT_EQ(read({.four_cc = "DXT5", .bits = 32}), bytes_of({255, 130, 66, 200}));
}

TEST(NormalMapMips, KeepXAndYWhereBlueIsLeftOut) {
  for (const int blue : {0, 128, 255}) {
    const Bytes file = make_png(4, 4, 3, repeated({204, 76, blue}, 16));
    EXPECT_TRUE(
        is_near(shown(must(load(file, bare_device(Content::normal_map))), 2), bytes_of({204, 76, blue, 255}), 1));
  }
  // Halfway between a tilt of 60 degrees and none lies one of 30. Lossy compression leaves some noise in blue.
  const Bytes tilted = make_png(2, 1, 3, bytes_of({238, 128, 0, 128, 128, 5}));
  EXPECT_TRUE(is_near(shown(must(load(tilted, bare_device(Content::normal_map))), 1), bytes_of({191, 128, 0, 255}), 1));
}

TEST(NormalMapMips, KeepANormalThatPointsAwayInObjectSpace) {
  const Bytes file = make_png(2, 1, 3, bytes_of({128, 128, 0, 255, 128, 128}));
  EXPECT_TRUE(is_near(shown(must(load(file, bare_device(Content::normal_map))), 1), bytes_of({218, 128, 38, 255}), 1));
}

}  // namespace
}  // namespace texstream::test::field
