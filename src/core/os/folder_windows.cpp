#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string_view>

#include "core/os/folder.hpp"
#include "core/os/win32.hpp"

namespace texstream::os {

namespace fs = std::filesystem;

namespace {

// These prefixes lift the limit of MAX_PATH whatever the host's manifest and the system's policy say.
constexpr std::wstring_view long_prefix = LR"(\\?\)";
constexpr std::wstring_view long_share_prefix = LR"(\\?\UNC\)";
constexpr std::wstring_view device_prefix = LR"(\\.\)";
constexpr std::wstring_view share_prefix = LR"(\\)";

/// For the calls that return the size they need when the buffer is too small. Empty if `fill` fails.
template <class Fill>
std::wstring filled_by(const Fill& fill) {
  std::wstring text(MAX_PATH, L'\0');
  for (;;) {
    const DWORD size = fill(text.data(), static_cast<DWORD>(text.size()));
    const bool fits = size < text.size();
    text.resize(size);
    if (fits) return text;
  }
}

/// Absolute, with backslashes and without dots, which Windows no longer sees to once a path has the long prefix.
std::wstring full_name(const fs::path& path) {
  return filled_by([&](wchar_t* out, DWORD size) { return GetFullPathNameW(path.c_str(), size, out, nullptr); });
}

fs::path without_long_prefix(std::wstring name) {
  if (name.starts_with(long_share_prefix)) return name.replace(0, long_share_prefix.size(), share_prefix);
  const bool has_drive = name.starts_with(long_prefix) && name.find(L':') == long_prefix.size() + 1;
  return has_drive ? name.substr(long_prefix.size()) : name;
}

/// The rename that POSIX has, which NTFS offers from Windows 10 1607 on.
bool rename_over_open_file(const fs::path& from, const std::wstring& to) {
  // The headers hide these from a host that also builds for older versions.
  constexpr auto file_rename_info_ex = static_cast<FILE_INFO_BY_HANDLE_CLASS>(22);
  constexpr DWORD replace_with_posix_semantics = 0x1 | 0x2;

  std::error_code error;
  const win32::Handle file = win32::open_shared(from, DELETE, error);
  if (error) return false;
  const std::size_t name_bytes = to.size() * sizeof(wchar_t);
  const FILE_RENAME_INFO header{.FileNameLength = static_cast<DWORD>(name_bytes)};
  std::vector<std::byte> request(sizeof header + name_bytes);
  std::memcpy(request.data(), &header, sizeof header);
  std::memcpy(request.data(), &replace_with_posix_semantics, sizeof(DWORD));
  std::memcpy(request.data() + offsetof(FILE_RENAME_INFO, FileName), to.data(), name_bytes);
  return SetFileInformationByHandle(file.get(), file_rename_info_ex, request.data(),
                                    static_cast<DWORD>(request.size())) != 0;
}

std::error_code move_file(const fs::path& from, const fs::path& to) {
  return MoveFileExW(from.c_str(), to.c_str(), MOVEFILE_REPLACE_EXISTING) ? std::error_code() : win32::last_error();
}

std::error_code try_to_replace(const fs::path& from, const fs::path& to) {
  if (rename_over_open_file(from, to.native())) return {};
  const std::error_code refused = move_file(from, to);
  if (refused != std::errc::permission_denied) return refused;
  if ((GetFileAttributesW(to.c_str()) & (FILE_ATTRIBUTE_DIRECTORY | FILE_ATTRIBUTE_READONLY)) != 0) return refused;

  // MoveFileEx replaces no file that is open, whatever its share flags. But such a file can be moved and deleted.
  const fs::path aside = fs::path(from).replace_filename(from.stem().concat(L"-old").concat(from.extension().native()));
  if (const std::error_code stuck = move_file(to, aside)) return stuck;
  const std::error_code error = move_file(from, to);
  if (error) {
    move_file(aside, to);
  } else {
    DeleteFileW(aside.c_str());
  }
  return error;
}

}  // namespace

fs::path long_path(const fs::path& path) {
  std::wstring name = full_name(path);
  if (name.empty()) return path;
  if (name.starts_with(long_prefix) || name.starts_with(device_prefix)) return name;
  if (name.starts_with(share_prefix)) return name.replace(0, share_prefix.size(), long_share_prefix);
  return name.insert(0, long_prefix);
}

fs::path absolute_path(const fs::path& path, std::error_code& error) {
  std::wstring name = full_name(path);
  error = name.empty() ? win32::error_code(ERROR_INVALID_NAME) : std::error_code();
  return name;
}

fs::path real_path(const fs::path& path, std::error_code& error) {
  fs::path absolute = absolute_path(path, error);
  if (error) return {};
  std::error_code missing;
  if (const win32::Handle file = win32::open_shared(absolute, 0, missing)) {
    std::wstring name =
        filled_by([&](wchar_t* out, DWORD size) { return GetFinalPathNameByHandleW(file.get(), out, size, 0); });
    // Some RAM disks and virtual drives cannot tell.
    return name.empty() ? absolute : without_long_prefix(std::move(name));
  }
  const bool may_have_parent = missing == std::errc::no_such_file_or_directory && absolute.has_relative_path();
  return may_have_parent ? real_path(absolute.parent_path(), error) / absolute.filename() : absolute;
}

fs::file_type file_type(const fs::path& path, std::error_code& error) {
  const win32::Handle file = win32::open_shared(path, FILE_READ_ATTRIBUTES, error);
  if (error) return fs::file_type::none;
  FILE_BASIC_INFO info{};
  if (GetFileType(file.get()) != FILE_TYPE_DISK ||
      !GetFileInformationByHandleEx(file.get(), FileBasicInfo, &info, sizeof info)) {
    return fs::file_type::unknown;
  }
  return (info.FileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0 ? fs::file_type::directory : fs::file_type::regular;
}

// Folders that a cloud drive keeps are reparse points too, but they stand for no other name.
bool is_link(const fs::path& path) {
  std::error_code error;
  const win32::Handle file = win32::open_shared(path, FILE_READ_ATTRIBUTES, error, FILE_FLAG_OPEN_REPARSE_POINT);
  FILE_ATTRIBUTE_TAG_INFO info{};
  return file && GetFileInformationByHandleEx(file.get(), FileAttributeTagInfo, &info, sizeof info) &&
         (info.FileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0 && IsReparseTagNameSurrogate(info.ReparseTag);
}

std::vector<FolderEntry> list_folder(const fs::path& folder, std::error_code& error) {
  const fs::path pattern = long_path(folder) / L"*";
  WIN32_FIND_DATAW found{};
  HANDLE first = FindFirstFileExW(pattern.c_str(), FindExInfoBasic, &found, FindExSearchNameMatch, nullptr,
                                  FIND_FIRST_EX_LARGE_FETCH);
  if (first == INVALID_HANDLE_VALUE) {
    // The root of an empty drive has not even the two dot entries.
    error = GetLastError() == ERROR_FILE_NOT_FOUND ? std::error_code() : win32::last_error();
    return {};
  }
  const std::unique_ptr<void, decltype(&FindClose)> search(first, &FindClose);
  std::vector<FolderEntry> entries;
  do {
    const std::wstring_view name = found.cFileName;
    if (name == L"." || name == L"..") continue;
    entries.push_back({folder / name, (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0});
  } while (FindNextFileW(search.get(), &found));
  error = GetLastError() == ERROR_NO_MORE_FILES ? std::error_code() : win32::last_error();
  return entries;
}

void make_folders(const fs::path& folder, std::error_code& error) {
  if (file_type(folder, error) == fs::file_type::directory) return;
  const fs::path absolute = absolute_path(folder, error);
  if (!error && absolute.has_relative_path()) make_folders(absolute.parent_path(), error);
  if (error) return;
  const fs::path full = long_path(absolute);
  if (CreateDirectoryW(full.c_str(), nullptr)) return;
  const std::error_code refused = win32::last_error();
  // Another thread or program may have been first.
  if (file_type(folder, error) != fs::file_type::directory) error = refused;
}

void remove_file(const fs::path& path) { DeleteFileW(long_path(path).c_str()); }

void replace_file(const fs::path& from, const fs::path& to, std::error_code& error) {
  // Virus scanners and the search indexer lock a new file for a moment. The waits come to about half a second.
  for (DWORD wait_ms = 1;; wait_ms *= 2) {
    error = try_to_replace(long_path(from), long_path(to));
    const bool may_pass = error == std::errc::device_or_resource_busy || error == std::errc::permission_denied;
    if (!may_pass || wait_ms > 256) return;
    Sleep(wait_ms);
  }
}

}  // namespace texstream::os
