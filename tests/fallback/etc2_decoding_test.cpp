// Holds our ETC2 and EAC decoder against the driver's. OpenGL hands back all the bits of a texel, and its sign.
#include "image/etc2.hpp"
#include "support/gl/context.hpp"
#include "support/loading.hpp"

namespace texstream::test {
namespace {

struct Etc2Case {
  Format format;
  GLenum internal_format;
  /// The layout of what our decoder delivers.
  GLenum channels;
  GLenum type;
};

constexpr auto etc2_cases = std::to_array<Etc2Case>({
    {Format::etc2_rgb8_unorm, GL_COMPRESSED_RGB8_ETC2, GL_RGBA, GL_UNSIGNED_BYTE},
    {Format::etc2_rgb8a1_unorm, GL_COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2, GL_RGBA, GL_UNSIGNED_BYTE},
    {Format::etc2_rgba8_unorm, GL_COMPRESSED_RGBA8_ETC2_EAC, GL_RGBA, GL_UNSIGNED_BYTE},
    {Format::eac_r11_unorm, GL_COMPRESSED_R11_EAC, GL_RED, GL_UNSIGNED_SHORT},
    {Format::eac_r11_snorm, GL_COMPRESSED_SIGNED_R11_EAC, GL_RED, GL_SHORT},
    {Format::eac_rg11_unorm, GL_COMPRESSED_RG11_EAC, GL_RG, GL_UNSIGNED_SHORT},
    {Format::eac_rg11_snorm, GL_COMPRESSED_SIGNED_RG11_EAC, GL_RG, GL_SHORT},
});

TEST(Etc2Decoding, AgreesWithTheDriverOnRandomBlocks) {
  // The last blocks overhang both edges. The T, H and planar modes each have over a hundred of them.
  constexpr Extent extent{254, 253};
  use_gl_context("gl");
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  for (const Etc2Case& each : etc2_cases) {
    const Bytes blocks = noise(packed_bytes(each.format, extent));
    Bytes ours(packed_bytes(image::etc2::decoded_format(each.format), extent));
    must(image::etc2::converter(each.format)(extent, blocks, ours));

    Bytes theirs(ours.size());
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, each.internal_format, extent.width, extent.height, 0,
                           static_cast<GLsizei>(blocks.size()), blocks.data());
    glGetTexImage(GL_TEXTURE_2D, 0, each.channels, each.type, theirs.data());
    ASSERT_EQ(glGetError(), GLenum{GL_NO_ERROR});
    EXPECT_TRUE(is_near(ours, theirs, 0)) << format_info(each.format).name;
  }
}

}  // namespace
}  // namespace texstream::test
