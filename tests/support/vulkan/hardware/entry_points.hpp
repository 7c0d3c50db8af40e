#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "support/failing_heap.hpp"
#include "support/vulkan/hooks.hpp"

/// The function that a wrapper passes its call on to: the test's hook if there is one, or else the driver's.
#define TS_NEXT(function) ::texstream::test::Hook<function>::call

/// Puts a lambda in the place of a Vulkan function, in the EntryPoints `table`.
#define TS_WRAP(table, function, ...) (table).wrap<function>(#function, __VA_ARGS__)

namespace texstream::test {

/// Wrappers around Vulkan functions. An entry point has no user data, so only one table can be in use at a time.
class EntryPoints {
 public:
  template <auto Real, class Body>
  void wrap(const char* name, Body body) {
    Wrapper<Real>::body() = std::move(body);
    by_name_[name] = reinterpret_cast<PFN_vkVoidFunction>(&Wrapper<Real>::call);
  }

  /// The wrapper, or `next` if there is none.
  [[nodiscard]] PFN_vkVoidFunction find(std::string_view name, PFN_vkVoidFunction next) const {
    if (name.ends_with("KHR")) name.remove_suffix(3);
    const auto found = by_name_.find(name);
    return next && found != by_name_.end() ? found->second : next;
  }

 private:
  template <auto Real>
  struct Wrapper;

  template <class Return, class... Arguments, Return(VKAPI_PTR* Real)(Arguments...)>
  struct Wrapper<Real> {
    static std::function<Return(Arguments...)>& body() {
      static std::function<Return(Arguments...)> current;
      return current;
    }

    static Return VKAPI_CALL call(Arguments... arguments) {
      // The wrappers stand for a driver, so a test that makes the library's heap fail must not reach them.
      const HeapExemption exempt;
      return body()(arguments...);
    }
  };

  std::map<std::string, PFN_vkVoidFunction, std::less<>> by_name_;
};

/// The structure of this type in a pNext chain, or null.
template <class Structure>
Structure* find_in_chain(void* chain, VkStructureType type) {
  auto* link = static_cast<VkBaseOutStructure*>(chain);
  while (link && link->sType != type) link = link->pNext;
  return reinterpret_cast<Structure*>(link);
}

}  // namespace texstream::test
