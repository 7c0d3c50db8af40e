// Compressed formats that a device lacks. Lavapipe has no ETC2, and OpenGL has no compressed 1D textures at all.
#include "residency/rig.hpp"
#include "support/loading.hpp"

namespace texstream::test {
namespace {

/// The texture as the library decodes it for a device without compressed formats.
Bytes decoded_ktx2(const Bytes& file, const TextureRequest& request) {
  image::ImportTarget target = bare_device(request.content);
  target.shape = request.shape;
  const Loaded loaded = must(load(file, target));
  return make_ktx2(loaded.info.desc, loaded.levels);
}

Bytes drawn_level(Rig& rig, Texture texture, std::uint32_t level) {
  const TextureDesc desc = rig.status(texture).desc.value();
  const Extent size = level_extent(desc, level);
  return bytes_from(rig.picture({.index = rig->index(texture),
                                 .shape = desc.shape,
                                 .width = size.width,
                                 .height = size.height,
                                 .level = level})
                        .pixels);
}

/// Where the driver has the format, this holds our decoder against its own. Elsewhere it follows the fallback.
void expect_decoded_texels(Rig& rig, const TextureDesc& desc) {
  const FormatInfo& format = format_info(desc.format);
  const std::string name = std::string(format.name) + (desc.shape == Shape::d1 ? " 1D" : "");
  const Bytes file = make_ktx2(desc, noise_levels(desc));
  const TextureRequest request{.content = Content::color, .shape = desc.shape};
  const Texture texture = rig.add(name, file, request);
  const Texture decoded = rig.add(name + " decoded", decoded_ktx2(file, request), request);
  rig.settle();
  ASSERT_EQ(rig.level(texture), 0) << name;
  // BC1 to BC5 leave the rounding of their interpolation to the decoder, and a signed step shows as two.
  const int tolerance = desc.format < Format::bc6h_ufloat ? 4 : 1;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    EXPECT_TRUE(is_near(drawn_level(rig, texture, level), drawn_level(rig, decoded, level), tolerance)) << name;
  }
}

TEST(Fallback, EveryBcAndEtc2FormatShowsAsItsDecodedTexels) {
  Rig rig;
  for (const FormatInfo& format : all_formats()) {
    if (format.compression != Compression::bc && format.compression != Compression::etc2) continue;
    expect_decoded_texels(rig, {.format = format.format, .extent = {30, 21}, .levels = 2});
  }
  for (const Format format : {Format::bc6h_ufloat, Format::bc7_unorm}) {
    expect_decoded_texels(rig, {.format = format, .shape = Shape::d1, .extent = {30}, .levels = 2});
  }
}

TEST(Fallback, TheBudgetCountsATextureAtTheSizeThatItBecomes) {
  Rig rig;
  for (const Format format :
       {Format::bc6h_ufloat, Format::bc7_unorm, Format::etc2_rgb8_unorm, Format::eac_rg11_unorm}) {
    for (const auto& [shape, extent] : {std::pair(Shape::d2, Extent{256, 256}), std::pair(Shape::d1, Extent{2048})}) {
      const std::string name = std::string(format_info(format).name) + (shape == Shape::d1 ? " 1D" : "");
      const TextureDesc desc{.format = format, .shape = shape, .extent = extent};
      const std::uint64_t before = rig->stats().memory_bytes;
      const Texture texture =
          rig.add(name, make_ktx2(desc, noise_levels(desc)), {.content = Content::data, .shape = shape});
      rig.settle();
      const TextureStatus status = rig.status(texture);
      // OpenGL drivers accept ETC2 that the GPU cannot sample.
      const bool may_be_emulated = rig.gpu->is_gl() && format_info(format).compression == Compression::etc2;
      if (shape == Shape::d2 && !may_be_emulated) {
        EXPECT_EQ(status.desc.value().format == format, rig.gpu->device().can_sample(format)) << name;
      }
      EXPECT_GE(status.bytes, chain_bytes(status.desc.value())) << name;
      EXPECT_EQ(status.full_bytes, status.bytes) << name;
      EXPECT_EQ(rig->stats().memory_bytes - before, status.bytes) << name;
    }
  }
}

}  // namespace
}  // namespace texstream::test
