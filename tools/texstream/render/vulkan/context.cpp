#include "render/vulkan/context.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <vector>

#include "render/renderer.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool::vk {
namespace {

constexpr std::string_view no_driver = "no Vulkan driver was found. Install one, or try --backend gl";

Owned<VkInstance> create_instance(const std::vector<const char*>& extensions) {
  const VkApplicationInfo application{
      .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = "texstream", .apiVersion = VK_API_VERSION_1_3};
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application,
                                  .enabledExtensionCount = static_cast<std::uint32_t>(extensions.size()),
                                  .ppEnabledExtensionNames = extensions.data()};
  VkInstance instance = VK_NULL_HANDLE;
  const VkResult result = vkCreateInstance(&info, nullptr, &instance);
  if (result == VK_ERROR_INCOMPATIBLE_DRIVER) throw Failure(no_driver);
  check(result, "making the instance");
  return {instance, [](VkInstance owned) { vkDestroyInstance(owned, nullptr); }};
}

VkPhysicalDeviceProperties properties_of(VkPhysicalDevice gpu) {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(gpu, &properties);
  return properties;
}

int rank(VkPhysicalDevice gpu) {
  switch (properties_of(gpu).deviceType) {
    case VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU: return 0;
    case VK_PHYSICAL_DEVICE_TYPE_CPU: return 2;
    default: return 1;
  }
}

bool can_present(VkPhysicalDevice gpu, std::uint32_t family, VkSurfaceKHR surface) {
  VkBool32 supported = VK_FALSE;
  return vkGetPhysicalDeviceSurfaceSupportKHR(gpu, family, surface, &supported) == VK_SUCCESS && supported;
}

std::optional<std::uint32_t> graphics_family(VkPhysicalDevice gpu, VkSurfaceKHR surface) {
  std::uint32_t count = 0;
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, families.data());
  for (std::uint32_t family = 0; family < count; ++family) {
    const bool draws = (families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;
    if (draws && (!surface || can_present(gpu, family, surface))) return family;
  }
  return std::nullopt;
}

}  // namespace

void check(VkResult result, std::string_view doing) {
  if (result >= VK_SUCCESS) return;
  const bool no_memory = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
  throw Failure("Vulkan failed at ", doing, ": ",
                no_memory                        ? "out of memory"
                : result == VK_ERROR_DEVICE_LOST ? "the device was lost"
                                                 : join("VkResult ", static_cast<int>(result)));
}

Context::Context(const WindowSystem& window) : instance_(create_instance(window.instance_extensions)) {
  if (window.make_surface) {
    surface_ = {window.make_surface(instance()),
                [owner = instance()](VkSurfaceKHR owned) { vkDestroySurfaceKHR(owner, owned, nullptr); }};
  }
  choose_gpu();
  create_device();
}

void Context::choose_gpu() {
  std::uint32_t count = 0;
  if (vkEnumeratePhysicalDevices(instance_.get(), &count, nullptr) < VK_SUCCESS) throw Failure(no_driver);
  std::vector<VkPhysicalDevice> gpus(count);
  check(vkEnumeratePhysicalDevices(instance_.get(), &count, gpus.data()), "listing the GPUs");
  gpus.resize(count);
  std::multimap<int, VkPhysicalDevice> ranked;
  for (VkPhysicalDevice gpu : gpus) ranked.emplace(rank(gpu), gpu);

  std::string obstacle(no_driver);
  for (const auto& [place, gpu] : ranked) {
    const std::optional<std::uint32_t> family = graphics_family(gpu, surface());
    const Result<vulkan::DeviceRequirements> needs = vulkan::requirements(instance_.get(), gpu, vkGetInstanceProcAddr);
    if (!family && surface_) obstacle = "no GPU can draw to this display. Try --headless or --backend gl";
    if (!needs) obstacle = needs.error().message;
    if (!needs || !family) continue;
    gpu_ = gpu;
    properties_ = properties_of(gpu);
    queue_family_ = *family;
    return;
  }
  throw Failure(obstacle);
}

void Context::create_device() {
  vulkan::DeviceRequirements needs = must(vulkan::requirements(instance_.get(), gpu_, vkGetInstanceProcAddr));
  needs.vulkan12.pNext = &needs.synchronization2;
  if (surface_) needs.extensions.push_back(VK_KHR_SWAPCHAIN_EXTENSION_NAME);
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                      .queueFamilyIndex = queue_family_,
                                      .queueCount = 1,
                                      .pQueuePriorities = &priority};
  const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                .pNext = &needs.vulkan12,
                                .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queue,
                                .enabledExtensionCount = static_cast<std::uint32_t>(needs.extensions.size()),
                                .ppEnabledExtensionNames = needs.extensions.data(),
                                .pEnabledFeatures = &needs.features};
  VkDevice device = VK_NULL_HANDLE;
  check(vkCreateDevice(gpu_, &info, nullptr, &device), "making the device");
  device_ = {device, [](VkDevice owned) { vkDestroyDevice(owned, nullptr); }};
  vkGetDeviceQueue(device, queue_family_, 0, &queue_);
}

bool Context::can_attach_depth(VkFormat format) const {
  VkFormatProperties support;
  vkGetPhysicalDeviceFormatProperties(gpu_, format, &support);
  return (support.optimalTilingFeatures & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT) != 0;
}

vulkan::Device Context::attach(std::uint32_t slots) const {
  return must(vulkan::Device::attach({.instance = instance_.get(),
                                      .physical_device = gpu_,
                                      .device = device(),
                                      .queue_family = queue_family_,
                                      .frames_in_flight = frames_in_flight,
                                      .slot_count = slots,
                                      .loader = vkGetInstanceProcAddr,
                                      .log = log_warnings}));
}

Owned<VkDeviceMemory> Context::allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                                        VkMemoryPropertyFlags preferred) const {
  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(gpu_, &memory);
  for (const VkMemoryPropertyFlags flags : {required | preferred, required}) {
    for (std::uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
      if ((needs.memoryTypeBits >> type & 1U) == 0 || (memory.memoryTypes[type].propertyFlags & flags) != flags)
        continue;
      const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, type};
      VkDeviceMemory allocated = VK_NULL_HANDLE;
      if (vkAllocateMemory(device(), &info, nullptr, &allocated) == VK_SUCCESS) return own(allocated, vkFreeMemory);
    }
  }
  throw Failure("the GPU has no room for ", Bytes{needs.size}, " more");
}

Buffer Context::make_buffer(std::size_t size, VkBufferUsageFlags usage) const {
  Buffer made;
  made.buffer =
      make(vkCreateBuffer, vkDestroyBuffer,
           {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = std::max<std::size_t>(size, 1), .usage = usage},
           "making a buffer");
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(device(), made.buffer.get(), &needs);
  const bool read_by_host = (usage & VK_BUFFER_USAGE_TRANSFER_DST_BIT) != 0;
  made.memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                         read_by_host ? VK_MEMORY_PROPERTY_HOST_CACHED_BIT : VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  check(vkBindBufferMemory(device(), made.buffer.get(), made.memory.get(), 0), "binding a buffer");
  void* mapped = nullptr;
  check(vkMapMemory(device(), made.memory.get(), 0, VK_WHOLE_SIZE, 0, &mapped), "mapping a buffer");
  made.bytes = {static_cast<std::byte*>(mapped), size};
  return made;
}

}  // namespace texstream::tool::vk
