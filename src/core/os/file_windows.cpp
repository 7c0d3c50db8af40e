#include <algorithm>
#include <mutex>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/copy_bytes.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"
#include "core/os/win32.hpp"

namespace texstream::os {
namespace {

using FileTicks = std::chrono::duration<std::int64_t, std::ratio<1, 10'000'000>>;

std::uint64_t joined(DWORD high, DWORD low) { return std::uint64_t{high} << 32U | low; }
FileTicks ticks(FILETIME time) { return FileTicks(joined(time.dwHighDateTime, time.dwLowDateTime)); }

struct FileStatus {
  std::uint64_t size = 0;
  FileTicks modified{};
  /// Tells of a writer that puts the modification time back, as copying and unpacking tools do. FAT has none.
  FileTicks changed{};
  /// Tells apart two files of one size that were saved by renaming within one tick of the clock.
  std::uint64_t index = 0;
  bool is_folder = false;

  [[nodiscard]] bool has_size_and_time_of(const FileStatus& other) const {
    return size == other.size && modified == other.modified;
  }

  [[nodiscard]] std::uint64_t revision() const {
    std::uint64_t sum = size;
    for (const std::int64_t part : {modified.count(), changed.count(), static_cast<std::int64_t>(index)}) {
      sum = sum * 0x9E3779B97F4A7C15U + static_cast<std::uint64_t>(part);
    }
    return sum;
  }
};

FileStatus status_of(HANDLE file, std::error_code& error) {
  BY_HANDLE_FILE_INFORMATION info{};
  FILE_BASIC_INFO times{};
  if (!GetFileInformationByHandle(file, &info) ||
      !GetFileInformationByHandleEx(file, FileBasicInfo, &times, sizeof times)) {
    error = win32::last_error();
  }
  return {.size = joined(info.nFileSizeHigh, info.nFileSizeLow),
          .modified = ticks(info.ftLastWriteTime),
          .changed = FileTicks(times.ChangeTime.QuadPart),
          .index = joined(info.nFileIndexHigh, info.nFileIndexLow),
          .is_folder = (info.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0};
}

// Asking for the attributes alone conflicts with no writer's share flags.
FileStatus status_at(const std::filesystem::path& path, std::error_code& error) {
  const win32::Handle file = win32::open_shared(path, FILE_READ_ATTRIBUTES, error);
  return error ? FileStatus() : status_of(file.get(), error);
}

// Windows runs the reads of a synchronous handle one after another, even those that name their offset.
win32::Handle open_for_reading(const std::filesystem::path& path, std::error_code& error) {
  return win32::open_shared(path, GENERIC_READ, error, FILE_FLAG_OVERLAPPED);
}

/// Fills all of `out`, or returns why not.
std::error_code read_at(HANDLE file, std::uint64_t offset, std::span<std::byte> out) {
  // File servers refuse much larger requests.
  constexpr std::size_t largest_request = 16_MiB;
  // Waiting on the file itself would end when any thread's read does.
  const win32::Handle done(CreateEventW(nullptr, TRUE, FALSE, nullptr));
  if (!done) return win32::last_error();
  while (!out.empty()) {
    OVERLAPPED request{};
    request.Offset = static_cast<DWORD>(offset);
    request.OffsetHigh = static_cast<DWORD>(offset >> 32U);
    request.hEvent = done.get();
    const auto wanted = static_cast<DWORD>(std::min(out.size(), largest_request));
    DWORD count = 0;
    const bool has_begun = ReadFile(file, out.data(), wanted, nullptr, &request) || GetLastError() == ERROR_IO_PENDING;
    if (!has_begun || !GetOverlappedResult(file, &request, &count, TRUE)) return win32::last_error();
    if (count == 0) return win32::error_code(ERROR_HANDLE_EOF);
    offset += count;
    out = out.subspan(count);
  }
  return {};
}

class WindowsFile final : public File {
 public:
  WindowsFile(std::filesystem::path path, std::string name, win32::Handle handle, const FileStatus& status,
              OnChange on_change)
      : path_(std::move(path)),
        name_(std::move(name)),
        handle_(std::move(handle)),
        status_(status),
        on_change_(on_change) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return status_.size; }
  [[nodiscard]] std::uint64_t revision() const override { return status_.revision(); }
  [[nodiscard]] bool allows_concurrent_reads() const override { return true; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    TS_TRY(fill(offset, out));
    return check_unchanged();
  }

  // ReadFileScatter takes only whole pages of an uncached file, so short pieces such as rows share one read here.
  Result<void> read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs) override {
    std::vector<std::byte> buffer;
    while (!outs.empty()) {
      std::size_t count = 1;
      std::size_t total = outs.front().size();
      while (count < outs.size() && total + outs[count].size() <= largest_shared_read) total += outs[count++].size();
      if (count == 1) {
        TS_TRY(fill(offset, outs.front()));
      } else {
        buffer.resize(total);
        TS_TRY(fill(offset, buffer));
        scatter(buffer, outs.first(count));
      }
      offset += total;
      outs = outs.subspan(count);
    }
    return check_unchanged();
  }

 private:
  static constexpr std::size_t largest_shared_read = 128_KiB;

  static void scatter(std::span<const std::byte> bytes, std::span<const std::span<std::byte>> outs) {
    for (const std::span<std::byte> out : outs) {
      copy_bytes(bytes.first(out.size()), out);
      bytes = bytes.subspan(out.size());
    }
  }

  [[nodiscard]] std::shared_ptr<void> handle() const {
    const std::scoped_lock lock(mutex_);
    return handle_;
  }

  Result<void> fill(std::uint64_t offset, std::span<std::byte> out) {
    if (!lies_within(offset, out.size(), size())) return naming(name_, cut_short(size(), offset + out.size()));
    std::error_code error = read_at(handle().get(), offset, out);
    if (error == std::errc::connection_reset) {
      TS_TRY(renew_handle());
      error = read_at(handle().get(), offset, out);
    }
    if (error == win32::error_code(ERROR_HANDLE_EOF)) return changed(name_);
    return error ? read_error(path_, error, name_) : Result<void>();
  }

  // After the read, so that it also sees a write that began meanwhile.
  Result<void> check_unchanged() const {
    if (on_change_ == OnChange::read_on) return {};
    std::error_code error;
    const FileStatus now = status_of(handle().get(), error);
    if (error) return {};
    if (!now.has_size_and_time_of(status_)) return changed(name_);
    if (on_change_ == OnChange::interrupt_if_modified || now.changed == status_.changed) return {};
    // Being deleted or replaced moves the change time too, and leaves the bytes that this handle reads as they were.
    const bool still_has_its_name = status_at(path_, error).index == now.index && !error;
    return still_has_its_name ? changed(name_) : Result<void>();
  }

  // A handle that has lost its file server never recovers, and a pack keeps its handle for as long as it is mounted.
  Result<void> renew_handle() {
    std::error_code error;
    win32::Handle fresh = open_for_reading(path_, error);
    const FileStatus now = error ? FileStatus() : status_of(fresh.get(), error);
    if (error) return read_error(path_, error, name_);
    if (!now.has_size_and_time_of(status_)) return changed(name_);
    const std::scoped_lock lock(mutex_);
    handle_ = std::move(fresh);
    return {};
  }

  /// Absolute, since the host may change its working directory while the file is open.
  std::filesystem::path path_;
  std::string name_;
  /// Guards the pointer, not the reads. Each read shares the handle, so that renewing closes none that is in use.
  mutable std::mutex mutex_;
  std::shared_ptr<void> handle_;
  FileStatus status_;
  OnChange on_change_;
};

}  // namespace

Result<FileStamp> file_stamp(const std::filesystem::path& path) {
  std::error_code error;
  const FileStatus status = status_at(path, error);
  if (error) return read_error(path, error);
  FILETIME now{};
  GetSystemTimeAsFileTime(&now);
  const FileTicks age = ticks(now) - (status.changed == FileTicks() ? status.modified : status.changed);
  return FileStamp{status.revision(), status.size, abs(age) <= coarsest_file_clock};
}

bool is_denied(const std::filesystem::path& path) {
  std::error_code error;
  return !open_for_reading(path, error) &&
         (error == std::errc::permission_denied || error == std::errc::device_or_resource_busy);
}

Result<void> sync_file(const std::filesystem::path& path) {
  std::error_code error;
  const win32::Handle file = win32::open_shared(path, GENERIC_WRITE, error);
  if (file && !FlushFileBuffers(file.get())) error = win32::last_error();
  return error ? file_error(path, error) : Result<void>();
}

Result<std::unique_ptr<File>> open_file_as(const std::filesystem::path& path, std::string name, OnChange on_change) {
  std::error_code error;
  std::filesystem::path absolute = absolute_path(path, error);
  win32::Handle file = error ? nullptr : open_for_reading(absolute, error);
  if (error) return read_error(path, error, name);
  if (GetFileType(file.get()) != FILE_TYPE_DISK) return not_a_file(path, name);
  const FileStatus status = status_of(file.get(), error);
  if (error) return read_error(path, error, name);
  if (status.is_folder) return not_a_file(path, name);
  return std::make_unique<WindowsFile>(std::move(absolute), std::move(name), std::move(file), status, on_change);
}

}  // namespace texstream::os
