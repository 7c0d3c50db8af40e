// Resources that deal with parts of an image: uploads of regions at given offsets, and single views.
#include <set>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// Whether the upload is recorded into a frame, or runs in an ImmediateScope.
class RegionsAtOffsets : public testing::TestWithParam<bool> {
 protected:
  void make(const TextureDesc& desc) { image = gpu.create_image(desc); }
  void TearDown() override { gpu.destroy(image); }

  Result<void> upload(const std::vector<vulkan::RegionAt>& regions, const Bytes& bytes) {
    Result<void> result;
    if (GetParam()) {
      run_frame(gpu, [&](Frame& frame) { result = gpu.resources().upload_regions(frame, image, regions, bytes); });
      return result;
    }
    vulkan::ImmediateScope scope(gpu.resources());
    result = scope.upload_regions(image, regions, bytes);
    EXPECT_OK(scope.submit());
    return result;
  }

  VulkanGpu gpu;
  ImageHandle image;
};

INSTANTIATE_TEST_SUITE_P(Each, RegionsAtOffsets, testing::Bool(),
                         [](const auto& each) { return each.param ? "frame" : "scope"; });

// As in a DDS file, each layer has its whole chain. Nothing is aligned.
TEST_P(RegionsAtOffsets, LevelsComeFromAnywhereInAFile) {
  for (const Format format : {Format::rgba8_unorm, Format::r8_unorm, Format::bc1_rgba_unorm}) {
    if (!gpu.device().can_sample(format)) continue;
    if (image) gpu.destroy(image);
    const TextureDesc desc{.format = format, .shape = Shape::d2_array, .extent = {13, 7}, .layers = 2, .levels = 4};
    make(desc);
    Bytes file = noise(125);
    Levels expected(desc.levels);
    std::vector<vulkan::RegionAt> regions;
    for (std::uint32_t layer = 0; layer < desc.layers; ++layer) {
      for (std::uint32_t level = 0; level < desc.levels; ++level) {
        const Extent size = level_extent(desc, level);
        regions.push_back({{level, {.z = layer}, {size.width, size.height}}, file.size()});
        const Bytes texels = noise(level_bytes(desc, level) / desc.layers, 10 * layer + level + 2);
        put(expected[level], texels);
        put(file, texels);
        put(file, noise(3));
      }
    }
    std::ranges::reverse(regions);
    ASSERT_OK(upload(regions, file));
    for (std::uint32_t level = 0; level < desc.levels; ++level)
      EXPECT_EQ(gpu.read_level(image, level), expected[level]);
  }
}

TEST_P(RegionsAtOffsets, ALaterRegionCoversAnEarlierAndTheRestIsZeros) {
  make({.format = Format::r8_unorm, .extent = {8, 1}});
  ASSERT_OK(upload({{{.extent = {4, 1}}, 0}, {{.offset = {2}, .extent = {3, 1}}, 4}, {{.offset = {7}}, 0}},
                   bytes_of({1, 2, 3, 4, 5, 6, 7})));
  EXPECT_EQ(gpu.read_level(image, 0), bytes_of({1, 2, 5, 6, 7, 0, 0, 1}));
}

TEST_P(RegionsAtOffsets, OneBadRegionRefusesAll) {
  make({.format = Format::r8_unorm, .extent = {2, 1}, .levels = 2});
  const vulkan::RegionAt good{{.extent = {2, 1}}, 0};
  ASSERT_OK(upload({good}, bytes_of({1, 2})));
  const Bytes other = bytes_of({8, 9});
  constexpr ErrorCode invalid = ErrorCode::invalid_argument;
  EXPECT_TRUE(fails(upload({good, {{.level = 1}, 2}}, other), invalid, "of level 1 takes 1 bytes from offset 2"));
  EXPECT_TRUE(fails(upload({good, {{.level = 1}, UINT64_MAX}}, other), invalid, "there are 2 in all"));
  EXPECT_TRUE(fails(upload({good, {{.level = 2}, 0}}, other), invalid, "test image: level 2"));
  EXPECT_TRUE(fails(upload({}, other), invalid, "no regions"));
  EXPECT_EQ(gpu.read_level(image, 0), bytes_of({1, 2}));
}

TEST(LayerViews, OneGoesAfterItsLastFrameAndLeavesTheOthers) {
  std::set<VkImageView> destroyed;
  const auto hook = TS_HOOK(vkDestroyImageView, [&](VkDevice device, VkImageView view, auto allocator) {
    destroyed.insert(view);
    vkDestroyImageView(device, view, allocator);
  });
  VulkanGpu gpu;
  vulkan::Resources& resources = gpu.resources();
  const ImageHandle image = loaded(gpu, {.layers = 2, .name = "cascades"}, bytes_of({1, 2, 3, 4, 5, 6, 7, 8}));
  const vulkan::SamplerHandle sampler = must(resources.create_sampler(samplers::nearest_clamp));
  const auto draw_layer = [&](const Frame& frame, std::uint32_t layer) {
    return gpu.draw(frame, {},
                    VkDescriptorImageInfo{must(resources.get(sampler)), must(resources.view(image, {.layer = layer})),
                                          VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL});
  };
  VkImageView first = must(resources.view(image, {.layer = 0}));
  VkImageView second = must(resources.view(image, {.layer = 1}));

  PendingPicture before;
  run_frame(gpu, [&](Frame& frame) {
    before = draw_layer(frame, 1);
    EXPECT_OK(resources.destroy_view(image, {.layer = 1}));
  });
  EXPECT_TRUE(destroyed.empty());
  EXPECT_EQ(before().at(0, 0), (Rgba{5, 6, 7, 8}));
  run_frame(gpu);
  EXPECT_EQ(destroyed, std::set{second});
  EXPECT_TRUE(fails(resources.destroy_view(image, {.layer = 1}), ErrorCode::not_found, "cascades: the image has no"));
  EXPECT_TRUE(fails(resources.destroy_view(image, {.layer = 2}), ErrorCode::invalid_argument, "2 layers"));
  EXPECT_EQ(must(resources.view(image, {.layer = 0})), first);

  std::array<PendingPicture, 2> after;
  run_frame(gpu, [&](Frame& frame) { after = {draw_layer(frame, 0), draw_layer(frame, 1)}; });
  EXPECT_EQ(after[0]().at(0, 0), (Rgba{1, 2, 3, 4}));
  EXPECT_EQ(after[1]().at(0, 0), (Rgba{5, 6, 7, 8}));
  EXPECT_OK(resources.destroy(sampler));
  gpu.destroy(image);
  EXPECT_TRUE(fails(resources.destroy_view(image, {}), ErrorCode::stale_handle, "cascades"));
}

}  // namespace
}  // namespace texstream::test
