// Files of the operating system. file_posix.cpp, file_windows.cpp or file_portable.cpp does the work. Any thread.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include <texstream/image.hpp>

namespace texstream::os {

[[nodiscard]] std::string to_utf8(const std::filesystem::path& path);
[[nodiscard]] std::filesystem::path from_utf8(std::string_view text);

/// Whether this system would take a relative name for a drive or a stream, as Windows does with a colon.
[[nodiscard]] bool names_drive(std::string_view name);

/// What a read does if the file has changed since it was opened.
enum class OnChange : std::uint8_t {
  /// Fails once the revision differs, which a chmod, a rename or a new hard link also causes. It is for callers that
  /// then open the file again.
  interrupt,
  /// Fails only once the size or the modification time differs. A host may keep such a file open for good.
  interrupt_if_modified,
  read_on,
};

/// As open_file(), with another name for messages. Unlike other Files, these may be read by several threads at once.
Result<std::unique_ptr<File>> open_file_as(const std::filesystem::path& path, std::string name,
                                           OnChange on_change = OnChange::interrupt);

/// Names the file (by default by its path), and tells the faults that may pass from those that will not.
[[nodiscard]] Error file_error(const std::filesystem::path& path, std::error_code code, std::string name = {});

/// file_error() for a file that is being read. There a denied permission may pass too, since a program that is saving
/// a file often locks it, or makes it readable only at the end.
[[nodiscard]] Error read_error(const std::filesystem::path& path, std::error_code code, std::string name = {});

/// Whether this process may not read `path` at the moment.
[[nodiscard]] bool is_denied(const std::filesystem::path& path);

/// Why `path`, which exists, is no file that can be read.
[[nodiscard]] Error not_a_file(const std::filesystem::path& path, std::string_view name);

/// The error for a file that is no longer what it was when it was opened.
[[nodiscard]] Error changed(std::string_view name);

/// What the file system says of a file without reading it.
struct FileStamp {
  /// What File::revision() would be if open_file() were called now.
  std::uint64_t revision = 0;
  std::uint64_t size = 0;
  /// It changed within coarsest_file_clock of now, so another change might leave the revision as it is.
  bool is_recent = false;
};

/// FAT keeps times in steps of two seconds.
inline constexpr std::chrono::seconds coarsest_file_clock{3};

Result<FileStamp> file_stamp(const std::filesystem::path& path);

/// The stamp's revision, if the file has one.
[[nodiscard]] std::optional<std::uint64_t> file_revision(const std::filesystem::path& path);

/// Returns when what was written to `path` would survive a power cut, where the system can tell.
Result<void> sync_file(const std::filesystem::path& path);

}  // namespace texstream::os
