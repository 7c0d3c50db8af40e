#include <map>
#include <thread>
#include <unordered_set>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using vulkan::BufferHandle;
using vulkan::BufferMemory;
using vulkan::BufferUsage;
using vulkan::ImmediateScope;
using vulkan::Resources;
using vulkan::SamplerHandle;

constexpr VkImageLayout sampling_layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;

template <class T>
constexpr bool is_token = !std::is_default_constructible_v<T> && !std::is_copy_constructible_v<T> &&
                          !std::is_copy_assignable_v<T> && !std::is_aggregate_v<T> && std::is_move_constructible_v<T>;
static_assert(is_token<UploadPhase> && is_token<Frame> && is_token<ImmediateScope>);
static_assert(!std::is_constructible_v<UploadPhase, VkCommandBuffer> && !std::is_constructible_v<UploadPhase, void*>);
static_assert(!std::is_constructible_v<Frame, gpu::Context*, Serial> && !std::is_constructible_v<Submission, Serial>);

template <class Target, class... Token>
constexpr bool uploads_with =
    requires(Target& target, Token... token) { target.upload(token..., BufferHandle{}, 0, Bytes{}); };
static_assert(uploads_with<Resources, Frame&> && uploads_with<ImmediateScope>);
static_assert(!uploads_with<Resources> && !uploads_with<Resources, const Frame&> &&
              !uploads_with<Resources, VkCommandBuffer>);

static_assert(requires(const vulkan::Device& device, const Resources& resources, const Frame& frame) {
  device.descriptor_set(frame);
  device.descriptor(frame, ShaderIndex::white);
  resources.descriptor(frame, ShaderIndex::white, SamplerHandle{});
  resources.descriptor(ImageHandle{}, SamplerHandle{});
});
static_assert(sizeof(BufferHandle) == 8 && !BufferHandle{} && !std::is_convertible_v<BufferHandle, ImageHandle>);

TEST(VulkanFormats, ConvertBothWays) {
  EXPECT_EQ(vulkan::to_vk(Format::b10g11r11_ufloat), VK_FORMAT_B10G11R11_UFLOAT_PACK32);
  EXPECT_EQ(vulkan::to_vk(Format::bc7_srgb), VK_FORMAT_BC7_SRGB_BLOCK);
  EXPECT_EQ(vulkan::from_vk(VK_FORMAT_A2B10G10R10_UNORM_PACK32), Format::a2b10g10r10_unorm);
  EXPECT_EQ(vulkan::from_vk(VK_FORMAT_R64_SFLOAT), std::nullopt);
  EXPECT_EQ(vulkan::aspects_of(Format::d32_float), VK_IMAGE_ASPECT_DEPTH_BIT);
  EXPECT_EQ(vulkan::aspects_of(Format::d24_unorm_s8_uint), VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT);
}

TEST(Resources, StaleHandlesAreCaughtByName) {
  VulkanGpu gpu;
  Resources& resources = gpu.resources();
  const BufferHandle buffer = must(resources.create_buffer({16, BufferUsage::vertex, BufferMemory::gpu_only, "mesh"}));
  const ImageHandle image = must(resources.create_image({.name = "albedo"}));
  const SamplerHandle sampler = must(resources.create_sampler({}, "trilinear"));
  EXPECT_OK(resources.destroy(buffer));
  EXPECT_OK(resources.destroy(image));
  EXPECT_OK(resources.destroy(sampler));

  const BufferHandle successor = must(resources.create_buffer({32, BufferUsage::index}));
  EXPECT_EQ(std::unordered_set({buffer, successor, buffer}).size(), 2U);
  EXPECT_TRUE(fails(resources.get(buffer), ErrorCode::stale_handle, "mesh"));
  EXPECT_TRUE(fails(resources.destroy(buffer), ErrorCode::stale_handle, "mesh"));
  EXPECT_TRUE(fails(resources.view(image, {}), ErrorCode::stale_handle, "albedo"));
  EXPECT_TRUE(fails(resources.destroy(image), ErrorCode::stale_handle, "albedo"));
  EXPECT_TRUE(fails(resources.destroy(sampler), ErrorCode::stale_handle, "trilinear"));
  EXPECT_TRUE(fails(resources.get(ImageHandle{}), ErrorCode::stale_handle, "null"));
  EXPECT_EQ(must(resources.get(successor)).size, 32U);
}

TEST(Resources, DestructionWaitsForTheFrameAndTakesTheViews) {
  int images = 0;
  int views = 0;
  int buffers = 0;
  const auto count_images = TS_COUNT(vkDestroyImage, images);
  const auto count_views = TS_COUNT(vkDestroyImageView, views);
  const auto count_buffers = TS_COUNT(vkDestroyBuffer, buffers);
  VulkanGpu gpu;
  const ImageHandle image = loaded(gpu, {.layers = 2}, repeated({1, 2, 3, 4}, 2));
  const BufferHandle buffer = must(gpu.resources().create_buffer({16, BufferUsage::uniform}));
  EXPECT_OK(gpu.resources().view(image, {.layer = 1}));
  buffers = 0;

  PendingPicture picture;
  run_frame(gpu, [&](Frame& frame) {
    picture = draw_image(gpu, frame, image, {.shape = Shape::d2_array});
    EXPECT_OK(gpu.resources().destroy(image));
    EXPECT_OK(gpu.resources().destroy(buffer));
  });
  EXPECT_EQ(images + views + buffers, 0);
  EXPECT_EQ(picture().at(0, 0), (Rgba{1, 2, 3, 4}));
  run_frame(gpu);
  run_frame(gpu);
  EXPECT_EQ((std::array{images, views, buffers}), (std::array{1, 2, 1}));
}

TEST(Resources, NamesReachTheDebugger) {
  std::multimap<VkObjectType, std::string> names;
  static decltype(names)* seen = nullptr;
  seen = &names;
  const PFN_vkSetDebugUtilsObjectNameEXT note = [](VkDevice, const VkDebugUtilsObjectNameInfoEXT* info) {
    if (std::string_view(info->pObjectName).starts_with("my")) seen->emplace(info->objectType, info->pObjectName);
    return VK_SUCCESS;
  };
  replace_entry_point("vkSetDebugUtilsObjectNameEXT", reinterpret_cast<PFN_vkVoidFunction>(note));
  VulkanGpu gpu;
  replace_entry_point("vkSetDebugUtilsObjectNameEXT", nullptr);

  EXPECT_OK(gpu.resources().create_buffer({.size = 4, .usage = BufferUsage::index, .name = "my buffer"}));
  EXPECT_OK(gpu.resources().view(must(gpu.resources().create_image({.layers = 3, .name = "my image"})), {.layer = 2}));
  EXPECT_OK(gpu.resources().create_sampler({}, "my sampler"));
  EXPECT_EQ(names, (decltype(names){{VK_OBJECT_TYPE_BUFFER, "my buffer"},
                                    {VK_OBJECT_TYPE_IMAGE, "my image"},
                                    {VK_OBJECT_TYPE_IMAGE_VIEW, "my image"},
                                    {VK_OBJECT_TYPE_IMAGE_VIEW, "my image (level 0, layer 2)"},
                                    {VK_OBJECT_TYPE_SAMPLER, "my sampler"}}));
}

TEST(Resources, MappedBuffersCarryBytesBothWays) {
  VulkanGpu gpu;
  Resources& resources = gpu.resources();
  const BufferHandle up = must(
      resources.create_buffer({64, BufferUsage::transfer_source | BufferUsage::uniform, BufferMemory::cpu_to_gpu}));
  const BufferHandle down =
      must(resources.create_buffer({64, BufferUsage::transfer_destination, BufferMemory::gpu_to_cpu}));
  std::ranges::copy(noise(64), must(resources.get(up)).mapped.begin());
  EXPECT_OK(resources.flush(up));
  Bytes read(64);
  ImmediateScope scope(resources);
  EXPECT_OK(scope.read(up, 0, read));
  EXPECT_OK(scope.submit());
  EXPECT_EQ(read, noise(64));

  run_frame(gpu, [&](Frame& frame) { EXPECT_OK(resources.upload(frame, down, 16, noise(48, 2))); });
  gpu.finish();
  EXPECT_OK(resources.invalidate(down, 16));
  EXPECT_TRUE(std::ranges::equal(must(resources.get(down)).mapped.subspan(16), noise(48, 2)));
  EXPECT_TRUE(fails(resources.flush(up, 60, 8), ErrorCode::invalid_argument, "64 bytes"));
}

TEST(Resources, BufferUsagesCombineOrAreRefused) {
  VulkanGpu gpu;
  Resources& resources = gpu.resources();
  const BufferUsage all = BufferUsage::vertex | BufferUsage::index | BufferUsage::uniform | BufferUsage::storage |
                          BufferUsage::indirect | BufferUsage::device_address;
  const BufferHandle first = must(resources.create_buffer({256, all}));
  const BufferHandle second = must(resources.create_buffer({256, all}));
  EXPECT_NE(must(resources.device_address(first)), 0U);
  EXPECT_NE(must(resources.device_address(first)), must(resources.device_address(second)));
  EXPECT_TRUE(must(resources.get(first)).mapped.empty());
  EXPECT_TRUE(fails(resources.flush(first), ErrorCode::invalid_argument, "not mapped"));

  const BufferHandle plain = must(resources.create_buffer({.size = 4, .usage = BufferUsage::index, .name = "plain"}));
  EXPECT_TRUE(fails(resources.create_buffer({UINT64_MAX, all}), ErrorCode::limit_exceeded));
  EXPECT_TRUE(fails(resources.device_address(plain), ErrorCode::invalid_argument, "plain"));
  EXPECT_TRUE(fails(resources.create_buffer({.usage = all, .name = "empty"}), ErrorCode::invalid_argument, "empty"));
  EXPECT_TRUE(fails(resources.create_buffer({4, BufferUsage::acceleration_structure_input}), ErrorCode::unsupported,
                    "VK_KHR_acceleration_structure"));
}

TEST(Resources, TheDescriptionChoosesTheShape) {
  VulkanGpu gpu;
  const auto shape_of = [&](const vulkan::ImageDesc& desc) {
    return must(gpu.device().describe(must(gpu.resources().create_image(desc)))).shape;
  };
  EXPECT_EQ(shape_of({.extent = {4, 4}}), Shape::d2);
  EXPECT_EQ(shape_of({.extent = {4, 4, 2}}), Shape::d3);
  EXPECT_EQ(shape_of({.extent = {4, 4}, .layers = 6}), Shape::cube);
  EXPECT_EQ(shape_of({.extent = {4, 2}, .layers = 6}), Shape::d2_array);
  EXPECT_EQ(shape_of({.extent = {4, 4}, .layers = 6, .shape = Shape::d2_array}), Shape::d2_array);
  EXPECT_EQ(shape_of({.extent = {4, 4}, .layers = 6, .samples = 4, .usage = ImageUsage::color_attachment}),
            Shape::d2_array);
}

TEST(Resources, TheDefaultViewHasEveryShape) {
  VulkanGpu gpu;
  for (const Shape shape :
       {Shape::d1, Shape::d1_array, Shape::d2, Shape::d2_array, Shape::d3, Shape::cube, Shape::cube_array}) {
    SCOPED_TRACE(to_string(shape));
    const std::uint32_t layers = (is_cube(shape) ? 6U : 1U) * (is_array(shape) ? 2U : 1U);
    const Extent extent{2, shape <= Shape::d1_array ? 1U : 2U, shape == Shape::d3 ? 2U : 1U};
    const Bytes texels = noise(packed_bytes(Format::rgba8_unorm, extent) * layers);
    const ImageHandle image = loaded(gpu, {.extent = extent, .layers = layers, .shape = shape}, texels);
    const Picture last = picture_of(
        gpu, image, {.shape = shape, .width = 2, .height = extent.height, .origin = {.z = layers * extent.depth - 1}});
    const std::span<const std::byte> drawn = std::as_bytes(std::span(last.pixels));
    EXPECT_TRUE(std::ranges::equal(drawn, std::span(texels).last(drawn.size())));
  }
}

TEST(Resources, ImpossibleImagesAreRefusedByName) {
  VulkanGpu gpu;
  const auto create = [&](vulkan::ImageDesc desc) {
    desc.name = "odd";
    return gpu.resources().create_image(desc);
  };
  EXPECT_TRUE(fails(create({.extent = {0, 4}}), ErrorCode::invalid_argument, "odd: "));
  EXPECT_TRUE(fails(create({.extent = {4, 4}, .levels = 4}), ErrorCode::invalid_argument, "levels"));
  EXPECT_TRUE(fails(create({.layers = 5, .shape = Shape::cube}), ErrorCode::invalid_argument, "5 layers"));
  EXPECT_TRUE(fails(create({.samples = 3}), ErrorCode::invalid_argument, "3 samples"));
  EXPECT_TRUE(fails(create({.samples = 64}), ErrorCode::unsupported, "64 samples"));
  EXPECT_TRUE(fails(create({.extent = {100000, 1}}), ErrorCode::limit_exceeded, "100000x1"));
  EXPECT_TRUE(fails(create({.format = Format::bc1_rgb_unorm, .usage = ImageUsage::color_attachment}),
                    ErrorCode::unsupported, "colour attachment"));
  EXPECT_TRUE(fails(create({.format = Format::pvrtc1_4bpp_unorm}), ErrorCode::unsupported, "PVRTC"));
}

TEST(Resources, AViewShowsOneLayerOfOneLevel) {
  VulkanGpu gpu;
  Resources& resources = gpu.resources();
  const ImageHandle image = must(resources.create_image({.extent = {2, 2}, .levels = 2, .layers = 6, .name = "probe"}));
  const vulkan::ViewDesc part{.level = 1, .layer = 4};
  const VkDescriptorImageInfo descriptor{must(resources.get(must(resources.create_sampler({})))),
                                         must(resources.view(image, part)), sampling_layout};
  PendingPicture picture;
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_OK(resources.upload(frame, image, {.level = 1, .offset = {.z = 4}}, repeated({9, 8, 7, 6}, 1)));
    picture = gpu.draw(frame, {}, descriptor);
  });
  EXPECT_EQ(picture().at(0, 0), (Rgba{9, 8, 7, 6}));
  EXPECT_EQ(must(resources.view(image, part)), descriptor.imageView);
  EXPECT_OK(resources.view(image, {.level = 1, .layers = 6, .shape = Shape::cube}));
  EXPECT_TRUE(fails(resources.view(image, {.layer = 5, .layers = 2}), ErrorCode::invalid_argument, "probe"));
  EXPECT_TRUE(fails(resources.view(image, {.shape = Shape::d3}), ErrorCode::invalid_argument, "no 3D view"));
}

TEST(Resources, ExternalImagesKeepTheirLayoutAndAreNeverDestroyed) {
  int destroyed = 0;
  VkImageLayout last_layout = VK_IMAGE_LAYOUT_UNDEFINED;
  const auto count = TS_COUNT(vkDestroyImage, destroyed);
  const auto watch = TS_HOOK(vkCmdPipelineBarrier2, [&](VkCommandBuffer commands, const VkDependencyInfo* info) {
    if (info->imageMemoryBarrierCount > 0) last_layout = info->pImageMemoryBarriers->newLayout;
    vkCmdPipelineBarrier2(commands, info);
  });
  VulkanGpu gpu;
  const ImageHandle image = gpu.create_host_image({});
  run_frame(gpu, [&](Frame& frame) { EXPECT_OK(gpu.resources().upload(frame, image, {}, noise(4))); });
  EXPECT_EQ(last_layout, VK_IMAGE_LAYOUT_GENERAL);
  EXPECT_EQ(gpu.read_level(image, 0), noise(4));

  EXPECT_TRUE(fails(gpu.resources().destroy(image), ErrorCode::invalid_argument, "unregister"));
  EXPECT_OK(gpu.resources().unregister_image(image));
  EXPECT_TRUE(fails(gpu.resources().unregister_image(image), ErrorCode::stale_handle));
  EXPECT_TRUE(fails(gpu.resources().register_image({}), ErrorCode::invalid_argument, "null"));
  gpu.detach();
  EXPECT_EQ(destroyed, 0);
}

TEST(Resources, SamplersAreSharedAndReachTheDriverAsDescribed) {
  std::vector<VkSamplerCreateInfo> made;
  const auto watch = TS_HOOK(vkCreateSampler, [&](VkDevice device, const VkSamplerCreateInfo* info, auto... rest) {
    made.push_back(*info);
    return vkCreateSampler(device, info, rest...);
  });
  VulkanGpu gpu;
  for (const SamplerDesc& desc :
       {samplers::shadow_compare, samplers::shadow_compare, SamplerDesc{.anisotropy = 1000},
        SamplerDesc{.min_filter = Filter::nearest, .wrap_v = Wrap::mirror, .min_lod = 1, .max_lod = 2}}) {
    EXPECT_OK(gpu.resources().create_sampler(desc));
  }
  ASSERT_EQ(made.size(), 3U);
  EXPECT_TRUE(made[0].compareEnable && made[0].compareOp == VK_COMPARE_OP_LESS_OR_EQUAL &&
              made[0].borderColor == VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE);
  EXPECT_EQ(made[1].maxAnisotropy, gpu.device().max_anisotropy());
  EXPECT_EQ(std::tuple(made[2].minFilter, made[2].addressModeU, made[2].addressModeV, made[2].minLod, made[2].maxLod),
            std::tuple(VK_FILTER_NEAREST, VK_SAMPLER_ADDRESS_MODE_REPEAT, VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT, 1.0F,
                       2.0F));

  const ImageHandle white = loaded(gpu, {}, repeated({255, 255, 255, 255}, 1));
  const Draw twice{.width = 2, .read = Draw::Read::sample, .uv_scale = {2, 1}};
  const Picture bordered = picture_of(gpu, white, twice, {.wrap_u = Wrap::border, .border = BorderColor::opaque_black});
  EXPECT_EQ(bordered.pixels, (std::vector<Rgba>{{255, 255, 255, 255}, {0, 0, 0, 255}}));
}

TEST(Resources, ALinearSamplerIsRefusedForAFormatThatCannotBeFiltered) {
  VulkanGpu gpu;
  const ImageHandle image = must(gpu.resources().create_image({.format = Format::rgba8_uint, .name = "ids"}));
  const SamplerHandle linear = must(gpu.resources().create_sampler(samplers::linear_clamp));
  const SamplerHandle nearest = must(gpu.resources().create_sampler(samplers::nearest_clamp));
  EXPECT_TRUE(fails(gpu.resources().descriptor(image, linear), ErrorCode::unsupported, "ids: the GPU cannot filter"));
  EXPECT_OK(gpu.resources().descriptor(image, nearest));
}

// An image that is sampled before its first write must not show what its memory held before.
TEST(Resources, ANewImageReadsAsZerosInRecycledMemory) {
  VulkanGpu gpu({.frames_in_flight = 1});
  const vulkan::ImageDesc desc{.extent = {64, 64}, .usage = ImageUsage::sampled | ImageUsage::color_attachment};
  const auto recycled = [&] {
    EXPECT_OK(gpu.resources().destroy(loaded(gpu, desc, repeated({255, 255, 255, 255}, 4096))));
    run_frame(gpu);
    run_frame(gpu);
    return must(gpu.resources().create_image(desc));
  };
  EXPECT_EQ(picture_of(gpu, recycled(), {.width = 64, .height = 64}).pixels, std::vector<Rgba>(4096));

  const ImageHandle partly_written = recycled();
  run_frame(gpu, [&](Frame& frame) { EXPECT_OK(gpu.resources().upload(frame, partly_written, {}, noise(4))); });
  Bytes expected = noise(4);
  expected.resize(std::size_t{4096} * 4);
  EXPECT_EQ(gpu.read_level(partly_written, 0), expected);
}

TEST(Resources, AFrameThatNeverRanLeavesLayoutsAsTheyWere) {
  VulkanGpu gpu;
  const ImageHandle image =
      loaded(gpu, {.usage = ImageUsage::sampled | ImageUsage::color_attachment}, repeated({5, 6, 7, 8}, 1));
  const ImageHandle fresh = must(gpu.resources().create_image({}));
  const auto begin_with_changes = [&] {
    Frame frame = gpu.device().begin_frame(gpu.begin());
    EXPECT_OK(gpu.resources().transition(frame, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL));
    EXPECT_OK(gpu.resources().upload(frame, fresh, {}, noise(4)));
    return frame;
  };
  gpu.drop(gpu.device().end_frame(begin_with_changes()));
  EXPECT_EQ(picture_of(gpu, image).at(0, 0), (Rgba{5, 6, 7, 8}));
  (void)begin_with_changes();
  EXPECT_EQ(picture_of(gpu, image).at(0, 0), (Rgba{5, 6, 7, 8}));
  EXPECT_EQ(picture_of(gpu, fresh).at(0, 0), Rgba{});
}

TEST(Resources, AFrameContinuesInOtherCommands) {
  VulkanGpu gpu;
  Resources& resources = gpu.resources();
  const ImageHandle image = must(resources.create_image({.extent = {2, 2}, .levels = 2, .name = "target"}));
  PendingPicture picture;
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_OK(resources.upload(frame, image, {.extent = {2, 2}}, repeated({40, 50, 60, 70}, 4)));
    gpu.split(frame);
    EXPECT_OK(resources.generate_mips(frame, image));
    picture = draw_image(gpu, frame, image, {.level = 1});
    EXPECT_TRUE(fails(resources.transition(frame, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL),
                      ErrorCode::invalid_argument, "target: this layout needs ImageUsage::color_attachment"));
  });
  EXPECT_EQ(picture().at(0, 0), (Rgba{40, 50, 60, 70}));
}

TEST(Resources, TheHostMayChangeALayoutItself) {
  VulkanGpu gpu;
  const ImageHandle image = loaded(gpu, {}, repeated({1, 1, 2, 3}, 1));
  run_frame(gpu, [&](Frame& frame) {
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .oldLayout = sampling_layout,
                                       .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                       .image = must(gpu.resources().get(image)).image,
                                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    constexpr VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(gpu.commands(), all, all, 0, 0, nullptr, 0, nullptr, 1, &barrier);
    EXPECT_OK(gpu.resources().assume_layout(frame, image, VK_IMAGE_LAYOUT_GENERAL));
  });
  EXPECT_EQ(picture_of(gpu, image).at(0, 0), (Rgba{1, 1, 2, 3}));
}

// SwiftShader allows only 4,096 allocations.
TEST(Resources, TenThousandImagesFromTwoThreads) {
  std::atomic<int> allocations = 0;
  const auto count = TS_COUNT(vkAllocateMemory, allocations);
  VulkanGpu gpu;
  std::vector<ImageHandle> images(10000);
  const auto create_from = [&](std::size_t first) {
    for (std::size_t i = first; i < images.size(); i += 2)
      images[i] = must(gpu.resources().create_image({.extent = {4, 4}}));
  };
  std::thread other(create_from, 1);
  create_from(0);
  other.join();
  EXPECT_LT(allocations, 16);

  ImmediateScope scope(gpu.resources());
  for (std::uint32_t i = 0; i < images.size(); i += 333) EXPECT_OK(scope.upload(images[i], noise(64, i)));
  EXPECT_OK(scope.submit());
  for (std::uint32_t i = 0; i < images.size(); i += 333) EXPECT_EQ(gpu.read_level(images[i], 0), noise(64, i));
  for (const ImageHandle image : images) EXPECT_OK(gpu.resources().destroy(image));
}

TEST(Resources, ShutdownNamesWhatWasLeftAndFreesIt) {
  Studio studio;  // Validation names any object that outlives its VkDevice.
  VulkanGpu gpu({}, {}, studio);
  EXPECT_OK(gpu.resources().create_buffer({.size = 4, .usage = BufferUsage::index, .name = "indices"}));
  EXPECT_OK(gpu.resources().view(must(gpu.resources().create_image({.name = "sky"})), {}));
  EXPECT_OK(gpu.resources().create_sampler({}, "smooth"));
  EXPECT_OK(gpu.resources().destroy(must(gpu.resources().create_image({.name = "tidy"}))));
  (void)gpu.create_host_image({});
  gpu.detach();
  EXPECT_EQ(gpu.log(),
            (std::vector<std::string>{"sky: the image was leaked", "host image: the external image is still registered",
                                      "indices: the buffer was leaked", "smooth: the sampler was leaked"}));
}

}  // namespace
}  // namespace texstream::test
