// Which format a Basis Universal texture becomes, and how near that comes to its exact texels.
#include "basis/comparing.hpp"

namespace texstream::test {
namespace {

using enum Format;

/// A device with RGBA8 and the `formats`, in both colour spaces.
image::ImportTarget device_with(const std::vector<Format>& formats, Content content = Content::data,
                                ImportOptions options = {}) {
  image::ImportTarget target = bare_device(content, options);
  target.can_sample = [formats](Format format) {
    return as_linear(format) == rgba8_unorm || std::ranges::count(formats, as_linear(format)) != 0;
  };
  return target;
}

const std::vector<Format> old_desktop{bc1_rgb_unorm, bc3_unorm, bc4_unorm, bc5_unorm};
const std::vector<Format> desktop{bc1_rgb_unorm, bc3_unorm, bc4_unorm, bc5_unorm, bc7_unorm};
const std::vector<Format> old_phone{etc2_rgb8_unorm, etc2_rgba8_unorm, eac_r11_unorm, eac_rg11_unorm};
const std::vector<Format> phone{etc2_rgb8_unorm, etc2_rgba8_unorm, eac_r11_unorm, eac_rg11_unorm, astc_4x4_unorm};

/// Decodes the levels with the library's block decoders, which share no code with the transcoder.
Bytes decoded_texels(const Loaded& loaded) {
  image::ImportTarget floats = bare_device(Content::data, {.mips = Mips::stored});
  floats.shape = loaded.info.desc.shape;
  floats.can_sample = [](Format format) { return format == rgba32_float; };
  Bytes texels;
  for (const Bytes& level : must(load(make_ktx2(loaded.info.desc, loaded.levels), floats)).levels) {
    for (const float value : values_of<float>(level))
      texels.push_back(static_cast<std::byte>(std::lround(255 * value)));
  }
  return texels;
}

Bytes exact_texels(const Bytes& file, ImportOptions options = {}) {
  return decoded_texels(must(load(file, bare_device(Content::data, options))));
}

struct TargetCase {
  const char* name;
  Bytes file;
  /// On each of: desktop, old_desktop, phone, old_phone. With each, the least PSNR.
  std::array<std::pair<Format, double>, 4> results;
};

std::vector<TargetCase> target_cases() {
  const Bytes etc1s = basis_file("etc1s_rgb.ktx2");
  const Bytes etc1s_alpha = basis_file("etc1s_rgba.ktx2");
  const Bytes uastc_alpha = basis_file("uastc_rgba.ktx2");
  const double exact = INFINITY;
  // clang-format off
  return {
      {"ETC1S RGB", etc1s,
       {{{bc1_rgb_unorm, 45}, {bc1_rgb_unorm, 45}, {etc2_rgb8_unorm, exact}, {etc2_rgb8_unorm, exact}}}},
      {"ETC1S RGBA", etc1s_alpha,
       {{{bc7_unorm, 45}, {bc3_unorm, 45}, {etc2_rgba8_unorm, 59}, {etc2_rgba8_unorm, 59}}}},
      {"ETC1S R", with_channels(etc1s, {3}),
       {{{bc4_unorm, 52}, {bc4_unorm, 52}, {eac_r11_unorm, 53}, {eac_r11_unorm, 53}}}},
      {"ETC1S RG", with_channels(etc1s_alpha, {3, 4}),
       {{{bc5_unorm, 55}, {bc5_unorm, 55}, {eac_rg11_unorm, 56}, {eac_rg11_unorm, 56}}}},
      {"UASTC RGB", basis_file("uastc_rgb.ktx2"),
       {{{bc7_unorm, 51}, {bc1_rgb_unorm, 34}, {astc_4x4_unorm, 57}, {etc2_rgb8_unorm, 28}}}},
      {"UASTC RGBA", uastc_alpha,
       {{{bc7_unorm, 49}, {bc3_unorm, 35}, {astc_4x4_unorm, 57}, {etc2_rgba8_unorm, 28}}}},
      {"UASTC R", with_channels(uastc_alpha, {4}),
       {{{bc4_unorm, 42}, {bc4_unorm, 42}, {eac_r11_unorm, 42}, {eac_r11_unorm, 42}}}},
      {"UASTC RRRG", with_channels(uastc_alpha, {5}),
       {{{bc5_unorm, 46}, {bc5_unorm, 46}, {astc_4x4_unorm, 60}, {eac_rg11_unorm, 45}}}},
      {"UASTC RG", with_channels(uastc_alpha, {6}),
       {{{bc5_unorm, 45}, {bc5_unorm, 45}, {astc_4x4_unorm, 60}, {eac_rg11_unorm, 44}}}},
  };
  // clang-format on
}

TEST(BasisTarget, FollowsTheDeviceAndTheChannels) {
  const std::array devices{desktop, old_desktop, phone, old_phone};
  for (const auto& [name, file, results] : target_cases()) {
    const Bytes exact = exact_texels(file);
    for (std::size_t i = 0; i < devices.size(); ++i) {
      const Loaded loaded = must(load(file, device_with(devices[i])));
      EXPECT_EQ(loaded.info.desc.format, results[i].first) << name << " on device " << i;
      EXPECT_GE(decibels(decoded_texels(loaded), exact), results[i].second) << name << " on device " << i;
    }
    EXPECT_EQ(must(load(file, device_with({}))).info.desc.format, rgba8_unorm) << name;
  }
}

TEST(BasisTarget, Etc1sAlsoBecomesBc7OrAstcWhereThereIsNothingElse) {
  for (const Format format : {bc7_unorm, astc_4x4_unorm}) {
    for (const char* name : {"etc1s_rgb.ktx2", "etc1s_rgba.ktx2"}) {
      const Loaded loaded = must(load(basis_file(name), device_with({format})));
      EXPECT_EQ(loaded.info.desc.format, format);
      EXPECT_GE(decibels(decoded_texels(loaded), exact_texels(basis_file(name))), 43) << name;
    }
  }
}

TEST(BasisTarget, EveryUastcModeAndPatternSurvivesAsAstcAndAsBc7) {
  const Bytes file = basis_file("uastc_modes.ktx2");
  const Bytes exact = exact_texels(file);
  // Decoders of ASTC may round either way.
  EXPECT_TRUE(is_near(decoded_texels(must(load(file, device_with({astc_4x4_unorm})))), exact, 1));
  // BC7 rounds endpoints and weights, which shows most where endpoints lie as far apart as these random ones.
  const Bytes bc7 = decoded_texels(must(load(file, device_with({bc7_unorm}))));
  EXPECT_TRUE(is_near(bc7, exact, 12));
  EXPECT_GE(decibels(bc7, exact), 46);
}

TEST(BasisTarget, EverySolidColourIsExactInBc7) {
  Bytes blocks;
  for (std::uint64_t value = 0; value < 256; ++value) {
    put(blocks, 0x17U | (value | (255 - value) << 8U | (value ^ 85U) << 16U | value << 24U) << 5U, 8);
    put(blocks, 0, 8);
  }
  Bytes file = basis_file("uastc_modes.ktx2");
  std::ranges::copy(blocks, file.end() - std::ptrdiff_t{16} * 30 * 19);
  Bytes found = decoded_texels(must(load(file, device_with({bc7_unorm}))));
  Bytes exact = exact_texels(file);
  for (Bytes* texels : {&found, &exact}) texels->resize(std::size_t{4} * 120 * 4 * (256 / 30));
  EXPECT_TRUE(is_near(found, exact, 0));
}

TEST(BasisTarget, OpaqueTexelsStayOpaque) {
  for (const char* name : {"etc1s_rgba.ktx2", "uastc_rgba.ktx2"}) {
    const Bytes exact = exact_texels(basis_file(name));
    for (const Format format : {bc7_unorm, bc3_unorm, astc_4x4_unorm, etc2_rgba8_unorm}) {
      const Bytes found = decoded_texels(must(load(basis_file(name), device_with({format}))));
      // In level 0, the last column of blocks is opaque.
      for (std::size_t y = 0; y < 45; ++y) {
        const std::size_t alpha = 4 * (62 * y + 61) + 3;
        ASSERT_EQ(exact[alpha], std::byte{255});
        ASSERT_EQ(found[alpha], std::byte{255}) << name << " as " << format_info(format).name;
      }
    }
  }
}

TEST(BasisTarget, KeepsTheColourSpace) {
  const auto format_as = [](const Bytes& file, Content content, ImportOptions options = {}) {
    return must(load(file, device_with(desktop, content, options))).info.desc.format;
  };
  const Bytes marked = basis_file("uastc_rgb.ktx2");
  EXPECT_EQ(format_as(marked, Content::color), bc7_srgb);
  EXPECT_EQ(format_as(marked, Content::normal_map), bc7_unorm);
  EXPECT_EQ(format_as(marked, Content::color, {.color_space = ColorSpace::linear}), bc7_unorm);
  EXPECT_EQ(format_as(basis_file("etc1s_rgba.basis"), Content::color), bc7_srgb) << "it does not say";
  EXPECT_EQ(format_as(with_channels(marked, {4}), Content::color), bc7_srgb) << "BC4 has no sRGB variant";

  Bytes linear = marked;
  linear.at(80 + 6 * 24 + 14) = std::byte{1};
  EXPECT_EQ(format_as(linear, Content::color), bc7_unorm);
  EXPECT_EQ(format_as(linear, Content::color, {.color_space = ColorSpace::by_content}), bc7_srgb);
}

TEST(BasisTarget, OneChannelTakesHalfTheRoom) {
  for (const char* name : {"etc1s_rgba.ktx2", "uastc_rgba.ktx2"}) {
    for (const Channels channels : {Channels::red, Channels::alpha}) {
      const Loaded loaded = must(load(basis_file(name), device_with(desktop, Content::data, {.channels = channels})));
      EXPECT_EQ(loaded.info.desc.format, bc4_unorm);
      EXPECT_GE(decibels(decoded_texels(loaded), exact_texels(basis_file(name), {.channels = channels})), 47) << name;
    }
  }
}

TEST(BasisTarget, AFlipTakesAFormatThatCanBeFlipped) {
  const ImportOptions flip{.flip_vertically = true};
  const Bytes odd = basis_file("uastc_rgba.ktx2");
  const Loaded plain = must(load(odd, device_with(desktop, Content::data, flip)));
  EXPECT_EQ(plain.info.desc.format, rgba8_unorm);
  const Bytes upright = rgba_of(odd);
  EXPECT_TRUE(std::equal(upright.end() - std::ptrdiff_t{4} * 62, upright.end(), plain.levels[0].begin()));

  image::ImportTarget target = device_with(desktop, Content::data, flip);
  target.shape = Shape::d2_array;
  const Loaded blocks = must(load(basis_file("etc1s_video.ktx2"), target));
  EXPECT_EQ(blocks.info.desc.format, bc3_unorm);
  EXPECT_NE(blocks.info.warnings.at(0).find("transcoded to BC3"), std::string::npos) << blocks.info.warnings[0];
}

TEST(BasisTarget, StaysCompressedWhenMipsAreAskedFor) {
  const Loaded loaded =
      must(load(basis_file("uastc_modes.ktx2"), device_with(desktop, Content::data, {.mips = Mips::generate})));
  EXPECT_EQ(loaded.info.desc.format, bc7_unorm);
  EXPECT_EQ(loaded.info.warnings,
            std::vector<std::string>{"sample: mips cannot be generated for Basis Universal, so it has one level"});
}

TEST(BasisTarget, IsChosenOnce) {
  const auto reader = must(open_bytes(basis_file("etc1s_rgb.ktx2")));
  reader->transcode([](Format format) { return format == bc7_unorm; }, reader->info().desc.swizzle);
  EXPECT_FALSE(reader->info().can_transcode);
  reader->transcode([](Format /*format*/) { return true; }, reader->info().desc.swizzle);
  EXPECT_EQ(reader->info().desc.format, bc7_srgb);
}

}  // namespace
}  // namespace texstream::test
