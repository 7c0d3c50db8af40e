// Fitting a file to a request and a device.
#include <cmath>

#include "image/texel_codec.hpp"
#include "support/loading.hpp"

namespace texstream::test {
namespace {

Bytes one_texel(Format format, const Bytes& texel) { return make_ktx2({.format = format}, {texel}); }

Bytes smallest_level(const Bytes& file, Content content) {
  return must(load(file, bare_device(content))).levels.back();
}

std::vector<float> as_floats(const Bytes& file) {
  const Loaded loaded = must(load(file, bare_device(Content::data)));
  if (loaded.info.desc.format == Format::rgba32_float) return values_of<float>(loaded.levels[0]);
  std::vector<float> values;
  for (const std::uint16_t half : values_of<std::uint16_t>(loaded.levels[0]))
    values.push_back(image::half_to_float(half));
  return values;
}

image::ImportTarget as_shape(image::ImportTarget target, Shape shape) {
  target.shape = shape;
  return target;
}

// Averaging sRGB values as they are stored darkens the mips. Size 2 takes the integer path and size 6 the float one.
TEST(Mips, AverageColorInLinearLightAndDataAsItIs) {
  for (const std::uint32_t side : {2U, 6U}) {
    for (const std::uint32_t channels : {1U, 3U}) {
      Bytes checker;
      for (std::uint32_t i = 0; i < side * side; ++i)
        put(checker, repeated({(i + i / side) % 2 == 0 ? 0 : 255}, channels));
      const Bytes file = make_png(side, side, channels, checker);
      const std::uint32_t last = full_level_count({side, side}) - 1;
      EXPECT_EQ(shown(must(load(file, full_device())), last), bytes_of({188, 188, 188, 255}));
      EXPECT_EQ(shown(must(load(file, full_device(Content::data))), last), bytes_of({128, 128, 128, 255}));
    }
  }
}

TEST(Mips, TransparentColorDoesNotBleedAndAlphaAveragesLinearly) {
  const Bytes pair = bytes_of({200, 0, 0, 255, 0, 255, 0, 0});
  Bytes square = pair;
  put(square, pair);
  for (const Bytes& file : {make_png(2, 1, 4, pair), make_png(2, 2, 4, square)}) {
    EXPECT_EQ(smallest_level(file, Content::color), bytes_of({200, 0, 0, 128}));
    EXPECT_EQ(smallest_level(file, Content::data), bytes_of({100, 128, 0, 128}));
  }
  EXPECT_EQ(smallest_level(make_png(2, 1, 4, repeated({9, 8, 7, 0}, 2)), Content::color), bytes_of({9, 8, 7, 0}));
}

TEST(Mips, EveryTexelOfAnOddSizeCountsAlike) {
  const Loaded loaded = must(load(make_png(5, 1, 1, bytes_of({0, 0, 50, 0, 250})), full_device(Content::data)));
  EXPECT_EQ(loaded.levels[1], bytes_of({10, 110}));
  EXPECT_EQ(loaded.levels[2], bytes_of({60}));
}

TEST(Mips, EveryFlatColorStaysExact) {
  for (int level = 0; level < 256; ++level) {
    const Bytes file = make_png(6, 6, 4, repeated({level, level, level, 77}, 36));
    ASSERT_EQ(smallest_level(file, Content::color), bytes_of({level, level, level, 77}));
  }
}

TEST(Mips, NormalsAreRenormalised) {
  const Bytes tilted = make_png(2, 1, 3, bytes_of({218, 128, 218, 37, 128, 218}));
  EXPECT_TRUE(is_near(smallest_level(tilted, Content::normal_map), bytes_of({128, 128, 255, 255}), 1));
  const Bytes opposed = make_png(2, 1, 3, bytes_of({255, 128, 128, 0, 127, 127}));
  EXPECT_EQ(smallest_level(opposed, Content::normal_map), bytes_of({128, 128, 255, 255}));
}

TEST(Mips, CanKeepAlphaTestCoverage) {
  const Bytes file = make_png(128, 128, 4, noise(std::size_t{128} * 128 * 4));
  const auto coverage = [&](std::optional<float> cutoff, std::size_t level) {
    const Bytes texels = must(load(file, bare_device(Content::color, {.alpha_cutoff = cutoff}))).levels[level];
    double passing = 0;
    for (std::size_t at = 3; at < texels.size(); at += 4) passing += static_cast<int>(texels[at]) >= 0.8 * 255 ? 4 : 0;
    return passing / static_cast<double>(texels.size());
  };
  EXPECT_LT(coverage(std::nullopt, 2), 0.01);
  for (std::size_t level = 0; level < 4; ++level) EXPECT_NEAR(coverage(0.8F, level), 0.2, 0.02) << level;
  EXPECT_TRUE(fails(load(file, bare_device(Content::color, {.alpha_cutoff = 2.F})), ErrorCode::invalid_argument));
}

TEST(Mips, KeepLayersApartAndMergeSlices) {
  const auto last_level = [](Shape shape, Extent extent, std::uint32_t layers) {
    const Bytes file = make_ktx2({Format::r8_unorm, shape, extent, layers}, {bytes_of({10, 20, 100, 110})});
    return must(load(file, as_shape(full_device(Content::data, {Mips::generate}), shape))).levels.back();
  };
  EXPECT_EQ(last_level(Shape::d2_array, {2, 1}, 2), bytes_of({15, 105}));
  EXPECT_EQ(last_level(Shape::d3, {2, 1, 2}, 1), bytes_of({60}));
}

TEST(Import, WidensWhatTheDeviceLacks) {
  EXPECT_EQ(rgba_of(one_texel(Format::bgr8_srgb, bytes_of({1, 2, 3}))), bytes_of({3, 2, 1, 255}));
  EXPECT_EQ(rgba_of(one_texel(Format::r5g6b5_unorm, bytes_of({0x10, 0xF8}))), bytes_of({255, 0, 132, 255}));
  EXPECT_EQ(rgba_of(one_texel(Format::a4r4g4b4_unorm, bytes_of({0x21, 0x43}))), bytes_of({51, 34, 17, 68}));
  using Floats = std::vector<float>;
  EXPECT_EQ(as_floats(one_texel(Format::rgb32_float, bytes_from<float>({1e-9F, -2, 1e9F}))),
            (Floats{1e-9F, -2, 1e9F, 1}));
  EXPECT_EQ(as_floats(one_texel(Format::rg8_snorm, bytes_of({127, 128}))), (Floats{1, -1, 0, 1}));
  EXPECT_EQ(as_floats(one_texel(Format::e5b9g9r9_ufloat,
                                bytes_from<std::uint32_t>({24U << 27U | 3U << 18U | 2U << 9U | 1U}))),
            (Floats{1, 2, 3, 1}));
  EXPECT_EQ(
      as_floats(one_texel(Format::b10g11r11_ufloat, bytes_from<std::uint32_t>({14U << 27U | 16U << 17U | 15U << 6U}))),
      (Floats{1, 2, 0.5F, 1}));
}

TEST(Import, ShowsIntegersAndDepthAsFloats) {
  using Floats = std::vector<float>;
  EXPECT_EQ(as_floats(one_texel(Format::rg16_sint, bytes_from<std::int16_t>({-30001, 7}))), (Floats{-30001, 7, 0, 1}));
  EXPECT_EQ(as_floats(one_texel(Format::d24_unorm_s8_uint, bytes_of({9, 255, 255, 255}))), (Floats{1, 0, 0, 1}));
  EXPECT_TRUE(fails(load(one_texel(Format::r32_uint, noise(4)), full_device()), ErrorCode::unsupported, "R32_UINT"));
}

TEST(Import, EveryFormatLoadsOnTheBarestDeviceOrIsRefusedByName) {
  for (const FormatInfo& format : all_formats()) {
    const TextureDesc desc{.format = format.format, .extent = {3, 2}};
    const Result<Loaded> loaded =
        load(make_ktx2(desc, noise_levels(desc)), bare_device(Content::color, {Mips::generate}));
    const bool holds_wide_integers =
        format.name.find("32_UINT") != std::string::npos || format.name.find("32_SINT") != std::string::npos;
    if (holds_wide_integers || format.compression == Compression::pvrtc) {
      EXPECT_TRUE(fails(loaded, ErrorCode::unsupported, format.name));
    } else {
      ASSERT_TRUE(succeeds(loaded)) << format.name;
      EXPECT_TRUE(bare_device().can_sample(loaded->info.desc.format)) << format.name;
    }
  }
}

TEST(Import, HalvesSurviveTheRoundTrip) {
  for (std::uint32_t bits = 0; bits <= 0xFFFF; ++bits) {
    const float value = image::half_to_float(static_cast<std::uint16_t>(bits));
    ASSERT_TRUE(std::isnan(value) || image::float_to_half(value) == bits) << bits;
  }
  EXPECT_EQ(image::half_to_float(0x3555), 0.333251953125F);
}

TEST(Import, DecodesAstcInEveryLevelAndLayer) {
  const TextureDesc desc{
      .format = Format::astc_8x8_unorm, .shape = Shape::d2_array, .extent = {3, 2}, .layers = 2, .levels = 2};
  const auto flat_blocks = [](int first, int second) {
    Bytes blocks;
    for (const int red : {first, second})
      put(blocks, bytes_of({0xFC, 0xFD, 255, 255, 255, 255, 255, 255, red, red, 0, 0, 0, 0, 255, 255}));
    return blocks;
  };
  const Loaded loaded =
      must(load(make_ktx2(desc, {flat_blocks(10, 20), flat_blocks(30, 40)}), as_shape(bare_device(), desc.shape)));
  Bytes largest = repeated({10, 0, 0, 255}, 6);
  put(largest, repeated({20, 0, 0, 255}, 6));
  EXPECT_EQ(loaded.levels, (Levels{largest, bytes_of({30, 0, 0, 255, 40, 0, 0, 255})}));
}

TEST(Import, DecodesBcInShapesThatDevicesLack) {
  const auto decoded = [](Format format, const Bytes& block) {
    return shown(must(load(make_ktx2({format, Shape::d1, {3}}, {block}), as_shape(bare_device(), Shape::d1))));
  };
  EXPECT_EQ(decoded(Format::bc1_rgba_unorm, bytes_of({0, 0xF8, 0x1F, 0, 0b10'01'00, 0, 0, 0})),
            bytes_of({255, 0, 0, 255, 0, 0, 255, 255, 170, 0, 85, 255}));
  EXPECT_EQ(decoded(Format::bc1_rgba_unorm, bytes_of({0, 0, 0, 0, 0b00'11'00, 0, 0, 0})),
            bytes_of({0, 0, 0, 255, 0, 0, 0, 0, 0, 0, 0, 255}));
  EXPECT_EQ(decoded(Format::bc4_unorm, bytes_of({70, 0, 0b10'001'000, 0, 0, 0, 0, 0})),
            bytes_of({70, 0, 0, 255, 0, 0, 0, 255, 60, 0, 0, 255}));
}

TEST(Import, DataIsNeverSrgb) {
  const Loaded loaded = must(load(one_texel(Format::bc7_srgb, noise(16)), full_device(Content::data)));
  EXPECT_EQ(loaded.info.desc.format, Format::bc7_unorm);
  EXPECT_EQ(loaded.levels, Levels{noise(16)});
}

TEST(Import, StoresOneChannelOnRequest) {
  const Bytes rgba = make_png(1, 1, 4, bytes_of({1, 2, 3, 4}));
  const Bytes rgb = make_png(1, 1, 3, bytes_of({1, 2, 3}));
  for (const auto device : {bare_device, full_device}) {
    EXPECT_EQ(shown(must(load(rgba, device(Content::data, {.channels = Channels::red})))), bytes_of({1, 0, 0, 255}));
    EXPECT_EQ(shown(must(load(rgba, device(Content::color, {.channels = Channels::alpha})))),
              bytes_of({255, 255, 255, 4}));
    EXPECT_EQ(shown(must(load(rgb, device(Content::color, {.channels = Channels::alpha})))),
              bytes_of({255, 255, 255, 1}));
  }
  EXPECT_EQ(must(load(rgba, full_device(Content::color, {.channels = Channels::alpha}))).info.desc.format,
            Format::r8_unorm);
}

TEST(Import, ViewsAFileInAnyShapeWithTheSameTexels) {
  const auto view = [](const TextureDesc& desc, Shape shape) {
    return load(make_ktx2(desc, noise_levels(desc)), as_shape(full_device(), shape));
  };
  const TextureDesc cube{.shape = Shape::cube, .extent = {2, 2}};
  EXPECT_EQ(must(view(cube, Shape::d2_array)).info.desc.layers, 6);
  EXPECT_EQ(must(view(cube, Shape::cube_array)).info.desc.layers, 1);
  EXPECT_EQ(must(view({.shape = Shape::d1, .extent = {4}}, Shape::d2)).info.desc.shape, Shape::d2);
  EXPECT_TRUE(
      fails(view(cube, Shape::d2), ErrorCode::unsupported, "a cube texture of 2x2, which cannot be sampled as 2D"));
  EXPECT_TRUE(fails(view({.extent = {2, 2}}, Shape::cube), ErrorCode::unsupported));
  EXPECT_TRUE(fails(view({.shape = Shape::d3, .extent = {2, 2, 2}}, Shape::d2_array), ErrorCode::unsupported));
}

TEST(Import, StartsAtTheFirstLevelThatTheDeviceTakes) {
  image::ImportTarget device = full_device();
  device.max_side = 5;
  const TextureDesc desc{.format = Format::bc1_rgb_unorm, .extent = {16, 4}, .levels = 4};
  const Levels levels = noise_levels(desc);
  const Loaded loaded = must(load(make_ktx2(desc, levels), device));
  EXPECT_EQ(loaded.info.desc, from_level(desc, 2));
  EXPECT_EQ(loaded.levels, Levels(levels.begin() + 2, levels.end()));
  EXPECT_EQ(loaded.info.warnings.size(), 1);

  EXPECT_EQ(must(load(make_png(12, 1, 1, noise(12)), device)).info.desc.extent.width, 3);
  EXPECT_TRUE(fails(load(make_ktx2(desc, {levels[0]}), device), ErrorCode::limit_exceeded, "no level small enough"));
}

}  // namespace
}  // namespace texstream::test
