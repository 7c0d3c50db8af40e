// Shows that the hardware profiles reach the library, and that their checks can fail.
#include <gtest/gtest-spi.h>

#include <texstream/uploader.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

TEST(Hardware, TheLibrarySeesTheProfile) {
  for (const std::string name : {"discrete", "no_rebar", "integrated", "apple", "phone"}) {
    SCOPED_TRACE(name);
    VulkanGpu gpu({.hardware = name});
    EXPECT_EQ(gpu.device().name(), name);
    EXPECT_EQ(gpu.device().can_sample(Format::bc1_rgb_unorm), name != "phone");
    EXPECT_EQ(gpu.read_level(loaded(gpu, {.extent = {5, 5}}, noise(100)), 0), noise(100));
  }
}

TEST(Hardware, AllocationsAreCountedAndFailAboveTheLimit) {
  VulkanGpu gpu({.hardware = "no_rebar"});
  FakeMemory& memory = gpu.hardware().memory();
  const std::uint64_t before = memory.heap_usage().now;
  const vulkan::ImageDesc large{.extent = {4096, 4096}};
  const ImageHandle image = must(gpu.resources().create_image(large));
  EXPECT_GE(memory.heap_usage().now, before + 64_MiB);
  EXPECT_GE(memory.image_usage().now, 64_MiB);

  // An image that is not streamed may move to system memory, so that has to be full too.
  memory.fail_above(memory.heap_usage().now);
  memory.fail_above(0, 1);
  EXPECT_TRUE(fails(gpu.resources().create_image(large), ErrorCode::out_of_memory));
  EXPECT_NE(memory.refusals(), 0U);

  gpu.destroy(image);
  for (int frame = 0; frame < 4; ++frame) run_frame(gpu);
  EXPECT_EQ(memory.heap_usage().now, before);
  EXPECT_GE(memory.heap_usage().peak, before + 64_MiB);
}

TEST(Hardware, MemoryThatIsNotCoherentNeedsItsFlush) {
  VulkanGpu gpu({.hardware = "phone"});
  const auto buffer = must(gpu.resources().create_buffer(
      {256, vulkan::BufferUsage::transfer_source | vulkan::BufferUsage::transfer_destination,
       vulkan::BufferMemory::gpu_to_cpu}));
  const auto seen_by_gpu = [&] {
    Bytes bytes(256);
    vulkan::ImmediateScope scope(gpu.resources());
    EXPECT_OK(scope.read(buffer, 0, bytes));
    EXPECT_OK(scope.submit());
    return bytes;
  };
  std::ranges::copy(noise(256, 77), must(gpu.resources().get(buffer)).mapped.begin());
  EXPECT_NE(seen_by_gpu(), noise(256, 77));
  EXPECT_OK(gpu.resources().flush(buffer));
  EXPECT_EQ(seen_by_gpu(), noise(256, 77));
}

TEST(Hardware, AWaitForAHeldQueueCountsAsAStall) {
  VulkanGpu gpu({.hardware = "integrated"});
  gpu.hardware().queues().hold({});
  run_frame(gpu);
  EXPECT_EQ(gpu.hardware().queues().stalls(), 0U);
  loaded(gpu, {}, noise(4));
  EXPECT_EQ(gpu.hardware().queues().stalls(), 1U);
}

/// Plays a library that gets ownership transfers wrong.
class QueueMistakes : public testing::Test {
 protected:
  static constexpr QueueId graphics{0, 0};
  static constexpr QueueId transfer{1, 0};

  template <class Function>
  Function wrapped(const char* name) {
    return reinterpret_cast<Function>(FakeHardware::loader()(gpu.host().instance, name));
  }

  /// Tells the rules of a submission that has one barrier. Nothing reaches a queue.
  void submit_barrier(QueueId queue, std::uint32_t from_family, std::uint32_t to_family) {
    VkDevice device = gpu.host().device;
    const VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, queue.family};
    VkCommandPool pool = VK_NULL_HANDLE;
    check_vk(wrapped<PFN_vkCreateCommandPool>("vkCreateCommandPool")(device, &pool_info, nullptr, &pool));
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool,
                                          VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    check_vk(wrapped<PFN_vkAllocateCommandBuffers>("vkAllocateCommandBuffers")(device, &one, &commands));
    const VkImageMemoryBarrier2 barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                        .oldLayout = VK_IMAGE_LAYOUT_GENERAL,
                                        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                        .srcQueueFamilyIndex = from_family,
                                        .dstQueueFamilyIndex = to_family,
                                        .image = image};
    const VkDependencyInfo info{
        .sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &barrier};
    wrapped<PFN_vkCmdPipelineBarrier2>("vkCmdPipelineBarrier2")(commands, &info);
    rules.on_submit(commands, {queue, 1});
    wrapped<PFN_vkDestroyCommandPool>("vkDestroyCommandPool")(device, pool, nullptr);
  }

  /// What the rules say about a barrier on the graphics queue.
  std::string complaints_about(std::uint32_t from_family, std::uint32_t to_family) {
    testing::TestPartResultArray results;
    {
      const testing::ScopedFakeTestPartResultReporter reporter(&results);
      submit_barrier(graphics, from_family, to_family);
    }
    std::string messages;
    for (int i = 0; i < results.size(); ++i) messages += results.GetTestPartResult(i).message();
    return messages;
  }

  Hook<vkCmdPipelineBarrier2> unrecorded = TS_HOOK(vkCmdPipelineBarrier2, [](auto...) {});
  VulkanGpu gpu{GpuOptions{.hardware = "discrete"}};
  QueueRules& rules = gpu.hardware().rules();
  VkImage image = must(gpu.resources().get(gpu.create_image({}))).image;
};

TEST_F(QueueMistakes, AReleaseNeedsItsAcquire) {
  submit_barrier(transfer, 1, 0);
  rules.on_seen_complete({transfer, 1});
  EXPECT_NE(complaints_about(0, 0).find("with no acquire"), std::string::npos);
}

TEST_F(QueueMistakes, AnAcquireNeedsItsRelease) {
  submit_barrier(transfer, 1, 1);
  rules.on_seen_complete({transfer, 1});
  EXPECT_NE(complaints_about(1, 0).find("has no release"), std::string::npos);
}

TEST_F(QueueMistakes, AnAcquireMustFollowTheReleasesCompletion) {
  submit_barrier(transfer, 1, 0);
  EXPECT_NE(complaints_about(1, 0).find("another queue may still be using it"), std::string::npos);
}

}  // namespace
}  // namespace texstream::test
