#include <algorithm>
#include <array>
#include <cerrno>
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

Error last_error(const std::filesystem::path& path, const std::string& name = {}) {
  return file_error(path, {errno, std::generic_category()}, name);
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

// The inode tells apart two files of one size that were saved by renaming within one tick of the clock.
std::uint64_t revision_of(const struct stat& status) {
#ifdef __APPLE__
  const timespec modified = status.st_mtimespec;
#else
  const timespec modified = status.st_mtim;
#endif
  std::uint64_t revision = status.st_ino;
  for (const std::int64_t part : std::array<std::int64_t, 3>{status.st_size, modified.tv_sec, modified.tv_nsec}) {
    revision = revision * 0x9E3779B97F4A7C15U + static_cast<std::uint64_t>(part);
  }
  return revision;
}

class PosixFile final : public File {
 public:
  PosixFile(std::string name, FileDescriptor descriptor, const struct stat& status, OnChange on_change)
      : name_(std::move(name)),
        descriptor_(std::move(descriptor)),
        size_(static_cast<std::uint64_t>(status.st_size)),
        revision_(revision_of(status)),
        on_change_(on_change),
        // If this fails, read() meets the same fault and reports it.
        head_size_(
            static_cast<std::size_t>(std::max<ssize_t>(pread(descriptor_.get(), head_.data(), head_.size(), 0), 0))) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] std::uint64_t revision() const override { return revision_; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (!lies_within(offset, out.size(), size_)) return naming(name_, cut_short(size_, offset + out.size()));
    if (lies_within(offset, out.size(), head_size_)) {
      std::ranges::copy(std::span(head_).subspan(offset, out.size()), out.begin());
      return {};
    }
    while (!out.empty()) {
      const ssize_t count = pread(descriptor_.get(), out.data(), out.size(), static_cast<off_t>(offset));
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) return count < 0 ? last_error(name_) : changed(name_);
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
    return revision_of(status) == revision_ ? Result<void>() : changed(name_);
  }

  std::string name_;
  FileDescriptor descriptor_;
  std::uint64_t size_;
  std::uint64_t revision_;
  OnChange on_change_;
  /// Headers are read in several small steps, which this way take one system call.
  std::array<std::byte, 512> head_;
  std::size_t head_size_;
};

}  // namespace

std::optional<std::uint64_t> file_revision(const std::filesystem::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return revision_of(status);
}

Result<void> sync_file(const std::filesystem::path& path) {
  const FileDescriptor descriptor(path);
  if (descriptor.get() < 0 || fsync(descriptor.get()) != 0) return last_error(path);
  return {};
}

Result<std::unique_ptr<File>> open_file_as(const std::filesystem::path& path, std::string name, OnChange on_change) {
  FileDescriptor descriptor(path);
  struct stat status{};
  if (descriptor.get() < 0 || fstat(descriptor.get(), &status) != 0) return last_error(path, name);
  if (!S_ISREG(status.st_mode)) return not_a_file(path, name);
  return std::make_unique<PosixFile>(std::move(name), std::move(descriptor), status, on_change);
}

}  // namespace texstream::os
