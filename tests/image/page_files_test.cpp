// TIFF, Photoshop, GIF and .astc files.
#include "support/page_files.hpp"

#include "support/loading.hpp"

namespace texstream::test::page_files {
namespace {

using namespace tiff_tag;

Bytes grey_texels(std::initializer_list<int> levels) {
  Bytes rgba;
  for (const int level : levels) put(rgba, bytes_of({level, level, level, 255}));
  return rgba;
}

Loaded stored(const Bytes& file) { return must(load(open_bytes(file))); }

Bytes deflated(const Bytes& plain) { return supercompress(plain, Supercompression::zlib); }

TEST(Tiff, KeepsEveryBitOfADisplacementMap) {
  const Bytes heights = bytes_from<std::uint16_t>({0x8000, 0x8001, 0xFFFF});
  const Bytes differences = bytes_of({0x80, 0, 0, 1, 0x7F, 0xFE});
  for (const Bytes& file :
       {make_tiff(3, 1, {{bits, {16}}}, {heights}), make_tiff(3, 1, {{bits, {16}}}, {heights}, {.big_tiff = true}),
        make_tiff(3, 1, {{bits, {16}}, {compression, {8}}, {predictor, {2}}}, {deflated(differences)},
                  {.big_endian = true})}) {
    const Loaded loaded = must(load(file, full_device(Content::data)));
    EXPECT_EQ(loaded.info.desc.format, Format::r16_unorm);
    EXPECT_EQ(loaded.levels[0], heights);
    EXPECT_EQ(loaded.levels.size(), 2);
  }
}

TEST(Tiff, ReadsSamplesOfEveryDepth) {
  EXPECT_EQ(rgba_of(make_tiff(3, 2, {{bits, {1}}, {photometric, {0}}}, {bytes_of({0b101'00000, 0b010'00000})})),
            grey_texels({0, 255, 0, 255, 0, 255}));
  EXPECT_EQ(rgba_of(make_tiff(2, 1, {{bits, {4}}}, {bytes_of({0x1F})})), grey_texels({17, 255}));
  EXPECT_EQ(stored(make_tiff(2, 1, {{bits, {12}}}, {bytes_of({0x80, 0x0F, 0xFF})})).levels[0],
            bytes_from<std::uint16_t>({0x8008, 0xFFFF}));
  EXPECT_EQ(stored(make_tiff(1, 1, {{bits, {32}}}, {bytes_from<std::uint32_t>({0x40000000})})).levels[0],
            bytes_from<float>({0.25F}));
  EXPECT_EQ(stored(make_tiff(1, 1, {{bits, {64}}, {sample_format, {3}}}, {bytes_from<double>({-300.5})})).levels[0],
            bytes_from<float>({-300.5F}));

  const Loaded elevation = stored(make_tiff(1, 1, {{bits, {16}}, {sample_format, {2}}}, {bytes_of({0xFE, 0xFF})}));
  EXPECT_EQ(elevation.info.desc.format, Format::r16_snorm);
  EXPECT_EQ(elevation.levels[0], bytes_from<std::int16_t>({-2}));
  const Loaded halves = stored(make_tiff(1, 1, {{bits, {16}}, {sample_format, {3}}, {photometric, {2}}, {samples, {3}}},
                                         {bytes_from<std::uint16_t>({0x4000, 0x3800, 0})}));
  EXPECT_EQ(halves.info.desc.format, Format::rgba16_float);
  EXPECT_EQ(halves.levels[0], bytes_from<std::uint16_t>({0x4000, 0x3800, 0, 0x3C00}));
}

TEST(Tiff, ReadsEveryColorModel) {
  EXPECT_EQ(rgba_of(make_tiff(1, 1, {{photometric, {5}}, {samples, {4}}}, {bytes_of({0, 127, 255, 127})})),
            bytes_of({128, 64, 0, 255}));
  for (const std::uint32_t scale : {257U, 1U}) {
    const std::vector<std::uint32_t> colors{10 * scale, 20 * scale, 30 * scale, 40 * scale, 50 * scale, 60 * scale};
    EXPECT_EQ(rgba_of(make_tiff(2, 1, {{bits, {1}}, {photometric, {3}}, {palette, colors}}, {bytes_of({0x80})})),
              bytes_of({20, 40, 60, 255, 10, 30, 50, 255}));
  }
  const TiffTags ycbcr{{photometric, {6}}, {samples, {3}}, {subsampling, {2, 2}}, {orientation, {4}}};
  EXPECT_EQ(rgba_of(make_tiff(2, 2, ycbcr, {bytes_of({10, 20, 30, 40, 128, 128})})), grey_texels({30, 40, 10, 20}));
}

TEST(Tiff, TakesTheFirstExtraSampleAsAlpha) {
  for (const std::uint32_t meaning : {0U, 1U, 2U}) {
    const Loaded loaded = stored(make_tiff(2, 1, {{photometric, {2}}, {samples, {5}}, {extra_samples, {meaning, 0}}},
                                           {bytes_of({1, 2, 3, 4, 99, 5, 6, 7, 8, 99})}));
    EXPECT_EQ(shown(loaded), bytes_of({1, 2, 3, 4, 5, 6, 7, 8}));
    EXPECT_EQ(loaded.info.premultiplied, meaning == 1);
  }
}

TEST(Tiff, JoinsStripsTilesAndPlanes) {
  EXPECT_EQ(rgba_of(make_tiff(1, 3, {{samples, {2}}, {planar, {2}}, {rows_per_strip, {2}}},
                              {bytes_of({1, 2}), bytes_of({3}), bytes_of({4, 5}), bytes_of({6})})),
            bytes_of({1, 1, 1, 4, 2, 2, 2, 5, 3, 3, 3, 6}));
  const std::vector<Bytes> tiles{noise(256, 1), noise(256, 2), noise(256, 3), noise(256, 4)};
  const Bytes texels = stored(make_tiff(20, 17, {{tile_width, {16}}, {tile_length, {16}}}, tiles)).levels[0];
  for (std::size_t y = 0; y < 17; ++y) {
    for (std::size_t x = 0; x < 20; ++x)
      ASSERT_EQ(texels[20 * y + x], tiles[y / 16 * 2 + x / 16][y % 16 * 16 + x % 16]);
  }
}

TEST(Tiff, ComesOutUprightFromEveryOrientation) {
  const std::array<Bytes, 8> rows{bytes_of({1, 2, 3, 4, 5, 6}), bytes_of({3, 2, 1, 6, 5, 4}),
                                  bytes_of({6, 5, 4, 3, 2, 1}), bytes_of({4, 5, 6, 1, 2, 3}),
                                  bytes_of({1, 4, 2, 5, 3, 6}), bytes_of({3, 6, 2, 5, 1, 4}),
                                  bytes_of({6, 3, 5, 2, 4, 1}), bytes_of({4, 1, 5, 2, 6, 3})};
  for (std::uint32_t i = 0; i < 8; ++i) {
    const Loaded loaded = stored(make_tiff(i < 4 ? 3 : 2, i < 4 ? 2 : 3, {{orientation, {i + 1}}}, {rows[i]}));
    EXPECT_EQ(loaded.info.desc.extent, (Extent{3, 2}));
    EXPECT_EQ(loaded.levels[0], rows[0]) << "orientation " << i + 1;
  }
}

TEST(Tiff, NamesWhatItCannotRead) {
  EXPECT_TRUE(
      fails(open_bytes(make_tiff(1, 1, {{compression, {12345}}}, {noise(1)})), ErrorCode::unsupported, "12345"));
  EXPECT_TRUE(fails(open_bytes(make_tiff(1, 1, {{bits, {24}}}, {noise(3)})), ErrorCode::unsupported, "24 bits"));
  EXPECT_TRUE(
      fails(open_bytes(make_tiff(1, 1, {{photometric, {32803}}}, {noise(1)})), ErrorCode::unsupported, "32803"));
  EXPECT_TRUE(fails(load(open_bytes(make_tiff(4, 4, {{compression, {8}}}, {deflated(noise(9))}))), ErrorCode::damaged));
  EXPECT_TRUE(fails(open_bytes(make_tiff(4096, 4096, {{compression, {8}}}, {noise(9)})), ErrorCode::damaged));
  const TiffTags huge_tile{{compression, {8}}, {tile_width, {1U << 16U}}, {tile_length, {1U << 16U}}};
  EXPECT_TRUE(fails(open_bytes(make_tiff(1, 1, huge_tile, {noise(9)})), ErrorCode::limit_exceeded, "tiles"));
}

TEST(Tiff, ASmallPageCannotClaimTilesOrSamplesThatItsFileLacks) {
  const TiffTags large_tile{{compression, {8}}, {tile_width, {1U << 15U}}, {tile_length, {1U << 15U}}};
  EXPECT_TRUE(fails(open_bytes(make_tiff(1, 1, large_tile, {noise(9)})), ErrorCode::damaged, "cannot hold"));
  const TiffTags many_samples{{compression, {8}}, {samples, {60000}}};
  EXPECT_TRUE(fails(open_bytes(make_tiff(128, 128, many_samples, {noise(9)})), ErrorCode::damaged, "cannot hold"));
  const TiffTags flat_tile{{compression, {8}}, {tile_width, {1024}}, {tile_length, {1024}}};
  EXPECT_EQ(rgba_of(make_tiff(1, 1, flat_tile, {deflated(Bytes(1_MiB))})), grey_texels({0}));
}

TEST(Tiff, DoesNotTakeTheThumbnailOfCameraRawForThePicture) {
  constexpr std::uint16_t subfile_type = 254;
  constexpr std::uint16_t subdirectories = 330;
  const auto open_with = [](const TiffTags& tags) { return open_bytes(make_tiff(1, 1, tags, {noise(1)})); };
  EXPECT_TRUE(fails(open_with({{subfile_type, {1}}, {subdirectories, {8}}}), ErrorCode::unsupported, "thumbnail"));
  EXPECT_TRUE(succeeds(open_with({{subfile_type, {1}}})));
  EXPECT_TRUE(succeeds(open_with({{subdirectories, {8}}})));
}

TEST(Psd, ReadsTheMergedPictureRawOrRunLength) {
  const std::vector<Bytes> planes{bytes_of({1, 1, 2, 3}), bytes_of({4, 5, 6, 6}), bytes_of({7, 7, 7, 7})};
  for (const bool run_length : {false, true}) {
    for (const bool is_psb : {false, true}) {
      EXPECT_EQ(rgba_of(make_psd(2, 2, {.run_length = run_length, .is_psb = is_psb, .layer_count = 2}, planes)),
                bytes_of({1, 4, 7, 255, 1, 5, 7, 255, 2, 6, 7, 255, 3, 6, 7, 255}));
    }
  }
}

TEST(Psd, ReadsEveryModeAndDepth) {
  EXPECT_EQ(rgba_of(make_psd(2, 1, {.mode = 0, .depth = 1}, {bytes_of({0x80})})), grey_texels({0, 255}));
  EXPECT_EQ(stored(make_psd(1, 1, {.mode = 1, .depth = 16}, {bytes_of({0x80, 1})})).levels[0],
            bytes_from<std::uint16_t>({0x8001}));
  EXPECT_EQ(stored(make_psd(1, 1, {.mode = 1, .depth = 32}, {bytes_of({0x40, 0x20, 0, 0})})).levels[0],
            bytes_from<float>({2.5F}));
  EXPECT_EQ(rgba_of(make_psd(1, 1, {.mode = 4}, {bytes_of({255}), bytes_of({128}), bytes_of({0}), bytes_of({128})})),
            bytes_of({128, 64, 0, 255}));
  Bytes colors = repeated({1}, 256);
  put(colors, repeated({2}, 256));
  put(colors, repeated({3, 4}, 128));
  EXPECT_EQ(rgba_of(make_psd(2, 1, {.mode = 2, .color_data = colors, .resources = {{1047, bytes_of({0, 1})}}},
                             {bytes_of({0, 1})})),
            bytes_of({1, 2, 3, 255, 1, 2, 4, 0}));
}

TEST(Psd, TellsTransparencyFromAnAlphaChannelAndASpotColor) {
  const std::vector<Bytes> planes{bytes_of({255}), bytes_of({204}), bytes_of({224}), bytes_of({51})};
  EXPECT_EQ(rgba_of(make_psd(1, 1, {.layer_count = -1}, planes)), bytes_of({255, 0, 100, 51})) << "white is taken out";
  EXPECT_EQ(rgba_of(make_psd(1, 1, {.layer_count = 1}, planes)), bytes_of({255, 204, 224, 51}));
  Bytes display_info(17);
  display_info.back() = std::byte{2};
  EXPECT_EQ(rgba_of(make_psd(1, 1, {.resources = {{1077, display_info}}}, planes)), bytes_of({255, 204, 224, 255}));
  for (const bool is_psb : {false, true}) {
    const PsdHeader deep{.mode = 1, .depth = 16, .is_psb = is_psb, .layer_count = -1};
    EXPECT_EQ(stored(make_psd(1, 1, deep, {bytes_of({204, 204}), bytes_of({51, 51})})).levels[0],
              bytes_of({0, 0, 51, 51}));
  }
}

TEST(Psd, KeepsColorsThatCannotHaveBeenBlendedOverWhite) {
  const auto with_last_texel = [](int grey, int alpha) {
    const PsdHeader header{.mode = 1, .run_length = true, .layer_count = -1};
    return stored(make_psd(1, 2, header, {bytes_of({224, grey}), bytes_of({51, alpha})})).levels[0];
  };
  EXPECT_EQ(with_last_texel(40, 100), bytes_of({224, 51, 40, 100}));
  EXPECT_EQ(with_last_texel(154, 100), bytes_of({100, 51, 0, 100})) << "rounding is allowed for";
  EXPECT_EQ(with_last_texel(0, 0), bytes_of({100, 51, 0, 0}));
}

TEST(Psd, DoesNotReadWhatLiesBeforeTheMergedPicture) {
  Traffic traffic;
  const Bytes file = make_psd(1, 1, {.mode = 1, .resources = {{1036, Bytes(1_MiB)}}}, {bytes_of({9})});
  EXPECT_EQ(must(load(open_image(std::make_unique<CountingFile>(file, traffic)))).levels[0], bytes_of({9}));
  EXPECT_LT(traffic.bytes, 44_KiB);
}

TEST(Psd, NamesWhatItCannotRead) {
  const std::vector<Bytes> planes(3, bytes_of({255}));
  EXPECT_TRUE(fails(open_bytes(make_psd(1, 1, {.resources = {{1057, bytes_of({0, 0, 0, 1, 0})}}}, planes)),
                    ErrorCode::unsupported, "Maximize Compatibility"));
  EXPECT_TRUE(fails(open_bytes(make_psd(1, 1, {.mode = 9}, planes)), ErrorCode::unsupported, "Lab"));
  EXPECT_TRUE(fails(open_bytes(make_psd(1, 1, {.mode = 4}, planes)), ErrorCode::damaged, "3 channels"));
  EXPECT_TRUE(fails(load(open_bytes(make_psd(2, 1, {.run_length = true}, planes))), ErrorCode::damaged, "run-length"));
  EXPECT_TRUE(fails(open_bytes(make_psd(4096, 1, {}, planes)), ErrorCode::damaged, "cut short"));
}

const Bytes gif_greys = bytes_of({0, 0, 0, 10, 10, 10, 20, 20, 20, 30, 30, 30});

TEST(Gif, ReadsTheFirstFrame) {
  const GifFrame first{.extent = {2, 1}, .indices = bytes_of({1, 3})};
  const GifFrame second{.extent = {2, 1}, .indices = bytes_of({2, 2})};
  EXPECT_EQ(rgba_of(make_gif({2, 1}, gif_greys, {first, second})), grey_texels({10, 30}));
  const GifFrame own_colors{.extent = {1, 1}, .indices = bytes_of({0}), .palette = repeated({1, 2, 3}, 4)};
  EXPECT_EQ(rgba_of(make_gif({1, 1}, gif_greys, {own_colors})), bytes_of({1, 2, 3, 255}));
  const GifFrame interlaced{.extent = {1, 5}, .indices = bytes_of({0, 0, 2, 1, 3}), .interlaced = true};
  EXPECT_EQ(rgba_of(make_gif({1, 5}, gif_greys, {interlaced})), grey_texels({0, 10, 20, 30, 0}));
}

TEST(Gif, IsTransparentAtItsIndexAndAroundTheFrame) {
  const GifFrame frame{.offset = {1, 0}, .extent = {2, 1}, .indices = bytes_of({1, 2}), .transparent = 2};
  const Bytes expected = bytes_of({0, 0, 0, 0, 10, 10, 10, 255, 20, 20, 20, 0});
  EXPECT_EQ(rgba_of(make_gif({3, 1}, gif_greys, {frame})), expected);
  EXPECT_EQ(rgba_of(make_gif({1, 1}, gif_greys, {frame})), expected) << "a screen that is too small grows";
  const GifFrame beyond_table{.extent = {1, 1}, .indices = bytes_of({1}), .transparent = 255};
  EXPECT_EQ(rgba_of(make_gif({1, 1}, gif_greys, {beyond_table})), grey_texels({10}));
}

TEST(Gif, RefusesAMissingOrShortFrame) {
  Bytes no_frame = make_gif({1, 1}, gif_greys, {});
  put(no_frame, bytes_of(";"));
  EXPECT_TRUE(fails(open_bytes(no_frame), ErrorCode::damaged, "no frame"));
  const GifFrame frame{.extent = {2, 2}, .indices = bytes_of({1})};
  EXPECT_TRUE(fails(load(open_bytes(make_gif({2, 2}, gif_greys, {frame}))), ErrorCode::damaged, "GIF data"));
}

TEST(AstcFile, StaysCompressedAndTakesItsColorSpaceFromTheRequest) {
  Bytes blocks = astc_color_block({0xC8C8, 0x6464, 0x3232, 0xFFFF});
  put(blocks, astc_color_block({0, 0, 0, 0}));
  const Bytes file = make_astc({6, 5, 1}, {7, 1}, blocks);
  const Loaded color = must(load(file, full_device()));
  EXPECT_EQ(color.info.desc.format, Format::astc_6x5_srgb);
  EXPECT_EQ(color.levels, Levels{blocks});
  EXPECT_EQ(must(load(file, full_device(Content::data))).info.desc.format, Format::astc_6x5_unorm);
  Bytes texels = repeated({200, 100, 50, 255}, 6);
  texels.resize(28);
  EXPECT_EQ(rgba_of(file), texels);
  EXPECT_EQ(stored(make_astc({4, 4, 1}, {4, 4, 2}, blocks)).info.desc.shape, Shape::d3);
}

TEST(AstcFile, IsHdrIfItsBlocksAre) {
  const Bytes bright = make_astc({4, 4, 1}, {1, 1}, astc_color_block({0x4400, 0x3C00, 0, 0x3C00}, true));
  EXPECT_EQ(must(load(bright, full_device())).info.desc.format, Format::astc_4x4_float);
  EXPECT_EQ(must(load(bright, bare_device())).levels[0], bytes_from<std::uint16_t>({0x4400, 0x3C00, 0, 0x3C00}));
  const auto format_with_endpoint_mode = [](std::uint32_t mode) {
    const Bytes block = bytes_from<std::uint32_t>({0x42 | mode << 13U, 0, 0, 0});
    return stored(make_astc({4, 4, 1}, {4, 4}, block)).info.desc.format;
  };
  EXPECT_EQ(format_with_endpoint_mode(8), Format::astc_4x4_unorm);
  EXPECT_EQ(format_with_endpoint_mode(11), Format::astc_4x4_float);
}

TEST(AstcFile, NamesWhatItCannotRead) {
  EXPECT_TRUE(fails(open_bytes(make_astc({4, 4, 4}, {4, 4, 4}, noise(16))), ErrorCode::unsupported, "3D ASTC blocks"));
  EXPECT_TRUE(fails(open_bytes(make_astc({7, 7, 1}, {4, 4}, noise(16))), ErrorCode::damaged, "7x7"));
}

}  // namespace
}  // namespace texstream::test::page_files
