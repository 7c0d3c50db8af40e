// Materials whose textures have a slot only while they are in use, drawn through their rows on the GPU.
#include <texstream/material.hpp>

#include "shaders/stage.hpp"

namespace texstream::test {
namespace {

class OnDemandMaterials : public testing::Test {
 protected:
  /// Its roughness map says which it is: `number` in green, and the level in blue.
  Material add(std::uint32_t number, float metallic = 1, std::uint32_t side = 1) {
    stage.source->put(std::to_string(number), tagged(number << 8U, side));
    return must(table.acquire({.metal_roughness = {stage.key(std::to_string(number))}, .metallic = metallic}));
  }

  PendingPicture draw(Frame& frame, Material material) {
    const auto& indices = table.row(material).textures;
    return stage.gpu->draw(frame, {.index = ShaderIndex{static_cast<std::uint32_t>(table.index(material))},
                                   .width = 8,
                                   .height = 8,
                                   .origin = {.z = 2},
                                   .shader = &stage.shader(std::nullopt),
                                   .bound = {indices.begin(), indices.end()}});
  }

  /// One frame as the manual describes it. Returns a pixel of each material.
  std::vector<Rgba> show(std::span<const Material> visible) {
    std::vector<PendingPicture> pictures;
    stage.frame([&](Frame& frame) {
      must(table.update(frame));
      for (const Material material : visible) {
        for (const Texture texture : table.textures(material)) stage->want(texture, 1);
        pictures.push_back(draw(frame, material));
      }
    });
    std::vector<Rgba> pixels(pictures.size());
    std::ranges::transform(pictures, pixels.begin(), [](const PendingPicture& picture) { return picture().at(0, 0); });
    return pixels;
  }

  /// Each shows its placeholder or its own texture, never another's, and at last its own.
  void expect_to_appear(std::span<const Material> visible, const std::vector<int>& numbers) {
    std::vector<int> greens(visible.size());
    for (int frame = 0; frame < 12 && greens != numbers; ++frame) {
      std::ranges::transform(show(visible), greens.begin(), [](Rgba pixel) { return pixel[1]; });
      for (std::size_t i = 0; i < greens.size(); ++i)
        EXPECT_TRUE(greens[i] == 255 || greens[i] == numbers[i]) << greens[i];
    }
    EXPECT_EQ(greens, numbers);
  }

  Stage stage{Style::plain, {.feedback = true, .tail_resolution = 1, .fade_frames = 0}, {.slots = 16}};
  MaterialTable table =
      must(MaterialTable::create(stage.gpu->device(), stage.streamer(), {.slot = SlotMode::on_demand}));
};

TEST_F(OnDemandMaterials, ThereCanBeMoreTexturesThanSlots) {
  std::vector<Material> materials(24);
  for (std::uint32_t number = 0; number < materials.size(); ++number) materials[number] = add(number);
  // A second row with the first one's texture.
  const Material twin = add(0, 0.5F);
  for (int step = 0; step < 12; ++step) {
    const int first = step * 3 % 24;
    expect_to_appear(std::span(materials).subspan(static_cast<std::size_t>(first), 3), {first, first + 1, first + 2});
    const int green = show({&twin, 1})[0][1];
    EXPECT_TRUE(green == 0 || green == 255) << green;
  }
  must(table.release(materials[0]));
  expect_to_appear({&twin, 1}, {0});
}

TEST_F(OnDemandMaterials, AStillSceneWritesNoRowsAndFeedbackSharpensIt) {
  const Material material = add(9, 1, 32);
  for (int frame = 0; frame < 24; ++frame) show({&material, 1});
  const std::uint64_t writes = table.stats().row_writes;
  for (int frame = 0; frame < 18; ++frame) EXPECT_EQ(show({&material, 1})[0], (Rgba{255, 9, tag(0, 2)[2], 255}));
  EXPECT_EQ(table.stats().row_writes, writes);
  EXPECT_EQ(stage.level(table.textures(material)[2]), 2);
}

TEST_F(OnDemandMaterials, AFlushShowsAfterASecondUpdateHoweverMuchElseHasChanged) {
  for (const std::uint32_t others : {0U, 2000U}) {
    const std::uint32_t number = others == 0 ? 3 : 4;
    const Material material = add(number);
    PendingPicture picture;
    stage.frame([&](Frame& frame) {
      must(table.update(frame));
      for (std::uint32_t i = 0; i < others; ++i) {
        must(stage->release(stage->acquire(stage.key("other"), {.slot = SlotMode::on_demand})));
      }
      must(stage->flush(frame, table.textures(material)[2]));
      must(table.update(frame));
      picture = draw(frame, material);
    });
    EXPECT_EQ(picture().at(0, 0)[1], number);
  }
}

}  // namespace
}  // namespace texstream::test
