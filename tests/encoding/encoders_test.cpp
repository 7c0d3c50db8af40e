// What the encoders of single blocks promise.
#include "encoding/test_pictures.hpp"
#include "image/encode/block_encoders.hpp"
#include "image/texel_codec.hpp"
#include "support/loading.hpp"

namespace texstream::test {
namespace {

using image::bptc::HalfBlock;
using image::bptc::Rgba8Block;
using image::bptc::Signedness;
using image::encode::Effort;

Bytes as_bc7(std::span<const Rgba8Block> blocks, Effort effort = {}) {
  Bytes stored(16 * blocks.size());
  image::encode::encode_bc7(blocks, effort, stored);
  return stored;
}

Bytes as_bc5(std::span<const Rgba8Block> blocks, Effort effort = {}) {
  Bytes stored(16 * blocks.size());
  image::encode::encode_bc4_or_bc5(blocks, 2, effort, stored);
  return stored;
}

Bytes as_bc6h(std::span<const HalfBlock> blocks, Signedness signedness, Effort effort = {}) {
  Bytes stored(16 * blocks.size());
  image::encode::encode_bc6h(blocks, signedness, effort, stored);
  return stored;
}

std::vector<Rgba8Block> through_bc7(std::vector<Rgba8Block> blocks, Effort effort = {}) {
  const Bytes stored = as_bc7(blocks, effort);
  for (std::size_t i = 0; i < blocks.size(); ++i)
    blocks[i] = image::bptc::decode_bc7(std::span(stored).subspan(16 * i));
  return blocks;
}

constexpr std::array qualities{CookQuality::fast, CookQuality::normal, CookQuality::best};

TEST(Encoders, GiveTheSameBytesWithAndWithoutWideVectors) {
  const std::vector ldr = texels_of_every_bc7_mode();
  const std::vector hdr = texels_of_every_bc6h_mode(Signedness::signed_floats);
  for (const CookQuality quality : qualities) {
    const Effort narrow{quality, image::InstructionSet::baseline};
    const std::span some_ldr = std::span(ldr).first(48);
    const std::span some_hdr = std::span(hdr).first(28);
    EXPECT_EQ(as_bc7(some_ldr, narrow), as_bc7(some_ldr, {quality}));
    EXPECT_EQ(as_bc5(some_ldr, narrow), as_bc5(some_ldr, {quality}));
    for (const Signedness signedness : {Signedness::unsigned_floats, Signedness::signed_floats}) {
      EXPECT_EQ(as_bc6h(some_hdr, signedness, narrow), as_bc6h(some_hdr, signedness, {quality}));
    }
  }
}

TEST(Encoders, GiveABlockTheSameBytesWhateverItsNeighbours) {
  const auto check = [](const auto& all, const auto& encode) {
    const std::span blocks = std::span(all).first(11);
    Bytes one_by_one;
    for (const auto& block : blocks) put(one_by_one, encode(std::span(&block, 1)));
    EXPECT_EQ(one_by_one, encode(blocks));
  };
  check(texels_of_every_bc7_mode(), [](auto blocks) { return as_bc7(blocks); });
  check(texels_of_every_bc7_mode(), [](auto blocks) { return as_bc5(blocks); });
  check(texels_of_every_bc6h_mode(Signedness::unsigned_floats),
        [](auto blocks) { return as_bc6h(blocks, Signedness::unsigned_floats); });
}

TEST(Encoders, Bc7LosesLessAtEachHigherQuality) {
  const Bytes texels = painted_texels({4, 256}, 4, 1);
  double before = 33;
  for (const CookQuality quality : qualities) {
    const double psnr = psnr_between(texels, bytes_from(through_bc7(values_of<Rgba8Block>(texels), {quality})), 4);
    EXPECT_GT(psnr, before);
    before = psnr;
  }
}

TEST(Encoders, Bc7KeepsAnyOneColourExactly) {
  std::vector<Rgba8Block> blocks(256);
  for (std::size_t value = 0; value < 256; ++value) {
    const auto byte = [&](std::size_t factor) { return static_cast<std::uint8_t>(value * factor); };
    blocks[value].fill({byte(1), byte(3), byte(255), byte(7)});
  }
  EXPECT_EQ(through_bc7(blocks), blocks);
}

TEST(Encoders, Bc7KeepsOpaqueBlocksOpaque) {
  std::vector blocks = texels_of_every_bc7_mode();
  for (Rgba8Block& block : blocks) {
    for (image::bptc::Rgba8& texel : block) texel[3] = 255;
  }
  for (const Rgba8Block& block : through_bc7(blocks)) {
    EXPECT_TRUE(std::ranges::all_of(block, [](const image::bptc::Rgba8& texel) { return texel[3] == 255; }));
  }
}

TEST(Encoders, Bc6hKeepsAnyOneValueExactly) {
  for (const Signedness signedness : {Signedness::unsigned_floats, Signedness::signed_floats}) {
    const auto through = [&](std::uint16_t half) {
      HalfBlock block;
      block.fill({half, half, half, 0x3C00});
      return image::bptc::decode_bc6h(as_bc6h({&block, 1}, signedness, {CookQuality::fast}), signedness)[5][1];
    };
    for (std::uint16_t half = 0; half < 0x7C00; half += 397) EXPECT_EQ(through(half), half);
    EXPECT_EQ(through(0x7C00), 0x7BFF) << "infinity";
    EXPECT_EQ(through(0x7E00), 0) << "NaN";
    EXPECT_EQ(through(0xC123), signedness == Signedness::signed_floats ? 0xC123 : 0) << "a negative value";
  }
}

TEST(Encoders, Bc6hReaches40DecibelsAfterToneMapping) {
  const std::vector painted = values_of<Rgba8Block>(painted_texels({4, 256}, 4, 1));
  std::vector<HalfBlock> blocks(painted.size());
  for (std::size_t at = 0; at < 64 * blocks.size(); ++at) {
    const auto value = static_cast<float>(painted[at / 64][at / 4 % 16][at % 4]) / 64;
    blocks[at / 64][at / 4 % 16][at % 4] = image::float_to_half(value * value);
  }
  const Bytes stored = as_bc6h(blocks, Signedness::unsigned_floats);
  const auto mapped = [](std::uint16_t half) {
    return image::half_to_float(half) / (1.0 + image::half_to_float(half));
  };
  double sum = 0;
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const HalfBlock back = image::bptc::decode_bc6h(std::span(stored).subspan(16 * i), Signedness::unsigned_floats);
    for (std::size_t at = 0; at < 48; ++at)
      sum += std::pow(mapped(back[at / 3][at % 3]) - mapped(blocks[i][at / 3][at % 3]), 2);
  }
  EXPECT_GT(10 * std::log10(48.0 * static_cast<double>(blocks.size()) / sum), 40);
}

}  // namespace
}  // namespace texstream::test
