#include <vector>

#include <texstream/texture_desc.hpp>

#include "support/expect.hpp"

namespace texstream::test {
namespace {

TEST(Format, EveryRowIsFoundByItsValue) {
  for (const FormatInfo& info : all_formats()) EXPECT_EQ(format_info(info.format).name, info.name);
  EXPECT_EQ(format_info(static_cast<Format>(1)).format, Format::undefined);
}

TEST(Format, ColorSpacesPairUp) {
  EXPECT_EQ(as_srgb(Format::bc7_unorm), Format::bc7_srgb);
  EXPECT_EQ(as_srgb(Format::rgba8_srgb), Format::rgba8_srgb);
  EXPECT_EQ(as_srgb(Format::rgba16_unorm), std::nullopt);
  EXPECT_EQ(as_linear(Format::astc_10x5_srgb), Format::astc_10x5_unorm);
  EXPECT_EQ(as_linear(Format::bc5_snorm), Format::bc5_snorm);
}

// Halving a size that was already padded to whole blocks makes the later levels too large.
TEST(Levels, AreHalvedFromTheTrueSizeNotThePaddedOne) {
  const TextureDesc desc{.format = Format::bc1_rgb_unorm, .extent = {36, 36}, .levels = 6};
  std::vector<std::uint32_t> widths;
  std::vector<std::uint64_t> sizes;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    widths.push_back(level_extent(desc, level).width);
    sizes.push_back(level_bytes(desc, level));
  }
  EXPECT_EQ(widths, (std::vector<std::uint32_t>{36, 18, 9, 4, 2, 1}));
  EXPECT_EQ(sizes, (std::vector<std::uint64_t>{648, 200, 72, 8, 8, 8}));
  EXPECT_EQ(from_level(desc, 2).extent, (Extent{9, 9}));
}

TEST(Levels, LayersStayWhileSlicesHalve) {
  EXPECT_EQ(level_region({.shape = Shape::cube_array, .extent = {8, 8}, .layers = 2}, 1).extent, (Extent{4, 4, 12}));
  EXPECT_EQ(level_region({.shape = Shape::d3, .extent = {8, 8, 8}}, 1).extent, (Extent{4, 4, 4}));
}

TEST(TextureDesc, ImpossibleOnesAreNamed) {
  EXPECT_TRUE(succeeds(validate({.extent = {5, 3}, .levels = 3})));
  EXPECT_TRUE(fails(validate({.extent = {5, 3}, .levels = 4}), ErrorCode::invalid_argument, "1 to 3 levels, not 4"));
  EXPECT_TRUE(fails(validate({.extent = {0, 3}}), ErrorCode::invalid_argument, "0x3"));
  EXPECT_TRUE(fails(validate({.shape = Shape::cube, .extent = {4, 8}}), ErrorCode::invalid_argument, "cube"));
  EXPECT_TRUE(fails(validate({.layers = 2}), ErrorCode::invalid_argument, "2 layers"));
  EXPECT_TRUE(fails(validate({.format = Format::undefined}), ErrorCode::invalid_argument, "format 0"));
}

}  // namespace
}  // namespace texstream::test
