// Blocking calls with VK_EXT_host_image_copy. The driver is real, and the fake hardware holds its graphics queue.
#include <atomic>
#include <cstring>

#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"
#include "vulkan/host_image_copy_api.hpp"

namespace texstream::test {
namespace {

namespace ext = vulkan::ext;

constexpr QueueId graphics_queue{0, 0};

/// An older layer would hand the driver its own wrapped handles. `./dev validate` has one that is new enough.
bool layer_knows_the_extension() {
  std::uint32_t count = 0;
  check_vk(vkEnumerateInstanceLayerProperties(&count, nullptr));
  std::vector<VkLayerProperties> layers(count);
  check_vk(vkEnumerateInstanceLayerProperties(&count, layers.data()));
  return std::ranges::any_of(layers, [](const VkLayerProperties& layer) {
    return std::strcmp(layer.layerName, "VK_LAYER_KHRONOS_validation") == 0 &&
           layer.specVersion >= VK_MAKE_API_VERSION(0, 1, 3, 268);
  });
}

/// The studio's create_info points to it.
ext::PhysicalDeviceHostImageCopyFeatures feature{.host_image_copy = VK_TRUE};

Studio& copying_studio() {
  const auto enable = [](vulkan::DeviceRequirements& needs) {
    needs.extensions.push_back(ext::host_image_copy_name);
    needs.synchronization2.pNext = &feature;
  };
  // It is never destroyed, like Studio::shared().
  static auto* const studio = new Studio({.adjust = enable}, layer_knows_the_extension());
  return *studio;
}

/// Fills a new image while the graphics queue is held, checks every level, and says whether the fill waited.
bool fill_waits(VulkanGpu& gpu, const TextureDesc& desc = {.extent = {4, 4}}) {
  FakeQueues& queues = gpu.hardware().queues();
  const std::uint32_t stalls = queues.stalls();
  queues.hold(graphics_queue);
  const ImageHandle image = gpu.create_image(desc);
  const Bytes texels = noise(chain_bytes(desc));
  vulkan::ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(image, texels));
  EXPECT_OK(scope.submit());
  const bool waited = queues.stalls() != stalls;
  queues.resume(graphics_queue);

  Bytes read;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    std::ranges::copy(gpu.read_level(image, level), std::back_inserter(read));
  }
  EXPECT_TRUE(read == texels);
  gpu.destroy(image);
  return waited;
}

bool fill_waits_on_a_new_device(const VulkanGpu::Adjust& adjust = {}) {
  VulkanGpu gpu({.hardware = "integrated"}, adjust, copying_studio());
  return fill_waits(gpu);
}

TEST(HostImageCopy, AScopeFillsEveryShapeWhileTheGraphicsQueueIsHeld) {
  VulkanGpu gpu({.hardware = "integrated"}, {}, copying_studio());
  for (const TextureDesc& desc : {
           TextureDesc{.extent = {100, 150}, .levels = 8},
           TextureDesc{.format = Format::r8_unorm, .extent = {7, 5}, .levels = 3},
           TextureDesc{.format = Format::bc1_rgba_unorm, .extent = {50, 38}, .levels = 6},
           TextureDesc{.shape = Shape::d1_array, .extent = {9, 1}, .layers = 3, .levels = 2},
           TextureDesc{.shape = Shape::d2_array, .extent = {40, 70}, .layers = 3, .levels = 3},
           TextureDesc{.shape = Shape::cube, .extent = {8, 8}, .levels = 4},
           TextureDesc{.shape = Shape::d3, .extent = {18, 20, 27}, .levels = 2},
       }) {
    SCOPED_TRACE(testing::Message() << desc.extent.width << " wide");
    EXPECT_FALSE(fill_waits(gpu, desc));
  }
}

TEST(HostImageCopy, CreateAndFlushReturnWhileTheGraphicsQueueIsHeldAndStreamingDoesNotUseIt) {
  std::atomic<int> with_usage = 0;
  const auto watch = TS_HOOK(vkCreateImage, [&](VkDevice device, const VkImageCreateInfo* info, auto... rest) {
    if ((info->usage & ext::image_usage_host_transfer) != 0) ++with_usage;
    return vkCreateImage(device, info, rest...);
  });
  VulkanGpu gpu({.hardware = "integrated"}, {}, copying_studio());
  FakeQueues& queues = gpu.hardware().queues();
  queues.hold(graphics_queue);
  Streamer streamer = must(Streamer::create(gpu.device(), {.upload = {.staging_bytes = 1_MiB}, .fade_frames = 0}));
  const auto source = std::make_shared<TestSource>();
  source->put("flushed", tagged(5, 16));
  source->put("streamed", tagged(6, 16));
  const Mount mount = streamer.mount(source);
  const Texture flushed = streamer.acquire(mount.key("flushed"), as_data);
  Frame frame = streamer.begin_frame(gpu.begin());
  EXPECT_OK(streamer.flush(frame, flushed));
  EXPECT_EQ(queues.stalls(), 0U);

  // The flush holds even if its frame is given up.
  gpu.drop(streamer.end_frame(std::move(frame)));
  Frame next = streamer.begin_frame(gpu.begin());
  const PendingPicture top = gpu.draw(next, {.index = streamer.index(flushed), .width = 16, .height = 16});
  const PendingPicture last = gpu.draw(next, {.index = streamer.index(flushed), .level = 4});
  const PendingPicture checkerboard = gpu.draw(next, {.index = ShaderIndex::error, .width = 64});
  gpu.submit(streamer.end_frame(std::move(next)));
  queues.resume(graphics_queue);
  EXPECT_EQ(std::ranges::count(top().pixels, tag(5)), 16 * 16);
  EXPECT_EQ(last().at(0, 0), tag(5, 4));
  EXPECT_EQ(checkerboard().at(31, 0), magenta);
  EXPECT_EQ(checkerboard().at(32, 0), black);

  with_usage = 0;
  const Texture streamed = streamer.acquire(mount.key("streamed"), as_data);
  EXPECT_OK(streamer.preload({&streamed, 1}));
  EXPECT_EQ(must(streamer.status(streamed)).state, TextureState::resident);
  EXPECT_EQ(with_usage, 0);
}

// The host's work may read the first image, and the rest of the second has to be cleared.
TEST(HostImageCopy, IsNotForAnImageThatIsInUseOrWrittenInPart) {
  VulkanGpu gpu({.hardware = "integrated"}, {}, copying_studio());
  expect_upload_to_wait(gpu, loaded(gpu, {}, noise(4)));
  const ImageHandle part = gpu.create_image({.extent = {2, 2}, .levels = 2});
  expect_upload_to_wait(gpu, part);
  EXPECT_EQ(gpu.read_level(part, 0), Bytes(16));
}

TEST(HostImageCopy, NeedsBothTheExtensionAndItsFeatureInCreateInfo) {
  EXPECT_FALSE(fill_waits_on_a_new_device());
  EXPECT_TRUE(fill_waits_on_a_new_device([](vulkan::DeviceOptions& options) { options.create_info = nullptr; }));
  EXPECT_TRUE(fill_waits_on_a_new_device(ClaimedExtension(VK_KHR_SYNCHRONIZATION_2_EXTENSION_NAME)));
  feature.host_image_copy = VK_FALSE;
  EXPECT_TRUE(fill_waits_on_a_new_device());
  feature.host_image_copy = VK_TRUE;
}

// A host that chains the features of Vulkan 1.4 may not chain the extension's as well.
TEST(HostImageCopy, IsFoundAmongTheFeaturesOfVulkan14) {
  ext::PhysicalDeviceVulkan14Features vulkan14;
  VkDeviceCreateInfo info;
  const auto chain = [&](vulkan::DeviceOptions& options) {
    info = *options.create_info;
    vulkan14.next = const_cast<void*>(std::exchange(info.pNext, &vulkan14));
    options.create_info = &info;
  };
  (void)copying_studio();
  feature.host_image_copy = VK_FALSE;
  EXPECT_TRUE(fill_waits_on_a_new_device(chain));
  vulkan14.host_image_copy = VK_TRUE;
  EXPECT_FALSE(fill_waits_on_a_new_device(chain));
  feature.host_image_copy = VK_TRUE;
}

TEST(HostImageCopy, IsNotUsedWhereItWouldCostTheGpu) {
  {
    const auto slower = TS_HOOK(vkGetPhysicalDeviceImageFormatProperties2, [](auto gpu, auto* info, auto* out) {
      const VkResult result = vkGetPhysicalDeviceImageFormatProperties2(gpu, info, out);
      static_cast<ext::HostImageCopyDevicePerformanceQuery*>(out->pNext)->optimal_device_access = VK_FALSE;
      return result;
    });
    EXPECT_TRUE(fill_waits_on_a_new_device());
  }
  {
    const auto unsupported = TS_HOOK(vkGetPhysicalDeviceFormatProperties2, [](auto gpu, auto format, auto* out) {
      vkGetPhysicalDeviceFormatProperties2(gpu, format, out);
      static_cast<VkFormatProperties3*>(out->pNext)->optimalTilingFeatures &= ~ext::format_feature_host_image_transfer;
    });
    EXPECT_TRUE(fill_waits_on_a_new_device());
  }
  VkImage with_usage = VK_NULL_HANDLE;
  const auto watch = TS_HOOK(vkCreateImage, [&](auto device, auto* info, auto* callbacks, VkImage* image) {
    const VkResult result = vkCreateImage(device, info, callbacks, image);
    if ((info->usage & ext::image_usage_host_transfer) != 0) with_usage = *image;
    return result;
  });
  const auto larger = TS_HOOK(vkGetImageMemoryRequirements, [&](auto device, VkImage image, auto* needs) {
    vkGetImageMemoryRequirements(device, image, needs);
    if (image == with_usage) needs->size += 1_MiB;
  });
  EXPECT_TRUE(fill_waits_on_a_new_device());
}

TEST(HostImageCopy, GivesWayToATransferQueue) {
  VulkanGpu gpu({.hardware = "discrete"}, {}, copying_studio());
  EXPECT_FALSE(fill_waits(gpu));
  EXPECT_EQ(gpu.hardware().rules().counts().transfer_copies, 1U);
}

TEST(HostImageCopy, ReadsOnlySmallImagesFromUncachedStaging) {
  const auto one_queue = [](vulkan::DeviceOptions& options) { options.transfer_queue.reset(); };
  VulkanGpu gpu({.hardware = "discrete"}, one_queue, copying_studio());
  EXPECT_FALSE(fill_waits(gpu, {.extent = {512, 512}}));
  EXPECT_TRUE(fill_waits(gpu, {.extent = {512, 513}}));
}

}  // namespace
}  // namespace texstream::test
