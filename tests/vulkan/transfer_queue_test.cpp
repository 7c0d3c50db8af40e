// DeviceOptions::transfer_queue. The fake hardware fails any of these tests that breaks a rule of QueueRules.
#include <atomic>
#include <random>
#include <thread>

#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

constexpr QueueId graphics_queue{0, 0};
constexpr QueueId copy_queue{1, 0};
const TextureRequest pinned{.content = Content::data, .residency = {.pinned = true}};

/// A Rig on the discrete profile, or on the changed one that the test holds.
class QueueRig : public Rig {
 public:
  explicit QueueRig(const UploadSettings& upload = {.staging_bytes = 1_MiB})
      : Rig({.upload = upload, .fade_frames = 0}, Workers::between_frames, {.hardware = "discrete"}) {}

  [[nodiscard]] VulkanGpu& vulkan() const { return dynamic_cast<VulkanGpu&>(*gpu); }
  [[nodiscard]] FakeQueues& queues() const { return vulkan().hardware().queues(); }
  [[nodiscard]] QueueRules::Counts counts() const { return vulkan().hardware().rules().counts(); }

  /// Runs frames until all is loaded, and returns every texel of every level.
  std::vector<Rgba> load(const TextureDesc& desc) {
    TextureRequest request = pinned;
    request.shape = desc.shape;
    const Texture texture = add("file", make_ktx2(desc, noise_levels(desc)), request);
    settle();
    EXPECT_EQ(level(texture), 0);
    std::vector<PendingPicture> pictures;
    frame([&](Frame& frame) {
      for (std::uint32_t each = 0; each < desc.levels; ++each) {
        const Extent size = level_region(desc, each).extent;
        Draw draw{streamer().index(texture), desc.shape, size.width, size.height, Draw::Read::fetch, each};
        for (; draw.origin.z < size.depth; ++draw.origin.z) pictures.push_back(gpu->draw(frame, draw));
      }
    });
    std::vector<Rgba> texels;
    for (const PendingPicture& pending : pictures) std::ranges::copy(pending().pixels, std::back_inserter(texels));
    return texels;
  }
};

std::shared_ptr<FakeHardware> discrete_with(const std::function<void(HardwareProfile&)>& change) {
  HardwareProfile profile = hardware_profile("discrete");
  change(profile);
  return FakeHardware::get(profile);
}

std::shared_ptr<FakeHardware> with_granularity(VkExtent3D granularity) {
  return discrete_with([&](auto& profile) { profile.queue_families[1].minImageTransferGranularity = granularity; });
}

std::vector<Rgba> loaded_on_one_queue(const TextureDesc& desc) {
  const auto hardware = discrete_with([](auto& profile) { profile.transfer_queue.reset(); });
  return QueueRig().load(desc);
}

TEST(TransferQueue, AttachSaysWhatIsWrongWithIt) {
  const auto hardware = discrete_with([](auto& profile) { profile.queue_families.push_back({0, 1}); });
  const auto attach = [&](vulkan::QueueOptions queue) {
    vulkan::DeviceOptions options = Studio::shared().host.device_options();
    hardware->adjust(options);
    options.transfer_queue = queue;
    return vulkan::Device::attach(options);
  };
  EXPECT_OK(attach({1, 1}));
  EXPECT_TRUE(fails(attach({0, 0}), ErrorCode::invalid_argument, "is the graphics queue"));
  EXPECT_TRUE(fails(attach({1, 2}), ErrorCode::invalid_argument, "no queue 2 in family 1"));
  EXPECT_TRUE(fails(attach({2, 0}), ErrorCode::invalid_argument, "cannot transfer"));
  EXPECT_TRUE(fails(attach({3, 0}), ErrorCode::invalid_argument, "no queue family 3"));
}

// Each of these takes several strips and several frames.
TEST(TransferQueue, LoadsAreCutAtItsGranularityAndEveryReleaseIsAcquired) {
  for (const TextureDesc& desc : {
           TextureDesc{.extent = {100, 150}, .levels = 8},
           TextureDesc{.format = Format::bc1_rgba_unorm, .extent = {250, 390}, .levels = 9},
           TextureDesc{.shape = Shape::d2_array, .extent = {40, 70}, .layers = 3, .levels = 3},
           TextureDesc{.shape = Shape::d3, .extent = {18, 20, 27}, .levels = 2},
       }) {
    SCOPED_TRACE(testing::Message() << desc.extent.width << " wide");
    const std::vector<Rgba> expected = loaded_on_one_queue(desc);
    for (const VkExtent3D granularity : {VkExtent3D{16, 16, 8}, VkExtent3D{1, 1, 1}}) {
      const auto hardware = with_granularity(granularity);
      QueueRig rig({.bytes_per_frame = 13'000, .staging_bytes = 128_KiB});
      EXPECT_TRUE(rig.load(desc) == expected);
      EXPECT_EQ(rig.counts().graphics_copies, 0U);
      EXPECT_GT(rig.counts().releases, reserved_slot_count);
      EXPECT_EQ(rig.counts().acquires, rig.counts().releases);
    }
  }
}

TEST(TransferQueue, TheGraphicsQueueWritesWhatItCannot) {
  struct Case {
    const char* why;
    VkExtent3D granularity;
    TextureDesc desc;
  };
  for (const auto& [why, granularity, desc] : {
           Case{"a level is larger than a frame's budget", {0, 0, 0}, {.extent = {100, 150}, .levels = 8}},
           Case{"a granule is larger than a frame's budget", {16, 16, 8}, {.extent = {300, 40}, .levels = 2}},
           Case{
               "a level starts at an odd byte", {1, 1, 1}, {.format = Format::r8_unorm, .extent = {7, 5}, .levels = 3}},
       }) {
    SCOPED_TRACE(why);
    const std::vector<Rgba> expected = loaded_on_one_queue(desc);
    const auto hardware = with_granularity(granularity);
    QueueRig rig({.bytes_per_frame = 13'000, .staging_bytes = 128_KiB});
    EXPECT_TRUE(rig.load(desc) == expected);
    EXPECT_NE(rig.counts().graphics_copies, 0U);
    EXPECT_EQ(rig.counts().acquires, rig.counts().releases);
  }
}

TEST(TransferQueue, MayBeOfTheGraphicsFamilyOrCopyOnlyWholeLevels) {
  const TextureDesc desc{.extent = {100, 150}, .levels = 8};
  const std::vector<Rgba> expected = loaded_on_one_queue(desc);
  for (const bool same_family : {true, false}) {
    const auto hardware = discrete_with([&](HardwareProfile& profile) {
      profile.queue_families[0].queueCount = 2;
      profile.queue_families[1].minImageTransferGranularity = {0, 0, 0};
      if (same_family) profile.transfer_queue = QueueId{0, 1};
    });
    QueueRig rig({.bytes_per_frame = 64'000, .staging_bytes = 1_MiB});
    EXPECT_TRUE(rig.load(desc) == expected);
    EXPECT_EQ(rig.counts().graphics_copies, 0U);
    EXPECT_EQ(rig.counts().releases == 0, same_family);
  }
}

TEST(TransferQueue, FramesGoOnWhileItIsBusyAndShowOnlyWhatItHasFinished) {
  QueueRig rig;
  const Texture old = rig.add("old", tagged(1, 16), pinned);
  rig.settle();
  const std::uint32_t copies_before = rig.counts().transfer_copies;
  rig.queues().hold(copy_queue);
  const Texture fresh = rig.add("fresh", tagged(2, 16), pinned);
  const Texture cancelled = rig.add("cancelled", tagged(3, 16), pinned);
  rig.frames(10);
  EXPECT_GT(rig.counts().transfer_copies, copies_before);
  EXPECT_OK(rig->release(cancelled));
  rig.frames(10);
  EXPECT_EQ(rig.texel(old), tag(1));
  EXPECT_EQ(rig.texel(fresh), black);
  EXPECT_FALSE(rig->progress().done);
  EXPECT_EQ(rig.queues().stalls(), 0U);

  rig.queues().resume(copy_queue);
  rig.settle();
  EXPECT_EQ(rig.texel(fresh), tag(2));
  rig.frames(4);
  EXPECT_EQ(rig.counts().dropped, 1U);
  EXPECT_EQ(rig.counts().acquires + 1, rig.counts().releases);
}

TEST(TransferQueue, ABacklogKeepsItsStagingAndStaysOffTheGraphicsQueue) {
  QueueRig rig({.bytes_per_frame = 32_KiB, .staging_bytes = 128_KiB});
  rig.queues().hold(copy_queue);
  const std::vector<Texture> textures = rig.add_many(12, 100, 1, pinned);
  rig.frames(40);
  rig.queues().resume(copy_queue);
  rig.settle();
  for (std::uint32_t id = 0; id < textures.size(); ++id) {
    const Picture picture = rig.picture({.index = rig->index(textures[id]), .width = 100, .height = 100});
    EXPECT_EQ(std::ranges::count(picture.pixels, tag(id)), 100 * 100);
  }
  EXPECT_EQ(rig.counts().graphics_copies, 0U);
}

TEST(TransferQueue, DestroyingTheStreamerWaitsForIt) {
  QueueRig rig;
  rig.queues().hold(copy_queue);
  rig.add("file", tagged(1, 16), pinned);
  rig.frames(6);
  rig.destroy_streamer();
  EXPECT_EQ(rig.queues().stalls(), 1U);
}

TEST(TransferQueue, LoadsSurviveFailedSubmissionsDroppedFramesAndChangesOfSize) {
  std::mt19937 random(7);
  const auto one_in = [&](std::uint32_t count) { return random() % count == 0; };
  bool in_begin_frame = false;
  int refusals = 0;
  const auto refuse = TS_HOOK(vkQueueSubmit2, [&](auto... arguments) {
    if (!in_begin_frame || !one_in(3)) return vkQueueSubmit2(arguments...);
    ++refusals;
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  });
  QueueRig rig({.bytes_per_frame = 16_KiB, .staging_bytes = 256_KiB});
  const std::vector<Texture> textures = rig.add_many(6, 128, 0, pinned);
  for (int step = 0; step < 200; ++step) {
    if (one_in(4)) {
      const Residency wanted{.pinned = true, .max_resolution = 128U >> random() % 4};
      EXPECT_OK(rig->set_residency(textures[random() % textures.size()], wanted));
    }
    if (one_in(8)) one_in(2) ? rig.queues().hold(copy_queue) : rig.queues().resume(copy_queue);
    rig.jobs->run_all();
    in_begin_frame = true;
    Frame frame = rig->begin_frame(rig.gpu->begin());
    in_begin_frame = false;
    const Submission submission = rig->end_frame(std::move(frame));
    one_in(4) ? rig.vulkan().drop(submission) : rig.gpu->submit(submission);
  }
  rig.queues().resume(copy_queue);
  for (const Texture texture : textures) EXPECT_OK(rig->set_residency(texture, {.pinned = true}));
  rig.settle();
  for (std::uint32_t id = 0; id < textures.size(); ++id) {
    for (const std::uint32_t level : {0U, 1U, 3U}) {
      const Picture picture = rig.picture(
          {.index = rig->index(textures[id]), .width = 128U >> level, .height = 128U >> level, .level = level});
      EXPECT_EQ(std::ranges::count(picture.pixels, tag(id, level)), std::ssize(picture.pixels));
    }
  }
  EXPECT_GT(refusals, 5);
  EXPECT_EQ(rig.counts().acquires + rig.counts().dropped, rig.counts().releases);
}

TEST(TransferQueue, IfItKeepsFailingTheGraphicsQueueTakesOverForAWhile) {
  for (const VkResult failure : {VK_ERROR_OUT_OF_DEVICE_MEMORY, VK_ERROR_UNKNOWN}) {
    // The host's frames pass through the hook too. Only they signal a semaphore.
    bool broken = false;
    const auto refuse = TS_HOOK(vkQueueSubmit2, [&](VkQueue queue, auto count, const auto* info, VkFence fence) {
      return broken && info->signalSemaphoreInfoCount == 0 ? failure : vkQueueSubmit2(queue, count, info, fence);
    });
    std::atomic<int> destroyed = 0;
    const auto count = TS_COUNT(vkDestroyImageView, destroyed);
    QueueRig rig({.bytes_per_frame = 16_KiB, .staging_bytes = 256_KiB});
    const Texture old = rig.add("old", tagged(1, 16), pinned);
    rig.settle();

    // When the failures begin, one load is partly submitted. Another then gets as far as its release.
    const std::uint32_t copies_before = rig.counts().transfer_copies;
    const Texture large = rig.add("large", tagged(2, 256, 1), pinned);
    rig.run_until([&] { return rig.counts().transfer_copies > copies_before; });
    broken = true;
    TextureRequest urgent = pinned;
    urgent.residency.priority = Priority::urgent;
    const Texture small = rig.add("small", tagged(3, 16), urgent);
    rig.settle();
    EXPECT_EQ(rig.count_in_log("the transfer queue failed in 4 frames in a row"), 1U);
    const Picture picture = rig.picture({.index = rig->index(large), .width = 256, .height = 256});
    EXPECT_EQ(std::ranges::count(picture.pixels, tag(2)), 256 * 256);
    EXPECT_EQ(rig.texel(small), tag(3));

    rig.frames(6);
    destroyed = 0;
    EXPECT_OK(rig->release(old));
    rig.frames(6);
    EXPECT_EQ(destroyed, 1);

    broken = false;
    if (failure == VK_ERROR_UNKNOWN) continue;
    rig.frames(1024);
    const std::uint32_t graphics_copies = rig.counts().graphics_copies;
    const Texture later = rig.add("later", tagged(4, 16), pinned);
    rig.settle();
    EXPECT_EQ(rig.texel(later), tag(4));
    EXPECT_EQ(rig.counts().graphics_copies, graphics_copies);
  }
}

TEST(TransferQueue, ALossThatItSeesFirstEndsTheLoads) {
  bool lost = false;
  const auto lose = TS_HOOK(vkGetFenceStatus, [&](VkDevice device, VkFence fence) {
    if (!lost) return vkGetFenceStatus(device, fence);
    vkDeviceWaitIdle(device);
    return VK_ERROR_DEVICE_LOST;
  });
  QueueRig rig;
  rig.frames(3);
  const Texture texture = rig.add("file", tagged(1, 16), pinned);
  lost = true;
  rig.run_until([&] { return rig.status(texture).state == TextureState::failed; });
  EXPECT_TRUE(fails(rig.gpu->device().status(), ErrorCode::device_lost));
  rig.vulkan().finish();
  // After a loss, all work counts as complete.
  rig.vulkan().hardware().rules().on_seen_complete({copy_queue, UINT64_MAX});
}

TEST(TransferQueue, ItsMutexIsHeldToSubmitAndTheStreamersLockIsNot) {
  std::mutex mutex;
  std::function<void()> on_submit;
  const auto watch = TS_HOOK(vkQueueSubmit2, [&](auto... arguments) {
    if (on_submit) on_submit();
    return vkQueueSubmit2(arguments...);
  });
  VulkanGpu gpu({.hardware = "discrete"},
                [&](vulkan::DeviceOptions& options) { options.transfer_queue->mutex = &mutex; });
  const auto jobs = std::make_shared<ManualJobs>();
  Streamer streamer = must(Streamer::create(gpu.device(), {.upload = {.staging_bytes = 1_MiB}, .jobs = jobs}));
  const auto source = std::make_shared<TestSource>();
  source->put("file", tagged(1, 4));
  (void)streamer.acquire(streamer.mount(source).key("file"), pinned);

  int submissions = 0;
  for (int i = 0; i < 6; ++i) {
    jobs->run_all();
    on_submit = [&] {
      ++submissions;
      std::jthread([&] {
        EXPECT_FALSE(std::unique_lock(mutex, std::try_to_lock).owns_lock());
        (void)streamer.stats();
      }).join();
    };
    Frame frame = streamer.begin_frame(gpu.begin());
    on_submit = nullptr;
    gpu.submit(streamer.end_frame(std::move(frame)));
  }
  EXPECT_EQ(submissions, 1);
}

TEST(BlockingCalls, FillNewImagesWithoutWaitingForTheHostsWork) {
  VulkanGpu gpu({.hardware = "discrete"});
  FakeQueues& queues = gpu.hardware().queues();
  queues.hold(graphics_queue);

  vulkan::ImmediateScope scope(gpu.resources());
  const ImageHandle plain = must(scope.create_texture({.extent = {4, 4}}, noise(64)));
  const ImageHandle chain = gpu.create_image({.extent = {2, 2}, .levels = 2});
  EXPECT_OK(scope.upload(chain, noise(20)));
  EXPECT_OK(scope.submit());

  Streamer streamer = must(Streamer::create(gpu.device(), {.upload = {.staging_bytes = 1_MiB}}));
  const auto source = std::make_shared<TestSource>();
  source->put("file", tagged(5, 4));
  const Texture texture = streamer.acquire(streamer.mount(source).key("file"), as_data);
  Frame frame = streamer.begin_frame(gpu.begin());
  EXPECT_OK(streamer.flush(frame, texture));
  EXPECT_EQ(queues.stalls(), 0U);

  const PendingPicture pending = gpu.draw(frame, {.index = streamer.index(texture)});
  gpu.submit(streamer.end_frame(std::move(frame)));
  queues.resume(graphics_queue);
  EXPECT_EQ(pending().at(0, 0), tag(5));
  EXPECT_EQ(gpu.read_level(plain, 0), noise(64));
  const Bytes both = noise(20);
  EXPECT_EQ(gpu.read_level(chain, 1), Bytes(both.begin() + 16, both.end()));
  EXPECT_EQ(gpu.hardware().rules().counts().acquires, gpu.hardware().rules().counts().releases);
}

// The host's work may read the first image, the rest of the second has to be cleared, and the third is depth.
TEST(BlockingCalls, WaitForTheHostsWorkWhereOnlyTheGraphicsQueueWillDo) {
  VulkanGpu gpu({.hardware = "discrete"});
  const ImageHandle used = loaded(gpu, {}, noise(4));
  const ImageHandle part = gpu.create_image({.extent = {2, 2}, .levels = 2});
  const ImageHandle depth = gpu.create_image({.format = Format::d16_unorm, .extent = {2, 1}});
  for (const ImageHandle image : {used, part, depth}) expect_upload_to_wait(gpu, image);
  EXPECT_EQ(gpu.read_level(part, 0), Bytes(16));
}

TEST(BlockingCalls, CanBeRepeatedWhicheverSubmissionFails) {
  for (const int failing : {1, 2}) {
    int submissions = 0;
    const auto refuse = TS_HOOK(vkQueueSubmit2, [&](auto... arguments) {
      return ++submissions == failing ? VK_ERROR_OUT_OF_HOST_MEMORY : vkQueueSubmit2(arguments...);
    });
    VulkanGpu gpu({.hardware = "discrete"});
    vulkan::ImmediateScope scope(gpu.resources());
    const ImageHandle image = must(scope.create_texture({.extent = {4, 4}}, noise(64)));
    EXPECT_TRUE(fails(scope.submit(), ErrorCode::out_of_memory));
    EXPECT_OK(scope.submit());
    EXPECT_EQ(gpu.read_level(image, 0), noise(64));
  }
}

}  // namespace
}  // namespace texstream::test
