#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"

namespace texstream::os {
namespace {

Error last_read_error(const std::filesystem::path& path, const std::string& name = {}) {
  return read_error(path, {errno, std::generic_category()}, name);
}

class FileDescriptor {
 public:
  // Without O_NONBLOCK, opening a pipe would wait for its writer.
  explicit FileDescriptor(const std::filesystem::path& path)
      : fd_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {}
  FileDescriptor(FileDescriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  FileDescriptor& operator=(FileDescriptor&&) = delete;
  ~FileDescriptor() {
    if (fd_ >= 0) close(fd_);
  }

  [[nodiscard]] int get() const { return fd_; }

 private:
  int fd_;
};

std::uint64_t mix(std::uint64_t sum, std::initializer_list<std::int64_t> parts) {
  for (const std::int64_t part : parts) sum = sum * 0x9E3779B97F4A7C15U + static_cast<std::uint64_t>(part);
  return sum;
}

#ifdef __APPLE__
timespec modification_time(const struct stat& status) { return status.st_mtimespec; }
timespec change_time(const struct stat& status) { return status.st_ctimespec; }
#else
timespec modification_time(const struct stat& status) { return status.st_mtim; }
timespec change_time(const struct stat& status) { return status.st_ctim; }
#endif

std::uint64_t size_and_time(const struct stat& status) {
  return mix(0, {status.st_size, modification_time(status).tv_sec, modification_time(status).tv_nsec});
}

// The inode tells apart two files of one size that were saved by renaming within one tick of the clock. The change
// time tells of a writer that puts the modification time back, as copying and unpacking tools do.
std::uint64_t revision_of(const struct stat& status) {
  const timespec changed = change_time(status);
  return mix(size_and_time(status), {static_cast<std::int64_t>(status.st_ino), changed.tv_sec, changed.tv_nsec});
}

class PosixFile final : public File {
 public:
  PosixFile(std::string path, std::string name, FileDescriptor descriptor, const struct stat& status,
            OnChange on_change)
      : path_(std::move(path)),
        name_(std::move(name)),
        descriptor_(std::move(descriptor)),
        size_(static_cast<std::uint64_t>(status.st_size)),
        revision_(revision_of(status)),
        size_and_time_(size_and_time(status)),
        on_change_(on_change) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] std::uint64_t revision() const override { return revision_; }
  [[nodiscard]] bool allows_concurrent_reads() const override { return true; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (!lies_within(offset, out.size(), size_)) return naming(name_, cut_short(size_, offset + out.size()));
    bool may_renew = true;
    while (!out.empty()) {
      const ssize_t count = pread(descriptor_.get(), out.data(), out.size(), static_cast<off_t>(offset));
      if (count < 0 && errno == EINTR) continue;
      if (count < 0 && errno == ESTALE && std::exchange(may_renew, false)) {
        TS_TRY(renew_handle());
        continue;
      }
      if (count <= 0) return count < 0 ? last_read_error(name_) : changed(name_);
      offset += static_cast<std::size_t>(count);
      out = out.subspan(static_cast<std::size_t>(count));
    }
    return check_unchanged();
  }

  Result<void> read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs) override {
    std::array<iovec, 256> vectors;
    while (!outs.empty()) {
      const auto batch = outs.first(std::min(outs.size(), vectors.size()));
      std::size_t total = 0;
      for (std::size_t i = 0; i < batch.size(); ++i) {
        vectors[i] = {batch[i].data(), batch[i].size()};
        total += batch[i].size();
      }
      const ssize_t count =
          preadv(descriptor_.get(), vectors.data(), static_cast<int>(batch.size()), static_cast<off_t>(offset));
      // Anything but a whole read is rare: read() goes over it again, and knows what to make of each fault.
      if (count != static_cast<ssize_t>(total)) TS_TRY(File::read_scattered(offset, batch));
      offset += total;
      outs = outs.subspan(batch.size());
    }
    return check_unchanged();
  }

 private:
  // After the read: a writer stamps the file before it changes any byte.
  Result<void> check_unchanged() const {
    struct stat status{};
    if (on_change_ == OnChange::read_on || fstat(descriptor_.get(), &status) != 0) return {};
    // Being deleted or replaced moves the change time too, and leaves the bytes that this handle reads as they were.
    const bool ignores_change_time = on_change_ == OnChange::interrupt_if_modified || status.st_nlink == 0;
    const bool is_same =
        ignores_change_time ? size_and_time(status) == size_and_time_ : revision_of(status) == revision_;
    return is_same ? Result<void>() : changed(name_);
  }

  // A handle that a file server has forgotten never recovers, and a pack keeps its handle for as long as it is mounted.
  // dup2() swaps it in one step, so other threads may read on.
  Result<void> renew_handle() const {
    const FileDescriptor fresh(path_);
    struct stat status{};
    if (fresh.get() < 0 || fstat(fresh.get(), &status) != 0) return last_read_error(path_, name_);
    if (size_and_time(status) != size_and_time_) return changed(name_);
    if (dup2(fresh.get(), descriptor_.get()) < 0 || fcntl(descriptor_.get(), F_SETFD, FD_CLOEXEC) != 0) {
      return last_read_error(path_, name_);
    }
    return {};
  }

  std::string path_;
  std::string name_;
  FileDescriptor descriptor_;
  std::uint64_t size_;
  std::uint64_t revision_;
  std::uint64_t size_and_time_;
  OnChange on_change_;
};

}  // namespace

Result<FileStamp> file_stamp(const std::filesystem::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) return last_read_error(path);
  const std::chrono::seconds age(std::time(nullptr) - change_time(status).tv_sec);
  return FileStamp{revision_of(status), static_cast<std::uint64_t>(status.st_size), abs(age) <= coarsest_file_clock};
}

bool is_denied(const std::filesystem::path& path) {
  return FileDescriptor(path).get() < 0 && (errno == EACCES || errno == EPERM);
}

Result<void> sync_file(const std::filesystem::path& path) {
  const FileDescriptor descriptor(path);
  if (descriptor.get() < 0 || fsync(descriptor.get()) != 0) return file_error(path, {errno, std::generic_category()});
  return {};
}

Result<std::unique_ptr<File>> open_file_as(const std::filesystem::path& path, std::string name, OnChange on_change) {
  FileDescriptor descriptor(path);
  struct stat status{};
  if (descriptor.get() < 0 || fstat(descriptor.get(), &status) != 0) return last_read_error(path, name);
  if (!S_ISREG(status.st_mode)) return not_a_file(path, name);
  // The host may change its working directory while the file is open.
  std::error_code ignored;
  std::string absolute = path.is_absolute() ? path.native() : std::filesystem::absolute(path, ignored).native();
  return std::make_unique<PosixFile>(std::move(absolute), std::move(name), std::move(descriptor), status, on_change);
}

}  // namespace texstream::os
