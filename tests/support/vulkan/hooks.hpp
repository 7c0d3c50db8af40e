// Stands between the library and the driver, to watch calls or to fail them:
//
//   const auto hook = TS_HOOK(vkCreateImage, [](auto... arguments) { return vkCreateImage(arguments...); });
//
// Make a hook before the device is attached. It is called on whichever thread calls the driver, and only by the
// library: the host's own calls go straight through.
#pragma once

#include <functional>
#include <string_view>
#include <utility>

#include <vulkan/vulkan_core.h>

#define TS_HOOK(function, ...) ::texstream::test::Hook<function>(#function, __VA_ARGS__)

namespace texstream::test {

/// A null `replacement` takes it away again.
void replace_entry_point(const char* name, PFN_vkVoidFunction replacement);

/// The hook for this function, or `real` if there is none.
PFN_vkVoidFunction hooked(std::string_view name, PFN_vkVoidFunction real);

/// For DeviceOptions::loader. Null while there is no hook, which leaves the library to find the system's loader.
PFN_vkGetInstanceProcAddr hooking_loader();

template <auto Real>
class Hook;

template <class Return, class... Arguments, Return(VKAPI_PTR* Real)(Arguments...)>
class [[nodiscard]] Hook<Real> {
 public:
  Hook(const char* name, std::function<Return(Arguments...)> body) : name_(name) {
    current() = std::move(body);
    replace_entry_point(name, reinterpret_cast<PFN_vkVoidFunction>(&call));
  }
  Hook(const Hook&) = delete;
  Hook& operator=(const Hook&) = delete;
  ~Hook() {
    replace_entry_point(name_, nullptr);
    current() = nullptr;
  }

  /// Calls the hook if there is one, and otherwise the real function.
  static Return VKAPI_CALL call(Arguments... arguments) {
    return current() ? current()(arguments...) : Real(arguments...);
  }

 private:
  static std::function<Return(Arguments...)>& current() {
    static std::function<Return(Arguments...)> body;
    return body;
  }

  const char* name_;
};

}  // namespace texstream::test
