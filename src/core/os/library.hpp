// Shared libraries that are opened at run time. Any thread.
#pragma once

#include <memory>

namespace texstream::os {

/// Open for as long as a copy of it lives.
using Library = std::shared_ptr<void>;
using Function = void (*)();

/// Null if the system has none.
[[nodiscard]] Library open_vulkan_loader();

/// Keeps the library that `function` is in from being unloaded. Null if it is in none.
[[nodiscard]] Library hold_library_of(Function function);

[[nodiscard]] Function find_function(const Library& library, const char* name);

}  // namespace texstream::os
