// Holds our BC6H and BC7 code against the driver's decoder.
#include "encoding/two_decoders.hpp"
#include "image/bc6h_block.hpp"
#include "image/bc7_block.hpp"

namespace texstream::test {
namespace {

namespace bptc = image::bptc;

/// Its last blocks overhang both edges, and it has enough of them for every partition to turn up.
constexpr Extent noise_extent{126, 125};

/// Random blocks whose first `bits` bits are `code`.
Bytes noise_blocks(std::uint32_t code, std::uint32_t bits) {
  Bytes blocks = noise(packed_bytes(Format::bc7_unorm, noise_extent), code + 1);
  for (std::size_t at = 0; at < blocks.size(); at += 16) {
    blocks[at] = static_cast<std::byte>(static_cast<std::uint32_t>(blocks[at]) >> bits << bits | code);
  }
  return blocks;
}

TEST(DriverDecoding, AgreesOnRandomBlocksOfEveryBc7Mode) {
  // The ninth is the reserved mode.
  for (std::uint32_t mode = 0; mode <= 8; ++mode) {
    const Bytes blocks = noise_blocks((1U << mode) & 255U, std::min(mode + 1, 8U));
    EXPECT_TRUE(is_near(decoded_by_us(Format::bc7_unorm, noise_extent, blocks),
                        decoded_by_driver(Format::bc7_unorm, noise_extent, blocks), 0))
        << "mode " << mode;
  }
}

TEST(DriverDecoding, AgreesOnRandomBlocksOfEveryBc6hMode) {
  for (const Format format : {Format::bc6h_ufloat, Format::bc6h_float}) {
    for (std::uint32_t code = 0; code < 32; ++code) {
      if (code >= 2 && (code & 2U) == 0) continue;
      const Bytes blocks = noise_blocks(code, code < 2 ? 2 : 5);
      EXPECT_TRUE(
          is_near(decoded_by_us(format, noise_extent, blocks), decoded_by_driver(format, noise_extent, blocks), 0))
          << format_info(format).name << ", mode bits " << code;
    }
  }
}

TEST(BlockFields, PackToTheBitsThatTheyCameFrom) {
  const auto check = [](const Bytes& blocks, const auto& repack) {
    for (std::size_t at = 0; at < blocks.size(); at += 16) {
      const image::Bytes stored = image::Bytes(blocks).subspan(at, 16);
      ASSERT_TRUE(std::ranges::equal(repack(stored), stored));
    }
  };
  for (std::uint32_t mode = 0; mode < 8; ++mode) {
    check(noise_blocks(1U << mode, mode + 1), [](image::Bytes stored) { return pack_bc7(*bptc::unpack_bc7(stored)); });
  }
  for (const bptc::Bc6hMode& mode : bptc::bc6h_modes) {
    check(noise_blocks(mode.code, mode.code < 2 ? 2 : 5),
          [](image::Bytes stored) { return pack_bc6h(*unpack_bc6h(stored, bptc::Signedness::signed_floats)); });
  }
}

TEST(BlockFields, Bc7TakesAnyIndexAtAnAnchor) {
  for (std::uint32_t mode = 0; mode < 8; ++mode) {
    const Bytes blocks = noise_blocks(1U << mode, mode + 1);
    for (std::size_t at = 0; at < blocks.size(); at += 16) {
      bptc::Bc7Block block = *bptc::unpack_bc7(image::Bytes(blocks).subspan(at));
      std::ranges::reverse(block.color_indices);
      std::ranges::reverse(block.alpha_indices);
      ASSERT_EQ(bptc::decode_bc7(pack_bc7(block)), decode_bc7(block)) << "mode " << mode;
    }
  }
}

}  // namespace
}  // namespace texstream::test
