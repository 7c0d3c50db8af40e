// The driver decodes what our encoders write, in every mode that they have.
#include <set>

#include "encoding/test_pictures.hpp"
#include "encoding/two_decoders.hpp"
#include "image/encode/block_encoders.hpp"
#include "image/encode/level_encoders.hpp"

namespace texstream::test {
namespace {

/// One block wide, so that the decoded texels lie in the order of the blocks.
Extent column_of(std::size_t blocks) { return {4, 4 * static_cast<std::uint32_t>(blocks)}; }

TEST(EncodedBlocks, OfEveryBc7ModeDecodeOnTheDriver) {
  const std::vector blocks = texels_of_every_bc7_mode();
  Bytes stored(16 * blocks.size());
  image::encode::encode_bc7(blocks, {}, stored);
  std::set<int> modes;
  for (std::size_t at = 0; at < stored.size(); at += 16)
    modes.insert(std::countr_zero(static_cast<unsigned>(stored[at])));
  EXPECT_EQ(modes, (std::set{0, 1, 2, 3, 4, 5, 6, 7}));

  const Bytes texels = decoded_by_driver(Format::bc7_unorm, column_of(blocks.size()), stored);
  EXPECT_TRUE(is_near(texels, decoded_by_us(Format::bc7_unorm, column_of(blocks.size()), stored), 0));
  EXPECT_GT(psnr_between(bytes_from(blocks), texels, 4), 38);
}

TEST(EncodedBlocks, OfEveryBc6hModeDecodeOnTheDriver) {
  using enum image::bptc::Signedness;
  for (const auto& [format, signedness] :
       {std::pair(Format::bc6h_ufloat, unsigned_floats), {Format::bc6h_float, signed_floats}}) {
    const std::vector blocks = texels_of_every_bc6h_mode(signedness);
    Bytes stored(16 * blocks.size());
    image::encode::encode_bc6h(blocks, signedness, {}, stored);
    std::set<int> codes;
    for (std::size_t at = 0; at < stored.size(); at += 16) {
      const auto first = static_cast<int>(stored[at]);
      codes.insert(first % 4 < 2 ? first % 4 : first % 32);
    }
    EXPECT_EQ(codes.size(), image::bptc::bc6h_modes.size());
    const Extent extent = column_of(blocks.size());
    EXPECT_TRUE(is_near(decoded_by_driver(format, extent, stored), decoded_by_us(format, extent, stored), 0));
  }
}

TEST(EncodedBlocks, OfBothBc4ModesDecodeOnTheDriver) {
  std::vector blocks = texels_of_every_bc7_mode();
  for (image::bptc::Rgba8Block& block : blocks) {
    block[3][1] = 0;
    block[9][1] = 255;
  }
  Bytes stored(16 * blocks.size());
  image::encode::encode_bc4_or_bc5(blocks, 2, {}, stored);
  std::set<bool> has_seven_steps;
  for (std::size_t at = 0; at < stored.size(); at += 8) has_seven_steps.insert(stored[at] > stored[at + 1]);
  EXPECT_EQ(has_seven_steps.size(), 2);

  // The format leaves the rounding between its endpoints to the driver.
  const Bytes texels = decoded_by_driver(Format::bc5_unorm, column_of(blocks.size()), stored);
  EXPECT_TRUE(is_near(texels, decoded_by_us(Format::bc5_unorm, column_of(blocks.size()), stored), 2));

  image::encode::encode_with_stb(blocks, Format::bc5_unorm, stored);
  const Bytes simple = decoded_by_driver(Format::bc5_unorm, column_of(blocks.size()), stored);
  EXPECT_GT(psnr_between(bytes_from(blocks), texels, 2), psnr_between(bytes_from(blocks), simple, 2) + 1);
}

#if TEXSTREAM_TEST_ASTC
TEST(EncodedBlocks, OfEveryAstcSizeDecodeOnTheDriver) {
  const Extent extent{37, 26};
  const Bytes original = painted_texels(extent, 4, 1);
  std::size_t sizes = 0;
  for (const FormatInfo& format : all_formats()) {
    if (format.compression != Compression::astc || format.numeric != Numeric::unorm) continue;
    ++sizes;
    const image::encode::Encoding encoding{format.format};
    Bytes stored(packed_bytes(format.format, extent));
    must(image::encode::astc_encoder(encoding, CookQuality::fast)(extent, original, stored));
    Bytes ours(original.size());
    must(image::encode::level_decoder(encoding)(extent, stored, ours));
    // ASTC decodes to 16 bits, which a driver may round or cut to 8.
    EXPECT_TRUE(is_near(decoded_by_driver(format.format, extent, stored), ours, 1)) << format.name;
    EXPECT_GT(psnr_between(original, ours, 4), 20) << format.name;
  }
  EXPECT_EQ(sizes, 14);
}
#endif

}  // namespace
}  // namespace texstream::test
