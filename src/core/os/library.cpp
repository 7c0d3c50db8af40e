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

Function find_function(const Library& library, const char* name) {
  return reinterpret_cast<Function>(dlsym(library.get(), name));
}

#endif

}  // namespace texstream::os
