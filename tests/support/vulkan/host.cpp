#include "support/vulkan/host.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>

namespace texstream::test {
namespace {

VKAPI_ATTR VkBool32 VKAPI_CALL pass_on(VkDebugUtilsMessageSeverityFlagBitsEXT /*severity*/,
                                       VkDebugUtilsMessageTypeFlagsEXT /*type*/,
                                       const VkDebugUtilsMessengerCallbackDataEXT* data, void* options) {
  static_cast<HostOptions*>(options)->on_message(data->pMessage);
  return VK_FALSE;
}

template <class Function>
Function instance_function(VkInstance instance, const char* name) {
  return reinterpret_cast<Function>(vkGetInstanceProcAddr(instance, name));
}

}  // namespace

void check_vk(VkResult result) {
  if (result < 0) throw std::runtime_error("a Vulkan call failed with VkResult " + std::to_string(result));
}

void choose_vulkan_driver(const std::string& driver) {
  std::string variable = "TEXSTREAM_DRIVER_" + driver;
  std::ranges::transform(variable, variable.begin(),
                         [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
  const char* manifest = std::getenv(variable.c_str());
  if (!manifest || !std::filesystem::exists(manifest)) {
    throw std::runtime_error(variable + " names no driver manifest: run the tests with ./dev test");
  }
  setenv("VK_ICD_FILENAMES", manifest, 1);
  unsetenv("VK_DRIVER_FILES");
}

VulkanHost::VulkanHost(HostOptions options) : options_(std::move(options)) {
  create_instance();
  std::uint32_t count = 1;
  check_vk(vkEnumeratePhysicalDevices(instance, &count, &gpu));
  create_device();

  const VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                          VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
  check_vk(vkCreateCommandPool(device, &pool_info, nullptr, &command_pool));
  VmaAllocatorCreateInfo vma_info{.physicalDevice = gpu,
                                  .device = device,
                                  .preferredLargeHeapBlockSize = 32U << 20U,
                                  .instance = instance,
                                  .vulkanApiVersion = VK_API_VERSION_1_2};
  if (enabled_.vulkan12.bufferDeviceAddress) vma_info.flags = VMA_ALLOCATOR_CREATE_BUFFER_DEVICE_ADDRESS_BIT;
  check_vk(vmaCreateAllocator(&vma_info, &vma));
}

VulkanHost::~VulkanHost() {
  vkDeviceWaitIdle(device);
  vmaDestroyAllocator(vma);
  vkDestroyCommandPool(device, command_pool, nullptr);
  vkDestroyDevice(device, nullptr);
  if (messenger_) {
    instance_function<PFN_vkDestroyDebugUtilsMessengerEXT>(instance, "vkDestroyDebugUtilsMessengerEXT")(
        instance, messenger_, nullptr);
  }
  vkDestroyInstance(instance, nullptr);
}

void VulkanHost::create_instance() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = options_.api_version};
  VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  if (!options_.on_message) {
    check_vk(vkCreateInstance(&info, nullptr, &instance));
    return;
  }
  // The layer takes its check across submissions from the environment alone.
  setenv("VK_LAYER_ENABLES",
         "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT:"
         "VALIDATION_CHECK_ENABLE_SYNCHRONIZATION_VALIDATION_QUEUE_SUBMIT",
         1);
  const char* layer = "VK_LAYER_KHRONOS_validation";
  const char* extension = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
  info.enabledLayerCount = 1;
  info.ppEnabledLayerNames = &layer;
  info.enabledExtensionCount = 1;
  info.ppEnabledExtensionNames = &extension;
  check_vk(vkCreateInstance(&info, nullptr, &instance));
  const VkDebugUtilsMessengerCreateInfoEXT messenger{
      .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
      .messageSeverity =
          VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
      .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
      .pfnUserCallback = pass_on,
      .pUserData = &options_};
  check_vk(instance_function<PFN_vkCreateDebugUtilsMessengerEXT>(instance, "vkCreateDebugUtilsMessengerEXT")(
      instance, &messenger, nullptr, &messenger_));
}

void VulkanHost::create_device() {
  Result<vulkan::DeviceRequirements> required = vulkan::requirements(instance, gpu);
  if (!required) throw std::runtime_error(required.error().message);
  enabled_ = *std::move(required);
  if (options_.adjust) options_.adjust(enabled_);
  enabled_.vulkan12.pNext = &enabled_.synchronization2;
  queue_info_ = {
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &queue_priority_};
  create_info_ = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                  .pNext = &enabled_.vulkan12,
                  .queueCreateInfoCount = 1,
                  .pQueueCreateInfos = &queue_info_,
                  .enabledExtensionCount = static_cast<std::uint32_t>(enabled_.extensions.size()),
                  .ppEnabledExtensionNames = enabled_.extensions.data(),
                  .pEnabledFeatures = &enabled_.features};
  check_vk(vkCreateDevice(gpu, &create_info_, nullptr, &device));
  vkGetDeviceQueue(device, 0, 0, &queue);
  const char* name = options_.api_version >= VK_API_VERSION_1_3 ? "vkQueueSubmit2" : "vkQueueSubmit2KHR";
  submit_ = reinterpret_cast<PFN_vkQueueSubmit2>(vkGetDeviceProcAddr(device, name));
}

vulkan::DeviceOptions VulkanHost::device_options() const {
  return {.instance = instance, .physical_device = gpu, .device = device, .create_info = &create_info_};
}

VkCommandBuffer VulkanHost::begin_commands() const {
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, command_pool,
                                        VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  if (spare_commands_.empty()) check_vk(vkAllocateCommandBuffers(device, &one, &spare_commands_.emplace_back()));
  VkCommandBuffer commands = spare_commands_.back();
  spare_commands_.pop_back();
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                      VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  check_vk(vkBeginCommandBuffer(commands, &info));
  return commands;
}

void VulkanHost::recycle(VkCommandBuffer commands) const {
  vkResetCommandBuffer(commands, 0);
  spare_commands_.push_back(commands);
}

void VulkanHost::submit(VkCommandBuffer commands, const VkSemaphoreSubmitInfo* signal, VkFence fence) const {
  check_vk(vkEndCommandBuffer(commands));
  const VkCommandBufferSubmitInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, commands};
  const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                           .commandBufferInfoCount = 1,
                           .pCommandBufferInfos = &buffer,
                           .signalSemaphoreInfoCount = signal ? 1U : 0U,
                           .pSignalSemaphoreInfos = signal};
  check_vk(submit_(queue, 1, &info, fence));
}

}  // namespace texstream::test
