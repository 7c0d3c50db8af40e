#include "core/os/win32.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"

namespace texstream::os {
namespace {

// An unpaired surrogate, which a file's name may hold, becomes U+FFFD. std::filesystem would throw.
std::string narrow(std::wstring_view text) {
  std::string bytes(3 * text.size(), '\0');
  const int size = WideCharToMultiByte(CP_UTF8, 0, text.data(), static_cast<int>(text.size()), bytes.data(),
                                       static_cast<int>(bytes.size()), nullptr, nullptr);
  bytes.resize(static_cast<std::size_t>(size));
  return bytes;
}

class Win32Category final : public std::error_category {
 public:
  [[nodiscard]] const char* name() const noexcept override { return "win32"; }

  [[nodiscard]] std::string message(int code) const override {
    std::array<wchar_t, 512> buffer;
    constexpr DWORD flags = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    const DWORD size = FormatMessageW(flags, nullptr, static_cast<DWORD>(code), 0, buffer.data(),
                                      static_cast<DWORD>(buffer.size()), nullptr);
    std::string text = narrow({buffer.data(), size});
    text.erase(text.find_last_not_of(" .\r\n") + 1);
    return text.empty() ? concat("Windows error ", code) : text;
  }

  [[nodiscard]] std::error_condition default_error_condition(int code) const noexcept override {
    switch (code) {
      case ERROR_FILE_NOT_FOUND:
      case ERROR_PATH_NOT_FOUND:
      case ERROR_INVALID_DRIVE:
      case ERROR_INVALID_NAME:
      case ERROR_BAD_PATHNAME:
      case ERROR_BAD_NET_NAME: return std::errc::no_such_file_or_directory;
      case ERROR_DIRECTORY: return std::errc::not_a_directory;
      case ERROR_ACCESS_DENIED:
      case ERROR_NETWORK_ACCESS_DENIED: return std::errc::permission_denied;
      case ERROR_SHARING_VIOLATION:
      case ERROR_LOCK_VIOLATION:
      case ERROR_DELETE_PENDING:
      case ERROR_USER_MAPPED_FILE: return std::errc::device_or_resource_busy;
      case ERROR_NOT_ENOUGH_MEMORY:
      case ERROR_OUTOFMEMORY: return std::errc::not_enough_memory;
      case ERROR_TOO_MANY_OPEN_FILES: return std::errc::too_many_files_open;
      case ERROR_NOT_READY:
      case ERROR_NO_SYSTEM_RESOURCES:
      case ERROR_WORKING_SET_QUOTA:
      case ERROR_OPERATION_ABORTED: return std::errc::resource_unavailable_try_again;
      case ERROR_CRC:
      case ERROR_IO_DEVICE:
      case ERROR_READ_FAULT: return std::errc::io_error;
      case ERROR_SEM_TIMEOUT: return std::errc::timed_out;
      case ERROR_NETNAME_DELETED:
      case ERROR_UNEXP_NET_ERR:
      case ERROR_FILE_INVALID: return std::errc::connection_reset;
      case ERROR_BAD_NETPATH:
      case ERROR_NETWORK_UNREACHABLE:
      case ERROR_HOST_UNREACHABLE: return std::errc::host_unreachable;
      default: return {code, *this};
    }
  }
};

}  // namespace

std::error_code win32::error_code(DWORD code) {
  static const Win32Category category;
  return {static_cast<int>(code), category};
}

win32::Handle win32::open_shared(const std::filesystem::path& path, DWORD access, std::error_code& error, DWORD flags) {
  constexpr DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  const std::filesystem::path full = long_path(path);
  // Without backup semantics a folder does not open, and the error would speak of permissions.
  HANDLE handle =
      CreateFileW(full.c_str(), access, sharing, nullptr, OPEN_EXISTING, flags | FILE_FLAG_BACKUP_SEMANTICS, nullptr);
  error = handle == INVALID_HANDLE_VALUE ? last_error() : std::error_code();
  return Handle(error ? nullptr : handle);
}

std::string to_utf8(const std::filesystem::path& path) {
  std::string text = narrow(path.native());
  std::ranges::replace(text, '\\', '/');
  return text;
}

// Bytes that are not UTF-8 become U+FFFD.
std::filesystem::path from_utf8(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  const int size = MultiByteToWideChar(CP_UTF8, 0, text.data(), static_cast<int>(text.size()), wide.data(),
                                       static_cast<int>(wide.size()));
  wide.resize(static_cast<std::size_t>(size));
  return wide;
}

bool names_drive(std::string_view name) { return name.find(':') != std::string_view::npos; }

}  // namespace texstream::os
