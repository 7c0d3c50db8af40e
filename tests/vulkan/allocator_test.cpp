// What a host's own allocator is asked for, and which memory special images get.
#include <texstream/render_target.hpp>
#include <texstream/streamer.hpp>
#include <texstream/vulkan/vma.hpp>

#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// Does what the header asks and no more: each allocation starts at an odd multiple of the alignment requested.
class LiteralAllocator final : public vulkan::MemoryAllocator {
 public:
  explicit LiteralAllocator(VkDevice device) : device_(device) {}

  VkResult allocate(const vulkan::MemoryRequest& request, vulkan::Allocation& allocation) override {
    auto block = std::make_unique<Block>(Block{.start = request.alignment, .linear = request.linear});
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, block->start + request.size,
                                    request.memory_type};
    if (const VkResult result = vkAllocateMemory(device_, &info, nullptr, &block->memory)) return result;
    void* mapped = nullptr;
    if (request.mapped) vkMapMemory(device_, block->memory, block->start, VK_WHOLE_SIZE, 0, &mapped);
    allocation = {block.release(), static_cast<std::byte*>(mapped)};
    return VK_SUCCESS;
  }

  void release(const vulkan::Allocation& allocation) override {
    const std::unique_ptr<Block> block(&block_of(allocation));
    vkFreeMemory(device_, block->memory, nullptr);
  }

  VkResult bind_image(const vulkan::Allocation& allocation, VkDeviceSize offset, VkImage image) override {
    const Block& block = block_of(allocation);
    EXPECT_FALSE(block.linear);
    EXPECT_EQ((block.start + offset) % needs_of(device_, image).alignment, 0U);
    ++images_bound;
    return vkBindImageMemory(device_, image, block.memory, block.start + offset);
  }

  VkResult bind_buffer(const vulkan::Allocation& allocation, VkBuffer buffer) override {
    const Block& block = block_of(allocation);
    EXPECT_TRUE(block.linear);
    return vkBindBufferMemory(device_, buffer, block.memory, block.start);
  }

  // The memory of software drivers is coherent.
  VkResult flush(const vulkan::Allocation&, VkDeviceSize, VkDeviceSize) override { return VK_SUCCESS; }
  VkResult invalidate(const vulkan::Allocation&, VkDeviceSize, VkDeviceSize) override { return VK_SUCCESS; }

  /// As on real GPUs, larger images need more alignment.
  static VkMemoryRequirements needs_of(VkDevice device, VkImage image) {
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device, image, &needs);
    needs.alignment = std::max(needs.alignment, std::min<VkDeviceSize>(std::bit_floor(needs.size), 128_KiB));
    return needs;
  }

  std::atomic<int> images_bound = 0;

 private:
  struct Block {
    VkDeviceMemory memory = VK_NULL_HANDLE;
    VkDeviceSize start = 0;
    bool linear = false;
  };

  static Block& block_of(const vulkan::Allocation& allocation) { return *static_cast<Block*>(allocation.handle); }

  VkDevice device_;
};

TEST(HostAllocator, EveryBindIsAlignedAndBuffersAreToldFromImages) {
  const auto needs = TS_HOOK(vkGetImageMemoryRequirements, [](VkDevice device, VkImage image, auto* memory) {
    *memory = LiteralAllocator::needs_of(device, image);
  });
  Studio studio;
  const auto allocator = std::make_shared<LiteralAllocator>(studio.host.device);
  VulkanGpu gpu({}, [&](vulkan::DeviceOptions& options) { options.allocator = allocator; }, studio);
  Streamer streamer = must(Streamer::create(gpu.device(), {.fade_frames = 0}));
  const auto source = std::make_shared<TestSource>();
  const Mount mount = streamer.mount(source);
  std::vector<Texture> textures;
  for (std::uint32_t id = 0; id < 60; ++id) {
    source->put(std::to_string(id), tagged(id, 4 + id * 37 % 300));
    textures.push_back(streamer.acquire(mount.key(std::to_string(id)), as_data));
  }
  ASSERT_OK(streamer.preload(textures));
  EXPECT_GT(allocator->images_bound, 60);

  Frame frame = streamer.begin_frame(gpu.begin());
  const PendingPicture picture = gpu.draw(frame, {.index = streamer.index(textures.back())});
  gpu.submit(streamer.end_frame(std::move(frame)));
  EXPECT_EQ(picture().at(0, 0), tag(59));
}

/// Notes the priority of each allocation that VMA makes, which the driver then never sees.
std::vector<float>& priorities() {
  static std::vector<float> seen;
  return seen;
}

VKAPI_ATTR VkResult VKAPI_CALL allocate_noting_priority(VkDevice device, const VkMemoryAllocateInfo* info,
                                                        const VkAllocationCallbacks* callbacks,
                                                        VkDeviceMemory* memory) {
  for (const auto* next = static_cast<const VkBaseInStructure*>(info->pNext); next; next = next->pNext) {
    if (next->sType != VK_STRUCTURE_TYPE_MEMORY_PRIORITY_ALLOCATE_INFO_EXT) continue;
    priorities().push_back(reinterpret_cast<const VkMemoryPriorityAllocateInfoEXT*>(next)->priority);
  }
  const VkMemoryAllocateInfo plain{info->sType, nullptr, info->allocationSize, info->memoryTypeIndex};
  return vkAllocateMemory(device, &plain, callbacks, memory);
}

TEST(HostAllocator, VmaGivesTexturesTheUsualPriorityAndRenderTargetsTheHighest) {
  Studio studio;
  const VmaVulkanFunctions functions{.vkAllocateMemory = allocate_noting_priority};
  const VmaAllocatorCreateInfo info{.flags = VMA_ALLOCATOR_CREATE_EXT_MEMORY_PRIORITY_BIT,
                                    .physicalDevice = studio.host.gpu,
                                    .device = studio.host.device,
                                    .pVulkanFunctions = &functions,
                                    .instance = studio.host.instance,
                                    .vulkanApiVersion = VK_API_VERSION_1_2};
  VmaAllocator made = nullptr;
  ASSERT_EQ(vmaCreateAllocator(&info, &made), VK_SUCCESS);
  const std::unique_ptr<VmaAllocator_T, decltype(&vmaDestroyAllocator)> vma(made, vmaDestroyAllocator);
  VulkanGpu gpu({}, [&](vulkan::DeviceOptions& options) { options.allocator = vulkan::use_vma(made); }, studio);

  Streamer streamer = must(Streamer::create(gpu.device(), {}));
  ASSERT_FALSE(priorities().empty());
  EXPECT_EQ(std::ranges::count(priorities(), 0.5F), std::ssize(priorities()));
  const RenderTarget target = must(RenderTarget::create(streamer, {.extent = {1024, 1024}}));
  EXPECT_EQ(priorities().back(), 1.0F);
  priorities().clear();
}

TEST(TransientImage, GetsLazilyAllocatedMemoryWhereThereIsAny) {
  using enum ImageUsage;
  for (const std::string hardware : {"phone", "discrete"}) {
    VkImageUsageFlags usage = 0;
    const auto create = TS_HOOK(vkCreateImage, [&](VkDevice device, const VkImageCreateInfo* info, auto... rest) {
      usage = info->usage;
      return vkCreateImage(device, info, rest...);
    });
    VulkanGpu gpu({.hardware = hardware});
    const ImageHandle image = must(gpu.resources().create_image(
        {.format = Format::d32_float, .extent = {512, 512}, .usage = depth_attachment | transient}));
    EXPECT_NE(usage & VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT, 0U);
    EXPECT_EQ(hardware_of(gpu).memory().lazy_allocations(), hardware == "phone" ? 1U : 0U);
    run_frame(gpu, [&](Frame& frame) {
      EXPECT_OK(gpu.resources().transition(frame, image, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL));
    });
    EXPECT_TRUE(fails(gpu.resources().create_image({.usage = color_attachment | sampled | transient, .name = "glow"}),
                      ErrorCode::invalid_argument, "glow: a transient image"));
  }
}

}  // namespace
}  // namespace texstream::test
