// Basis Universal through the streamer, on a real driver.
#include <texstream/pack.hpp>

#include "basis/comparing.hpp"
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

/// Level 0 of every layer, face and slice, as a shader reads it.
Bytes drawn_texels(Rig& rig, Texture texture) {
  const TextureDesc desc = rig.status(texture).desc.value();
  Bytes texels;
  for (std::uint32_t z = 0; z < level_region(desc, 0).extent.depth; ++z) {
    const Picture picture = rig.picture({.index = rig->index(texture),
                                         .shape = desc.shape,
                                         .width = desc.extent.width,
                                         .height = desc.extent.height,
                                         .origin = {0, 0, z}});
    put(texels, std::as_bytes(std::span(picture.pixels)));
  }
  return texels;
}

Bytes stored_texels(std::string_view name) { return shown(must(load(open_bytes(basis_file(name))))); }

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

}  // namespace
}  // namespace texstream::test
