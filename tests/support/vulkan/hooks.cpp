#include "support/vulkan/hooks.hpp"

#include <map>
#include <string>
#include <string_view>

namespace texstream::test {
namespace {

std::map<std::string, PFN_vkVoidFunction, std::less<>>& replacements() {
  static std::map<std::string, PFN_vkVoidFunction, std::less<>> by_name;
  return by_name;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL device_function(VkDevice device, const char* name) {
  return hooked(name, vkGetDeviceProcAddr(device, name));
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL instance_function(VkInstance instance, const char* name) {
  return hooked(name, vkGetInstanceProcAddr(instance, name));
}

}  // namespace

PFN_vkVoidFunction hooked(std::string_view name, PFN_vkVoidFunction real) {
  if (name == "vkGetDeviceProcAddr") return reinterpret_cast<PFN_vkVoidFunction>(device_function);
  if (name.ends_with("KHR")) name.remove_suffix(3);
  const auto found = replacements().find(name);
  return real && found != replacements().end() ? found->second : real;
}

void replace_entry_point(const char* name, PFN_vkVoidFunction replacement) {
  replacements().erase(name);
  if (replacement) replacements().emplace(name, replacement);
}

PFN_vkGetInstanceProcAddr hooking_loader() { return replacements().empty() ? nullptr : instance_function; }

}  // namespace texstream::test
