#include <cstring>
#include <future>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using vulkan::BufferUsage;
using vulkan::ImmediateScope;

constexpr BufferUsage both_ways = BufferUsage::transfer_source | BufferUsage::transfer_destination;

TEST(ImmediateScope, ManyStepsMakeOneSubmissionAndOneWait) {
  int submits = 0;
  int waits = 0;
  int image_copies = 0;
  const auto count_submits = TS_COUNT(vkQueueSubmit2, submits);
  const auto count_waits = TS_COUNT(vkWaitForFences, waits);
  const auto count_copies = TS_COUNT(vkCmdCopyBufferToImage, image_copies);
  VulkanGpu gpu;
  const vulkan::BufferHandle buffer = must(gpu.resources().create_buffer({100, both_ways}));
  const ImageHandle cube =
      must(gpu.resources().create_image({.extent = {5, 5}, .levels = vulkan::all_levels, .layers = 6}));
  const TextureDesc desc = must(gpu.device().describe(cube));
  const Bytes chain = noise(chain_bytes(desc));
  Bytes from_buffer(10);
  Bytes from_cube(chain.size());

  ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(buffer, 0, noise(100)));
  EXPECT_OK(scope.upload(buffer, 41, noise(10, 2)));
  EXPECT_OK(scope.upload(cube, chain));
  EXPECT_OK(scope.read(buffer, 41, from_buffer));
  std::span<std::byte> rest = from_cube;
  for (std::uint32_t level = 0; level < desc.levels; rest = rest.subspan(level_bytes(desc, level++))) {
    EXPECT_OK(scope.read(cube, level_region(desc, level), rest.first(level_bytes(desc, level))));
  }
  EXPECT_OK(scope.submit());
  EXPECT_OK(scope.submit());
  EXPECT_EQ((std::array{submits, waits, image_copies}), (std::array{1, 1, 1}));
  EXPECT_EQ(from_buffer, noise(10, 2));
  EXPECT_EQ(from_cube, chain);
}

TEST(ImmediateScope, EveryKindOfFormatComesBackExactly) {
  VulkanGpu gpu;
  for (const Format format :
       {Format::r8_unorm, Format::rgba8_srgb, Format::rgba16_float, Format::rgba32_float, Format::a2b10g10r10_unorm,
        Format::b10g11r11_ufloat, Format::bc1_rgba_unorm, Format::bc5_unorm, Format::bc7_srgb, Format::d16_unorm}) {
    SCOPED_TRACE(format_info(format).name);
    const TextureDesc desc{.format = format, .extent = {9, 6}, .levels = 4};
    const Bytes chain = noise(chain_bytes(desc));
    const ImageHandle image = loaded(gpu, {.format = format, .extent = desc.extent, .levels = desc.levels}, chain);
    Bytes read;
    for (std::uint32_t level = 0; level < desc.levels; ++level)
      std::ranges::copy(gpu.read_level(image, level), std::back_inserter(read));
    EXPECT_EQ(read, chain);
  }
}

TEST(ImmediateScope, DepthAndStencilAreInterleaved) {
  VulkanGpu gpu;
  const std::pair<Format, std::vector<std::uint32_t>> cases[] = {
      {Format::d24_unorm_s8_uint, {0x00000011, 0xFFFFFF22, 0x33333344}},
      {Format::d32_float_s8_uint,
       {0, 0x11, std::bit_cast<std::uint32_t>(1.0F), 0x22, std::bit_cast<std::uint32_t>(0.2F), 0x44}}};
  int supported = 0;
  for (const auto& [format, words] : cases) {
    if (!gpu.device().can_sample(format)) continue;
    ++supported;
    const ImageHandle image = loaded(gpu, {.format = format, .extent = {3, 1}}, std::as_bytes(std::span(words)));
    EXPECT_TRUE(std::ranges::equal(gpu.read_level(image, 0), std::as_bytes(std::span(words))));
    const Picture depths = picture_of(gpu, image, {.width = 3});
    EXPECT_EQ((std::array<int, 3>{depths.at(0, 0)[0], depths.at(1, 0)[0], depths.at(2, 0)[0]}),
              (std::array{0, 255, 51}));
  }
  EXPECT_GT(supported, 0);
}

// Field case 8.
TEST(ImmediateScope, MipsAreAveragedInLinearLight) {
  VulkanGpu gpu;
  Bytes checker = repeated({255, 255, 255, 255}, 4);
  std::fill_n(checker.begin() + 4, 8, std::byte{0});
  for (const auto& [format, grey] : {std::pair(Format::rgba8_srgb, 188), std::pair(Format::rgba8_unorm, 128)}) {
    ImmediateScope scope(gpu.resources());
    const ImageHandle image =
        must(scope.create_texture({.format = format, .extent = {2, 2}, .levels = vulkan::all_levels}, checker));
    EXPECT_OK(scope.submit());
    const Bytes last = gpu.read_level(image, 1);
    EXPECT_NEAR(static_cast<int>(last[0]), grey, 1);
    EXPECT_NEAR(static_cast<int>(last[3]), 128, 1);
  }
}

// Field case 9.
TEST(ImmediateScope, AFormatThatCannotBeBlittedGetsOneLevel) {
  int blits = 0;
  const auto count = TS_COUNT(vkCmdBlitImage, blits);
  const auto mask = TS_HOOK(
      vkGetPhysicalDeviceFormatProperties, [](VkPhysicalDevice gpu, VkFormat format, VkFormatProperties* properties) {
        vkGetPhysicalDeviceFormatProperties(gpu, format, properties);
        if (format == VK_FORMAT_R16G16B16A16_UNORM)
          properties->optimalTilingFeatures &= ~VkFormatFeatureFlags{VK_FORMAT_FEATURE_BLIT_DST_BIT};
      });
  VulkanGpu gpu;
  for (const Format format : {Format::rgba16_unorm, Format::bc1_rgba_unorm}) {
    const vulkan::ImageDesc desc{.format = format, .extent = {4, 4}, .levels = 3, .name = "wall"};
    const Bytes texels = noise(packed_bytes(format, desc.extent));
    ImmediateScope scope(gpu.resources());
    const ImageHandle image = must(scope.create_texture(desc, texels));
    EXPECT_TRUE(fails(scope.generate_mips(must(gpu.resources().create_image(desc))), ErrorCode::unsupported, "wall"));
    EXPECT_OK(scope.submit());
    EXPECT_EQ(must(gpu.device().describe(image)).levels, 1U);
    EXPECT_EQ(gpu.read_level(image, 0), texels);
    EXPECT_TRUE(logged(gpu, std::string(format_info(format).name) + ", so the image has one level"));
  }
  EXPECT_EQ(blits, 0);
}

TEST(ImmediateScope, BadStepsAreRefusedAndTheRestRun) {
  VulkanGpu gpu;
  vulkan::Resources& resources = gpu.resources();
  const ImageHandle image =
      must(resources.create_image({.format = Format::bc1_rgb_unorm, .extent = {8, 8}, .name = "tiles"}));
  const ImageHandle multisampled = must(resources.create_image({.samples = 4}));
  const vulkan::BufferHandle sealed = must(resources.create_buffer({8, BufferUsage::transfer_source}));
  Bytes read(8);
  ImmediateScope scope(resources);
  EXPECT_OK(scope.upload(image, noise(32)));
  EXPECT_TRUE(fails(scope.upload(image, noise(31)), ErrorCode::invalid_argument, "tiles: the texels take 32 bytes"));
  EXPECT_TRUE(fails(scope.upload(image, {.offset = {2, 0}, .extent = {4, 4}}, noise(8)), ErrorCode::invalid_argument,
                    "not aligned"));
  EXPECT_TRUE(
      fails(scope.upload(image, {.offset = {4, 8}, .extent = {4, 4}}, noise(8)), ErrorCode::invalid_argument, "8x8"));
  EXPECT_TRUE(fails(scope.read(image, {.level = 1}, read), ErrorCode::invalid_argument, "level 1 is beyond"));
  EXPECT_TRUE(fails(scope.upload(multisampled, noise(4)), ErrorCode::invalid_argument, "one sample"));
  EXPECT_TRUE(fails(scope.upload(sealed, 0, noise(8)), ErrorCode::invalid_argument, "transfer_destination"));
  EXPECT_TRUE(fails(scope.read(sealed, 1, read), ErrorCode::invalid_argument, "8 bytes"));
  EXPECT_OK(scope.submit());
  EXPECT_EQ(gpu.read_level(image, 0), noise(32));

  EXPECT_OK(scope.upload(image, noise(32)));
  EXPECT_OK(resources.destroy(image));
  EXPECT_TRUE(fails(scope.submit(), ErrorCode::stale_handle, "tiles"));
}

TEST(ImmediateScope, RunsAheadOfAFrameUnlessThatChangedTheLayout) {
  VulkanGpu gpu;
  const ImageHandle untouched = must(gpu.resources().create_image({}));
  const ImageHandle touched = must(gpu.resources().create_image({}));
  ImmediateScope late(gpu.resources());
  {
    Frame dropped = gpu.device().begin_frame(gpu.begin());
    EXPECT_OK(gpu.resources().transition(dropped, touched, VK_IMAGE_LAYOUT_GENERAL));
    ImmediateScope scope(gpu.resources());
    EXPECT_OK(scope.upload(untouched, noise(4)));
    EXPECT_OK(scope.submit());
    EXPECT_OK(late.upload(touched, noise(4, 2)));
    EXPECT_TRUE(fails(late.submit(), ErrorCode::busy, "layout"));
  }
  EXPECT_OK(late.submit());
  EXPECT_EQ(gpu.read_level(untouched, 0), noise(4));
  EXPECT_EQ(gpu.read_level(touched, 0), noise(4, 2));
}

TEST(ImmediateScope, DoesNotChangeALayoutThatTheOpenFrameStartsFrom) {
  VulkanGpu gpu;
  const ImageHandle image = loaded(gpu, {.usage = ImageUsage::sampled | ImageUsage::color_attachment}, noise(4));
  ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.transition(image, VK_IMAGE_LAYOUT_GENERAL));
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_OK(gpu.resources().transition(frame, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL));
    EXPECT_OK(gpu.resources().transition(frame, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL));
    EXPECT_TRUE(fails(scope.submit(), ErrorCode::busy, "layout"));
  });
  EXPECT_OK(scope.submit());
  EXPECT_EQ(gpu.read_level(image, 0), noise(4));
}

TEST(ImmediateScope, HoldsTheHostsMutexToSubmitButNotToWait) {
  std::mutex queue_mutex;
  const auto is_held = [&] {
    return std::async(std::launch::async, [&] { return !std::unique_lock(queue_mutex, std::try_to_lock); }).get();
  };
  std::vector<bool> held;
  const auto submit = TS_HOOK(vkQueueSubmit2, [&](auto... arguments) {
    held.push_back(is_held());
    return vkQueueSubmit2(arguments...);
  });
  const auto wait = TS_HOOK(vkWaitForFences, [&](auto... arguments) {
    held.push_back(is_held());
    return vkWaitForFences(arguments...);
  });
  VulkanGpu gpu({}, [&](vulkan::DeviceOptions& options) { options.queue_mutex = &queue_mutex; });
  (void)loaded(gpu, {}, noise(4));
  EXPECT_EQ(held, (std::vector{true, false}));
}

}  // namespace
}  // namespace texstream::test
