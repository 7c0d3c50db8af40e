#include "vulkan/dispatch.hpp"

#include "core/error.hpp"
#include "core/os/library.hpp"

namespace texstream::vulkan {
namespace {

void open_system_loader(Dispatch& vk) {
  vk.library = os::open_vulkan_loader();
  if (!vk.library) return;
  vk.loader = reinterpret_cast<PFN_vkGetInstanceProcAddr>(os::find_function(vk.library, "vkGetInstanceProcAddr"));
}

/// Stores entry points, and lists those that are absent.
class Loading {
 public:
  template <class Function>
  void store(Function& function, PFN_vkVoidFunction found, const char* name) {
    function = reinterpret_cast<Function>(found);
    if (!found) missing_ += concat(missing_.empty() ? "" : ", ", name);
  }

  Result<void> result() const {
    if (missing_.empty()) return {};
    return fail(ErrorCode::unsupported, "Vulkan has no ", missing_,
                ": the instance must ask for version 1.3 in VkApplicationInfo::apiVersion, or for 1.2 with ",
                "VK_KHR_synchronization2 on the device");
  }

 private:
  std::string missing_;
};

}  // namespace

Result<Dispatch> Dispatch::for_instance(VkInstance instance, PFN_vkGetInstanceProcAddr loader) {
  Dispatch vk{.loader = loader};
  if (!vk.loader) open_system_loader(vk);
  if (!vk.loader) return fail(ErrorCode::not_found, "the system has no Vulkan loader; pass a vkGetInstanceProcAddr");
  Loading loading;
#define TS_LOAD(name) loading.store(vk.name, vk.loader(instance, #name), #name);
  TS_INSTANCE_FUNCTIONS(TS_LOAD)
#undef TS_LOAD
  TS_TRY(loading.result());
  vk.set_object_name =
      reinterpret_cast<PFN_vkSetDebugUtilsObjectNameEXT>(vk.loader(instance, "vkSetDebugUtilsObjectNameEXT"));
  return vk;
}

Result<void> Dispatch::load_device(VkDevice device) {
  // The extension's name comes first: some loaders hand out the core one to an instance that asked for 1.2.
  const auto either = [&](const char* extension_name, const char* core_name) {
    const PFN_vkVoidFunction found = vkGetDeviceProcAddr(device, extension_name);
    return found ? found : vkGetDeviceProcAddr(device, core_name);
  };
  Loading loading;
#define TS_LOAD(name) loading.store(name, vkGetDeviceProcAddr(device, #name), #name);
  TS_DEVICE_FUNCTIONS(TS_LOAD)
#undef TS_LOAD
#define TS_LOAD(name) loading.store(name, either(#name "KHR", #name), #name);
  TS_SYNCHRONIZATION2_FUNCTIONS(TS_LOAD)
#undef TS_LOAD
  return loading.result();
}

}  // namespace texstream::vulkan
