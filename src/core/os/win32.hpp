// windows.h without the macros that break C++, and what the code that calls it shares.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <system_error>

#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

namespace texstream::os::win32 {

struct HandleCloser {
  void operator()(HANDLE handle) const { CloseHandle(handle); }
};
/// Null when there is none, and never INVALID_HANDLE_VALUE.
using Handle = std::unique_ptr<void, HandleCloser>;

/// Compares equal to the nearest std::errc. Unlike those of std::system_category(), its message is UTF-8.
[[nodiscard]] std::error_code error_code(DWORD code);
[[nodiscard]] inline std::error_code last_error() { return error_code(GetLastError()); }

/// Opens a file or folder that exists, and leaves other programs free to write, rename or delete it.
[[nodiscard]] Handle open_shared(const std::filesystem::path& path, DWORD access, std::error_code& error,
                                 DWORD flags = 0);

}  // namespace texstream::os::win32
