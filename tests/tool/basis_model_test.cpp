// A glTF model whose only images are Basis Universal.
#include <algorithm>

#include <texstream/pack.hpp>

#include "support/basis_files.hpp"
#include "support/expect.hpp"
#include "tool/command.hpp"

namespace texstream::test {
namespace {

/// Two squares that glow, one with an image in a file and one with an image in the buffer.
constexpr std::string_view two_squares = R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1]}],
"extensionsUsed": ["KHR_texture_basisu"], "extensionsRequired": ["KHR_texture_basisu"],
"nodes": [{"mesh": 0}, {"mesh": 1, "translation": [1, 0, 0]}],
"meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 0}]},
           {"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 1}]}],
"materials": [
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1]},
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveTexture": {"index": 1}, "emissiveFactor": [1, 1, 1]}],
"textures": [{"extensions": {"KHR_texture_basisu": {"source": 0}}}, {"extensions": {"KHR_texture_basisu": {"source": 1}}}],
"images": [{"uri": "left.ktx2"}, {"bufferView": 1, "mimeType": "image/ktx2"}],
"accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
              {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC2"}],
"bufferViews": [{"buffer": 0, "byteLength": 48, "byteStride": 12}, {"buffer": 0, "byteOffset": 48, "byteLength": 30000}],
"buffers": [{"uri": "a.bin", "byteLength": 30048}]})";

Bytes as_plain_ktx2(const Bytes& file) { return must(encode_ktx2(*must(open_image(memory_file("basis", file))))); }

class BasisModel : public Command {
 protected:
  tool::Picture view(const Bytes& left, const Bytes& right, const std::string& size = "100x60") {
    Bytes buffer;
    for (const float number : {0.0F, 0.0F, 0.0F, 1.0F, 0.0F, 0.0F, 0.0F, 1.0F, 0.0F, 1.0F, 1.0F, 0.0F}) {
      put32(buffer, {std::bit_cast<std::uint32_t>(number)});
    }
    put(buffer, right);
    buffer.resize(30048);
    folder.write("a.gltf", bytes_of(two_squares));
    folder.write("a.bin", buffer);
    folder.write("left.ktx2", left);
    EXPECT_TRUE(
        ended(run_on_gpu({"view", "a.gltf", "--size", size, "--frames", "2", "--settle", "--report", "r.json"}), 0));
    EXPECT_EQ(reported("/loaded"), 2U);
    return picture("texstream-view.png");
  }

  [[nodiscard]] std::uint64_t reported(const std::string& field) const {
    return std::stoull(json_fields(text("r.json")).at(field));
  }
};

TEST_F(BasisModel, LoadsOnlyTheLevelsThatThePictureNeeds) {
  const auto count_red = [](const tool::Picture& shown) {
    return std::ranges::count_if(shown.pixels, [](Pixel pixel) { return pixel[0] > pixel[1] + 100; });
  };
  const Bytes file = red_over_green_uastc(128);
  EXPECT_EQ(count_red(view(file, file, "50x30")), 0);
  const std::uint64_t from_afar = reported("/uploaded");
  EXPECT_GT(count_red(view(file, file, "400x200")), 10000);
  // Level 0 of each image has 16 KiB.
  EXPECT_GE(reported("/uploaded"), from_afar + 32_KiB);
}

TEST_F(BasisModel, LooksAsItDoesWithPlainTexels) {
  const Bytes etc1s = basis_file("etc1s_rgb.ktx2");
  const Bytes uastc = basis_file("uastc_rgb.ktx2");
  const tool::Picture shown = view(etc1s, uastc);
  EXPECT_GT(psnr(shown, view(as_plain_ktx2(etc1s), as_plain_ktx2(uastc))), 40);
  const Bytes unlit = make_png(1, 1, 3, bytes_of({0, 0, 0}));
  EXPECT_LT(psnr(shown, view(unlit, unlit)), 20);
}

}  // namespace
}  // namespace texstream::test
