// For systems with neither POSIX nor Win32, through the standard library alone.
#include <cerrno>
#include <fstream>
#include <mutex>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"

namespace texstream::os {
namespace {

using SizeAndTime = std::pair<std::uintmax_t, std::filesystem::file_time_type>;

std::optional<SizeAndTime> size_and_time(const std::filesystem::path& path) {
  std::error_code size_error;
  std::error_code time_error;
  const SizeAndTime found(std::filesystem::file_size(path, size_error),
                          std::filesystem::last_write_time(path, time_error));
  return size_error || time_error ? std::nullopt : std::optional(found);
}

class StreamFile final : public File {
 public:
  StreamFile(const std::filesystem::path& path, std::string name, std::ifstream stream, OnChange on_change)
      : path_(path),
        name_(std::move(name)),
        stream_(std::move(stream)),
        size_(static_cast<std::uint64_t>(stream_.seekg(0, std::ios::end).tellg())),
        revision_(file_revision(path).value_or(0)),
        size_and_time_(size_and_time(path)),
        on_change_(on_change) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] std::uint64_t revision() const override { return revision_; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (!lies_within(offset, out.size(), size_)) return naming(name_, cut_short(size_, offset + out.size()));
    const std::scoped_lock lock(mutex_);
    stream_.clear();
    stream_.seekg(static_cast<std::streamoff>(offset));
    if (!stream_.read(reinterpret_cast<char*>(out.data()), static_cast<std::streamsize>(out.size()))) {
      return stream_.eof() ? changed(name_) : fail(ErrorCode::interrupted, name_, ": the file could not be read");
    }
    return has_changed() ? changed(name_) : Result<void>();
  }

 private:
  [[nodiscard]] bool has_changed() const {
    if (on_change_ == OnChange::read_on) return false;
    if (on_change_ == OnChange::interrupt) return file_revision(path_).value_or(revision_) != revision_;
    const std::optional<SizeAndTime> now = size_and_time(path_);
    return now && now != size_and_time_;
  }

  std::filesystem::path path_;
  std::string name_;
  std::mutex mutex_;
  std::ifstream stream_;
  std::uint64_t size_;
  std::uint64_t revision_;
  std::optional<SizeAndTime> size_and_time_;
  OnChange on_change_;
};

}  // namespace

Result<FileStamp> file_stamp(const std::filesystem::path& path) {
  std::error_code error;
  const std::uint64_t size = std::filesystem::file_size(path, error);
  if (error) return read_error(path, error);
  const auto modified = std::filesystem::last_write_time(path, error);
  if (error) return read_error(path, error);
  const std::uint64_t revision =
      size * 0x9E3779B97F4A7C15U + static_cast<std::uint64_t>(modified.time_since_epoch().count());
  const auto now = std::filesystem::file_time_type::clock::now();
  return FileStamp{revision, size, modified > now - coarsest_file_clock && modified < now + coarsest_file_clock};
}

bool is_denied(const std::filesystem::path& path) {
  return !std::ifstream(path, std::ios::binary) && (errno == EACCES || errno == EPERM);
}

Result<void> sync_file(const std::filesystem::path& /*path*/) { return {}; }

Result<std::unique_ptr<File>> open_file_as(const std::filesystem::path& path, std::string name, OnChange on_change) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) return read_error(path, error, name);
  if (!is_regular_file(status)) return not_a_file(path, name);
  std::ifstream stream(path, std::ios::binary);
  if (!stream) return read_error(path, {errno, std::generic_category()}, name);
  return std::make_unique<StreamFile>(path, std::move(name), std::move(stream), on_change);
}

}  // namespace texstream::os
