#include <texstream/material.hpp>
#include <texstream/streamer.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using vulkan::ImmediateScope;

/// Makes a function return `error` instead, while `failing()`.
#define TS_FAIL_IF(function, failing, error) \
  TS_HOOK(function, [&](auto... arguments) { return (failing) ? (error) : function(arguments...); })

/// Touches every call that can run out of memory.
Result<Bytes> round_trip(const vulkan::DeviceOptions& options) {
  Result<vulkan::Device> device = vulkan::Device::attach(options);
  if (!device) return device.error();
  vulkan::Resources resources(*device);
  if (auto sampler = resources.create_sampler({}); !sampler) return sampler.error();
  ImmediateScope scope(resources);
  const Result<ImageHandle> image = scope.create_texture({.extent = {2, 2}, .levels = 2}, repeated({1, 2, 3, 4}, 4));
  if (!image) return image.error();
  if (auto view = resources.view(*image, {}); !view) return view.error();
  Bytes last_level(4);
  if (auto added = scope.read(*image, {.level = 1}, last_level); !added) return added.error();
  // A submission that failed can be tried again.
  if (!scope.submit()) {
    EXPECT_OK(scope.submit());
  }
  return last_level;
}

TEST(Faults, EachAllocatingCallFailsInTurn) {
  Studio studio;  // Validation names any object that outlives its VkDevice.
  int countdown = 0;
#define TS_FAIL_IN_TURN(function) \
  const auto fail_##function = TS_FAIL_IF(function, --countdown == 0, VK_ERROR_OUT_OF_HOST_MEMORY)
  TS_FAIL_IN_TURN(vkAllocateCommandBuffers);
  TS_FAIL_IN_TURN(vkAllocateDescriptorSets);
  TS_FAIL_IN_TURN(vkAllocateMemory);
  TS_FAIL_IN_TURN(vkBeginCommandBuffer);
  TS_FAIL_IN_TURN(vkBindBufferMemory);
  TS_FAIL_IN_TURN(vkBindImageMemory);
  TS_FAIL_IN_TURN(vkCreateBuffer);
  TS_FAIL_IN_TURN(vkCreateCommandPool);
  TS_FAIL_IN_TURN(vkCreateDescriptorPool);
  TS_FAIL_IN_TURN(vkCreateDescriptorSetLayout);
  TS_FAIL_IN_TURN(vkCreateFence);
  TS_FAIL_IN_TURN(vkCreateImage);
  TS_FAIL_IN_TURN(vkCreateImageView);
  TS_FAIL_IN_TURN(vkCreateSampler);
  TS_FAIL_IN_TURN(vkCreateSemaphore);
  TS_FAIL_IN_TURN(vkEndCommandBuffer);
  TS_FAIL_IN_TURN(vkMapMemory);
  TS_FAIL_IN_TURN(vkQueueSubmit2);
  TS_FAIL_IN_TURN(vkResetCommandPool);
  TS_FAIL_IN_TURN(vkResetFences);
  TS_FAIL_IN_TURN(vkWaitForFences);
  vulkan::DeviceOptions options = studio.host.device_options();
  options.loader = hooking_loader();
  options.slot_count = 16;

  int errors = 0;
  for (int turn = 1; countdown <= 0; ++turn) {
    SCOPED_TRACE(turn);
    countdown = turn;
    if (const Result<Bytes> read = round_trip(options)) {
      EXPECT_EQ(*read, repeated({1, 2, 3, 4}, 1));
    } else {
      EXPECT_TRUE(fails(read, ErrorCode::out_of_memory));
      ++errors;
    }
  }
  EXPECT_GT(errors, 20);
}

TEST(Faults, AFailedSubmissionIsRecordedAgain) {
  bool refusing = false;
  const auto refuse = TS_FAIL_IF(vkQueueSubmit2, std::exchange(refusing, false), VK_ERROR_OUT_OF_DEVICE_MEMORY);
  VulkanGpu gpu;
  Uploader uploader =
      must(Uploader::create(gpu.device(), {.settings = {.bytes_per_frame = 1024, .staging_bytes = 8192}}));
  const ImageHandle image = gpu.create_image({.extent = {32, 32}});
  const Ticket ticket = must(uploader.enqueue({image, {.extent = {32, 32}}}, Texels::take(noise(4096))));
  gpu.drop(uploader.end_frame(uploader.begin_frame(gpu.begin())));
  gpu.submit(uploader.end_frame(uploader.begin_frame(gpu.begin())));
  (void)uploader.begin_frame(gpu.begin());
  refusing = true;
  if (!uploader.finish()) {
    EXPECT_OK(uploader.finish());
  }
  EXPECT_FALSE(refusing);
  EXPECT_EQ(ticket.state(), TicketState::done);
  EXPECT_EQ(gpu.read_level(image, 0), noise(4096));
}

// A wait that times out is not a lost device: the GPU may still be using everything.
TEST(Faults, ATimeoutFreesNothingAndIsRetried) {
  int timeouts = 0;
  int destroyed = 0;
  const auto count = TS_COUNT(vkDestroyImage, destroyed);
  const auto lag = TS_HOOK(vkGetSemaphoreCounterValue, [](VkDevice, VkSemaphore, std::uint64_t* value) {
    *value = 0;
    return VK_SUCCESS;
  });
  const auto time_out = [&] {
    EXPECT_EQ(destroyed, 0);
    return ++timeouts % 2 == 1;
  };
  const auto fences = TS_FAIL_IF(vkWaitForFences, time_out(), VK_TIMEOUT);
  const auto semaphores = TS_FAIL_IF(vkWaitSemaphores, timeouts < 4 && time_out(), VK_TIMEOUT);
  VulkanGpu gpu({.frames_in_flight = 1});
  gpu.destroy(loaded(gpu, {}, noise(4)));
  run_frame(gpu);
  run_frame(gpu);
  EXPECT_EQ(timeouts, 4);
  EXPECT_EQ(destroyed, 1);
  EXPECT_OK(gpu.device().status());
}

// Once the device is lost, no wait may spin for ever, whichever call saw the loss first.
TEST(Faults, LossIsStickyWhereverItIsSeen) {
  for (const std::string_view where : {"poll", "counter", "submit", "wait", "create"}) {
    SCOPED_TRACE(where);
    bool armed = false;
    const auto once_in = [&](std::string_view call) {
      if (call != where || !std::exchange(armed, false)) return false;
      vkDeviceWaitIdle(Studio::shared().host.device);  // A lost device runs nothing more.
      return true;
    };
    const auto poll = TS_HOOK(vkGetSemaphoreCounterValue, [&](auto device, auto semaphore, std::uint64_t* value) {
      const VkResult result = vkGetSemaphoreCounterValue(device, semaphore, value);
      if (once_in("counter")) *value = UINT64_MAX;  // How some drivers say that they are lost.
      return once_in("poll") ? VK_ERROR_DEVICE_LOST : result;
    });
    const auto submit = TS_FAIL_IF(vkQueueSubmit2, once_in("submit"), VK_ERROR_DEVICE_LOST);
    const auto wait = TS_FAIL_IF(vkWaitForFences, once_in("wait"), VK_ERROR_DEVICE_LOST);
    const auto create = TS_FAIL_IF(vkCreateImage, once_in("create"), VK_ERROR_DEVICE_LOST);
    VulkanGpu gpu;
    Uploader uploader =
        must(Uploader::create(gpu.device(), {.settings = {.bytes_per_frame = 1024, .staging_bytes = 8192}}));
    const ImageHandle image = gpu.create_image({.extent = {32, 32}});
    const Ticket ticket = must(uploader.enqueue({image, {.extent = {32, 32}}}, Texels::take(noise(4096))));
    gpu.submit(uploader.end_frame(uploader.begin_frame(gpu.begin())));

    armed = true;
    EXPECT_EQ(gpu.resources().create_image({}).has_value(), where != "create");
    EXPECT_EQ(gpu.device().status().has_value(), where != "create");
    EXPECT_TRUE(fails(uploader.finish(), ErrorCode::device_lost));
    // The host goes on for a while, and submits nothing.
    for (int i = 0; i < 4; ++i) (void)uploader.end_frame(uploader.begin_frame(gpu.begin()));
    EXPECT_TRUE(fails(ticket.result(), ErrorCode::device_lost));
    EXPECT_TRUE(fails(gpu.device().status(), ErrorCode::device_lost));
    EXPECT_TRUE(fails(gpu.resources().create_image({}), ErrorCode::device_lost));
    EXPECT_TRUE(fails(gpu.resources().create_buffer({4, vulkan::BufferUsage::index}), ErrorCode::device_lost));
    EXPECT_OK(gpu.resources().destroy(image));
  }
}

// The device is lost while a frame is being recorded, and the host never submits that frame.
TEST(Faults, AFrameMayBeDroppedAfterALossInItsMidst) {
  const auto lose = TS_FAIL_IF(vkQueueSubmit2, true, VK_ERROR_DEVICE_LOST);
  VulkanGpu gpu;
  ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(gpu.create_image({}), noise(4)));
  for (int i = 0; i < 2; ++i) {
    const Frame dropped = gpu.device().begin_frame(gpu.begin());
    EXPECT_TRUE(fails(scope.submit(), ErrorCode::device_lost));
  }
}

/// Presents memory that is not coherent, and notes what is flushed.
class NonCoherentMemory : public testing::Test {
 protected:
  static constexpr std::uint64_t atom = 256;

  static void note(std::vector<std::pair<std::uint64_t, std::uint64_t>>& noted, const VkMappedMemoryRange& range) {
    noted.emplace_back(range.offset, range.size);
  }

  bool next_flush_fails = false;
  std::vector<std::pair<std::uint64_t, std::uint64_t>> flushed;
  std::vector<std::pair<std::uint64_t, std::uint64_t>> invalidated;
  Hook<vkGetPhysicalDeviceMemoryProperties> types =
      TS_HOOK(vkGetPhysicalDeviceMemoryProperties, [](VkPhysicalDevice gpu, auto* memory) {
        vkGetPhysicalDeviceMemoryProperties(gpu, memory);
        memory->memoryTypes[0].propertyFlags &= ~VkMemoryPropertyFlags{VK_MEMORY_PROPERTY_HOST_COHERENT_BIT};
      });
  Hook<vkGetPhysicalDeviceProperties> limits =
      TS_HOOK(vkGetPhysicalDeviceProperties, [](VkPhysicalDevice gpu, auto* properties) {
        vkGetPhysicalDeviceProperties(gpu, properties);
        properties->limits.nonCoherentAtomSize = atom;
      });
  Hook<vkGetPhysicalDeviceProperties2> limits2 =
      TS_HOOK(vkGetPhysicalDeviceProperties2, [](VkPhysicalDevice gpu, auto* properties) {
        vkGetPhysicalDeviceProperties2(gpu, properties);
        properties->properties.limits.nonCoherentAtomSize = atom;
      });
  Hook<vkFlushMappedMemoryRanges> flush =
      TS_HOOK(vkFlushMappedMemoryRanges, [this](VkDevice device, std::uint32_t count, auto* ranges) {
        if (std::exchange(next_flush_fails, false)) return VK_ERROR_OUT_OF_HOST_MEMORY;
        note(flushed, *ranges);
        return vkFlushMappedMemoryRanges(device, count, ranges);
      });
  Hook<vkInvalidateMappedMemoryRanges> invalidate =
      TS_HOOK(vkInvalidateMappedMemoryRanges, [this](VkDevice device, std::uint32_t count, auto* ranges) {
        note(invalidated, *ranges);
        return vkInvalidateMappedMemoryRanges(device, count, ranges);
      });
};

// A flush of non-coherent memory must start and end on a multiple of nonCoherentAtomSize.
TEST_F(NonCoherentMemory, ABufferIsFlushedInWholeAtoms) {
  std::uint64_t start = 0;
  const auto bind =
      TS_HOOK(vkBindBufferMemory, [&](VkDevice device, VkBuffer buffer, VkDeviceMemory memory, VkDeviceSize offset) {
        start = offset;
        return vkBindBufferMemory(device, buffer, memory, offset);
      });
  VulkanGpu gpu;
  const auto buffer =
      must(gpu.resources().create_buffer({1000, vulkan::BufferUsage::uniform, vulkan::BufferMemory::cpu_to_gpu}));
  flushed.clear();
  EXPECT_OK(gpu.resources().flush(buffer, 300, 100));
  EXPECT_OK(gpu.resources().invalidate(buffer, 300, 100));
  EXPECT_EQ(flushed, (std::vector{std::pair(start + atom, atom)}));
  EXPECT_EQ(invalidated, flushed);
}

// With non-coherent memory, the GPU sees a write only after a flush, and the CPU only after an invalidation.
TEST_F(NonCoherentMemory, StagingIsFlushedBeforeItIsCopiedAndReadbacksAreInvalidated) {
  int copies = 0;
  const auto watch = TS_HOOK(
      vkCmdCopyBufferToImage, [&](auto commands, auto buffer, auto image, auto layout, auto count, auto* regions) {
        ++copies;
        const std::uint64_t begin = regions->bufferOffset;
        EXPECT_TRUE(std::ranges::any_of(
            flushed, [&](auto range) { return range.first <= begin && begin + 100 <= range.first + range.second; }));
        vkCmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
      });
  VulkanGpu gpu;
  Uploader uploader = must(Uploader::create(gpu.device(), {.settings = {.staging_bytes = 4096}}));
  const ImageHandle image = gpu.create_image({.extent = {5, 5}});
  for (std::uint32_t round = 0; round < 20; ++round) {
    flushed.clear();
    next_flush_fails = round == 10;
    EXPECT_OK(uploader.enqueue({image, {.extent = {5, 5}}}, Texels::copy(noise(100, round))));
    EXPECT_OK(uploader.finish());
  }
  EXPECT_EQ(copies, 20);
  EXPECT_EQ(uploader.stats().strategy, StagingStrategy::persistent_flushed);
  EXPECT_EQ(gpu.read_level(image, 0), noise(100, 19));
  EXPECT_EQ(invalidated.size(), 1U);
}

TEST_F(NonCoherentMemory, SlotDataAndMaterialsAreFlushedAndFeedbackIsInvalidated) {
  VulkanGpu gpu;
  Streamer streamer = must(Streamer::create(gpu.device(), {.upload = {.staging_bytes = 1_MiB}, .feedback = true}));
  MaterialTable materials = must(MaterialTable::create(gpu.device(), streamer));
  const auto flushes_in = [&](const std::function<void()>& action) {
    flushed.clear();
    action();
    return flushed.size();
  };
  for (int i = 0; i < 4; ++i) gpu.submit(streamer.end_frame(streamer.begin_frame(gpu.begin())));
  EXPECT_FALSE(invalidated.empty());

  std::optional<Frame> frame;
  EXPECT_EQ(flushes_in([&] { frame.emplace(streamer.begin_frame(gpu.begin())); }), 1U) << "the feedback phase";
  EXPECT_OK(materials.acquire(MaterialDesc{}));
  EXPECT_GT(flushes_in([&] { EXPECT_OK(materials.update(*frame)); }), 0U);
  (void)streamer.acquire(streamer.mount(layer_sources({})).key("absent"), {.content = Content::data});
  EXPECT_GT(flushes_in([&] { gpu.submit(streamer.end_frame(*std::move(frame))); }), 0U) << "the new slot";
  EXPECT_TRUE(fails(materials.update(*frame), ErrorCode::invalid_argument, "the frame has ended"));
}

}  // namespace
}  // namespace texstream::test
