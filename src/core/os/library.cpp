#include "core/os/library.hpp"

#ifdef _WIN32
#include "core/os/win32.hpp"
#else
#include <dlfcn.h>
#endif

namespace texstream::os {

#ifdef _WIN32

Library open_vulkan_loader() {
  if (HMODULE library = LoadLibraryW(L"vulkan-1.dll")) return {library, FreeLibrary};
  return nullptr;
}

Library hold_library_of(Function function) {
  HMODULE library = nullptr;
  const auto* address = reinterpret_cast<LPCWSTR>(function);
  if (GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, address, &library)) return {library, FreeLibrary};
  return nullptr;
}

Function find_function(const Library& library, const char* name) {
  return reinterpret_cast<Function>(GetProcAddress(static_cast<HMODULE>(library.get()), name));
}

#else

Library open_vulkan_loader() {
  for (const char* name : {"libvulkan.so.1", "libvulkan.so", "libvulkan.1.dylib", "libMoltenVK.dylib"}) {
    if (void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL)) return {library, dlclose};
  }
  return nullptr;
}

Library hold_library_of(Function function) {
  Dl_info info = {};
  if (dladdr(reinterpret_cast<void*>(function), &info) == 0) return nullptr;
  if (void* library = dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD)) return {library, dlclose};
  return nullptr;
}

Function find_function(const Library& library, const char* name) {
  return reinterpret_cast<Function>(dlsym(library.get(), name));
}

#endif

}  // namespace texstream::os
