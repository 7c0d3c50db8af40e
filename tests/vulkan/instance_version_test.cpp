// A host whose VkInstance asks for too old a version, on a GPU that has everything.
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// An instance without layers, and a device with no features on its first GPU.
class OldInstance {
 public:
  explicit OldInstance(std::uint32_t version, const char* extension = nullptr) {
    choose_vulkan_driver(std::getenv("TEXSTREAM_TEST_DRIVER"));
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = version};
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .pApplicationInfo = version != 0 ? &application : nullptr,
                                    .enabledExtensionCount = extension ? 1U : 0U,
                                    .ppEnabledExtensionNames = &extension};
    check_vk(vkCreateInstance(&info, nullptr, &options.instance));
    std::uint32_t count = 1;
    check_vk(vkEnumeratePhysicalDevices(options.instance, &count, &options.physical_device));
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    const VkDeviceCreateInfo device{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queue};
    check_vk(vkCreateDevice(options.physical_device, &device, nullptr, &options.device));
  }
  OldInstance(const OldInstance&) = delete;
  OldInstance& operator=(const OldInstance&) = delete;
  ~OldInstance() {
    vkDestroyDevice(options.device, nullptr);
    vkDestroyInstance(options.instance, nullptr);
  }

  vulkan::DeviceOptions options;
};

TEST(InstanceVersion, OneForVulkan10IsToldToRaiseIt) {
  // Without a VkApplicationInfo, an instance is for 1.0 too.
  for (const std::uint32_t version : {0U, VK_API_VERSION_1_0}) {
    const OldInstance old(version);
    constexpr std::string_view remedy = "set VkApplicationInfo::apiVersion to 1.2";
    EXPECT_TRUE(
        fails(vulkan::requirements(old.options.instance, old.options.physical_device), ErrorCode::unsupported, remedy));
    EXPECT_TRUE(fails(vulkan::Device::attach(old.options), ErrorCode::unsupported, remedy));
  }
}

TEST(InstanceVersion, OneThatCanSeeTheFeaturesIsToldWhenItAttaches) {
  if (std::getenv("TEXSTREAM_TEST_DRIVER") == std::string_view("swiftshader")) {
    GTEST_SKIP() << "SwiftShader gives every instance all of its functions";
  }
  const OldInstance extended(VK_API_VERSION_1_0, VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME);
  EXPECT_TRUE(fails(vulkan::Device::attach(extended.options), ErrorCode::unsupported, "apiVersion"));
  const OldInstance next(VK_API_VERSION_1_1);
  EXPECT_TRUE(fails(vulkan::Device::attach(next.options), ErrorCode::unsupported, "apiVersion"));
}

}  // namespace
}  // namespace texstream::test
