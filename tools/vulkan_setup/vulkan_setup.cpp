#include "vulkan_setup.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <map>
#include <optional>
#include <stdexcept>
#include <utility>

namespace texstream::vulkan_setup {
namespace {

constexpr float queue_priority = 1;

VKAPI_ATTR VkBool32 VKAPI_CALL pass_on_message(VkDebugUtilsMessageSeverityFlagBitsEXT /*severity*/,
                                               VkDebugUtilsMessageTypeFlagsEXT /*type*/,
                                               const VkDebugUtilsMessengerCallbackDataEXT* data, void* options) {
  static_cast<Options*>(options)->on_message(data->pMessage);
  return VK_FALSE;
}

template <class Function>
Function instance_function(VkInstance instance, const char* name) {
  return reinterpret_cast<Function>(vkGetInstanceProcAddr(instance, name));
}

/// Lower is better.
int rank(VkPhysicalDevice gpu) {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(gpu, &properties);
  switch (properties.deviceType) {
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

std::string describe(VkResult result) {
  if (result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY) return "out of memory";
  if (result == VK_ERROR_DEVICE_LOST) return "the device was lost";
  return "VkResult " + std::to_string(result);
}

}  // namespace

void check(VkResult result, std::string_view doing) {
  if (result < VK_SUCCESS) throw std::runtime_error("Vulkan failed at " + std::string(doing) + ": " + describe(result));
}

Context::Context(Options options) : options_(std::move(options)) {
  create_instance();
  if (options_.on_message) create_messenger();
  if (options_.window.make_surface) {
    surface_ = {options_.window.make_surface(instance()),
                [owner = instance()](VkSurfaceKHR owned) { vkDestroySurfaceKHR(owner, owned, nullptr); }};
  }
  choose_gpu();
  create_device();
}

void Context::create_instance() {
  std::vector<const char*> extensions = options_.window.instance_extensions;
  if (options_.on_message) extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
  const char* validation = "VK_LAYER_KHRONOS_validation";
  // Wine refuses a layer that the program names, but has those that the environment does.
  const char* loaded = std::getenv("VK_INSTANCE_LAYERS");
  const bool names_layer = options_.on_message && !(loaded && std::strstr(loaded, validation));
  const VkApplicationInfo application{
      .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = "texstream", .apiVersion = options_.api_version};
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application,
                                  .enabledLayerCount = names_layer ? 1U : 0U,
                                  .ppEnabledLayerNames = &validation,
                                  .enabledExtensionCount = static_cast<std::uint32_t>(extensions.size()),
                                  .ppEnabledExtensionNames = extensions.data()};
  VkInstance created = VK_NULL_HANDLE;
  const VkResult result = vkCreateInstance(&info, nullptr, &created);
  if (result == VK_ERROR_INCOMPATIBLE_DRIVER) throw std::runtime_error(options_.no_driver_message);
  check(result, "making the instance");
  instance_ = {created, [](VkInstance owned) { vkDestroyInstance(owned, nullptr); }};
}

void Context::create_messenger() {
  const auto create =
      instance_function<PFN_vkCreateDebugUtilsMessengerEXT>(instance(), "vkCreateDebugUtilsMessengerEXT");
  const auto destroy =
      instance_function<PFN_vkDestroyDebugUtilsMessengerEXT>(instance(), "vkDestroyDebugUtilsMessengerEXT");
  const VkDebugUtilsMessengerCreateInfoEXT info{
      .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
      .messageSeverity =
          VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
      .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
      .pfnUserCallback = pass_on_message,
      .pUserData = &options_};
  VkDebugUtilsMessengerEXT created = VK_NULL_HANDLE;
  check(create(instance(), &info, nullptr, &created), "making the debug messenger");
  messenger_ = {created,
                [owner = instance(), destroy](VkDebugUtilsMessengerEXT owned) { destroy(owner, owned, nullptr); }};
}

void Context::choose_gpu() {
  std::uint32_t count = 0;
  if (vkEnumeratePhysicalDevices(instance(), &count, nullptr) < VK_SUCCESS) {
    throw std::runtime_error(options_.no_driver_message);
  }
  std::vector<VkPhysicalDevice> gpus(count);
  check(vkEnumeratePhysicalDevices(instance(), &count, gpus.data()), "listing the GPUs");
  gpus.resize(count);
  std::multimap<int, VkPhysicalDevice> ranked;
  for (VkPhysicalDevice candidate : gpus) ranked.emplace(rank(candidate), candidate);

  std::string obstacle = options_.no_driver_message;
  for (const auto& [place, candidate] : ranked) {
    const std::optional<std::uint32_t> family = graphics_family(candidate, surface());
    Result<vulkan::DeviceRequirements> needs = vulkan::requirements(instance(), candidate, vkGetInstanceProcAddr);
    if (!family && surface_) obstacle = options_.no_display_message;
    if (!needs) obstacle = needs.error().message;
    if (!needs || !family) continue;
    gpu_ = candidate;
    vkGetPhysicalDeviceProperties(gpu_, &properties_);
    vkGetPhysicalDeviceMemoryProperties(gpu_, &memory_);
    enabled_ = *std::move(needs);
    queue_info_ = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                   .queueFamilyIndex = *family,
                   .queueCount = 1,
                   .pQueuePriorities = &queue_priority};
    return;
  }
  throw std::runtime_error(obstacle);
}

void Context::create_device() {
  if (surface_) enabled_.extensions.push_back(VK_KHR_SWAPCHAIN_EXTENSION_NAME);
  if (options_.adjust) options_.adjust(enabled_);
  enabled_.vulkan12.pNext = &enabled_.synchronization2;
  device_info_ = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                  .pNext = &enabled_.vulkan12,
                  .queueCreateInfoCount = 1,
                  .pQueueCreateInfos = &queue_info_,
                  .enabledExtensionCount = static_cast<std::uint32_t>(enabled_.extensions.size()),
                  .ppEnabledExtensionNames = enabled_.extensions.data(),
                  .pEnabledFeatures = &enabled_.features};
  VkDevice created = VK_NULL_HANDLE;
  check(vkCreateDevice(gpu_, &device_info_, nullptr, &created), "making the device");
  device_ = {created, [](VkDevice owned) { vkDestroyDevice(owned, nullptr); }};
  vkGetDeviceQueue(created, queue_family(), 0, &queue_);
}

vulkan::DeviceOptions Context::device_options() const {
  return {.instance = instance(),
          .physical_device = gpu_,
          .device = device(),
          .queue_family = queue_family(),
          .create_info = &device_info_,
          .loader = vkGetInstanceProcAddr};
}

Owned<VkDeviceMemory> Context::allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                                        VkMemoryPropertyFlags preferred) const {
  for (const VkMemoryPropertyFlags flags : {required | preferred, required}) {
    for (std::uint32_t type = 0; type < memory_.memoryTypeCount; ++type) {
      const bool allowed = (needs.memoryTypeBits >> type & 1U) != 0;
      if (!allowed || (memory_.memoryTypes[type].propertyFlags & flags) != flags) continue;
      const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, type};
      VkDeviceMemory allocated = VK_NULL_HANDLE;
      if (vkAllocateMemory(device(), &info, nullptr, &allocated) == VK_SUCCESS) return own(allocated, vkFreeMemory);
    }
  }
  throw std::runtime_error("the GPU has no room for " + std::to_string(needs.size) + " more bytes");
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

}  // namespace texstream::vulkan_setup
