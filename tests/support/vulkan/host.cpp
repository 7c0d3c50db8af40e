#include "support/vulkan/host.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#include "support/environment.hpp"

namespace texstream::test {
namespace {

// The layer takes its check across submissions from the environment alone.
HostOptions with_synchronization_checks(HostOptions options) {
  if (options.on_message) {
    set_variable("VK_LAYER_ENABLES",
                 "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT:"
                 "VALIDATION_CHECK_ENABLE_SYNCHRONIZATION_VALIDATION_QUEUE_SUBMIT");
  }
  return options;
}

}  // namespace

void check_vk(VkResult result) { vulkan_setup::check(result, "a call of the test's own"); }

void choose_vulkan_driver(const std::string& driver) {
  std::string variable = "TEXSTREAM_DRIVER_" + driver;
  std::ranges::transform(variable, variable.begin(),
                         [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
  const char* manifest = std::getenv(variable.c_str());
  if (!manifest || !std::filesystem::exists(manifest)) {
    throw std::runtime_error(variable + " names no driver manifest: run the tests with ./dev test");
  }
  set_variable("VK_ICD_FILENAMES", manifest);
  set_variable("VK_DRIVER_FILES", "");
}

VulkanHost::VulkanHost(const HostOptions& options) : context_(with_synchronization_checks(options)) {
  const char* submit_name = options.api_version >= VK_API_VERSION_1_3 ? "vkQueueSubmit2" : "vkQueueSubmit2KHR";
  submit_ = reinterpret_cast<PFN_vkQueueSubmit2>(vkGetDeviceProcAddr(device, submit_name));
  command_pool_ = context_.make(vkCreateCommandPool, vkDestroyCommandPool,
                                {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                 .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                 .queueFamilyIndex = context_.queue_family()},
                                "making a command pool");
  VmaAllocatorCreateInfo vma_info{.physicalDevice = gpu,
                                  .device = device,
                                  .preferredLargeHeapBlockSize = 32U << 20U,
                                  .instance = instance,
                                  .vulkanApiVersion = VK_API_VERSION_1_2};
  if (context_.enabled().vulkan12.bufferDeviceAddress) vma_info.flags = VMA_ALLOCATOR_CREATE_BUFFER_DEVICE_ADDRESS_BIT;
  check_vk(vmaCreateAllocator(&vma_info, &vma));
}

VulkanHost::~VulkanHost() {
  vkDeviceWaitIdle(device);
  vmaDestroyAllocator(vma);
}

VkCommandBuffer VulkanHost::begin_commands() const {
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, command_pool_.get(),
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

void VulkanHost::submit(VkCommandBuffer commands, const VkSemaphoreSubmitInfo* signal, VkFence fence,
                        const Submit& through) const {
  check_vk(vkEndCommandBuffer(commands));
  const VkCommandBufferSubmitInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, commands};
  const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                           .commandBufferInfoCount = 1,
                           .pCommandBufferInfos = &buffer,
                           .signalSemaphoreInfoCount = signal ? 1U : 0U,
                           .pSignalSemaphoreInfos = signal};
  check_vk(through ? through(context_.queue(), info, fence) : submit_(context_.queue(), 1, &info, fence));
}

}  // namespace texstream::test
