// What only Vulkan can show of the streamer.
#include <map>
#include <random>

#include <texstream/render_target.hpp>
#include <texstream/vulkan/vma.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// A streamer with a folder of its own.
class Scene {
 public:
  explicit Scene(VulkanGpu& host, StreamerOptions options = {})
      : gpu(host), streamer(create(host, std::move(options))) {}

  static Streamer create(VulkanGpu& host, StreamerOptions options) {
    options.fade_frames = 0;
    options.worker_threads = 1;
    return must(Streamer::create(host.device(), options));
  }

  Texture add(const TextureDesc& desc, const Levels& levels) {
    const std::string name = std::to_string(files_++) + ".ktx2";
    folder_.write(name, make_ktx2(desc, levels));
    return streamer.acquire(mount_.key(name), {.content = Content::data});
  }

  /// A square with every level, all of one colour.
  Texture add_plain(std::uint32_t side, std::uint8_t red) {
    const TextureDesc desc{.extent = {side, side}, .levels = full_level_count({side})};
    Levels levels;
    while (levels.size() < desc.levels) {
      levels.push_back(repeated({red, 1, 2, 3}, level_bytes(desc, static_cast<std::uint32_t>(levels.size())) / 4));
    }
    return add(desc, levels);
  }

  void frame(const std::function<void(Frame&)>& during = {}) {
    Frame frame = streamer.begin_frame(gpu.begin());
    if (during) during(frame);
    gpu.submit(streamer.end_frame(std::move(frame)));
  }

  /// Runs frames until `done`. Workers set the pace, so only a hang ends it early.
  void run_until(const std::function<bool()>& done, const std::function<void(Frame&)>& during = {}) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    do {
      frame(during);
      if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the streamer never got there");
    } while (!done());
  }

  void settle(const std::function<void(Frame&)>& during = {}) {
    frame(during);
    run_until([this] { return streamer.progress().done; }, during);
  }

  Picture picture(const Draw& draw) {
    PendingPicture pending;
    frame([&](Frame& frame) { pending = gpu.draw(frame, draw); });
    return pending();
  }

  Rgba texel(Texture texture) { return picture({.index = streamer.index(texture)}).at(0, 0); }

  VulkanGpu& gpu;
  Streamer streamer;

 private:
  TempFolder folder_;
  Mount mount_ = must(streamer.mount(folder_.path()));
  int files_ = 0;
};

/// Notes each copy from staging with the format of its image.
class CopiesToTheDriver : public testing::Test {
 protected:
  std::vector<VkBufferImageCopy> copies_of(VkFormat format) {
    const std::scoped_lock lock(mutex);
    return copies[format];
  }

  std::mutex mutex;
  std::map<VkImage, VkFormat> formats;
  std::map<VkFormat, std::vector<VkBufferImageCopy>> copies;
  Hook<vkCreateImage> create =
      TS_HOOK(vkCreateImage, [this](VkDevice device, auto* info, auto* callbacks, VkImage* image) {
        const VkResult result = vkCreateImage(device, info, callbacks, image);
        const std::scoped_lock lock(mutex);
        formats[*image] = info->format;
        return result;
      });
  Hook<vkCmdCopyBufferToImage> copy = TS_HOOK(vkCmdCopyBufferToImage, [this](auto commands, auto buffer, VkImage image,
                                                                             auto layout, auto count, auto* regions) {
    vkCmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
    const std::scoped_lock lock(mutex);
    std::copy_n(regions, count, std::back_inserter(copies[formats.at(image)]));
  });
  VulkanGpu gpu;
};

// A copy that is rounded up to 4x4 texels would overrun the 2x2 and 1x1 levels.
TEST_F(CopiesToTheDriver, TailLevelsOfBlocksKeepTheirTrueExtent) {
  Scene scene(gpu);
  const TextureDesc desc{.format = Format::bc7_unorm, .extent = {4, 4}, .levels = 3};
  const Texture texture = scene.add(desc, noise_levels(desc));
  EXPECT_OK(scene.streamer.preload({&texture, 1}));
  const std::vector<VkBufferImageCopy> seen = copies_of(VK_FORMAT_BC7_UNORM_BLOCK);
  ASSERT_EQ(seen.size(), 3U);
  for (const VkBufferImageCopy& each : seen) {
    const std::uint32_t side = 4U >> each.imageSubresource.mipLevel;
    EXPECT_EQ(std::pair(each.imageExtent.width, each.imageExtent.height), std::pair(side, side));
    EXPECT_TRUE(each.bufferRowLength == 0 || each.bufferRowLength == 4);
    EXPECT_EQ(each.bufferOffset % 16, 0U);
  }
}

// A staging offset must be a multiple of the texel size, even where that is no power of two.
TEST_F(CopiesToTheDriver, TwelveByteTexelsStartOnAMultipleOfTwelveOrAreWidened) {
  Scene scene(gpu, {.upload = {.staging_bytes = 4096}});
  const TextureDesc desc{.format = Format::rgb32_float, .extent = {3, 3}, .levels = 2};
  // The floats 1, 0 and 0.2.
  const auto texels = [](std::size_t count) {
    return repeated({0, 0, 0x80, 0x3F, 0, 0, 0, 0, 0xCD, 0xCC, 0x4C, 0x3E}, count);
  };
  std::vector<Texture> textures;
  for (int round = 0; round < 40; ++round) {
    textures.push_back(scene.add_plain(1, 0));
    textures.push_back(scene.add(desc, {texels(9), texels(1)}));
  }
  EXPECT_OK(scene.streamer.preload(textures));
  const bool widened = !gpu.device().can_sample(desc.format);
  const std::vector<VkBufferImageCopy> seen =
      copies_of(widened ? VK_FORMAT_R32G32B32A32_SFLOAT : VK_FORMAT_R32G32B32_SFLOAT);
  EXPECT_GE(seen.size(), 80U);
  for (const VkBufferImageCopy& each : seen) EXPECT_EQ(each.bufferOffset % (widened ? 16 : 12), 0U);
  const Picture last = scene.picture({.index = scene.streamer.index(textures.back()), .width = 3, .height = 3});
  EXPECT_EQ(last.pixels, std::vector(9, Rgba{255, 0, 51, 255}));
}

TEST(VulkanStreamer, RunsOnVulkan12WithTheHostsVmaWhileFramesFail) {
  Studio studio({.api_version = VK_API_VERSION_1_2});
  VulkanGpu gpu(
      {}, [&](vulkan::DeviceOptions& options) { options.allocator = vulkan::use_vma(studio.host.vma); }, studio);
  Scene scene(gpu, {.upload = {.bytes_per_frame = 16_KiB}});
  const Texture texture = scene.add_plain(256, 77);
  std::vector<PendingPicture> pictures;
  while (!scene.streamer.progress().done) {
    gpu.drop(scene.streamer.end_frame(scene.streamer.begin_frame(gpu.begin())));
    scene.frame([&](Frame& frame) { pictures.push_back(gpu.draw(frame, {.index = scene.streamer.use(texture)})); });
  }
  for (const PendingPicture& picture : pictures) {
    EXPECT_TRUE(picture().at(0, 0) == (Rgba{0, 0, 0, 255}) || picture().at(0, 0) == (Rgba{77, 1, 2, 3}));
  }
  const Picture whole = scene.picture({.index = scene.streamer.index(texture), .width = 256, .height = 256});
  EXPECT_EQ(whole.pixels, std::vector(65536, Rgba{77, 1, 2, 3}));
}

TEST(VulkanStreamer, AnIndexCanBeReadWithAnotherSampler) {
  VulkanGpu gpu;
  const vulkan::SamplerHandle bordered = must(gpu.resources().create_sampler({.wrap_u = Wrap::border}));
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_TRUE(fails(gpu.resources().descriptor(frame, ShaderIndex::white, bordered), ErrorCode::invalid_argument,
                      "no Streamer"));
  });
  Scene scene(gpu);
  const Texture texture = scene.add_plain(1, 9);
  EXPECT_OK(scene.streamer.preload({&texture, 1}));
  const Draw twice{.index = scene.streamer.index(texture), .width = 2, .read = Draw::Read::sample, .uv_scale = {2, 1}};
  PendingPicture own;
  PendingPicture other;
  scene.frame([&](Frame& frame) {
    own = gpu.draw(frame, twice, gpu.device().descriptor(frame, twice.index));
    other = gpu.draw(frame, twice, must(gpu.resources().descriptor(frame, twice.index, bordered)));
  });
  EXPECT_EQ(own().pixels, (std::vector<Rgba>{{9, 1, 2, 3}, {9, 1, 2, 3}}));
  EXPECT_EQ(other().pixels, (std::vector<Rgba>{{9, 1, 2, 3}, {}}));
}

TEST(VulkanStreamer, FollowsTheDriversBudget) {
  std::uint64_t left = 500_MiB;
  const auto report = TS_HOOK(vkGetPhysicalDeviceMemoryProperties2, [&](VkPhysicalDevice /*gpu*/, auto* memory) {
    static_cast<VkPhysicalDeviceMemoryBudgetPropertiesEXT*>(memory->pNext)->heapBudget[0] = left;
  });
  VulkanGpu gpu({}, ClaimedExtension(VK_EXT_MEMORY_BUDGET_EXTENSION_NAME));
  Scene scene(gpu, {.budget = {64_MiB, true}});
  // To the driver, the placeholders look like the host's own.
  const std::uint64_t placeholders = scene.streamer.stats().memory_bytes;
  const Texture texture = scene.add_plain(1024, 5);
  const auto use = [&](Frame& /*frame*/) { scene.streamer.use(texture); };
  scene.settle(use);
  EXPECT_EQ(scene.streamer.stats().memory_budget, 64_MiB);
  EXPECT_EQ(must(scene.streamer.status(texture)).resident_level, 0U);

  left = 5_MiB;
  scene.run_until([&] { return scene.streamer.stats().memory_bytes <= 4_MiB; }, use);
  scene.settle(use);
  EXPECT_EQ(scene.streamer.stats().memory_budget, 4_MiB + placeholders);
  EXPECT_EQ(must(scene.streamer.status(texture)).resident_level, 1U);
  EXPECT_EQ(scene.texel(texture), (Rgba{5, 1, 2, 3}));
}

TEST(VulkanStreamer, SlackStaysLowUnderChurnAndMemoryGoesBackWithTheBudget) {
  std::atomic<int> images_made = 0;
  const auto count = TS_COUNT(vkCreateImage, images_made);
  VulkanGpu gpu;
  Scene scene(gpu, {.budget = {8_MiB}, .visible_frames = 2});
  std::mt19937 random(3);
  std::vector<Texture> textures(120);
  for (std::size_t i = 0; i < textures.size(); ++i) {
    textures[i] = scene.add_plain(64 + static_cast<std::uint32_t>(random() % 300), static_cast<std::uint8_t>(i));
  }
  std::vector<Texture> visible;
  const auto look = [&](Frame& /*frame*/) {
    for (const Texture texture : visible) scene.streamer.use(texture);
  };
  for (int cut = 0; cut < 12; ++cut) {
    visible.clear();
    std::ranges::sample(textures, std::back_inserter(visible), 20, random);
    scene.settle(look);
  }
  const auto is_dense = [&] {
    const StreamerStats stats = scene.streamer.stats();
    return stats.slack_bytes < (stats.memory_bytes + stats.slack_bytes) / 4;
  };
  scene.run_until(is_dense, look);

  EXPECT_OK(scene.streamer.set_budget({4_MiB}));
  scene.run_until([&] { return scene.streamer.stats().memory_bytes + scene.streamer.stats().slack_bytes <= 4_MiB; },
                  look);
  // Moves come to an end, and lose no texel.
  int still_frames = 0;
  scene.run_until([&] { return (still_frames = images_made.exchange(0) == 0 ? still_frames + 1 : 0) == 150; }, look);
  for (std::size_t i = 0; i < textures.size(); ++i) {
    if (!scene.streamer.resident_index(textures[i])) continue;
    EXPECT_EQ(scene.texel(textures[i])[0], i);
  }
}

TEST(VulkanStreamer, ALoadSurvivesRunningOutOfDeviceMemory) {
  std::atomic<int> failures = 0;
  const auto exhausted = TS_HOOK(vkAllocateMemory, [&](auto... arguments) {
    return failures-- > 0 ? VK_ERROR_OUT_OF_DEVICE_MEMORY : vkAllocateMemory(arguments...);
  });
  VulkanGpu gpu;
  Scene scene(gpu, {.budget = {4_MiB}});
  failures = 4;
  const Texture texture = scene.add_plain(256, 8);
  scene.run_until([&] { return must(scene.streamer.status(texture)).resident_level == 0U; });
  EXPECT_LE(failures, 0);
  EXPECT_EQ(scene.texel(texture), (Rgba{8, 1, 2, 3}));
}

// The device is lost while loads are pending, and the host recovers by making a new one.
TEST(VulkanStreamer, StartsAgainOnANewDeviceAfterALoss) {
  {
    Studio studio;
    bool lost = false;
    const auto lose = TS_HOOK(vkGetSemaphoreCounterValue, [&](auto... arguments) {
      return lost ? VK_ERROR_DEVICE_LOST : vkGetSemaphoreCounterValue(arguments...);
    });
    VulkanGpu gpu({}, {}, studio);
    Scene scene(gpu, {.upload = {.bytes_per_frame = 4_KiB}});
    const Texture texture = scene.add_plain(256, 1);
    scene.run_until([&] { return scene.streamer.stats().upload.frame_bytes > 0; });
    gpu.finish();
    lost = true;
    EXPECT_TRUE(fails(scene.streamer.preload({&texture, 1}), ErrorCode::device_lost));
    (void)scene.streamer.end_frame(scene.streamer.begin_frame(gpu.begin()));
  }
  VulkanGpu gpu;
  Scene scene(gpu);
  const Texture texture = scene.add_plain(4, 2);
  EXPECT_OK(scene.streamer.preload({&texture, 1}));
  EXPECT_EQ(scene.texel(texture), (Rgba{2, 1, 2, 3}));
}

/// A render pass that clears one attachment of 4x4 texels.
class ClearingPass {
 public:
  ClearingPass(VkDevice device, Format format, VkImageView view) : device_(device) {
    const bool is_color = format_info(format).aspect == Aspect::color;
    const VkAttachmentReference use{
        0, is_color ? VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL : VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    const VkAttachmentDescription attachment{.format = vulkan::to_vk(format),
                                             .samples = VK_SAMPLE_COUNT_1_BIT,
                                             .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                             .initialLayout = use.layout,
                                             .finalLayout = use.layout};
    const VkSubpassDescription subpass{.colorAttachmentCount = is_color,
                                       .pColorAttachments = &use,
                                       .pDepthStencilAttachment = is_color ? nullptr : &use};
    const VkRenderPassCreateInfo pass{
        VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass};
    check_vk(vkCreateRenderPass(device, &pass, nullptr, &pass_));
    const VkFramebufferCreateInfo framebuffer{
        VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass_, 1, &view, 4, 4, 1};
    check_vk(vkCreateFramebuffer(device, &framebuffer, nullptr, &framebuffer_));
  }
  ClearingPass(const ClearingPass&) = delete;
  ClearingPass& operator=(const ClearingPass&) = delete;
  ~ClearingPass() {
    vkDestroyFramebuffer(device_, framebuffer_, nullptr);
    vkDestroyRenderPass(device_, pass_, nullptr);
  }

  void record(VkCommandBuffer commands, VkClearValue value) const {
    const VkRenderPassBeginInfo begin{
        VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass_, framebuffer_, {{}, {4, 4}}, 1, &value};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdEndRenderPass(commands);
  }

 private:
  VkDevice device_;
  VkRenderPass pass_ = VK_NULL_HANDLE;
  VkFramebuffer framebuffer_ = VK_NULL_HANDLE;
};

TEST(VulkanStreamer, WhatIsRenderedToATargetShowsThroughItsIndex) {
  VulkanGpu gpu;
  Scene scene(gpu);
  RenderTarget probe = must(RenderTarget::create(scene.streamer, {.extent = {4, 4}, .cube = true, .mips = true}));
  RenderTarget shadow =
      must(RenderTarget::create(scene.streamer, {Format::d32_float, {4, 4}, false, false, samplers::shadow_depth}));
  const ClearingPass face(gpu.host().device, Format::rgba8_unorm,
                          must(gpu.resources().view(probe.image(), {.layer = 3})));
  const ClearingPass depth(gpu.host().device, Format::d32_float, must(gpu.resources().get(shadow.image())).view);
  EXPECT_TRUE(fails(gpu.resources().destroy(probe.image()), ErrorCode::invalid_argument));

  std::vector<PendingPicture> pictures;
  for (const float value : {0.2F, 0.4F}) {
    scene.frame([&](Frame& frame) {
      EXPECT_OK(probe.begin_rendering(frame));
      EXPECT_OK(shadow.begin_rendering(frame));
      face.record(gpu.commands(), {.color = {{value, 0, 0, 1}}});
      depth.record(gpu.commands(), {.depthStencil = {value, 0}});
      EXPECT_OK(probe.generate_mips(frame));
      EXPECT_OK(shadow.end_rendering(frame));
      pictures.push_back(
          gpu.draw(frame, {.index = probe.index(), .shape = Shape::cube, .level = 2, .origin = {.z = 3}}));
      pictures.push_back(gpu.draw(frame, {.index = probe.index(), .shape = Shape::cube, .origin = {1, 1, 2}}));
      pictures.push_back(gpu.draw(frame, {.index = shadow.index()}));
    });
  }
  std::vector<int> reds(pictures.size());
  std::ranges::transform(pictures, reds.begin(), [](const PendingPicture& picture) { return picture().at(0, 0)[0]; });
  EXPECT_EQ(reds, (std::vector{51, 0, 51, 102, 0, 102}));
}

TEST(VulkanStreamer, WhatIsUploadedToANewTextureBeforeTheFirstFrameStays) {
  VulkanGpu gpu;
  Scene scene(gpu);
  const auto table = must(DynamicTexture::create(scene.streamer, {}));
  vulkan::ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(table.image(), repeated({1, 2, 3, 4}, 1)));
  EXPECT_OK(scope.submit());
  EXPECT_EQ(scene.picture({.index = table.index()}).at(0, 0), (Rgba{1, 2, 3, 4}));
}

TEST(VulkanStreamer, EachAllocatingCallOfALoadFailsInTurn) {
  std::atomic<int> countdown = 0;
#define TS_RUN_OUT_IN_TURN(function)                                                  \
  const auto fail_##function = TS_HOOK(function, [&](auto... arguments) {             \
    return --countdown == 0 ? VK_ERROR_OUT_OF_DEVICE_MEMORY : function(arguments...); \
  })
  TS_RUN_OUT_IN_TURN(vkAllocateMemory);
  TS_RUN_OUT_IN_TURN(vkBindBufferMemory);
  TS_RUN_OUT_IN_TURN(vkBindImageMemory);
  TS_RUN_OUT_IN_TURN(vkCreateBuffer);
  TS_RUN_OUT_IN_TURN(vkCreateImage);
  TS_RUN_OUT_IN_TURN(vkCreateImageView);
  TS_RUN_OUT_IN_TURN(vkCreateSampler);
  TS_RUN_OUT_IN_TURN(vkQueueSubmit2);
  int turn = 0;
  for (bool reached = true; reached;) {
    SCOPED_TRACE(++turn);
    VulkanGpu gpu;
    Scene scene(gpu, {.upload = {.staging_bytes = 256_KiB}});
    countdown = turn;
    const Result<RenderTarget> target = RenderTarget::create(scene.streamer, {.name = "bloom"});
    EXPECT_TRUE(target || fails(target, ErrorCode::out_of_memory, "bloom"));
    const Texture texture = scene.add_plain(128, 9);
    scene.settle();
    reached = countdown.exchange(0) <= 0;
    EXPECT_EQ(scene.texel(texture), (Rgba{9, 1, 2, 3}));
    EXPECT_EQ(must(scene.streamer.status(texture)).resident_level, 0U);
  }
  EXPECT_GT(turn, 15);
}

}  // namespace
}  // namespace texstream::test
