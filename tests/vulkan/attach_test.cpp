#include <set>

#include <texstream/vulkan/vma.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using vulkan::DeviceOptions;

Result<vulkan::Device> attach_with(const VulkanGpu::Adjust& adjust) {
  DeviceOptions options = Studio::shared().host.device_options();
  options.loader = hooking_loader();
  adjust(options);
  return vulkan::Device::attach(options);
}

void expect_a_picture(VulkanGpu& gpu) {
  const ImageHandle image = loaded(gpu, {}, repeated({10, 20, 30, 40}, 1));
  EXPECT_EQ(picture_of(gpu, image).at(0, 0), (Rgba{10, 20, 30, 40}));
  gpu.destroy(image);
}

TEST(Attach, BadOptionsAreNamed) {
  EXPECT_TRUE(fails(vulkan::Device::attach({}), ErrorCode::invalid_argument, "an instance"));
  EXPECT_TRUE(fails(vulkan::requirements(nullptr, nullptr), ErrorCode::invalid_argument, "an instance"));
  EXPECT_TRUE(fails(attach_with([](DeviceOptions& bad) { bad.frames_in_flight = 9; }), ErrorCode::invalid_argument,
                    "frames_in_flight is 9"));
  EXPECT_TRUE(fails(attach_with([](DeviceOptions& bad) { bad.slot_count = 5; }), ErrorCode::invalid_argument,
                    "slot_count is 5"));
  EXPECT_TRUE(fails(attach_with([](DeviceOptions& bad) { bad.slot_count = 0xFFFFFFFF; }), ErrorCode::limit_exceeded,
                    "limit of"));
  EXPECT_TRUE(
      fails(attach_with([](DeviceOptions& bad) { bad.queue_family = 7; }), ErrorCode::invalid_argument, "family 7"));
  EXPECT_TRUE(
      fails(attach_with([](DeviceOptions& bad) { bad.queue_index = 1; }), ErrorCode::invalid_argument, "no queue 1"));
}

TEST(Attach, MissingFeaturesAreNamed) {
  VkDeviceCreateInfo info = *Studio::shared().host.device_options().create_info;
  const auto claiming = [&](const void* features) {
    info.pNext = features;
    return attach_with([&](DeviceOptions& options) { options.create_info = &info; });
  };
  VkPhysicalDeviceVulkan13Features vulkan13{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                            .synchronization2 = VK_TRUE};
  VkPhysicalDeviceTimelineSemaphoreFeatures timeline{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES,
                                                     nullptr, VK_TRUE};
  EXPECT_TRUE(fails(claiming(nullptr), ErrorCode::unsupported, "without timelineSemaphore and synchronization2;"));
  EXPECT_TRUE(fails(claiming(&vulkan13), ErrorCode::unsupported, "without timelineSemaphore;"));
  EXPECT_TRUE(fails(claiming(&timeline), ErrorCode::unsupported, "without synchronization2;"));
  vulkan13.pNext = &timeline;
  EXPECT_FALSE(must(claiming(&vulkan13)).bindless());
}

TEST(Attach, AnOldGpuIsRefused) {
  const auto old =
      TS_HOOK(vkGetPhysicalDeviceProperties, [](VkPhysicalDevice gpu, VkPhysicalDeviceProperties* properties) {
        vkGetPhysicalDeviceProperties(gpu, properties);
        properties->apiVersion = VK_API_VERSION_1_1;
      });
  const VulkanHost& host = Studio::shared().host;
  EXPECT_TRUE(
      fails(vulkan::requirements(host.instance, host.gpu, hooking_loader()), ErrorCode::unsupported, "Vulkan 1.1"));
}

TEST(Attach, WithoutCreateInfoTheRequirementsAreAssumed) {
  VulkanGpu gpu({}, [](DeviceOptions& options) { options.create_info = nullptr; });
  VkPhysicalDeviceVulkan12Features vulkan12{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
  VkPhysicalDeviceFeatures2 features{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, .pNext = &vulkan12};
  vkGetPhysicalDeviceFeatures2(gpu.host().gpu, &features);
  EXPECT_EQ(gpu.device().bindless(), vulkan12.runtimeDescriptorArray == VK_TRUE);
  EXPECT_TRUE(gpu.device().supports_feedback());
  expect_a_picture(gpu);
}

TEST(Attach, Vulkan12WithOnlyTheRequiredFeatures) {
  const auto least = [](vulkan::DeviceRequirements& chosen) {
    chosen.features = {.fragmentStoresAndAtomics = VK_TRUE};  // For the tests' shader.
    chosen.vulkan12 = {.sType = chosen.vulkan12.sType, .timelineSemaphore = VK_TRUE};
    chosen.extensions = {VK_KHR_SYNCHRONIZATION_2_EXTENSION_NAME};
  };
  Studio studio({.api_version = VK_API_VERSION_1_2, .adjust = least});
  VulkanGpu gpu({}, {}, studio);
  EXPECT_FALSE(gpu.device().bindless());
  EXPECT_EQ(gpu.device().max_anisotropy(), 1);
  EXPECT_OK(gpu.resources().create_sampler(samplers::repeat_anisotropic));
  EXPECT_TRUE(fails(gpu.resources().create_image({.layers = 6, .shape = Shape::cube_array}), ErrorCode::unsupported,
                    "imageCubeArray"));
  EXPECT_TRUE(fails(gpu.resources().create_buffer({4, vulkan::BufferUsage::device_address}), ErrorCode::unsupported,
                    "bufferDeviceAddress"));
  expect_a_picture(gpu);
}

TEST(Attach, TheHostsVmaGivesAllTheMemory) {
  VmaAllocator vma = Studio::shared().host.vma;
  const auto allocations = [vma] {
    VmaTotalStatistics statistics;
    vmaCalculateStatistics(vma, &statistics);
    return statistics.total.statistics.allocationCount;
  };
  int private_allocations = 0;
  const auto count = TS_COUNT(vkAllocateMemory, private_allocations);
  const std::uint32_t before = allocations();
  {
    VulkanGpu gpu({}, [&](DeviceOptions& options) { options.allocator = vulkan::use_vma(vma); });
    EXPECT_GT(allocations(), before);
    expect_a_picture(gpu);
  }
  EXPECT_EQ(allocations(), before);
  EXPECT_EQ(private_allocations, 0);
}

// Every other test leans on this.
TEST(Validation, SeesAHazardAcrossSubmissions) {
  std::string messages;
  Studio studio({.on_message = [&](std::string_view message) { messages += message; }});
  VulkanGpu gpu({}, {}, studio);
  VkBuffer buffer =
      must(gpu.resources().get(must(gpu.resources().create_buffer({4, vulkan::BufferUsage::transfer_destination}))))
          .buffer;
  run_frame(gpu, [&](Frame& frame) {
    vkCmdFillBuffer(gpu.commands(), buffer, 0, 4, 1);
    gpu.split(frame);
    vkCmdFillBuffer(gpu.commands(), buffer, 0, 4, 2);
  });
  EXPECT_NE(messages.find("WRITE_AFTER_WRITE"), std::string::npos) << messages;
}

// Without the NonUniform decoration, some GPUs sample another pixel's texture. Software drivers would not show that.
void expect_four_marked_samples(const std::vector<std::uint32_t>& words, std::uint32_t sampling_opcode) {
  constexpr std::uint32_t op_decorate = 71;
  constexpr std::uint32_t op_first_sample = 87;
  constexpr std::uint32_t op_last_sample = 94;
  constexpr std::uint32_t non_uniform = 5300;
  std::set<std::uint32_t> marked;
  int samples = 0;
  for (std::size_t at = 5; at < words.size(); at += words[at] >> 16U) {
    const std::uint32_t opcode = words[at] & 0xFFFFU;
    if (opcode == op_decorate && words[at + 2] == non_uniform) marked.insert(words[at + 1]);
    if (opcode < op_first_sample || opcode > op_last_sample) continue;
    ++samples;
    EXPECT_EQ(opcode, sampling_opcode);
    EXPECT_TRUE(marked.contains(words[at + 3]));
  }
  EXPECT_EQ(samples, 4);
}

TEST(Glsl, EverySampledImageIsMarkedNonUniform) {
  constexpr std::uint32_t op_sample_implicit_lod = 87;
  constexpr std::uint32_t op_sample_explicit_lod = 88;
  const std::vector<std::uint32_t> combined =
#include "varying_index.spv.inc"
      ;
  const std::vector<std::uint32_t> by_quad =
#include "varying_by_quad.spv.inc"
      ;
  const std::vector<std::uint32_t> separate =
#include "varying_separate.spv.inc"
      ;
  expect_four_marked_samples(combined, op_sample_explicit_lod);
  expect_four_marked_samples(by_quad, op_sample_implicit_lod);
  expect_four_marked_samples(separate, op_sample_explicit_lod);
}

}  // namespace
}  // namespace texstream::test
