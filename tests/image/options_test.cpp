// The import options that override or rearrange what a file holds: flipping, colour space, alpha and signed normals.
#include <cmath>

#include "image/convert.hpp"
#include "image/texel_codec.hpp"
#include "support/loading.hpp"

namespace texstream::test::options {
namespace {

constexpr ImportOptions flip{.flip_vertically = true};

Bytes rows_reversed(const Bytes& texels, std::size_t row_bytes, std::size_t height) {
  Bytes reversed;
  for (std::size_t row = 0; row < texels.size() / row_bytes; ++row) {
    const std::size_t from = row / height * height + (height - 1 - row % height);
    put(reversed, std::span(texels).subspan(from * row_bytes, row_bytes));
  }
  return reversed;
}

Bytes decoded_blocks(const TextureDesc& desc, std::uint32_t level, const Bytes& blocks) {
  const Extent extent = level_region(desc, level).extent;
  Bytes texels(packed_bytes(Format::rgba8_unorm, extent));
  must(image::bc_converter(desc.format)(extent, blocks, texels));
  return texels;
}

image::ImportTarget shaped(image::ImportTarget target, Shape shape) {
  target.shape = shape;
  return target;
}

Format format_with(const Bytes& file, ColorSpace space, Content content = Content::color) {
  return must(load(file, full_device(content, {.color_space = space}))).info.desc.format;
}

Bytes single(Format format, const Bytes& texel) { return make_ktx2({.format = format}, {texel}); }

TEST(Flip, ReversesAPictureAndItsGeneratedMips) {
  const Bytes texels = noise(std::size_t{4} * 6 * 4);
  const Loaded flipped = must(load(make_png(6, 4, 4, texels), full_device(Content::color, flip)));
  EXPECT_EQ(flipped.levels, must(load(make_png(6, 4, 4, rows_reversed(texels, 24, 4)), full_device())).levels);
  EXPECT_EQ(flipped.info.orientation, "ru");
}

TEST(Flip, ReversesEachLayerAndSliceAndStillStreamsByLevel) {
  for (const TextureDesc& desc : {TextureDesc{.shape = Shape::d2_array, .extent = {3, 7}, .layers = 2, .levels = 3},
                                  TextureDesc{.shape = Shape::d3, .extent = {3, 7, 4}, .levels = 3}}) {
    const Levels levels = noise_levels(desc);
    const image::ImportTarget target = shaped(full_device(Content::normal_map, flip), desc.shape);
    const Loaded tail = must(load(imported(open_bytes(make_ktx2(desc, levels)), target), 1));
    EXPECT_EQ(tail.info.unit, ReadUnit::level);
    EXPECT_EQ(tail.levels, (Levels{rows_reversed(levels[1], 4, 3), levels[2]})) << "no value changes, not even green";
  }
}

TEST(Flip, MirrorsACubeAsAWhole) {
  const TextureDesc desc{.format = Format::r8_unorm, .shape = Shape::cube, .extent = {2, 2}, .levels = 2};
  Bytes faces;
  for (int face = 0; face < 6; ++face) put(faces, bytes_of({10 * face, 10 * face, 10 * face + 1, 10 * face + 1}));
  const Bytes file = make_ktx2(desc, {faces, bytes_of({0, 1, 2, 3, 4, 5})});
  EXPECT_EQ(
      must(load(file, shaped(full_device(Content::data, flip), Shape::cube))).levels,
      (Levels{bytes_of({1, 1, 0, 0, 11, 11, 10, 10, 31, 31, 30, 30, 21, 21, 20, 20, 41, 41, 40, 40, 51, 51, 50, 50}),
              bytes_of({0, 1, 3, 2, 4, 5})}));
}

TEST(Flip, KeepsBc1ToBc5CompressedAndLosesNothing) {
  using enum Format;
  for (const Format format : {bc1_rgba_unorm, bc2_unorm, bc3_unorm, bc4_unorm, bc5_unorm, bc5_snorm}) {
    for (const TextureDesc& desc : {TextureDesc{.format = format, .extent = {10, 16}, .levels = 5},
                                    TextureDesc{.format = format, .extent = {7, 3}, .levels = 2}}) {
      const Levels levels = noise_levels(desc);
      const Loaded flipped = must(load(make_ktx2(desc, levels), full_device(Content::data, flip)));
      ASSERT_EQ(flipped.info.desc.format, format);
      EXPECT_TRUE(flipped.info.warnings.empty());
      for (std::uint32_t level = 0; level < desc.levels; ++level) {
        const Extent extent = level_extent(desc, level);
        EXPECT_EQ(
            decoded_blocks(desc, level, flipped.levels[level]),
            rows_reversed(decoded_blocks(desc, level, levels[level]), std::size_t{4} * extent.width, extent.height))
            << format_info(format).name << ", level " << level;
      }
    }
  }
}

TEST(Flip, DecodesBlocksThatCannotBeFlippedAndSaysSo) {
  // The last has whole blocks in level 0, but six rows in level 1.
  for (const TextureDesc& desc : {TextureDesc{.format = Format::astc_6x6_unorm, .extent = {12, 12}},
                                  TextureDesc{.format = Format::bc7_unorm, .extent = {12, 12}},
                                  TextureDesc{.format = Format::bc1_rgba_unorm, .extent = {12, 12}, .levels = 2}}) {
    const Bytes file = make_ktx2(desc, noise_levels(desc));
    const Loaded plain = must(load(file, bare_device(Content::data)));
    const Loaded flipped = must(load(file, full_device(Content::data, flip)));
    EXPECT_EQ(flipped.info.desc.format, Format::rgba8_unorm);
    EXPECT_EQ(flipped.levels[0], rows_reversed(plain.levels[0], 48, 12));
    ASSERT_EQ(flipped.info.warnings.size(), 1);
    EXPECT_NE(flipped.info.warnings[0].find("cannot be flipped vertically, so it is decoded"), std::string::npos);
  }
}

TEST(ColorSpaceOverride, BeatsWhatTheFileStates) {
  const Bytes linear = make_dds({.format = Format::bc1_rgba_unorm}, {noise(8)}, {.dxgi = 71});
  const Bytes srgb = make_dds({.format = Format::bc1_rgba_unorm}, {noise(8)}, {.dxgi = 72});
  EXPECT_EQ(format_with(linear, ColorSpace::automatic), Format::bc1_rgba_unorm);
  EXPECT_EQ(format_with(linear, ColorSpace::srgb), Format::bc1_rgba_srgb);
  EXPECT_EQ(format_with(linear, ColorSpace::srgb, Content::data), Format::bc1_rgba_srgb);
  EXPECT_EQ(format_with(srgb, ColorSpace::linear), Format::bc1_rgba_unorm);
  EXPECT_EQ(format_with(linear, ColorSpace::by_content), Format::bc1_rgba_srgb);
  EXPECT_EQ(format_with(srgb, ColorSpace::by_content, Content::data), Format::bc1_rgba_unorm);
  EXPECT_EQ(format_with(single(Format::bc6h_ufloat, noise(16)), ColorSpace::by_content), Format::bc6h_ufloat);
}

TEST(ColorSpaceOverride, DecidesHowMipsAreAveraged) {
  const Bytes file = make_png(2, 1, 1, bytes_of({0, 255}));
  EXPECT_EQ(shown(must(load(file, bare_device(Content::color, {.color_space = ColorSpace::linear}))), 1),
            bytes_of({128, 128, 128, 255}));
  EXPECT_EQ(shown(must(load(file, bare_device(Content::data, {.color_space = ColorSpace::srgb}))), 1),
            bytes_of({188, 188, 188, 255}));
}

TEST(ColorSpaceOverride, TakesTheCurveOffFormatsThatHaveNoSrgbVariant) {
  const image::ImportTarget target = full_device(Content::color, {.color_space = ColorSpace::srgb});
  const Loaded floats = must(load(single(Format::rgba32_float, bytes_from<float>({0.5F, 1, 0, 0.5F})), target));
  EXPECT_NEAR(values_of<float>(floats.levels[0])[0], 0.214041F, 1e-5F);
  EXPECT_EQ(values_of<float>(floats.levels[0])[3], 0.5F);
  const Loaded words = must(load(single(Format::r16_unorm, bytes_from<std::uint16_t>({0x8000})), target));
  EXPECT_NEAR(values_of<std::uint16_t>(words.levels[0])[0], 0.214048 * 65535, 1);
}

TEST(ColorSpaceOverride, IsAnErrorWhereThereIsNoColor) {
  const ImportOptions srgb{.color_space = ColorSpace::srgb};
  EXPECT_TRUE(fails(load(make_png(1, 1, 3, noise(3)), full_device(Content::normal_map, srgb)),
                    ErrorCode::invalid_argument, "sample: ColorSpace::srgb was asked for, but a normal map"));
  for (const Format format : {Format::rg8_snorm, Format::rg8_uint, Format::d16_unorm}) {
    EXPECT_TRUE(fails(load(single(format, noise(2)), full_device(Content::color, srgb)), ErrorCode::unsupported,
                      format_info(format).name));
  }
}

TEST(AlphaThatIsNoOpacity, DoesNotWeightTheMips) {
  const Bytes file = make_png(2, 1, 4, bytes_of({255, 0, 0, 255, 0, 255, 0, 0}));
  EXPECT_EQ(must(load(file, bare_device())).levels[1], bytes_of({255, 0, 0, 128}));
  EXPECT_EQ(must(load(file, bare_device(Content::color, {.alpha_is_opacity = false}))).levels[1],
            bytes_of({188, 188, 0, 128}));
}

Loaded as_unsigned_normals(const Bytes& file) {
  return must(load(file, full_device(Content::normal_map, {.unsigned_normals = true})));
}

TEST(SignedNormals, StaySignedUnlessAskedFor) {
  EXPECT_EQ(must(load(single(Format::bc5_snorm, noise(16)), full_device(Content::normal_map))).info.desc.format,
            Format::bc5_snorm);
}

TEST(SignedNormals, InBc5StayCompressed) {
  const TextureDesc desc{.format = Format::bc5_snorm, .extent = {64, 64}};
  const Levels levels = noise_levels(desc);
  const Loaded loaded = as_unsigned_normals(make_ktx2(desc, levels));
  ASSERT_EQ(loaded.info.desc.format, Format::bc5_unorm);
  const auto before = values_of<std::int8_t>(decoded_blocks(desc, 0, levels[0]));
  const auto after = values_of<std::uint8_t>(decoded_blocks(loaded.info.desc, 0, loaded.levels[0]));
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (i % 4 >= 2) continue;
    ASSERT_NEAR(after[i] / 127.5 - 1, before[i] / 127.0, 1.5 / 127) << i;
  }
}

TEST(SignedNormals, InOtherFormatsBecomeUnsigned) {
  EXPECT_EQ(shown(as_unsigned_normals(single(Format::rg8_snorm, bytes_of({0x81, 64})))), bytes_of({0, 192, 0, 255}));
  EXPECT_EQ(shown(as_unsigned_normals(single(Format::rgba8_snorm, bytes_of({0, 0, 127, 127})))),
            bytes_of({128, 128, 255, 255}));
  EXPECT_EQ(as_unsigned_normals(single(Format::rg16_snorm, bytes_from<std::int16_t>({-32767, 32767}))).levels[0],
            bytes_from<std::uint16_t>({0, 65535}));
  const Loaded eac = as_unsigned_normals(single(Format::eac_rg11_snorm, repeated({0xC0, 0x12, 1, 2, 3, 4, 5, 6}, 2)));
  EXPECT_EQ(eac.info.desc.format, Format::eac_rg11_unorm);
  EXPECT_EQ(eac.levels[0], repeated({0x40, 0x12, 1, 2, 3, 4, 5, 6}, 2));
}

TEST(SignedNormals, InFloatsAreToldFromUnsignedOnes) {
  const auto read = [](Format format, const std::vector<float>& texel) {
    return values_of<float>(as_unsigned_normals(single(format, bytes_from(texel))).levels[0]);
  };
  const std::vector<float> flat{0.5F, 0.5F, 1, 1};
  EXPECT_EQ(read(Format::rgba32_float, {0, 0, 1, 1}), flat);
  EXPECT_EQ(read(Format::rgba32_float, flat), flat);
  const std::vector<float> overshoots{-0.02F, 0.5F, 0.5F, 1};
  EXPECT_EQ(read(Format::rgba32_float, overshoots), overshoots);
  EXPECT_EQ(read(Format::rg32_float, {-0.5F, 0.25F}), (std::vector<float>{0.25F, 0.625F}));
  EXPECT_EQ(read(Format::rg32_float, {0.25F, 0.625F}), (std::vector<float>{0.25F, 0.625F}));
}

}  // namespace
}  // namespace texstream::test::options
