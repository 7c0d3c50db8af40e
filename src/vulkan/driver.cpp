#include "vulkan/driver.hpp"

namespace texstream::vulkan {

Result<std::unique_ptr<Driver>> Driver::open(const DeviceOptions& options) {
  if (!options.instance || !options.physical_device || !options.device) {
    return fail(ErrorCode::invalid_argument, "attach() needs an instance, a physical device and a device");
  }
  auto driver = std::make_unique<Driver>();
  driver->instance = options.instance;
  driver->gpu = options.physical_device;
  driver->device = options.device;
  driver->graphics_family = options.queue_family;
  driver->transfer_family = options.transfer_queue ? options.transfer_queue->family : options.queue_family;
  TS_ASSIGN(driver->vk, Dispatch::for_instance(options.instance, options.loader));
  TS_ASSIGN(driver->features, enabled_features(driver->vk, options));
  TS_TRY(driver->vk.load_device(options.device));

  driver->indexing.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES;
  VkPhysicalDeviceMaintenance3Properties sizes{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_3_PROPERTIES,
                                               &driver->indexing};
  VkPhysicalDeviceProperties2 queried{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &sizes};
  driver->vk.vkGetPhysicalDeviceProperties2(driver->gpu, &queried);
  driver->properties = queried.properties;
  driver->max_allocation_size = sizes.maxMemoryAllocationSize;
  return driver;
}

Result<void> Driver::check(VkResult result, std::string_view action) const {
  switch (result) {
    case VK_SUCCESS: return {};
    case VK_TIMEOUT: return fail(ErrorCode::timeout, action, " timed out");
    case VK_ERROR_OUT_OF_HOST_MEMORY: return fail(ErrorCode::out_of_memory, action, " ran out of host memory");
    case VK_ERROR_OUT_OF_DEVICE_MEMORY: return fail(ErrorCode::out_of_memory, action, " ran out of device memory");
    case VK_ERROR_MEMORY_MAP_FAILED: return fail(ErrorCode::out_of_memory, action, " could not map memory");
    case VK_ERROR_TOO_MANY_OBJECTS: return fail(ErrorCode::out_of_memory, action, " met the driver's limit on objects");
    case VK_ERROR_DEVICE_LOST:
      lost_ = true;
      return fail(ErrorCode::device_lost, "the Vulkan device was lost, as ", action, " showed");
    default: return fail(ErrorCode::driver, action, " failed with VkResult ", static_cast<int>(result));
  }
}

// A wait that ran out of memory says as little about the work as one that ran out of time. After any other failure
// nothing can be known of the work any more, which is what a lost device means.
Result<void> Driver::check_wait(VkResult result, std::string_view action) const {
  if (result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY) result = VK_TIMEOUT;
  return check(result < 0 ? VK_ERROR_DEVICE_LOST : result, action);
}

Result<void> Driver::status() const {
  if (lost_) return fail(ErrorCode::device_lost, "the Vulkan device was lost");
  return {};
}

void Driver::name_bits(VkObjectType type, std::uint64_t object, std::string_view text) const {
  const std::string terminated(text);
  const VkDebugUtilsObjectNameInfoEXT info{VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, nullptr, type, object,
                                           terminated.c_str()};
  vk.set_object_name(device, &info);
}

}  // namespace texstream::vulkan
