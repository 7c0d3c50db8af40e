// Basis Universal through the streamer, on a real driver.
#include <texstream/pack.hpp>

#include "basis/comparing.hpp"
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

/// The sharpest resident level of every layer, face and slice, as a shader reads it.
Bytes drawn_texels(Rig& rig, Texture texture) {
  const TextureDesc desc = rig.status(texture).desc.value();
  const Extent size = level_region(desc, rig.status(texture).resident_level.value()).extent;
  Bytes texels;
  for (std::uint32_t z = 0; z < size.depth; ++z) {
    const Picture picture = rig.picture({.index = rig->index(texture),
                                         .shape = desc.shape,
                                         .width = size.width,
                                         .height = size.height,
                                         .origin = {0, 0, z}});
    put(texels, std::as_bytes(std::span(picture.pixels)));
  }
  return texels;
}

Bytes stored_texels(std::string_view name) { return shown(must(load(open_bytes(basis_file(name))))); }

/// The same texture as an ordinary KTX2 file in `format`.
Bytes transcoded_ktx2(std::string_view name, Format format) {
  const Opened reader = open_bytes(basis_file(name));
  reader.value()->transcode([=](Format each) { return each == format; }, reader.value()->info().desc.swizzle);
  const Loaded loaded = must(load(reader));
  EXPECT_EQ(as_linear(loaded.info.desc.format), format) << name;
  return make_ktx2(loaded.info.desc, loaded.levels);
}

/// Lets the texture grow from its tail one level at a time, beside the same blocks from an ordinary file.
void expect_growth_by_level(const std::filesystem::path& source, const std::string& name) {
  SCOPED_TRACE(source.filename().string() + ": " + name);
  Rig rig({.tail_resolution = 2});
  const TextureDesc stored = must(open_bytes(basis_file(name)))->info().desc;
  const TextureRequest request{.content = Content::data, .shape = stored.shape, .initial_resolution = 0};
  const Texture texture = rig->acquire(must(rig->mount(source)).key(name), request);
  rig.settle();
  const int tail = rig.level(texture);
  ASSERT_GE(tail, 2);
  const Texture twin = rig.add("twin", transcoded_ktx2(name, rig.status(texture).desc.value().format), request);
  for (int level = tail; level >= 0; --level) {
    const std::uint32_t resolution = stored.extent.width >> level;
    for (const Texture each : {texture, twin}) must(rig->set_residency(each, {.max_resolution = resolution}));
    rig.settle([&](Frame&) {
      rig->use(texture);
      rig->use(twin);
    });
    ASSERT_EQ(rig.level(texture), level);
    EXPECT_EQ(drawn_texels(rig, texture), drawn_texels(rig, twin)) << "level " << level;
  }
}

TEST(BasisStreaming, GrowsByLevelFromAFolderAndAPack) {
  const std::array names{"etc1s_rgba.ktx2", "etc1s_array.basis", "uastc_rgba.ktx2", "uastc_rgba.basis"};
  const TempFolder work;
  for (const std::string name : names) work.write("in/" + name, basis_file(name));
  must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  for (const char* path : {"in", "a.tpak"}) {
    for (const char* name : names) expect_growth_by_level(work.path() / path, name);
  }
}

TEST(BasisStreaming, GrowsByLevelFromAPackOfVersionOne) {
  const TempFolder work;
  const std::filesystem::path pack = work.write("a.tpak", basis_file("version1.tpak"));
  for (const char* name : {"etc1s_cube.ktx2", "uastc_array.ktx2"}) expect_growth_by_level(pack, name);
}

// The driver's decoders judge the blocks here, where it has the format.
TEST(BasisStreaming, EveryColourTargetShowsTheTexture) {
  using enum Format;
  Rig rig;
  const auto expect_near = [&](const std::string& name, Format format, double least_decibels) {
    const std::string key = name + " as " + std::string(format_info(format).name);
    const Texture texture = rig.add(key, transcoded_ktx2(name, format));
    rig.settle();
    EXPECT_GE(decibels(drawn_texels(rig, texture), stored_texels(name)), least_decibels) << key;
  };
  for (const Format format : {bc1_rgb_unorm, bc7_unorm, etc2_rgb8_unorm, astc_4x4_unorm, rgba8_unorm}) {
    expect_near("etc1s_rgb.ktx2", format, 42);
    expect_near("uastc_rgb.ktx2", format, format == bc1_rgb_unorm || format == etc2_rgb8_unorm ? 27 : 48);
  }
  for (const Format format : {bc3_unorm, bc7_unorm, etc2_rgba8_unorm, astc_4x4_unorm, rgba8_unorm}) {
    expect_near("etc1s_rgba.ktx2", format, 42);
    expect_near("uastc_rgba.ktx2", format, format == bc3_unorm || format == etc2_rgba8_unorm ? 27 : 48);
  }
}

TEST(BasisStreaming, ShowsEachFileFromAFolderAndAPackInNoMoreMemoryThanBc7) {
  const std::array names{"etc1s_rgb.ktx2", "etc1s_rgba.basis", "etc1s_cube.ktx2",  "etc1s_video.ktx2",
                         "uastc_rgb.ktx2", "uastc_rgba.basis", "uastc_array.ktx2", "uastc_modes.ktx2"};
  const TempFolder work;
  for (const std::string name : names) work.write("in/" + name, basis_file(name));
  must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  Rig rig;
  for (const char* path : {"in", "a.tpak"}) {
    const Mount mount = must(rig->mount(work.path() / path));
    for (const char* name : names) {
      TextureDesc desc = must(open_bytes(basis_file(name)))->info().desc;
      const TextureRequest request{.content = Content::data, .shape = desc.shape};
      desc.format = Format::bc7_unorm;
      const Texture texture = rig->acquire(mount.key(name), request);
      const Texture bc7 = rig.add(std::string(path) + name, make_ktx2(desc, noise_levels(desc)), request);
      rig.settle();
      ASSERT_EQ(rig.level(texture), 0) << name;
      EXPECT_NE(format_info(rig.status(texture).desc.value().format).compression, Compression::none) << name;
      EXPECT_LE(rig.status(texture).bytes, rig.status(bc7).bytes) << name;
      EXPECT_GE(decibels(drawn_texels(rig, texture), stored_texels(name)), 35) << name;
    }
  }
}

TEST(BasisStreaming, TwoChannelsReadAsRedAndGreen) {
  Rig rig;
  for (const Bytes& file :
       {with_channels(basis_file("etc1s_rgba.ktx2"), {3, 4}), with_channels(basis_file("uastc_rgba.ktx2"), {5})}) {
    const Texture texture = rig.add(std::to_string(file.size()), file, {.content = Content::normal_map});
    rig.settle();
    const Bytes texels = drawn_texels(rig, texture);
    EXPECT_GE(decibels(texels, rgba_of(file)), 38);
    // The stored alpha is 0 on the left, and 255 on the right.
    const auto pixels = values_of<Rgba>(texels);
    EXPECT_EQ(pixels[0], (Rgba{pixels[0][0], 0, 0, 255}));
    EXPECT_EQ(pixels[61], (Rgba{pixels[61][0], 255, 0, 255}));
  }
}

TEST(BasisStreaming, FramesOfBothCodecsMakeOneCompressedArray) {
  Rig rig;
  rig.source->put("0", basis_file("uastc_rgba.ktx2"));
  rig.source->put("1", basis_file("etc1s_rgba.ktx2"));
  const Key sequence = must(rig->sequence(std::array{rig.key("0"), rig.key("1")}));
  const Texture texture = rig->acquire(sequence, {.content = Content::data, .shape = Shape::d2_array});
  rig.settle();
  ASSERT_EQ(rig.level(texture), 0);
  EXPECT_NE(format_info(rig.status(texture).desc.value().format).compression, Compression::none);
  Bytes frames = stored_texels("uastc_rgba.ktx2");
  put(frames, stored_texels("etc1s_rgba.ktx2"));
  EXPECT_GE(decibels(drawn_texels(rig, texture), frames), 38);
}

TEST(BasisStreaming, ANewerKindFailsByNameFromAFolderAndAPack) {
  const TempFolder work;
  work.write("in/sky.ktx2", basis_file("refused_hdr.ktx2"));
  must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  Rig rig;
  for (const char* path : {"in", "a.tpak"}) {
    const Texture texture = rig->acquire(must(rig->mount(work.path() / path)).key("sky.ktx2"));
    rig.settle();
    EXPECT_TRUE(fails(Result<void>(rig.status(texture).error.value()), ErrorCode::unsupported,
                      "sky.ktx2: it is Basis Universal (UASTC HDR 6x6)"));
  }
}

/// Takes every file, and gives one green texel.
class GreenDecoder final : public Decoder {
 public:
  [[nodiscard]] bool accepts(std::span<const std::byte> /*head*/) const override { return true; }
  Opened open(std::unique_ptr<File> /*file*/, const ImageLimits& /*limits*/) const override {
    return open_bytes(make_png(1, 1, 4, bytes_of({0, 255, 0, 255})));
  }
};

TEST(BasisStreaming, AHostsDecoderComesFirstInAFolderAndInPacks) {
  const std::array names{"etc1s_rgba.ktx2", "uastc_rgba.basis", "refused_xuastc.ktx2"};
  const TempFolder work;
  for (const std::string name : names) work.write("in/" + name, basis_file(name));
  must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  work.write("old.tpak", basis_file("version1.tpak"));
  Rig rig({.decode = {.decoders = {std::make_shared<GreenDecoder>()}}});
  const auto shown_from = [&](const char* path, const char* name) {
    const Texture texture = rig->acquire(must(rig->mount(work.path() / path)).key(name), as_data);
    rig.settle();
    return drawn_texels(rig, texture);
  };
  const Bytes green = bytes_of({0, 255, 0, 255});
  for (const char* name : names) {
    EXPECT_EQ(shown_from("in", name), green) << name;
    EXPECT_EQ(shown_from("a.tpak", name), green) << name;
  }
  EXPECT_EQ(shown_from("old.tpak", "etc1s_cube.ktx2"), green);
}

}  // namespace
}  // namespace texstream::test
