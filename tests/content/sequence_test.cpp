// What the frames of a sequence say about themselves reaches the array texture that they make.
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

enum class Alpha : std::uint8_t { straight, premultiplied };

/// An opaque texel beside one with no colour and no alpha. Their mean has half the colour if it is premultiplied, and
/// all of the colour if it is straight.
Bytes half_covered_frame(Alpha alpha) {
  Bytes file = make_dds({.extent = {2, 1}}, {bytes_of({200, 100, 40, 255, 0, 0, 0, 0})});
  constexpr std::size_t alpha_mode_offset = 144;
  patch32(file, alpha_mode_offset, alpha == Alpha::premultiplied ? 2 : 1);
  return file;
}

class Frames : public testing::Test {
 protected:
  /// The frames are named frame0, frame1 and so on.
  Texture load(const std::vector<Bytes>& files) {
    std::vector<Key> keys;
    for (const Bytes& file : files) {
      const std::string name = "frame" + std::to_string(keys.size());
      rig.source->put(name, file);
      keys.push_back(rig.key(name));
    }
    TextureRequest request{.content = Content::color, .shape = Shape::d2_array};
    request.import.mips = Mips::generate;
    request.import.color_space = ColorSpace::linear;
    const Texture texture = rig->acquire(must(rig->sequence(keys)), request);
    rig.settle();
    return texture;
  }

  int red_of_level_1(Texture texture, std::uint32_t layer) {
    const Draw draw{.index = rig->index(texture), .shape = Shape::d2_array, .level = 1, .origin = {0, 0, layer}};
    return rig.picture(draw).at(0, 0)[0];
  }

  void expect_refused(const std::vector<Bytes>& files, std::string_view frame) {
    const Texture texture = load(files);
    EXPECT_EQ(rig.texel(texture, Shape::d2_array), magenta);
    const std::optional<Error> error = rig.status(texture).error;
    ASSERT_TRUE(error);
    EXPECT_TRUE(is_error(*error, ErrorCode::unsupported, std::string(frame) + ": " + refusal_text()));
  }

  /// What the library says of the refused file by itself, without the file's name.
  std::string refusal_text() const {
    return must(open_image(memory_file("x", refused)))->info().refusal->message.substr(3);
  }

  static constexpr TextureDesc pvrtc{.format = Format::pvrtc1_4bpp_unorm, .extent = {8, 8}};
  const Bytes refused = make_ktx2(pvrtc, noise_levels(pvrtc));
  const Bytes straight = half_covered_frame(Alpha::straight);
  const Bytes premultiplied = half_covered_frame(Alpha::premultiplied);
  Rig rig;
};

TEST_F(Frames, PremultipliedOnesAreNotWeightedByAlphaAgain) {
  const Texture texture = load({premultiplied, premultiplied});
  for (const std::uint32_t layer : {0U, 1U}) EXPECT_EQ(red_of_level_1(texture, layer), 100);
  EXPECT_EQ(rig.count_in_log("premultiplied"), 0U);
}

TEST_F(Frames, StraightOnesAreWeightedByAlpha) {
  const Texture texture = load({straight, straight});
  for (const std::uint32_t layer : {0U, 1U}) EXPECT_NEAR(red_of_level_1(texture, layer), 200, 1);
}

TEST_F(Frames, AMixCountsAsStraightAndWarnsOnce) {
  const Texture texture = load({premultiplied, straight, premultiplied});
  EXPECT_NEAR(red_of_level_1(texture, 1), 200, 1);
  EXPECT_EQ(rig.count_in_log("frame1: its alpha is not premultiplied, unlike that of frame0"), 1U);
  EXPECT_EQ(rig.count_in_log("premultiplied"), 1U);
}

TEST_F(Frames, ARefusedFirstOneGivesItsReason) { expect_refused({refused, refused}, "frame0"); }

TEST_F(Frames, ARefusedLaterOneGivesItsReason) { expect_refused({straight, refused}, "frame1"); }

}  // namespace
}  // namespace texstream::test
