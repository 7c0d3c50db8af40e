// Paths and folders. The library calls these in place of std::filesystem's operations, which on Windows stop at 260
// characters and cannot replace an open file. folder_standard.cpp or folder_windows.cpp does the work. Any thread.
#pragma once

#include <filesystem>
#include <system_error>
#include <vector>

namespace texstream::os {

/// `path` in a form that the system takes at any length, for opening a stream. It is not for messages.
[[nodiscard]] std::filesystem::path long_path(const std::filesystem::path& path);

[[nodiscard]] std::filesystem::path absolute_path(const std::filesystem::path& path, std::error_code& error);

/// Absolute, and without links as far as it exists.
[[nodiscard]] std::filesystem::path real_path(const std::filesystem::path& path, std::error_code& error);

/// Follows links. It is an error if nothing is there.
[[nodiscard]] std::filesystem::file_type file_type(const std::filesystem::path& path, std::error_code& error);

/// A symbolic link, or a junction on Windows.
[[nodiscard]] bool is_link(const std::filesystem::path& path);

struct FolderEntry {
  std::filesystem::path path;
  /// Or a link to one.
  bool is_folder = false;
};

/// In no particular order. After an error, it holds the entries that came before it.
[[nodiscard]] std::vector<FolderEntry> list_folder(const std::filesystem::path& folder, std::error_code& error);

/// Makes `folder` and those above it, as far as they are missing.
void make_folders(const std::filesystem::path& folder, std::error_code& error);

/// Does nothing if it cannot.
void remove_file(const std::filesystem::path& path);

/// Renames `from` to `to` in one step, even while others read `to`. They go on reading the old bytes. A Windows file
/// system that cannot do so takes two steps, between which the old file has `from`'s name with "-old" after its stem.
void replace_file(const std::filesystem::path& from, const std::filesystem::path& to, std::error_code& error);

}  // namespace texstream::os
