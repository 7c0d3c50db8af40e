// The ways in which Windows programs save over a file.
#pragma once

#include <memory>

#include <gtest/gtest.h>
#include <windows.h>

#include "support/files.hpp"

namespace texstream::test {

using Win32File = std::unique_ptr<void, decltype(&CloseHandle)>;

/// Null if Windows refuses.
inline Win32File open_win32(const std::filesystem::path& path, DWORD access, DWORD sharing,
                            DWORD disposition = OPEN_EXISTING) {
  HANDLE file = CreateFileW(path.c_str(), access, sharing, nullptr, disposition, 0, nullptr);
  return {file == INVALID_HANDLE_VALUE ? nullptr : file, &CloseHandle};
}

inline bool write_win32(const std::filesystem::path& path, const Bytes& bytes) {
  const Win32File file = open_win32(path, GENERIC_WRITE, FILE_SHARE_READ, CREATE_ALWAYS);
  DWORD count = 0;
  return file && WriteFile(file.get(), bytes.data(), static_cast<DWORD>(bytes.size()), &count, nullptr);
}

enum class Save : std::uint8_t { in_place, replace_file, rename_aside };

inline constexpr std::array every_save{Save::in_place, Save::replace_file, Save::rename_aside};

inline testing::AssertionResult saves(Save way, const std::filesystem::path& path, const Bytes& bytes) {
  const std::filesystem::path fresh = std::filesystem::path(path).concat(".new");
  const std::filesystem::path old = std::filesystem::path(path).concat(".old");
  bool is_saved = write_win32(way == Save::in_place ? path : fresh, bytes);
  if (way == Save::replace_file) {
    is_saved = is_saved && ReplaceFileW(path.c_str(), fresh.c_str(), nullptr, 0, nullptr, nullptr);
  } else if (way == Save::rename_aside) {
    is_saved = is_saved && MoveFileW(path.c_str(), old.c_str()) && MoveFileW(fresh.c_str(), path.c_str()) &&
               DeleteFileW(old.c_str());
  }
  if (is_saved) return testing::AssertionSuccess();
  const DWORD code = GetLastError();
  return testing::AssertionFailure() << "save " << static_cast<int>(way) << " failed with error " << code;
}

}  // namespace texstream::test
