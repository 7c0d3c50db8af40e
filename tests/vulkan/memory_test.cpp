// The pool of streamed images, driven as the streamer drives it but with no texels, so that long churn takes no time.
#include <map>
#include <random>

#include "core/access.hpp"
#include "gpu/context.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

gpu::Backend& backend_of(VulkanGpu& gpu) {
  return detail::Access::context(static_cast<Device&>(gpu.device()))->backend();
}

class ImagePool : public testing::Test {
 protected:
  struct Held {
    std::unique_ptr<gpu::Image> image;
    std::uint64_t bytes = 0;
  };

  void create(std::uint64_t owner, std::uint32_t side) {
    const gpu::ImageSpec spec{
        {.extent = {side, side}, .levels = full_level_count({side})}, ImageUsage::transfer, 1, owner, &meter};
    Held made{must(backend.create_image(spec, {})), must(backend.image_bytes(spec))};
    used += made.bytes - held[owner].bytes;
    held[owner] = std::move(made);
  }

  void release(std::uint64_t owner) {
    used -= held.at(owner).bytes;
    held.erase(owner);
  }

  /// Returns how many images were asked to move.
  std::size_t frame(bool comply = true) {
    std::vector<std::uint64_t> owners;
    backend.take_moves(owners);
    for (const std::uint64_t owner : comply ? owners : std::vector<std::uint64_t>{})
      create(owner, held.at(owner).image->desc().extent.width);
    return owners.size();
  }

  std::size_t frames(int count, bool comply = true) {
    std::size_t moves = 0;
    while (count-- > 0) moves += frame(comply);
    return moves;
  }

  [[nodiscard]] std::uint64_t slack() const { return backend.report_memory(false).pooled - used; }

  [[nodiscard]] std::uint64_t allocated() const {
    std::uint64_t bytes = 0;
    for (const auto& [memory, size] : blocks) bytes += size;
    return bytes;
  }

  std::map<VkDeviceMemory, std::uint64_t> blocks;
  int allocations = 0;
  /// Larger allocations fail.
  std::uint64_t largest = UINT64_MAX;
  Hook<vkAllocateMemory> allocate =
      TS_HOOK(vkAllocateMemory, [this](VkDevice device, auto* info, auto* callbacks, VkDeviceMemory* memory) {
        if (info->allocationSize > largest) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
        const VkResult result = vkAllocateMemory(device, info, callbacks, memory);
        blocks[*memory] = info->allocationSize;
        ++allocations;
        return result;
      });
  Hook<vkFreeMemory> free = TS_HOOK(vkFreeMemory, [this](VkDevice device, VkDeviceMemory memory, auto* callbacks) {
    blocks.erase(memory);
    vkFreeMemory(device, memory, callbacks);
  });
  VulkanGpu gpu;
  gpu::Backend& backend = backend_of(gpu);
  const std::uint64_t tables = allocated();
  Meter meter;
  std::map<std::uint64_t, Held> held;
  std::uint64_t used = 0;
};

TEST_F(ImagePool, SlackStaysLowThroughChurnAndMovesComeToRest) {
  constexpr std::uint64_t budget = 16_MiB;
  backend.set_pool_limits({budget});
  std::mt19937 random(1);
  for (std::uint64_t owner = 1; owner <= 2400; ++owner) {
    // The sizes drift, so that the gaps of one phase do not suit the next.
    const std::uint32_t greatest = owner / 400 % 2 == 0 ? 120 : 400;
    create(owner, 4 + static_cast<std::uint32_t>(random() % (random() % greatest + 1)));
    while (used > budget) release(std::next(held.begin(), static_cast<std::ptrdiff_t>(random() % held.size()))->first);
    if (owner % 4 == 0) frame();
    ASSERT_EQ(allocated() - tables, used + slack());
  }
  EXPECT_LT(slack(), (used + slack()) / 4);
  EXPECT_LT(blocks.size(), 100U);
  frames(100);
  EXPECT_EQ(frames(500), 0U);
}

TEST_F(ImagePool, MemoryGoesBackWhenTheBudgetDrops) {
  backend.set_pool_limits({256_MiB});
  for (std::uint64_t owner = 1; owner <= 400; ++owner) create(owner, owner % 2 == 0 ? 32 : 128);
  backend.set_pool_limits({4_MiB});
  for (std::uint64_t owner = 1; owner <= 400; ++owner) {
    if (owner % 16 > 1) release(owner);
  }
  EXPECT_GT(frames(100), 0U);
  EXPECT_LE(allocated() - tables, 4_MiB);
  EXPECT_EQ(frames(500), 0U);

  held.clear();
  backend.set_pool_limits({0});
  EXPECT_EQ(allocated(), tables);
}

TEST_F(ImagePool, EmptyBlocksAreReusedWithinTheBudget) {
  backend.set_pool_limits({16_MiB});
  for (int round = 0; round < 2; ++round) {
    allocations = 0;
    for (std::uint64_t owner = 1; owner <= 12; ++owner) create(owner, 16U << owner % 6);
    held.clear();
  }
  EXPECT_EQ(allocations, 0);
  create(1, 1600);
  EXPECT_LE(allocated() - tables, 16_MiB);
}

TEST_F(ImagePool, OwnersThatNeverMoveAreNotAskedForEver) {
  backend.set_pool_limits({8_MiB});
  for (std::uint64_t owner = 1; owner <= 96; ++owner) create(owner, 64);
  for (std::uint64_t owner = 1; owner <= 96; owner += 2) release(owner);
  EXPECT_GT(frames(1000, false), 0U);
  EXPECT_EQ(frames(1000, false), 0U);
}

TEST_F(ImagePool, AnImageThatFitsIsMadeThoughAWholeBlockDoesNot) {
  largest = 1_MiB;
  create(1, 256);
  EXPECT_EQ(slack(), 0U);
  EXPECT_TRUE(fails(backend.create_image({.desc = {.extent = {1024, 1024}}, .owner = 2, .budget = &meter}, {}),
                    ErrorCode::out_of_memory));
}

// Drivers have reported a budget of 0, a budget above the heap's size, and a tiny first device-local heap.
TEST(DriverBudget, NonsenseIsClampedAndImagesGoToTheLargeHeap) {
  const auto with_tiny_first_heap = [](VkPhysicalDeviceMemoryProperties& memory) {
    memory.memoryHeapCount = memory.memoryTypeCount = 2;
    memory.memoryHeaps[0] = {16_MiB, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT};
    memory.memoryHeaps[1] = {1000_MiB, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT};
    memory.memoryTypes[1] = {memory.memoryTypes[0].propertyFlags, 1};
  };
  std::uint64_t budget = 0;
  std::uint64_t usage = 0;
  bool full = false;
  std::vector<std::uint32_t> types;
  const auto heaps = TS_HOOK(vkGetPhysicalDeviceMemoryProperties, [&](VkPhysicalDevice gpu, auto* memory) {
    vkGetPhysicalDeviceMemoryProperties(gpu, memory);
    with_tiny_first_heap(*memory);
  });
  const auto budgets = TS_HOOK(vkGetPhysicalDeviceMemoryProperties2, [&](VkPhysicalDevice /*gpu*/, auto* memory) {
    auto& report = *static_cast<VkPhysicalDeviceMemoryBudgetPropertiesEXT*>(memory->pNext);
    report.heapBudget[0] = UINT64_MAX - 5;
    report.heapBudget[1] = budget;
    report.heapUsage[1] = usage;
  });
  const auto needs = TS_HOOK(vkGetImageMemoryRequirements, [](VkDevice device, VkImage image, auto* memory) {
    vkGetImageMemoryRequirements(device, image, memory);
    memory->memoryTypeBits = 3;
  });
  const auto allocate = TS_HOOK(vkAllocateMemory, [&](VkDevice device, const VkMemoryAllocateInfo* info, auto... rest) {
    types.push_back(info->memoryTypeIndex);
    VkMemoryAllocateInfo real = *info;
    real.memoryTypeIndex = 0;
    return full ? VK_ERROR_OUT_OF_DEVICE_MEMORY : vkAllocateMemory(device, &real, rest...);
  });
  VulkanGpu gpu({}, ClaimedExtension(VK_EXT_MEMORY_BUDGET_EXTENSION_NAME));
  gpu::Backend& backend = backend_of(gpu);
  const auto allowed = [&](std::uint64_t reported, std::uint64_t in_use) {
    budget = reported;
    usage = in_use;
    return backend.report_memory(true).driver_budget;
  };
  // A fifth of what is left stays free for the host.
  EXPECT_EQ(allowed(600_MiB, 100_MiB), 400_MiB);
  EXPECT_EQ(allowed(0, 0), 640_MiB);
  EXPECT_EQ(allowed(UINT64_MAX - 5, 0), 800_MiB);
  EXPECT_EQ(allowed(600_MiB, 700_MiB), 0U);

  types.clear();
  const Meter meter;
  const gpu::ImageSpec spec{.desc = {.extent = {64, 64}}, .owner = 1, .budget = &meter};
  const auto image = must(backend.create_image(spec, {}));
  EXPECT_EQ(types, std::vector{1U});
  const std::uint64_t ours = backend.report_memory(false).pooled;
  EXPECT_EQ(allowed(600_MiB, 100_MiB + ours), 400_MiB);
  EXPECT_EQ(allowed(600_MiB, 0), 480_MiB);

  // When that heap is full, streamed images do not go to another.
  full = true;
  types.clear();
  EXPECT_TRUE(fails(backend.create_image({.desc = {.extent = {512, 512}}, .owner = 2, .budget = &meter}, {}),
                    ErrorCode::out_of_memory));
  EXPECT_EQ(std::ranges::count(types, 0U), 0);
}

}  // namespace
}  // namespace texstream::test
